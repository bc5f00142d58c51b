"""A share of current production."""

from typing import ClassVar

from harvest_rules.evidence import Array, Estimate, Step, Working
from harvest_rules.model_based import ModelBasedRule
from harvest_rules.rule import NonNegative, Sketch


class SustainableCatch(ModelBasedRule):
    """Removals are `fraction` of the estimated current production, or of the replacement yield."""

    kind: ClassVar[str] = "sustainable_catch"

    fraction: NonNegative = 1.0

    def allowed_removals(self, estimate: Estimate) -> tuple[Array, Working]:
        steps = (Step("fraction", self.fraction, "The share of production that may be taken"),)
        return self.fraction * estimate.production, Working(steps)

    def in_words(self) -> str:
        return f"Allows {100 * self.fraction:.4g}% of the catch that is estimated to leave the stock as it is."

    def sketch(self, years: list[int]) -> Sketch:
        return Sketch(
            "estimated production (relative)", "catch allowed", [(0, 0), (1, self.fraction), (2, 2 * self.fraction)]
        )
