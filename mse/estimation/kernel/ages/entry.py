"""Levenberg-Marquardt for each block of fits, and the way into it."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mse.estimation.kernel.ages import layout as at
from mse.estimation.kernel.ages.layout import Design, Work
from mse.estimation.kernel.ages.projection import project
from mse.estimation.kernel.ages.sweep import solve
from mse.estimation.kernel.jets import exp, lanes_of, log, plain, row, store, where
from operating_models.compiling import compiled, entries
from operating_models.settings import Array

_LEAST_DAMPING, _SLIGHT_DAMPING, _LONGEST_STEP = 1e-6, 0.01, 2.0


@compiled
def _descend(design: Design, work: Work, data: Array, point: Array, out: Array, years: int, limits: Any) -> None:
    """A lane that has settled stays where it is, so that no result depends on another lane."""
    (tolerance, most_passes), count = limits, len(design.packed) - 1 + 2 * years
    nll, damping, passes = project(design, work, data, point, years), plain(_LEAST_DAMPING), plain(1.0)
    moving = nll < math.inf
    converged = moving & ~moving
    for _ in range(most_passes):
        if lanes_of(moving) == 0:
            break
        predicted = solve(design, work, data, years, damping)
        for i in range(count):
            step = row(work.step, i)
            step = where(step > _LONGEST_STEP, _LONGEST_STEP, where(step < -_LONGEST_STEP, -_LONGEST_STEP, step))
            store(work.best, i, row(point, i))
            store(point, i, where(moving, row(point, i) + step, row(point, i)))
        found = project(design, work, data, point, years)
        better, gain = found < nll, (nll - found) / predicted
        if lanes_of(moving & ~better):
            for i in range(count):
                store(point, i, where(better, row(point, i), row(work.best, i)))
            project(design, work, data, point, years)
        # Heavy damping hides how far the nll can still fall, so it tightens the test.
        hidden = where(damping > _SLIGHT_DAMPING, damping * (1 / _SLIGHT_DAMPING), 1.0)
        settled = moving & (predicted * where(hidden > 1e4, 1e4, hidden) < tolerance)
        nll, passes = where(better, found, nll), where(moving, passes + 1.0, passes)
        raised = where(damping < _SLIGHT_DAMPING, 10 * _SLIGHT_DAMPING, 4.0 * damping)
        damping = where(gain > 0.6, 0.2 * damping + _LEAST_DAMPING, where(gain > 0.2, damping, raised))
        converged, moving = converged | settled, moving & ~settled
    store(out, at.NLL, nll)
    store(out, at.CONVERGED, where(converged, 1.0, 0.0))
    store(out, at.PASSES, passes)
    for series in range(len(design.stated_sd)):
        store(out, at.FIRST_SD + series, exp(-0.5 * log(row(work.weights, series))))
    for age in range(design.ages):
        store(out, at.FIRST_SD + len(design.stated_sd) + age, row(work.log_numbers, years * design.ages + age))


def _entries(sources: str) -> list[Callable[..., Any]]:
    def descend(design: Any, work: Any, data: Any, points: Any, out: Any, years: int, limits: Any) -> int:
        for block in range(len(data)):
            _descend(design, work, data[block], points[block], out[block], years, limits)
        return len(sources)

    return [descend]


(descend,) = entries(_entries, Path(__file__).parents[1], "the catch-at-age fit")
