"""Levenberg-Marquardt in every lane: judge the last trial, and choose the next."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.jets import Jet, Mask, lanes_of, load, plain, row, store, where
from mse.estimation.kernel.layout import Space, Walk, Work
from mse.estimation.kernel.step import propose
from operating_models.compiling import compiled

# Rows of `Walk.state`.
PASSES, DAMPING, PREDICTED, BEND, CORRECTING, RETREAT, SETTLED = range(7)

_FIRST_DAMPING = 0.1
_SLIGHT_DAMPING = 0.5
_FIRST_RETREAT, _RETREAT_PER_TOLERANCE = 2e-6, 0.01


@compiled
def begin(walk: Walk, lane: int, tolerance: float) -> None:
    """Clear a lane for a new search. A rough one retreats from an impossible start in longer steps."""
    walk.objective[0, lane] = math.inf
    walk.state[PASSES, lane] = walk.state[CORRECTING, lane] = walk.state[SETTLED, lane] = 0.0
    walk.state[DAMPING, lane] = _FIRST_DAMPING
    walk.state[RETREAT, lane] = max(_FIRST_RETREAT, _RETREAT_PER_TOLERANCE * tolerance)


@compiled
def keep(space: Space, work: Work, walk: Walk, found: Jet, final_biomass: Jet, log_q: Jet) -> Mask:
    """Make the trial the best point so far in the lanes where it is better, and return those lanes."""
    better = (found < row(walk.objective, 0)) | (row(walk.objective, 0) == math.inf)
    store(walk.objective, 0, where(better, found, load(walk.objective, 0, found)))
    store(walk.final_biomass, 0, where(better, final_biomass, load(walk.final_biomass, 0, final_biomass)))
    store(walk.log_q, 0, where(better, log_q, load(walk.log_q, 0, log_q)))
    for i in range(len(space.free)):
        store(walk.point, i, where(better, row(walk.trial, i), row(walk.point, i)))
    for i in range(at.NOTES):
        store(walk.notes, i, where(better, row(work.notes, i), row(walk.notes, i)))
    store(walk.state, PASSES, row(walk.state, PASSES) + 1.0)
    return better


@compiled
def choose_next(space: Space, walk: Walk, found: Jet, before: Jet, better: Mask, tolerance: float) -> Mask:
    """Put the next trial in `walk.trial`, and return the lanes that have converged or have no hope."""
    state, n = walk.state, len(space.free)
    damping, bend = row(state, DAMPING), row(state, BEND)
    # A straight step along a curved ridge slides off its side. Before such a step is given up, one
    # more, heavily damped, is taken from where it landed: that climbs back onto the ridge.
    correcting = ~better & (found < math.inf) & (row(state, CORRECTING) == 0.0)
    gain = (before - plain(found)) / row(state, PREDICTED)
    eased = where(gain > 0.75, 0.25 * damping, where(gain < 0.4, damping + 0.7 * (bend + damping), damping))
    eased = where(before < math.inf, eased, damping)
    damping = where(better, eased, where(correcting, damping, damping + 2.5 * (bend + damping)))
    store(walk.base_objective, 0, where(correcting, found, load(walk.objective, 0, found)))
    for i in range(n):
        store(walk.base_point, i, where(correcting, row(walk.trial, i), row(walk.point, i)))
    used = where(correcting, damping + 2.5 * (bend + damping), damping)
    predicted, new_bend = propose(space, walk, walk.base_point, walk.base_objective, used)
    store(state, DAMPING, damping)
    store(state, CORRECTING, where(correcting, 1.0, 0.0))
    store(state, PREDICTED, where(correcting, row(state, PREDICTED), predicted))
    store(state, BEND, where(correcting, bend, new_bend))

    lost = row(walk.objective, 0) == math.inf
    hopeless = lost
    if lanes_of(lost):
        retreat = row(state, RETREAT)
        for i in range(n):
            x = row(walk.point, i)
            safe = space.table[at.SAFE, i]
            moved = x if math.isnan(safe) or space.table[at.HELD, i] else x + (safe - x) * retreat
            store(walk.trial, i, where(lost, moved, row(walk.trial, i)))
        store(state, RETREAT, where(retreat < 0.3, 2.5 * retreat, where(retreat < 1.0, 1.0, 2.0)))
        hopeless = lost & (retreat > 1.0)  # even the safest point has been tried
    # Heavy damping hides how far the objective can still fall, so it tightens the test.
    hidden = where(damping > _SLIGHT_DAMPING, damping * (1 / _SLIGHT_DAMPING), 1.0)
    hidden = where(hidden > 1e4, 1e4, hidden)
    settled = ~correcting & ~lost & (predicted * hidden < tolerance) & (predicted > -tolerance)
    # The edge's steep penalty hides any slope away from it, so there a lane must settle twice running.
    confirmed = (row(walk.notes, at.EDGE_PENALTY) == 0.0) | (row(state, SETTLED) == 1.0)
    store(state, SETTLED, where(correcting, row(state, SETTLED), where(settled, 1.0, 0.0)))
    return hopeless | (settled & confirmed)
