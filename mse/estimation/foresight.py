"""A refit's first step, taken without a pass over the data.

Last year's final pass holds the curvature of all but the new value, and how the forecast of that value moves with each
parameter. One Gauss-Newton update from those lands about where a first pass would have led.
"""

import numpy as np

from mse.estimation.kernel import layout as at
from mse.estimation.problem import Problem
from mse.estimation.ridge import unsure
from operating_models.settings import Array

_DAMPING, _LONGEST_STEP = 0.1, 1.0


def can_foresee(problem: Problem) -> bool:
    """It takes one index, in proportion to the biomass at the start of the year, with a sigma that is estimated."""
    like = problem.likelihood.arranged
    bent = like.hyperstable or like.catchability_varies or like.end_weight.any() or like.has_cv.any()
    return bool(len(like.is_cpue) == 1 and problem.coordinates and not (bent or problem.fit.state_space))


def _solved(matrix: list[list[Array]], right: list[Array]) -> list[Array]:
    """Symmetric systems by elimination, from their lower triangles. NumPy is slower on such small ones."""
    if not right:
        return []
    factors = [row[0] / matrix[0][0] for row in matrix[1:]]
    rest = [
        [x - factor * other[0] for x, other in zip(row[1:], matrix[1:], strict=False)]
        for row, factor in zip(matrix[1:], factors, strict=True)
    ]
    later = _solved(rest, [x - factor * right[0] for x, factor in zip(right[1:], factors, strict=True)])
    return [right[0] / matrix[0][0] - sum(factor * x for factor, x in zip(factors, later, strict=True)), *later]


def foreseen(problem: Problem, last: at.Outcomes, log_index: Array) -> Array:
    """Where to start each fit, given one more year's index. A long step, or one from a doubtful fit, is not taken."""
    free, first = len(last.point), len(last.final_biomass)
    lower, upper = np.array([each.bounds for each in problem.coordinates]).T[:, :, None]
    loose = (last.point > lower) & (last.point < upper)
    curvature = [[last.objective[first + i * (i + 1) // 2 + j] for j in range(i + 1)] for i in range(free)]
    for row, moves in zip(curvature, loose, strict=True):
        row[-1] = row[-1] + np.where(moves, _DAMPING, 1e30)
    with np.errstate(all="ignore"):  # a failed fit has no biomass
        slope = last.log_q[1 : 1 + free] + last.final_biomass[1 : 1 + free] / last.final_biomass[0]
        surprise = log_index - last.log_q[0] - np.log(last.final_biomass[0])
        direction = np.array(_solved(curvature, list(slope)))
        step = direction * (surprise / (last.notes[at.INDEX_VARIANCE] + (direction * slope).sum(axis=0)))
        start = last.point + step
        taken = (((start > lower) & (start < upper) | ~loose) & (abs(step) < _LONGEST_STEP)).all(axis=0)
    return np.where(taken & ~unsure(last), np.clip(start, lower, upper), last.point)
