"""Hold effort, look at the catch rate, then decide."""

from typing import ClassVar

import numpy as np

from harvest_rules.effort_phase_down import EffortPhaseDown
from harvest_rules.evidence import Advice, Evidence, Reasoned, Step, Working
from harvest_rules.index_based import ReadsIndex
from harvest_rules.rule import Count, Positive, Sketch
from harvest_rules.series import mean_observed


class EffortReview(EffortPhaseDown, ReadsIndex):
    """Effort 1 until a review in `start`; then the phase-down, unless the index has recovered.

    It has recovered if its mean over the last `years` years known at the review is at least `threshold`
    times its reference level. With no value to review, effort is cut.
    """

    kind: ClassVar[str] = "effort_review"
    reads_data: ClassVar[bool] = True

    threshold: Positive
    years: Count = 2

    def advise(self, evidence: Evidence) -> Advice:
        known_at_review = max(len(evidence.years) - max(evidence.year - self.start, 0), 0)
        index = self.series(evidence)[:, :known_at_review]
        recent = mean_observed(index[:, -self.years :])
        needed = self.threshold * mean_observed(self.in_reference(evidence, index))
        phased_down = self.effort_in(evidence.year)
        steps = (
            Step("recent_index", recent, f"The mean index of the last {self.years} years known at the review"),
            Step("needed_index", needed, f"{self.threshold:g} × the reference mean. At or above it, effort is 1"),
            Step("phased_down", phased_down, "The effort otherwise"),
        )
        return Reasoned(effort=np.where(recent >= needed, 1.0, phased_down), working=Working(steps))

    def in_words(self) -> str:
        return (
            f"Holds fishing effort until a review in {self.start}. If the index is then under "
            f"{100 * self.threshold:.4g}% "
            f"of its reference level, it cuts effort by {100 * self.annual_cut:.4g}% of its starting level "
            f"each year to {self.end}."
        )

    def sketch(self, years: list[int]) -> Sketch:
        return super().sketch(years)._replace(upward="effort, if it is cut")
