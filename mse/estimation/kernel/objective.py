"""One pass over the data: the objective at a trial point, with its gradient and curvature."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve
from mse.estimation.kernel.dynamics import project
from mse.estimation.kernel.jets import Jet, exp, half_square, load, log, plain, row, store, where
from mse.estimation.kernel.kalman import state_space_nll
from mse.estimation.kernel.layout import Dynamics, Likelihood, Space, Work
from mse.estimation.kernel.likelihood import observation_error_nll
from mse.estimation.kernel.observing import fill_catchability
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def _set_parameters(space: Space, work: Work, trial: Array, zero: Jet) -> Jet:
    """Turn coordinates into parameters with derivatives, and return the priors' penalty."""
    table, size = space.table, 1 + len(space.free)
    penalty = half_square(zero, plain(0.0))
    for i in range(len(space.free)):
        slot = space.free[i]
        if table[at.LOGGED, i]:
            slope = exp(row(trial, i))
            value = slope - table[at.OFFSET, i]
        else:
            slope = plain(table[at.UNIT, i])
            value = row(trial, i) * slope
        store(work.parameters, slot * size, value)
        store(work.parameters, slot * size + 1 + i, slope)
        if table[at.PRECISION, i]:
            distance = log(load(work.parameters, slot, zero)) - table[at.LOG_MEDIAN, i]
            precision = table[at.PRECISION, i]
            if table[at.WALLED, i]:
                # Gauss-Newton would give u⁶ only 3/5 of its curvature. So 5/3 of it is curved, and 2/3 taken off.
                cube = distance * distance * distance
                sixth = cube * cube * precision**3
                penalty += half_square(cube, plain(10 / 3 * precision**3)) - sixth * (2 / 3)
            else:
                penalty += half_square(distance, plain(precision))
    return penalty


@compiled
def objective(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    space: Space,
    work: Work,
    trial: Array,
    years: int,
    zero: Jet,
    state_space: bool | None,
) -> Jet:
    """nll plus penalties as a curved jet; infinite where the parameters are far from possible."""
    prior = _set_parameters(space, work, trial, zero)
    return with_data(dynamics, curve, likelihood, work, years, prior, zero, state_space)


@compiled
def with_data(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    work: Work,
    years: int,
    prior: Jet,
    zero: Jet,
    state_space: bool | None,
) -> Jet:
    """The same for the parameters in `work`, given the priors' penalty."""
    store(work.notes, at.EXHAUSTED, plain(0.0))
    vanished = zero > 0.0
    if likelihood.catchability_varies:
        vanished = fill_catchability(likelihood, work, years, zero)
    # None is a type of its own, so only the branch in use is compiled.
    if state_space is None:
        edge = project(dynamics, curve, work, years, zero)
        nll = observation_error_nll(likelihood, work, years, zero)
    else:
        nll, edge = state_space_nll(dynamics, curve, likelihood, work, years, zero)
    store(work.notes, at.EDGE_PENALTY, plain(edge))
    store(work.notes, at.NLL, plain(nll))
    store(work.notes, at.ANCHOR, plain(load(work.biomass, min(dynamics.anchor, years), zero)))
    store(work.notes, at.LAST_BIOMASS, plain(load(work.biomass, years - 1, zero)))
    total = nll + edge + prior
    usable = (row(work.notes, at.EXHAUSTED) < 2.0) & (total < math.inf) & ~vanished
    return where(usable, total, math.inf)
