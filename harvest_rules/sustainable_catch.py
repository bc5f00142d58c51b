"""A share of current production."""

from typing import ClassVar

from harvest_rules.evidence import Array, Estimate
from harvest_rules.model_based import ModelBasedRule
from harvest_rules.rule import NonNegative


class SustainableCatch(ModelBasedRule):
    """Removals are `fraction` of the estimated current production, or of the replacement yield."""

    kind: ClassVar[str] = "sustainable_catch"

    fraction: NonNegative = 1.0

    def allowed_removals(self, estimate: Estimate) -> Array:
        return self.fraction * estimate.production
