"""What the loop keeps of each year."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.loop.estimators import FAILED
from mse.loop.manager import Decision
from operating_models.stock import Removals
from operating_models.world import Future, Report


class Trajectories:
    """One procedure's results for a batch. The last axis of each array is the replicate."""

    def __init__(
        self, blank: dict[str, NDArray[Any]], parameters: list[str], future: Future, fleets: list[str], ages: range
    ) -> None:
        self.arrays, self.parameters, self._f_at_msy = blank, parameters, future.points.f_at_msy
        self._series, own = [index.name for index in future.history.indices], future.ages.ages if future.ages else ages
        # The places of the model's own fleets and ages among the cube's.
        self._fleets = [fleets.index(name) for name in future.model.fleets]
        self._ages = slice(own.start - ages.start, own.stop - ages.start)

    def add(self, step: int, decision: Decision, removals: Removals, report: Report) -> None:
        """Keep one year."""
        estimate = decision.estimate
        entries = {
            "biomass": removals.biomass,
            "catch": removals.managed,
            "other_catch": removals.other,
            "illegal_catch": removals.illegal,
            "reported_catch": report.catch + report.other_catch + report.illegal_catch,
            "tac": decision.tac,
            "effort": removals.effort,
            "effort_limit": decision.effort,
            "index": report.indices,
            "mean_length": report.mean_length,
            "f_over_f_msy": removals.f / self._f_at_msy[step],
            "fit_status": decision.status,
            "advice_basis": decision.basis,
            "biomass_estimate": estimate and estimate.biomass,
        }
        for name, entry in entries.items():
            if entry is not None:
                self.arrays[name][step] = entry
        if (detail := removals.detail) and self._fleets:
            self.arrays["catch_by_fleet"][step, self._fleets] = detail.catch_by_fleet
            self.arrays["effort_by_fleet"][step, self._fleets] = detail.effort_by_fleet
            self.arrays["biomass_by_area"][step, : len(detail.biomass_by_area)] = detail.biomass_by_area
        if report.at_age is not None and "numbers" in self.arrays:
            self.arrays["numbers"][step, self._ages] = report.at_age.numbers
            self.arrays["reported_catch_at_age"][step, self._ages] = report.at_age.catch
            for name, seen in report.at_age.indices.items():
                self.arrays["index_at_age"][step, self._series.index(name), self._ages] = seen
        if estimate is not None:
            for position, name in enumerate(self.parameters):
                self.arrays["estimate"][step, position] = estimate.parameters.get(name, np.nan)
            self.arrays["estimate"][step][:, decision.status == FAILED] = np.nan
