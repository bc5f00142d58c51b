"""The ICES chr rule."""

from typing import ClassVar, Literal

from harvest_rules.evidence import Array, Evidence
from harvest_rules.ices import IcesRule
from harvest_rules.index_based import latest_observed, mean_observed
from harvest_rules.rule import Positive


class IcesChr(IcesRule):
    """ICES chr: the last index value × a target harvest rate × b × multiplier.

    `harvest_rate` is catch for each unit of the index: by default its mean over the reference years.
    """

    kind: ClassVar[str] = "chr"

    sets: Literal["tac"] = "tac"
    harvest_rate: Positive | None = None

    def base(self, evidence: Evidence, last: Array) -> Array:
        index = self.series(evidence)
        usual = mean_observed(self.in_reference(evidence, evidence.catch) / self.in_reference(evidence, index))
        return latest_observed(index, 1)[:, 0] * (self.harvest_rate or usual)
