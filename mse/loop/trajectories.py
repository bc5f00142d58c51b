"""What the loop keeps of each year."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.loop.estimators import FAILED
from mse.loop.manager import Decision
from operating_models.settings import Array
from operating_models.stock import Removals
from operating_models.world import Report

_PLAIN = (
    "biomass", "catch", "other_catch", "illegal_catch", "reported_catch", "tac", "effort", "effort_limit",
    "biomass_estimate",
)  # fmt: skip


class Trajectories:
    """One procedure's results for a batch. The last axis of each array is the replicate."""

    def __init__(self, years: int, replicates: int, series: int, parameters: list[str]) -> None:
        self.parameters = parameters
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(_PLAIN, (years,))
        shapes |= {"index": (years, series), "final_biomass": ()}
        self.arrays: dict[str, NDArray[Any]] = {
            name: np.full((*shape, replicates), np.nan, np.float32) for name, shape in shapes.items()
        }
        self.arrays["estimate"] = np.full((years, len(parameters), replicates), np.nan)
        self.arrays["fit_status"] = np.full((years, replicates), FAILED, np.int8)

    def add(self, step: int, biomass: Array, decision: Decision, removals: Removals, report: Report) -> None:
        """Keep one year."""
        estimate = decision.estimate
        entries = {
            "biomass": biomass,
            "catch": removals.managed,
            "other_catch": removals.other,
            "illegal_catch": removals.illegal,
            "reported_catch": report.catch + report.other_catch + report.illegal_catch,
            "tac": decision.tac,
            "effort": removals.effort,
            "effort_limit": decision.effort,
            "index": report.indices,
            "fit_status": decision.status,
            "biomass_estimate": estimate and estimate.biomass,
        }
        for name, entry in entries.items():
            if entry is not None:
                self.arrays[name][step] = entry
        if estimate is not None:
            for position, name in enumerate(self.parameters):
                self.arrays["estimate"][step, position] = estimate.parameters.get(name, np.nan)
            self.arrays["estimate"][step][:, decision.status == FAILED] = np.nan
