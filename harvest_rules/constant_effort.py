"""A fixed effort."""

from typing import ClassVar

from harvest_rules.evidence import Advice, Evidence
from harvest_rules.rule import NonNegative, Rule, Sketch


class ConstantEffort(Rule):
    """The same effort every year, where 1 is the last data year's."""

    kind: ClassVar[str] = "constant_effort"
    reads_data: ClassVar[bool] = False

    effort: NonNegative = 1.0

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({"effort"})

    def advise(self, evidence: Evidence) -> Advice:
        return Advice(effort=self.effort)

    def in_words(self) -> str:
        return f"Holds fishing effort at {100 * self.effort:.4g}% of that in the last year of data."

    def sketch(self, years: list[int]) -> Sketch:
        return Sketch("year", "effort", [(year, self.effort) for year in years])
