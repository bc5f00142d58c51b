"""The steps of one season, for the `count` lanes of a block whose first replicate is `first`."""

from operating_models.ages.engine import layout as at
from operating_models.ages.engine.formulas import as_mortality, decay, pulsed, recruits_from
from operating_models.ages.engine.layout import Nature, Orders, Outcome, Rates, Work
from operating_models.compiling import compiled
from operating_models.stock import LEAST_BIOMASS

# Rows of `Work.by_fleet`, and of `Work.rows`.
EFFORT, BOOST, CATCH_RATE, LAST_NEED, LAST_GAP = range(5)
SCALE, FISHING, SURVIVING, ALIVE, SUM, WEIGHTED, SETTLED = range(7)
_MOST_COUNTED_F = 10.0
"""Under hyperstability F has no bound as a stock vanishes, and one such year would swamp any mean of it."""


@compiled
def crowd(rates: Rates, orders: Orders, work: Work, season: int, first: int, count: int) -> None:
    """Each area's density, and the boost (density/usual)^k that it gives to the fleets there."""
    numbers, density, fleets = work.numbers, work.by_area, work.by_fleet
    for area in range(len(numbers)):
        for lane in range(count):
            density[area, lane] = 0.0
        for cell in range(numbers.shape[1]):
            weight = rates.density[season, area, cell]
            for lane in range(count):
                density[area, lane] += weight * numbers[area, cell, lane]
    for fleet in range(len(rates.fleet_area)):
        if orders.hyperstable[fleet]:
            area = rates.fleet_area[fleet]
            for lane in range(count):
                usual = orders.usual_density[season, area, first + lane]
                ratio = density[area, lane] / usual if usual > 0 else 1.0
                fleets[BOOST, fleet, lane] = ratio ** orders.k[first + lane]


@compiled
def _fishing(rates: Rates, work: Work, season: int, area: int, cell: int, count: int) -> None:
    rows, fleets = work.rows, work.by_fleet
    for lane in range(count):
        rows[FISHING, lane] = 0.0
    for fleet in range(len(rates.fleet_area)):
        mortality = rates.fishing[season, fleet, cell]
        if rates.fleet_area[fleet] == area and mortality > 0:
            for lane in range(count):
                rows[FISHING, lane] += mortality * fleets[EFFORT, fleet, lane] * fleets[BOOST, fleet, lane]


@compiled
def settle(rates: Rates, work: Work, delay: int, count: int) -> None:
    """Add the recruits that arrive so many seasons after they were spawned."""
    numbers, spawned = work.numbers, work.spawned
    for area in range(len(numbers)):
        for cell in range(numbers.shape[1]):
            share = rates.settlement[delay, area, cell]
            if share > 0:
                for lane in range(count):
                    numbers[area, cell, lane] += share * spawned[delay, lane]


@compiled
def spawn(rates: Rates, nature: Nature, work: Work, first: int, count: int) -> None:
    """Each area's spawners, after their shares of mortality, and the recruits that they give."""
    numbers, spawners, rows, season = work.numbers, work.by_area, work.rows, rates.spawning_season
    for area in range(len(numbers)):
        for lane in range(count):
            spawners[area, lane] = 0.0
        for cell in range(numbers.shape[1]):
            fecundity, f_share = rates.fecundity[cell], rates.f_before[cell]
            natural = rates.m_before[cell] * rates.mortality[season, area, cell]
            if fecundity > 0 and natural + f_share > 0:
                _fishing(rates, work, season, area, cell, count)
                for lane in range(count):
                    total = natural * rows[SCALE, lane] + f_share * as_mortality(rates.pulse, rows[FISHING, lane])
                    spawners[area, lane] += fecundity * numbers[area, cell, lane] * decay(total)[0]
            elif fecundity > 0:
                for lane in range(count):
                    spawners[area, lane] += fecundity * numbers[area, cell, lane]
    for lane in range(count):
        total, productivity = 0.0, nature.productivity[first + lane]
        for area in range(len(numbers)):
            total += spawners[area, lane]
        expected = productivity * recruits_from(nature.curve, nature.parameters, first + lane, total / productivity)
        work.spawned[0, lane] = expected * nature.process[first + lane]


@compiled
def _observe(rates: Rates, work: Work, out: Outcome, season: int, area: int, cell: int, first: int, count: int) -> None:
    numbers, rows, natural = work.numbers, work.rows, rates.mortality[season, area, cell]
    for lane in range(count):
        rows[SUM, lane] += numbers[area, cell, lane]
        fishing = min(as_mortality(rates.pulse, rows[FISHING, lane]), _MOST_COUNTED_F)
        rows[WEIGHTED, lane] += numbers[area, cell, lane] * fishing
    for index in range(len(rates.index_area)):
        weight, time = rates.index_weight[index, cell], rates.index_time[index]
        selected = rates.index_selectivity[index, cell]
        if rates.index_season[index] == season and rates.index_area[index] == area:
            for lane in range(count):
                total = natural * rows[SCALE, lane] + as_mortality(rates.pulse, rows[FISHING, lane])
                present = rows[ALIVE, lane] if time == at.ALL_SEASON else decay(time * total)[0]
                out.seen[index, first + lane] += weight * numbers[area, cell, lane] * present
                if len(out.by_cell):
                    out.by_cell[2 + index, cell, first + lane] += selected * numbers[area, cell, lane] * present


