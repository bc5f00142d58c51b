"""The yearly refit of every replicate's record."""

import numpy as np
from numpy.typing import NDArray

from mse.estimation.kernel import layout as at
from mse.estimation.problem import Problem
from mse.estimation.ridge import Profile, overwrite, select, value
from mse.estimation.target import ProductionTarget, carried
from operating_models.history import History
from operating_models.production import ProductionModel
from operating_models.settings import Array

_TOLERANCE, _MOST_PASSES, _EASY_PASSES = 1e-4, 40, 12
_VANISHED_SD, _USUAL_SD = 0.03, 0.1


def on_bound(problem: Problem, points: Array) -> NDArray[np.bool_]:
    """Which points have a parameter on a bound."""
    bound = np.zeros(points.shape[1], np.bool_)
    for coordinate, x in zip(problem.coordinates, points, strict=True):
        lower, upper = coordinate.bounds
        bound |= (x <= lower + 1e-9) | (x >= upper - 1e-9)
    return bound


class Refitter:
    """Holds the replicates' records in the kernel's form, and last year's answers to start from."""

    def __init__(self, model: ProductionModel, history: History, simulated: int, replicates: int) -> None:
        self.problem = Problem(model, history, simulated)
        self.own = np.empty((simulated, self.problem.shared.shape[1], replicates))
        self._everyone = np.arange(replicates)
        self._last: Array | None = None
        self._profile: Profile | None = None

    def fit(self, years: int) -> at.Outcomes:
        """The best fit of each replicate to its first `years` years."""
        real = len(self.problem.shared)
        if self._last is None or years <= real:
            out = self._fit_real_record(years)
        else:
            data = self.problem.shared, self.own[: years - real]
            out = self.problem.search(
                self._last, tolerance=_TOLERANCE, most_passes=_MOST_PASSES, data=(*data, self._everyone)
            )
            if self.problem.model.state_space:
                self._revive_noise(data, out)
            if self._profile:
                self._look_elsewhere(self._profile, data, out)
        self._last = out.point
        return out

    def _revive_noise(self, data: tuple[Array, Array], out: at.Outcomes) -> None:
        """A state-space fit can lay all error on one source, and find no slope back. Try again from a usual sd."""
        starts = out.point.copy()
        for start, each in zip(starts, self.problem.coordinates, strict=True):
            if each.name.startswith(("sigma:", "process_sd")):
                start[each.value(start) < _VANISHED_SD] = np.clip(each.of(np.array(_USUAL_SD)), *each.bounds)
        if (again := np.flatnonzero((starts != out.point).any(axis=0))).size:
            rivals = self.problem.search(
                starts[:, again], tolerance=_TOLERANCE, most_passes=_MOST_PASSES, data=(*data, again)
            )
            _keep_best(out, rivals, again)

    def _look_elsewhere(self, profile: Profile, data: tuple[Array, Array], out: at.Outcomes) -> None:
        """Search the whole ridge for the replicates whose descent may have found a false optimum, or none."""
        doubtful = profile.doubts(out, on_bound(self.problem, out.point) | (out.passes > _EASY_PASSES))
        if doubtful.size:
            _keep_best(out, *profile.explore(data, doubtful, select(out, doubtful), _TOLERANCE))
        if (left := np.flatnonzero(out.status == at.UNFINISHED)).size:
            overwrite(out, left, profile.settle(data, left, out.point[:, left], _TOLERANCE))

    def _fit_real_record(self, years: int) -> at.Outcomes:
        """Until simulated data arrive, every replicate has the same record, so one thorough fit serves all."""
        target = ProductionTarget(self.problem.model, self.problem.history.first(years))
        optima = target.optima()
        best = optima.points[:, :1] if optima.objective.size else target.starts()[:, :1]
        best = carried(best, target.coordinates, self.problem.coordinates)
        data = self.problem.shared[:years], self.own[:0], self._everyone[:1]
        out = self.problem.search(best, data=data)
        out.status[:] = at.CONVERGED if optima.converged[:1].any() else at.UNFINISHED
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
