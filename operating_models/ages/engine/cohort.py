"""Equilibria: one cohort followed through its life, under the same fishing every year."""

from typing import NamedTuple

import numpy as np

from operating_models.ages.engine import layout as at
from operating_models.ages.engine.formulas import as_mortality, decay, pulsed, recruits_from
from operating_models.ages.engine.layout import Nature, Rates
from operating_models.compiling import compiled
from operating_models.settings import Array
from operating_models.stock import LEAST_BIOMASS

_BISECTIONS, _MOST_SWEEPS, _MOST_ROUNDS = 64, 10_000, 100


class Life(NamedTuple):
    """Fishing at a multiplier of 1, and room to follow a cohort under it."""

    fishing: Array
    """On (season, area, cell), as are the next two."""
    yields: Array
    arrivals: Array
    """For each recruit, those that settle at the season's start, having been spawned in an earlier one."""
    numbers: Array
    """On (area, cell): the result, at the start of the year."""
    by_area: Array
    """The cohort, those that arrive in each area, and those that enter the plus group; then where its own end up."""


def room_to_live(rates: Rates, efforts: Array) -> Life:
    """The life of a cohort under so much effort by each fleet."""
    seasons, areas, cells = rates.mortality.shape
    by_area = efforts[:, None] * (rates.fleet_area[:, None] == np.arange(areas))
    fishing, yields = (np.einsum("sfc,fr->src", each, by_area, order="C") for each in (rates.fishing, rates.yields))
    arrivals = np.zeros_like(fishing)
    for delay in range(1, len(rates.settlement)):
        arrivals[(rates.spawning_season + delay) % seasons] += rates.settlement[delay]
    return Life(fishing, yields, arrivals, np.zeros((areas, cells)), np.zeros((3 + areas, areas)))


@compiled
def _at_age(rates: Rates, life: Life, cell: int, multiplier: float, scale: float) -> tuple[float, float, float]:
    """Take the cohort through the seasons of one age. Gives its spawners, its yield and the fishing mortality."""
    cohort, areas = life.by_area, len(life.numbers)
    spawners = caught = mortality = 0.0
    for season in range(len(rates.mortality)):
        weighted = present = 0.0
        for area in range(areas):
            natural, fishing = (
                scale * rates.mortality[season, area, cell],
                multiplier * life.fishing[season, area, cell],
            )
            number = max(cohort[0, area] + life.arrivals[season, area, cell], LEAST_BIOMASS)
            if season == 0:
                life.numbers[area, cell] = number
            if season == rates.spawning_season:
                before = rates.m_before[cell] * natural + rates.f_before[cell] * as_mortality(rates.pulse, fishing)
                spawners += rates.fecundity[cell] * number * (decay(before)[0] if before else 1.0)
                number += rates.settlement[0, area, cell]
            surviving, alive = pulsed(natural, fishing) if rates.pulse else decay(natural + fishing)
            caught += multiplier * life.yields[season, area, cell] * number * alive
            weighted, present = weighted + number * as_mortality(rates.pulse, fishing), present + number
            cohort[1, area] = number * surviving
        mortality += weighted / present
        for area in range(areas):
            cohort[0, area] = 0.0
            for origin in range(areas):
                cohort[0, area] += rates.movement[season, cell, origin, area] * cohort[1, origin]
    return spawners, caught, mortality


@compiled
def _fill_plus_group(rates: Rates, life: Life, cell: int, multiplier: float, scale: float) -> None:
    """Solve N = entering + T·N by Gauss-Seidel sweeps, where T takes the plus group through a year."""
    cohort, areas = life.by_area, len(life.numbers)
    for area in range(areas):
        cohort[2, area] = cohort[0, area]
    for origin in range(areas):
        for area in range(areas):
            cohort[0, area] = area == origin
        _at_age(rates, life, cell, multiplier, scale)
        for area in range(areas):
            cohort[3 + origin, area] = cohort[0, area]
    for _ in range(_MOST_SWEEPS):
        settled = True
        for area in range(areas):
            arriving = cohort[2, area]
            for origin in range(areas):
                arriving += cohort[3 + origin, area] * cohort[0, origin] * (origin != area)
            number = arriving / (1 - cohort[3 + area, area])
            settled &= abs(number - cohort[0, area]) <= 1e-14 * number
            cohort[0, area] = number
        if settled:
            return


@compiled
def per_recruit(rates: Rates, life: Life, multiplier: float, scale: float) -> tuple[float, float, float]:
    """Spawners and a year's yield for one recruit at each spawning, and the greatest yearly F at any age."""
    spawners = caught = peak = 0.0
    for youngest in range(0, life.numbers.shape[1], rates.ages):
        for area in range(len(life.numbers)):
            life.by_area[0, area] = 0.0
        for cell in range(youngest, youngest + rates.ages):
            if cell == youngest + rates.ages - 1:
                _fill_plus_group(rates, life, cell, multiplier, scale)
            found = _at_age(rates, life, cell, multiplier, scale)
            spawners, caught, peak = spawners + found[0], caught + found[1], max(peak, found[2])
    return spawners, rates.cycles * caught, rates.cycles * peak


@compiled
def replacing(nature: Nature, replicate: int, spawners_per_recruit: float) -> float:
    """The recruits that just replace themselves, by bisection; next to none if the stock cannot."""
    low, width = 0.0, 64 * nature.parameters[at.RECRUITS, replicate]
    for _ in range(_BISECTIONS):
        width /= 2
        if (
            recruits_from(nature.curve, nature.parameters, replicate, (low + width) * spawners_per_recruit)
            > low + width
        ):
            low += width
    return float(low)


@compiled
def multiplier_for(rates: Rates, life: Life, scale: float, spawners_per_recruit: float, most: float) -> float:
    """The multiplier, up to `most`, that leaves so many spawners for each recruit. The method is the Illinois one."""
    low, high, gap_low, gap_high, side = 0.0, most, 0.0, 0.0, 0
    for attempt in range(_MOST_ROUNDS):
        trial = attempt * most if attempt < 2 else (low * gap_high - high * gap_low) / (gap_high - gap_low)
        gap = np.log(spawners_per_recruit / per_recruit(rates, life, trial, scale)[0])
        if abs(gap) < 1e-13 or (attempt == 0 and gap > 0) or (attempt == 1 and gap < 0):
            break
        if gap < 0:
            low, gap_low, gap_high, side = trial, gap, gap_high / (1 + (side < 0)), -1
        else:
            high, gap_high, gap_low, side = trial, gap, gap_low / (1 + (side > 0)), 1
    return trial
