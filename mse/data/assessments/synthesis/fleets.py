"""Each fleet's mortality and the weights of the fish that it kills."""

from functools import cached_property

import numpy as np

from mse.data.assessments.synthesis.biology import BENCHMARK, Life
from operating_models.ages.tables import Fleet
from operating_models.settings import Array

_ROUNDS = 30


def _ratio(top: Array, bottom: Array) -> Array:
    """1 where either is missing, or the second is 0."""
    return np.divide(top, bottom, out=np.ones_like(top), where=np.isfinite(top) & (bottom > 0))


class Fleets:
    """Arrays are on (year, season, group, age)."""

    def __init__(self, life: Life) -> None:
        self.life, self.model = life, life.model
        model = self.model
        self.pulse = any(name.startswith("hrate:") for name in model.series.columns)
        self._lasting = np.ones(model.seasons) if self.pulse else model.durations
        self._rates = model.by_fleet("f", "hrate")[: model.years] * self._lasting[:, None]
        self._years = range(model.first, model.first + model.years)

    def _of_the_dead(self, fleet: int) -> tuple[Array, Array]:
        """The share of the selected fish that die, and their weight over that of all. One year's is printed."""
        factors = ("sel_nums", "sel*wt", "dead_nums", "dead*wt")
        selected, selected_mass, dead, dead_mass = (self.model.selex(each, fleet, [9999])[0] for each in factors)
        share = _ratio(dead, selected)
        return share, _ratio(_ratio(dead_mass, selected_mass), share)

    def _printed(self, factor: str, fleet: int, years: range | list[int]) -> Array:
        return self.model.whole(self.model.selex(factor, fleet, years), "AGE_SELEX")

    def _dead_at_age(self, fleet: int) -> Array:
        model, table = self.model, self.model.report.table("CATCH_AT_AGE")
        found = np.full((model.years, model.seasons, len(model.morphs), model.ages), np.nan)
        for year, season in np.ndindex(found.shape[:2]):
            for group, morph in enumerate(model.morphs):
                if (row := table.rows.get((fleet, morph, model.first + year, season + 1))) is not None:
                    found[year, season, group] = model.at_age(table, row)
        return found

    @cached_property
    def _mortality(self) -> list[Array]:
        """Retention may change over the years, so where discards survive, F is what gives the dead catch at age."""
        model, life = self.model, self.life
        found = [
            self._rates[:, :, place, None, None]
            * self._printed("Asel2", fleet, self._years)
            * self._of_the_dead(fleet)[0]
            for place, fleet in enumerate(model.fishing)
        ]
        survive = (model.by_fleet("sel(b)") > 1.0001 * model.dead)[: model.years].any(axis=(0, 1))
        areas = [model.fleets[fleet].area for fleet in model.fishing]
        known = np.flatnonzero(survive).tolist() if model.report.has("CATCH_AT_AGE") else []
        dead = {place: self._dead_at_age(model.fishing[place]) for place in known}
        for _ in range(_ROUNDS if dead else 0):
            for area in {areas[place] for place in dead}:
                natural, numbers = (each[: model.years, :, area] for each in (life.mortality, life.numbers))
                total = natural + sum(each for each, where in zip(found, areas, strict=True) if where == area)
                alive = numbers * (np.exp(-natural / 2) if self.pulse else _ratio(-np.expm1(-total), total))
                for place in (place for place in dead if areas[place] == area):
                    np.divide(dead[place], alive, out=found[place], where=(dead[place] >= 0) & (alive > 1e-20))
        return found

    def _fleet(self, fleet: int, mortality: Array, weight: Array) -> Fleet:
        return Fleet(self.model.fleets[fleet].name, self.model.fleets[fleet].area, mortality, weight)

    @cached_property
    def by_year(self) -> list[tuple[Fleet, ...]]:
        """The fleets as they fished in each year."""
        each_fleet = []
        for fleet, mortality in zip(self.model.fishing, self._mortality, strict=True):
            weights = self._printed("bodywt", fleet, self._years) * self._of_the_dead(fleet)[1]
            each_fleet.append([self._fleet(fleet, *year) for year in zip(mortality, weights, strict=True)])
        return list(zip(*each_fleet, strict=True))

    def in_first_forecast(self) -> tuple[Fleet, ...] | None:
        """With that year's selectivity in place of mortality; None if it is not printed."""
        year, found = [self._years.stop], []
        for fleet in self.model.fishing:
            selected, weight = (self.model.selex(factor, fleet, year)[0] for factor in ("Asel2", "bodywt"))
            share, heavier = self._of_the_dead(fleet)
            found.append(self._fleet(fleet, selected * share, weight * heavier))
        return tuple(found) if all(each.weight.sum() > 0 and each.mortality.sum() >= 0 for each in found) else None

    def at_benchmark(self) -> tuple[Fleet, ...] | None:
        """With the benchmark's selectivity and relative F. Version 3.24 prints no F there: the last year's serves."""
        model, year, found = self.model, [self.model.first + BENCHMARK], []
        for place, fleet in enumerate(model.fishing):
            selected, mortality, weight = (model.selex(factor, fleet, year)[0] for factor in ("Asel2", "F", "bodywt"))
            mortality = mortality * self._lasting[:, None, None]
            if np.isnan(mortality).any():
                mortality = selected * self._rates[-1, :, place, None, None]
            share, heavier = self._of_the_dead(fleet)
            found.append(self._fleet(fleet, mortality * share, weight * heavier))
        return tuple(found) if 0 < sum((each.mortality * each.weight).sum() for each in found) < np.inf else None
