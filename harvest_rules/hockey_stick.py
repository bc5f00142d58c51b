"""The hockey-stick rule."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from harvest_rules.evidence import Array, Estimate
from harvest_rules.model_based import ModelBasedRule
from harvest_rules.rule import NonNegative


class HockeyStick(ModelBasedRule):
    """Removals f_multiplier·F_MSY·B·clip((B/K − limit)/(trigger − limit), 0, 1)."""

    kind: ClassVar[str] = "hockey_stick"
    needs: ClassVar[frozenset[str]] = frozenset({"estimate", "reference points"})

    limit: NonNegative = 0.1
    trigger: NonNegative = 0.4
    f_multiplier: NonNegative = 1.0

    @model_validator(mode="after")
    def _ramp_rises(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError(f"limit ({self.limit:g}) must be under trigger ({self.trigger:g})")
        return self

    def allowed_removals(self, estimate: Estimate) -> Array:
        ramp = np.clip((estimate.biomass / estimate.K - self.limit) / (self.trigger - self.limit), 0, 1)
        return self.f_multiplier * estimate.f_msy * estimate.biomass * ramp
