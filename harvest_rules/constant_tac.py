"""A fixed TAC."""

from typing import ClassVar

from harvest_rules.evidence import Advice, Evidence
from harvest_rules.rule import NonNegative, Rule, Sketch


class ConstantTac(Rule):
    """The same TAC every year, in the study's unit."""

    kind: ClassVar[str] = "constant_tac"
    reads_data: ClassVar[bool] = False

    tac: NonNegative

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({"tac"})

    def advise(self, evidence: Evidence) -> Advice:
        return Advice(tac=self.tac)

    def in_words(self) -> str:
        return f"Sets a TAC of {self.tac:,.10g} every year, whatever the data say."

    def sketch(self, years: list[int]) -> Sketch:
        return Sketch("year", "TAC", [(year, self.tac) for year in years])
