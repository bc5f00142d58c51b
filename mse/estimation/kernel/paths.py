"""The likelihood of biomass paths that were worked out outside the kernel."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.jets import plain, store, where
from mse.estimation.kernel.layout import Likelihood, Work
from mse.estimation.kernel.likelihood import observation_error_nll
from mse.estimation.kernel.loading import enter_data
from mse.estimation.kernel.observing import fill_catchability
from mse.estimation.kernel.vectors import LANES
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def judge_paths(likelihood: Likelihood, data: Array, paths: Array, parameters: Array, work: Work, out: Array) -> None:
    """Fill each column of `out` with the nll of that column of `paths`, and then with `Work.by_index`."""
    years, count, zero = len(data), paths.shape[1], plain(0.0)
    enter_data(data, work)
    for first in range(0, count, LANES):
        lanes = min(LANES, count - first)
        for lane in range(lanes):
            for year in range(years + 1):
                work.biomass[year, lane] = paths[year, first + lane]
            for slot in range(len(parameters)):
                work.parameters[slot, lane] = parameters[slot, first + lane]
        vanished = fill_catchability(likelihood, work, years, zero)
        nll = observation_error_nll(likelihood, work, years, zero)
        store(work.notes, at.NLL, where(~vanished & (nll < math.inf), nll, math.inf))
        for lane in range(lanes):
            out[0, first + lane] = work.notes[at.NLL, lane]
            for position in range(len(work.by_index)):
                out[1 + position, first + lane] = work.by_index[position, lane]