@compiled
def _count_catch(
    rates: Rates, orders: Orders, work: Work, out: Outcome, place: tuple[int, int, int], first: int, count: int
) -> None:
    (season, area, cell), fleets = place, work.by_fleet
    for fleet in range(orders.legal_fleets):
        if rates.fleet_area[fleet] == area:
            for lane in range(count):
                effort = fleets[EFFORT, fleet, lane] * fleets[BOOST, fleet, lane]
                exposed = work.numbers[area, cell, lane] * work.rows[ALIVE, lane] * effort
                out.by_cell[0, cell, first + lane] += rates.fishing[season, fleet, cell] * exposed
                out.by_cell[1, cell, first + lane] += rates.yields[season, fleet, cell] * exposed


@compiled
def die(
    rates: Rates, orders: Orders, work: Work, out: Outcome, season: int, first: int, count: int, keep: bool
) -> None:
    """Natural and fishing mortality. Baranov: a fleet's catch is its F times the mean numbers alive."""
    numbers, rows, fleets = work.numbers, work.rows, work.by_fleet
    for cell in range(numbers.shape[1]):
        if keep:
            for lane in range(count):
                rows[SUM, lane] = rows[WEIGHTED, lane] = 0.0
        for area in range(len(numbers)):
            natural = rates.mortality[season, area, cell]
            _fishing(rates, work, season, area, cell, count)
            if rates.pulse:
                for lane in range(count):
                    rows[SURVIVING, lane], rows[ALIVE, lane] = pulsed(natural * rows[SCALE, lane], rows[FISHING, lane])
            else:
                for lane in range(count):
                    rows[SURVIVING, lane], rows[ALIVE, lane] = decay(natural * rows[SCALE, lane] + rows[FISHING, lane])
            for fleet in range(len(rates.fleet_area)):
                caught = rates.yields[season, fleet, cell]
                if rates.fleet_area[fleet] == area and caught > 0:
                    for lane in range(count):
                        alive = numbers[area, cell, lane] * rows[ALIVE, lane]
                        fleets[CATCH_RATE, fleet, lane] += caught * alive * fleets[BOOST, fleet, lane]
            if keep:
                _observe(rates, work, out, season, area, cell, first, count)
            if keep and len(out.by_cell):
                _count_catch(rates, orders, work, out, (season, area, cell), first, count)
            for lane in range(count):
                numbers[area, cell, lane] *= rows[SURVIVING, lane]
        if keep:
            for lane in range(count):
                out.f[cell, first + lane] += rows[WEIGHTED, lane] / max(rows[SUM, lane], 1e-300)


@compiled
def move(rates: Rates, work: Work, season: int, count: int) -> None:
    """Share each area's survivors out over the areas."""
    numbers, arrived = work.numbers, work.by_area
    for cell in range(numbers.shape[1]):
        for area in range(len(numbers)):
            for lane in range(count):
                arrived[area, lane] = 0.0
            for origin in range(len(numbers)):
                share = rates.movement[season, cell, origin, area]
                for lane in range(count):
                    arrived[area, lane] += share * numbers[origin, cell, lane]
        for area in range(len(numbers)):
            for lane in range(count):
                numbers[area, cell, lane] = arrived[area, lane]


@compiled
def grow_older(rates: Rates, work: Work, count: int) -> None:
    """Every age moves up, and the oldest is a plus group."""
    numbers = work.numbers
    for area in range(len(numbers)):
        for youngest in range(0, numbers.shape[1], rates.ages):
            oldest = youngest + rates.ages - 1
            for lane in range(count):
                numbers[area, oldest, lane] += numbers[area, oldest - 1, lane]
            for cell in range(oldest - 1, youngest, -1):
                for lane in range(count):
                    numbers[area, cell, lane] = numbers[area, cell - 1, lane]
            for lane in range(count):
                numbers[area, youngest, lane] = 0.0


@compiled
def hold_above_zero(work: Work, count: int) -> None:
    """Keep a trace of every cell, so that a collapsed stock still has a logarithm and a catch rate."""
    for area in range(len(work.numbers)):
        for cell in range(work.numbers.shape[1]):
            for lane in range(count):
                work.numbers[area, cell, lane] = max(work.numbers[area, cell, lane], LEAST_BIOMASS)
