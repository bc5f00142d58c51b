"""The objective's exact gradient beside each replicate's best fit, for a Hessian by differences."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve
from mse.estimation.kernel.jets import flat_zero, load, plain, row, store
from mse.estimation.kernel.layout import Dynamics, Likelihood, Space, Tasks, Work
from mse.estimation.kernel.loading import enter
from mse.estimation.kernel.objective import objective
from mse.estimation.kernel.vectors import LANES
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def slopes_beside(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    space: Space,
    tasks: Tasks,
    work: Work,
    scratch: tuple[Array, Array],
    out: Array,
    state_space: bool | None,
) -> None:
    """Move each replicate's start up by `tasks.tolerance` along each coordinate in turn.

    `out` is on (result, coordinate moved, replicate). The results are the gradient, then biomass in the last year
    and in the year after.
    """
    (trial, found), zero, free = scratch, flat_zero(space.free), len(space.free)
    (first, columns), count = tasks.shared.shape, tasks.start.shape[1]
    years = first + len(tasks.own)
    enter(tasks.shared, space.fixed, work, zero)
    for block in range(0, count, LANES):
        lanes = min(LANES, count - block)
        for year in range(len(tasks.own)):
            for column in range(columns):
                for lane in range(lanes):
                    work.data[(first + year) * columns + column, lane] = tasks.own[year, column, block + lane]
        for moved in range(free):
            for i in range(free):
                for lane in range(lanes):
                    trial[i, lane] = tasks.start[i, block + lane]
            store(trial, moved, row(trial, moved) + tasks.tolerance)
            store(found, 0, objective(dynamics, curve, likelihood, space, work, trial, years, zero, state_space))
            store(found, free + 1, row(work.notes, at.LAST_BIOMASS))
            store(found, free + 2, plain(load(work.biomass, years, zero)))
            for i in range(free + 2):
                for lane in range(lanes):
                    out[i, moved, block + lane] = found[1 + i, lane]
