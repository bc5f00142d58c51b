"""A fixed stream of TACs."""

from typing import Annotated, ClassVar

from pydantic import Field

from harvest_rules.evidence import Advice, Evidence
from harvest_rules.rule import NonNegative, Rule, Sketch


class TacSchedule(Rule):
    """A TAC for each year from the first advice, in the study's unit. The last one holds."""

    kind: ClassVar[str] = "tac_schedule"
    reads_data: ClassVar[bool] = False

    tacs: Annotated[tuple[NonNegative, ...], Field(min_length=1)]

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({"tac"})

    def advise(self, evidence: Evidence) -> Advice:
        years_in = evidence.year - (evidence.first_advice_year or evidence.first_year)
        return Advice(tac=self.tacs[min(years_in, len(self.tacs) - 1)])

    def in_words(self) -> str:
        return (
            f"Follows a fixed list of TACs, from {self.tacs[0]:,.10g} to {self.tacs[-1]:,.10g}, whatever the data say."
        )

    def sketch(self, years: list[int]) -> Sketch:
        return Sketch("year", "TAC", [(year, self.tacs[min(n, len(self.tacs) - 1)]) for n, year in enumerate(years)])
