"""Stock-recruit curves fitted to an assessment's estimates, by least squares on the logarithms."""

from typing import Literal, TypeAlias

import numpy as np

from operating_models.ages.assessed.account import Estimates, Recruiting
from operating_models.ages.tables import Recruitment
from operating_models.settings import Array

FittedCurve: TypeAlias = Literal["geometric_mean", "beverton_holt", "segmented"]
_POINTS = 2001
LEAST_STEEPNESS = 0.21


def _best(shapes: Array, log_recruits: Array) -> tuple[int, Array, Array]:
    """Of some curves up to a factor, on (curve, year): the best one's place, every factor, and the best's residuals."""
    residuals = log_recruits - np.log(shapes)
    best = int(residuals.var(axis=1).argmin())
    return best, np.exp(residuals.mean(axis=1)), residuals[best] - residuals[best].mean()


def _beverton_holt(
    spawners: Array, log_recruits: Array, per_recruit: float, steepness: float | None
) -> tuple[Recruitment, Array]:
    """R = a·S/(b + S). Each b gives its a, and so a steepness; a given one picks its b."""
    halfway = np.geomspace(1e-6 * spawners.min(), 1e3 * spawners.max(), 5 * _POINTS)
    shapes = spawners / (halfway[:, None] + spawners)
    most = _best(shapes, log_recruits)[1]
    slope = most / halfway * per_recruit
    steepnesses = slope / (4 + slope)
    if steepness is None:
        allowed = np.flatnonzero(steepnesses >= min(LEAST_STEEPNESS, steepnesses.max()))
    else:
        allowed = np.array([np.abs(steepnesses - steepness).argmin()])
    place, _, residuals = _best(shapes[allowed], log_recruits)
    best = allowed[place]
    recruits = float(most[best] - halfway[best] / per_recruit)
    return Recruitment("beverton_holt", recruits, recruits * per_recruit, float(steepnesses[best])), residuals


def fitted_curve(
    kind: FittedCurve, estimates: Estimates, lag: int, per_recruit: float, steepness: float | None
) -> Recruiting:
    """The curve, and the spread about it. `per_recruit` is the spawning biomass of an unfished recruit.

    The first year's recruits are left out, as they are part of the starting numbers. A segmented curve breaks
    within the range of the spawning biomass that was seen.
    """
    first = 1 if kind == "geometric_mean" else max(lag, 1)
    log_recruits = np.log(estimates.recruits[first:])
    if kind == "geometric_mean":
        level = float(np.exp(log_recruits.mean()))
        curve, residuals = Recruitment("constant", level, level * per_recruit), log_recruits - log_recruits.mean()
        return Recruiting(lag, curve, float(residuals.std(ddof=1)))
    spawners = estimates.biomass[first - lag : len(estimates.biomass) - lag]
    if kind == "segmented":
        breaks = np.geomspace(spawners.min(), spawners.max(), _POINTS)
        best, levels, residuals = _best(np.minimum(spawners / breaks[:, None], 1), log_recruits)
        unfished = float(levels[best] * per_recruit)
        curve = Recruitment("segmented", float(levels[best]), unfished, float(breaks[best]) / unfished)
    else:
        curve, residuals = _beverton_holt(spawners, log_recruits, per_recruit, steepness)
    return Recruiting(lag, curve, float(residuals.std(ddof=1)))
