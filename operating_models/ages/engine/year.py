"""A year, with each fleet's effort solved so that it takes what it is ordered to."""

import math

from operating_models.ages.engine import season as step
from operating_models.ages.engine.layout import LANES, Nature, Orders, Outcome, Rates, Work
from operating_models.ages.engine.season import BOOST, CATCH_RATE, EFFORT, LAST_GAP, LAST_NEED, SCALE, SETTLED
from operating_models.compiling import compiled

_MOST_ROUNDS, _TOLERANCE = 200, 1e-12


@compiled
def _begin(work: Work, start: Outcome, first: int, count: int) -> None:
    for area in range(len(work.numbers)):
        for cell in range(work.numbers.shape[1]):
            for lane in range(count):
                work.numbers[area, cell, lane] = start.numbers[area, cell, first + lane]
    for delay in range(len(work.spawned)):
        for lane in range(count):
            work.spawned[delay, lane] = start.spawned[delay, first + lane]
    for fleet in range(work.by_fleet.shape[1]):
        for lane in range(count):
            work.by_fleet[CATCH_RATE, fleet, lane], work.by_fleet[BOOST, fleet, lane] = 0.0, 1.0


@compiled
def _live(
    rates: Rates, nature: Nature, orders: Orders, work: Work, out: Outcome, first: int, count: int, keep: bool
) -> None:
    """Go through the year at the present efforts. Only the catch rates come of it, unless the results are to `keep`."""
    _begin(work, out, first, count)
    seasons, areas, hyperstable = len(rates.mortality), len(work.numbers), False
    for fleet in range(len(rates.fleet_area)):
        hyperstable |= orders.hyperstable[fleet]
    for number in range(rates.cycles * seasons):
        season, noted = number % seasons, keep and number < seasons
        if hyperstable or noted:
            step.crowd(rates, orders, work, season, first, count)
        for area in range(areas * noted):
            for lane in range(count):
                out.density[season, area, first + lane] = work.by_area[area, lane]
        if season == rates.spawning_season:
            step.spawn(rates, nature, work, first, count)
            step.settle(rates, work, 0, count)
            for lane in range(count * noted):
                out.recruits[first + lane] = work.spawned[0, lane]
                for area in range(areas):
                    out.spawners[area, first + lane] = work.by_area[area, lane]
        step.die(rates, orders, work, out, season, first, count, keep)
        if rates.moves:
            step.move(rates, work, season, count)
        if season == seasons - 1:
            step.grow_older(rates, work, count)
        for delay in range(len(work.spawned) - 1, 0, -1):
            for lane in range(count):
                work.spawned[delay, lane] = work.spawned[delay - 1, lane]
            step.settle(rates, work, delay, count)
        for lane in range(count):
            work.spawned[0, lane] = 0.0
        if season == seasons - 1:
            step.hold_above_zero(work, count)


@compiled
def _ceiling(orders: Orders, fleet: int, replicate: int) -> float:
    limit = orders.effort_limit[fleet, replicate]
    return float(max(orders.most_effort[fleet], limit if limit < math.inf else 0.0))


@compiled
def _need(orders: Orders, work: Work, fleet: int, replicate: int, lane: int) -> float:
    """The effort that the orders need, at the present catch rate."""
    rate = max(work.by_fleet[CATCH_RATE, fleet, lane], 1e-200)
    own = min(orders.quota[fleet, replicate] / rate, orders.effort_limit[fleet, replicate])
    return float(min(own + orders.unmanaged[fleet, replicate] / rate, _ceiling(orders, fleet, replicate)))


@compiled
def _improve(orders: Orders, work: Work, replicate: int, lane: int, has_last: bool) -> bool:
    """Move a lane's efforts towards their needs, or say that they are there.

    A need is nearly a straight line in the efforts, so each step is lengthened by what the last one gained. For one
    fleet that is the secant method; for more it is Anderson's.
    """
    fleets, settled = work.by_fleet, True
    along = change = closing = 0.0
    for fleet in range(fleets.shape[1]):
        need = _need(orders, work, fleet, replicate, lane)
        gap = need - fleets[EFFORT, fleet, lane]
        if abs(gap) > _TOLERANCE * need:
            settled = False
        if need > 0:
            closed = (fleets[LAST_GAP, fleet, lane] - gap) / need
            along, change = along + closed * gap / need, change + closed * closed
            last_effort = fleets[LAST_NEED, fleet, lane] - fleets[LAST_GAP, fleet, lane]
            closing += closed * (fleets[EFFORT, fleet, lane] - last_effort) / need
    if settled:
        return True
    stretch = along / change if has_last and closing > 0 else 0.0  # a gap that widens is best closed by a plain step
    for fleet in range(fleets.shape[1]):
        need = _need(orders, work, fleet, replicate, lane)
        aim = need + stretch * (need - fleets[LAST_NEED, fleet, lane]) if stretch else need
        fleets[LAST_NEED, fleet, lane], fleets[LAST_GAP, fleet, lane] = need, need - fleets[EFFORT, fleet, lane]
        fleets[EFFORT, fleet, lane] = min(max(aim, 0.0), _ceiling(orders, fleet, replicate))
    return False


@compiled
def _first_guess(orders: Orders, work: Work, first: int, count: int) -> bool:
    """Gives whether the orders are all efforts, and so need no solving.

    A catch is approached from no effort, as under hyperstability a second, ruinous effort may take the same.
    """
    known = True
    for fleet in range(len(orders.quota)):
        for lane in range(count):
            quota, limit = orders.quota[fleet, first + lane], orders.effort_limit[fleet, first + lane]
            work.by_fleet[EFFORT, fleet, lane] = limit if quota == math.inf else 0.0
            known &= (quota == math.inf or quota == 0) and orders.unmanaged[fleet, first + lane] == 0
    return known


@compiled
def advance(rates: Rates, nature: Nature, orders: Orders, work: Work, out: Outcome) -> None:
    """Take every replicate through a year. No lane's result depends on any other lane."""
    for first in range(0, len(out.recruits), LANES):
        count = min(LANES, len(out.recruits) - first)
        for lane in range(count):
            work.rows[SCALE, lane], work.rows[SETTLED, lane] = nature.mortality_scale[first + lane], 0.0
        solved = _first_guess(orders, work, first, count)
        for attempt in range(_MOST_ROUNDS + 1):
            keep = solved or attempt == _MOST_ROUNDS
            _live(rates, nature, orders, work, out, first, count, keep)
            if keep:
                break
            solved = True
            for lane in range(count):
                if not work.rows[SETTLED, lane]:
                    work.rows[SETTLED, lane] = _improve(orders, work, first + lane, lane, attempt > 0)
                    solved &= work.rows[SETTLED, lane] > 0
        for area in range(len(work.numbers)):
            for cell in range(work.numbers.shape[1]):
                for lane in range(count):
                    out.numbers[area, cell, first + lane] = work.numbers[area, cell, lane]
        for lane in range(count):
            for delay in range(len(work.spawned)):
                out.spawned[delay, first + lane] = work.spawned[delay, lane]
            for fleet in range(len(orders.quota)):
                out.effort[fleet, first + lane] = work.by_fleet[EFFORT, fleet, lane]
                out.catch_rate[fleet, first + lane] = work.by_fleet[CATCH_RATE, fleet, lane]
