"""Advice in proportion to an index."""

from typing import ClassVar

import numpy as np

from harvest_rules.evidence import Array, Evidence
from harvest_rules.index_based import HasReference, IndexRule, mean_observed
from harvest_rules.rule import Count, NonNegative, Positive


class IndexTarget(IndexRule, HasReference):
    """at_target × J × min(1, J/threshold), with J the recent index over `target` times its reference level.

    The recent index is the mean of the last `years` years. `at_target` is the advice when J is 1: by
    default effort 1, or the mean managed catch of the reference years.
    """

    kind: ClassVar[str] = "index_target"
    needs: ClassVar[frozenset[str]] = frozenset()

    years: Count = 3
    target: Positive = 1.0
    threshold: Positive = 0.5
    at_target: NonNegative | None = None

    def level(self, evidence: Evidence, last: Array) -> Array:
        index = self.series(evidence)
        ratio = mean_observed(index[:, -self.years :]) / (
            self.target * mean_observed(self.in_reference(evidence, index))
        )
        usual = mean_observed(self.in_reference(evidence, evidence.catch)) if self.sets == "tac" else 1.0
        return (usual if self.at_target is None else self.at_target) * ratio * np.minimum(ratio / self.threshold, 1)
