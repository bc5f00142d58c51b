"""Markov chains, one in each lane. They take turns at a step along the cloud and a jump to a mixture's draw."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve
from mse.estimation.kernel.jets import Jet, exp, log, plain, row, store, where
from mse.estimation.kernel.layout import Dynamics, Likelihood, Moves, Record, Work
from mse.estimation.kernel.loading import enter
from mse.estimation.kernel.plain import nll_at
from mse.estimation.kernel.vectors import LANES
from operating_models.compiling import compiled
from operating_models.settings import Array

# Rows of the scratch array `notes`.
_PRIOR, _THRESHOLD, _POSTERIOR = range(3)


@compiled
def _log_prior(record: Record, moves: Moves, trial: Array, notes: Array) -> Jet:
    last = moves.log_priors.shape[1] - 1
    store(notes, _PRIOR, plain(0.0))
    for i in range(len(record.slots)):
        lower, upper = record.table[at.LOWER, i], record.table[at.UPPER, i]
        density = last / (upper - lower)
        for lane in range(LANES):
            place = (trial[i, lane] - lower) * density
            if 0 <= place < last:
                left, right = moves.log_priors[i, int(place)], moves.log_priors[i, int(place) + 1]
                notes[_PRIOR, lane] += left + (right - left) * (place - int(place))
            else:
                notes[_PRIOR, lane] = -math.inf
    return row(notes, _PRIOR)


@compiled
def _log_mixture(moves: Moves, points: Array) -> Jet:
    """The mixture's log density, up to a constant. The sum is kept over its largest term, so it cannot vanish."""
    largest, total = plain(-1e300), plain(0.0)
    for component in range(len(moves.means)):
        term = plain(moves.log_scales[component])
        for i in range(len(points)):
            distance = plain(0.0)
            for j in range(i + 1):
                distance += (row(points, j) - moves.means[component, j]) * moves.inverse_roots[component, i, j]
            term -= 0.5 * distance * distance
        higher = term > largest
        share = exp(where(higher, largest - term, term - largest))
        total, largest = where(higher, total * share + 1.0, total + share), where(higher, term, largest)
    return largest + log(total)


@compiled
def _propose(moves: Moves, state: Array, trial: Array, notes: Array, turn: int, first: int) -> None:
    step, jumping = divmod(turn, 2)
    for lane in range(LANES):
        chain = first + lane
        notes[_THRESHOLD, lane] = moves.thresholds[step, chain, jumping]
        a, b, scale = moves.picks[step, chain, 0], moves.picks[step, chain, 1], moves.scales[step, chain]
        for i in range(len(trial)):
            if jumping:
                trial[i, lane] = moves.jumps[step, chain, i]
            else:
                trial[i, lane] = state[i, lane] + scale * (moves.cloud[a, i] - moves.cloud[b, i])


@compiled
def walk_chains(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    record: Record,
    work: Work,
    scratch: tuple[Array, Array, Array],
    moves: Moves,
    path: Array,
    state_space: bool | None,
) -> None:
    """Fill `path`, on (step, chain, coordinate), from its first step. Its last column is the log posterior."""
    state, trial, notes = scratch
    enter(record.data, record.fixed, work, plain(0.0))
    free = len(record.slots)
    for first in range(0, path.shape[1], LANES):
        for lane in range(LANES):
            for i in range(free):
                state[i, lane] = trial[i, lane] = path[0, first + lane, i]
        current = plain(-math.inf)
        for turn in range(-1, 2 * len(path) - 2):  # the first turn only weighs the start
            if turn >= 0:
                _propose(moves, state, trial, notes, turn, first)
            nll = nll_at(dynamics, curve, likelihood, record, work, trial, state_space)
            proposed = _log_prior(record, moves, trial, notes) - nll * moves.power
            gain = proposed - current
            if turn % 2:
                gain += _log_mixture(moves, state) - _log_mixture(moves, trial)
            accepted = gain > row(notes, _THRESHOLD)
            current = where(accepted, proposed, current)
            for i in range(free):
                store(state, i, where(accepted, row(trial, i), row(state, i)))
            if turn % 2:
                store(notes, _POSTERIOR, current)
                for lane in range(LANES):
                    for i in range(free):
                        path[(turn + 1) // 2, first + lane, i] = state[i, lane]
                    path[(turn + 1) // 2, first + lane, free] = notes[_POSTERIOR, lane]
