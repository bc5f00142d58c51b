"""Runs many searches through the lanes. A lane that finishes takes the next task at once."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve
from mse.estimation.kernel.descent import PASSES, begin, choose_next, keep
from mse.estimation.kernel.jets import lanes_of, load, plain, row, sloped_zero, store
from mse.estimation.kernel.layout import Dynamics, Likelihood, Outcomes, Space, Tasks, Walk, Work
from mse.estimation.kernel.loading import enter
from mse.estimation.kernel.objective import objective
from mse.estimation.kernel.vectors import LANES
from operating_models.compiling import compiled

# Rows of `Walk.state` that say what each lane is doing.
_TASK, _REPLICATE = 7, 8


@compiled
def _take(dynamics: Dynamics, tasks: Tasks, work: Work, walk: Walk, lane: int, task: int) -> None:
    walk.state[_TASK, lane] = task
    begin(walk, lane, tasks.tolerance)
    for i in range(len(walk.trial)):
        walk.trial[i, lane] = tasks.start[i, task]
    replicate, (first, columns) = tasks.replicate[task], tasks.shared.shape
    if walk.state[_REPLICATE, lane] != replicate:
        walk.state[_REPLICATE, lane] = replicate
        for column in range(columns):
            if column != at.SCALED or dynamics.scale_is_free:
                for year in range(len(tasks.own)):
                    work.data[(first + year) * columns + column, lane] = tasks.own[year, column, replicate]


@compiled
def _hand_in(walk: Walk, out: Outcomes, lane: int, converged: int) -> None:
    task = int(walk.state[_TASK, lane])
    for i in range(len(walk.point)):
        out.point[i, task] = walk.point[i, lane]
    for i in range(len(walk.objective)):
        out.objective[i, task] = walk.objective[i, lane]
    for i in range(len(walk.final_biomass)):
        out.final_biomass[i, task] = walk.final_biomass[i, lane]
        out.log_q[i, task] = walk.log_q[i, lane]
    for i in range(at.NOTES):
        out.notes[i, task] = walk.notes[i, lane]
    impossible = walk.objective[0, lane] == math.inf or walk.notes[at.EXHAUSTED, lane] > 0
    out.status[task] = at.IMPOSSIBLE if impossible else at.CONVERGED if converged else at.UNFINISHED
    out.passes[task] = walk.state[PASSES, lane]


@compiled
def run_tasks(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    space: Space,
    tasks: Tasks,
    work: Work,
    walk: Walk,
    out: Outcomes,
    state_space: bool | None,
) -> None:
    """Minimise the objective from each task's start. No lane's result depends on any other lane."""
    zero = sloped_zero(space.free)
    years, count = len(tasks.shared) + len(tasks.own), len(tasks.replicate)
    enter(tasks.shared, space.fixed, work, zero)
    store(walk.state, _REPLICATE, plain(-1.0))
    waiting, busy, done = 0, 0, (1 << LANES) - 1
    while True:
        for lane in range(LANES):
            if done >> lane & 1 and waiting < count:
                _take(dynamics, tasks, work, walk, lane, waiting)
                waiting, busy = waiting + 1, busy | 1 << lane
        if busy == 0:
            return
        before = row(walk.objective, 0)
        found = objective(dynamics, curve, likelihood, space, work, walk.trial, years, zero, state_space)
        better = keep(space, work, walk, found, load(work.biomass, years, zero), load(work.residuals, years, zero))
        converged = 0
        if tasks.most_passes > 1:
            converged = lanes_of(choose_next(space, walk, found, before, better, tasks.tolerance))
        done = busy & (converged | lanes_of(row(walk.state, PASSES) >= tasks.most_passes))
        busy &= ~done
        for lane in range(LANES):
            if done >> lane & 1:
                _hand_in(walk, out, lane, converged >> lane & 1)
