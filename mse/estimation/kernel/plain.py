"""Passes over the real record without derivatives: for samplers, which need many, and for a fit's history."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve
from mse.estimation.kernel.jets import Jet, exp, plain, row, store, where
from mse.estimation.kernel.layout import Dynamics, Likelihood, Record, Work
from mse.estimation.kernel.loading import enter
from mse.estimation.kernel.objective import with_data
from mse.estimation.kernel.vectors import LANES
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def nll_at(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    record: Record,
    work: Work,
    trial: Array,
    state_space: bool | None,
) -> Jet:
    """The nll at the coordinates in each lane of `trial`; infinite where the catches exhaust the stock."""
    table, zero = record.table, plain(0.0)
    for i in range(len(record.slots)):
        x = row(trial, i)
        store(
            work.parameters,
            record.slots[i],
            exp(x) - table[at.OFFSET, i] if table[at.LOGGED, i] else x * table[at.UNIT, i],
        )
    total = with_data(dynamics, curve, likelihood, work, len(record.data), zero, zero, state_space)
    return where((total < math.inf) & (row(work.notes, at.EXHAUSTED) == 0.0), row(work.notes, at.NLL), math.inf)


@compiled
def evaluate_points(
    dynamics: Dynamics,
    curve: Curve,
    likelihood: Likelihood,
    record: Record,
    work: Work,
    trial: Array,
    points: Array,
    out: Array,
    state_space: bool | None,
) -> None:
    """Fill each column of `out` with a point's nll. Further rows get biomass by year, `by_index` and `filtered`."""
    enter(record.data, record.fixed, work, plain(0.0))
    years, count = len(record.data) + 1, points.shape[1]
    for first in range(0, count, LANES):
        lanes = min(LANES, count - first)
        for i in range(len(points)):
            for lane in range(lanes):
                trial[i, lane] = points[i, first + lane]
        store(work.notes, at.NLL, nll_at(dynamics, curve, likelihood, record, work, trial, state_space))
        for lane in range(lanes):
            out[0, first + lane] = work.notes[at.NLL, lane]
        for i in range(len(out) - 1):
            source, place = work.biomass, i
            if i >= years + len(work.by_index):
                source, place = work.filtered, i - years - len(work.by_index)
            elif i >= years:
                source, place = work.by_index, i - years
            for lane in range(lanes):
                out[1 + i, first + lane] = source[place, lane]
