"""How far the operating models' weights must move to change the recommendation."""

from dataclasses import dataclass

import numpy as np

from mse.analysis.verdicts import TIE, Verdicts
from operating_models.settings import Array


@dataclass(frozen=True)
class Shift:
    """The least share of the total weight that must move, and the model that it must mostly move to."""

    share: float
    towards: str
    winner: str | None
    """The procedure that is then recommended; None if the shift makes the present one fail."""


def _nearest(weights: Array, conditions: Array) -> Array | None:
    """The weights nearest to the given ones, in total weight moved, for which conditions @ weights <= 0."""
    from scipy.optimize import linprog

    count = len(weights)
    conditions = conditions / np.maximum(np.abs(conditions).max(axis=1, keepdims=True), 1e-300)
    # The unknowns are the weight added to each model, then the weight taken from each.
    solved = linprog(
        np.repeat([1.0, 0.0], count),
        A_ub=np.hstack([conditions, -conditions]),
        b_ub=-conditions @ weights,
        A_eq=np.repeat([[1.0, -1.0]], count, axis=1),
        b_eq=[0],
        bounds=[(0, None)] * count + [(0, weight) for weight in weights],
    )
    return solved.x[:count] if solved.success else None


def _excesses(verdicts: Verdicts, procedure: int) -> Array:
    """Rows whose product with the weights is positive where the mix breaks a constraint."""
    rows = []
    for test in verdicts.in_model:
        yearly = verdicts.found.yearly.get(test.constraint.statistic)
        values = test.values[:, [procedure]] if yearly is None else yearly[:, procedure]
        rows.append(test.constraint.sign * (values[verdicts.reference].T - test.constraint.threshold))
    return np.vstack(rows)


def weight_to_change(verdicts: Verdicts) -> Shift | None:
    """The smallest shift that changes the recommendation, or None if no weights do."""
    best, found, reference = verdicts.best, verdicts.found, verdicts.reference
    if best is None or reference.sum() < 2:
        return None
    mixed, scores = verdicts.objectives.combine == "weighted", verdicts.scores[reference]
    ways: list[tuple[str | None, Array]] = []
    for rival, name in enumerate(found.procedures):
        lead = scores[:, best] - scores[:, rival]
        if (mixed or verdicts.passes[rival]) and lead.min() < -TIE * np.abs(scores[:, best]).max():
            ways.append((name, np.vstack([lead, *(_excesses(verdicts, rival) if mixed else [])])))
    if mixed:
        ways += [(None, -row[None]) for row in _excesses(verdicts, best) if row.max() > 0]
    models, shifts = np.array(found.models)[reference], []
    for winner, conditions in ways:
        added = _nearest(found.weights[reference], conditions) if np.isfinite(conditions).all() else None
        if added is not None:
            shifts.append(Shift(float(added.sum()), str(models[added.argmax()]), winner))
    return min(shifts, key=lambda shift: shift.share, default=None)
