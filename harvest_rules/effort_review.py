"""Hold effort, look at the catch rate, then decide."""

from typing import ClassVar

import numpy as np

from harvest_rules.effort_phase_down import EffortPhaseDown
from harvest_rules.evidence import Advice, Evidence
from harvest_rules.index_based import HasReference, mean_observed
from harvest_rules.rule import Count, Positive


class EffortReview(EffortPhaseDown, HasReference):
    """Effort 1 until a review in `start`; then the phase-down, unless the index has recovered.

    It has recovered if its mean over the last `years` years known at the review is at least `threshold`
    times its reference level. With no value to review, effort is cut.
    """

    kind: ClassVar[str] = "effort_review"

    threshold: Positive
    years: Count = 2

    def advise(self, evidence: Evidence) -> Advice:
        known_at_review = max(len(evidence.years) - max(evidence.year - self.start, 0), 0)
        index = self.series(evidence)[:, :known_at_review]
        recent = mean_observed(index[:, -self.years :])
        recovered = recent >= self.threshold * mean_observed(self.in_reference(evidence, index))
        return Advice(effort=np.where(recovered, 1.0, self.effort_in(evidence.year)))
