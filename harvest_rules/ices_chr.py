"""The ICES chr rule."""

from typing import ClassVar, Literal

import numpy as np

from harvest_rules.evidence import Array, Evidence, Step
from harvest_rules.ices import IcesRule
from harvest_rules.index_based import missing_catch
from harvest_rules.rule import Count, Positive
from harvest_rules.series import mean_observed, up_to_last_value


class IcesChr(IcesRule):
    """ICES chr: I × a target harvest rate × b × multiplier, with I the mean index of the last `recent` years.

    `harvest_rate` is dead catch for each unit of the index: by default its mean over the reference years.
    """

    kind: ClassVar[str] = "chr"

    sets: Literal["tac"] = "tac"
    harvest_rate: Positive | None = None
    recent: Count = 1

    def base(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Array, tuple[Step, ...]]:
        current = mean_observed(up_to_last_value(index, self.recent))
        rate = self.harvest_rate or mean_observed(
            self.in_reference(evidence, evidence.catch) / self.in_reference(evidence, index)
        )
        span = (
            "The last index value" if self.recent == 1 else f"The mean index of the {self.recent} years up to its last"
        )
        steps = (
            Step("I", current, span),
            Step("harvest_rate", rate, "Catch for each unit of the index. It multiplies I"),
        )
        return current * rate / evidence.dead_share, current, steps

    def check(self, real: Evidence) -> None:
        super().check(real)
        gaps = self.in_reference(real, np.isnan(real.catch[0]) & np.isfinite(self.series(real)[0]))
        if self.harvest_rate is None and gaps.any():
            raise missing_catch(self.in_reference(real, real.years)[gaps], "the default harvest_rate", "harvest_rate")

    def base_in_words(self) -> str:
        return "Sets the TAC at a fixed catch for each unit of the index"
