"""Advice in proportion to an index."""

from typing import ClassVar

import numpy as np

from harvest_rules.evidence import Array, Evidence, Step, Working
from harvest_rules.index_level import IndexLevelRule
from harvest_rules.rule import Positive, Sketch


class IndexTarget(IndexLevelRule):
    """at_target × J × min(1, J/threshold), with J the recent index over `target` times its reference level."""

    kind: ClassVar[str] = "index_target"

    target: Positive = 1.0
    threshold: Positive = 0.5

    def level(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Working]:
        relative, steps = self.relative_index(evidence, index)
        ratio, at_target = relative / self.target, self.advice_at_target(evidence)
        safeguard = np.minimum(ratio / self.threshold, 1)
        steps += (
            Step("J", ratio, f"recent_index / ({self.target:g} × reference_index)"),
            Step("safeguard", safeguard, f"J / {self.threshold:g}, and at most 1"),
            Step("at_target", at_target, "The advice when J is 1. The rule gives at_target × J × safeguard"),
        )
        return at_target * ratio * safeguard, Working(steps, status=ratio)

    def in_words(self) -> str:
        return (
            f"Sets {self.instrument_in_words} in proportion to the mean index of the last {self.years} years, "
            "and cuts it "
            f"faster when that is under {100 * self.threshold:.4g}% of its target."
        )

    def sketch(self, years: list[int]) -> Sketch:
        ratios = [*(self.threshold * step / 10 for step in range(11)), max(1.5, 1.5 * self.threshold)]
        return Sketch("recent index / target", "relative advice", [(x, x * min(x / self.threshold, 1)) for x in ratios])
