"""The yearly refit of every replicate's record."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mse.estimation.coordinates import carried, on_bound
from mse.estimation.foresight import can_foresee, foreseen
from mse.estimation.kernel import layout as at
from mse.estimation.problem import Problem
from mse.estimation.ridge import Profile, overwrite, select, value
from mse.estimation.search import Descent
from operating_models.history import History
from operating_models.model import FitSettings
from operating_models.production.model import ProductionModel
from operating_models.settings import Array

_TOLERANCE, _MOST_PASSES, _EASY_PASSES = 1e-4, 40, 12
_VANISHED_SD, _USUAL_SD = 0.03, 0.1


@dataclass(frozen=True)
class RealFit:
    """The best fit to the first years of the real record, in the coordinates of the whole record."""

    point: Array
    possible: bool
    converged: bool


class AssessmentModel:
    """An estimator's model with its fits to the real record, which all replicates and batches share."""

    def __init__(self, model: ProductionModel, fit: FitSettings, history: History, lengths: Iterable[int]) -> None:
        self.model, self.fit, self.history = model, fit, history
        self.real_fits = {years: self._fit_first(years) for years in lengths}
        """By the number of years fitted."""

    def _fit_first(self, years: int) -> RealFit:
        search = Descent(Problem(self.model, self.fit, self.history.first(years)))
        optima, whole = search.optima(), Problem(self.model, self.fit, self.history)
        possible = bool(optima.objective.size)
        best = optima.points[:, :1] if possible else search.starts()[:, :1]
        point = carried(best, search.problem.coordinates, whole.coordinates)
        return RealFit(point, possible, bool(optima.converged[:1].any()))


class Refitter:
    """Holds the replicates' records in the kernel's form, and last year's answers to start from."""

    def __init__(self, assessment: AssessmentModel, simulated: int, replicates: int) -> None:
        self.problem = Problem(assessment.model, assessment.fit, assessment.history, simulated)
        self.own = np.empty((simulated, self.problem.shared.shape[1], replicates))
        self._real_fits, self._everyone = assessment.real_fits, np.arange(replicates)
        self._last: at.Outcomes | None = None
        self._years, self._foresees = 0, can_foresee(self.problem)
        self._profile: Profile | None = None

    def fit(self, years: int) -> tuple[at.Outcomes, NDArray[np.bool_]]:
        """The best fit of each replicate to its first `years` years, and which have a parameter on a bound."""
        real, coordinates = len(self.problem.shared), self.problem.coordinates
        if self._last is None and years > real:  # the first advice comes after some simulated years
            self._last = self._fit_real_record(real)
        if self._last is None or years <= real:
            out = self._fit_real_record(years)
            bound = on_bound(coordinates, out.point)
        else:
            data = self.data(years)
            start = self._last.point
            if self._foresees and years == self._years + 1:
                start = foreseen(self.problem, self._last, data[1][-1, at.FIRST_INDEX])
            out = self.problem.search(
                start, tolerance=_TOLERANCE, most_passes=_MOST_PASSES, data=(*data, self._everyone)
            )
            if self.problem.fit.state_space:
                self._revive_noise(data, out)
            bound = on_bound(coordinates, out.point)
            if self._profile:
                revisited = self._look_elsewhere(self._profile, data, out, bound)
                bound[revisited] = on_bound(coordinates, out.point[:, revisited])
        self._last, self._years = out, years
        return out, bound

    def data(self, years: int) -> tuple[Array, Array]:
        """The first years of the records: those that all replicates share, and their own."""
        return self.problem.shared[:years], self.own[: max(years - len(self.problem.shared), 0)]

    def _revive_noise(self, data: tuple[Array, Array], out: at.Outcomes) -> None:
        """A state-space fit can lay all error on one source, and find no slope back. Try again from a usual sd."""
        starts = out.point.copy()
        for start, each in zip(starts, self.problem.coordinates, strict=True):
            if each.name in ("sigma", "process_sd"):
                start[each.value(start) < _VANISHED_SD] = np.clip(each.of(np.array(_USUAL_SD)), *each.bounds)
        if (again := np.flatnonzero((starts != out.point).any(axis=0))).size:
            rivals = self.problem.search(
                starts[:, again], tolerance=_TOLERANCE, most_passes=_MOST_PASSES, data=(*data, again)
            )
            _keep_best(out, rivals, again)

    def _look_elsewhere(
        self, profile: Profile, data: tuple[Array, Array], out: at.Outcomes, bound: NDArray[np.bool_]
    ) -> NDArray[np.int64]:
        """Search the whole ridge where a descent may have found a false optimum, or none. Gives those replicates."""
        doubtful = profile.doubts(out, bound | (out.passes > _EASY_PASSES))
        if doubtful.size:
            _keep_best(out, *profile.explore(data, doubtful, select(out, doubtful), _TOLERANCE))
        if (left := np.flatnonzero(out.status == at.UNFINISHED)).size:
            overwrite(out, left, profile.settle(data, left, out.point[:, left], _TOLERANCE))
        return doubtful

    def _fit_real_record(self, years: int) -> at.Outcomes:
        """Until simulated data arrive, every replicate has the same record, so one thorough fit serves all."""
        real = self._real_fits[years]
        out = self.problem.search(real.point, data=(*self.data(years), self._everyone[:1]))
        out.status[:] = at.CONVERGED if real.converged else at.UNFINISHED
        if self.problem.coordinates:
            self._profile = Profile(self.problem, out.point, len(self._everyone))
        return select(out, np.zeros_like(self._everyone))


def _keep_best(out: at.Outcomes, rivals: at.Outcomes, replicates: NDArray[np.int64]) -> None:
    """Put each replicate's best rival in place of its outcome, if it is better, or as good and surer."""
    order = np.lexsort((value(rivals), replicates))
    best = order[np.unique(replicates[order], return_index=True)[1]]
    doubt = np.where(out.status[replicates[best]] == at.CONVERGED, -_TOLERANCE, 20 * _TOLERANCE)
    best = best[value(rivals)[best] < value(out)[replicates[best]] + doubt]
    overwrite(out, replicates[best], select(rivals, best))
