"""Effort cut in equal steps."""

from typing import ClassVar, Self

from pydantic import model_validator

from harvest_rules.evidence import Advice, Evidence
from harvest_rules.rule import Rule, Share, Sketch, Year


class EffortPhaseDown(Rule):
    """Effort 1 − annual_cut·n in the n-th year from `start`, level after `end`, never under 0."""

    kind: ClassVar[str] = "effort_phase_down"
    reads_data: ClassVar[bool] = False

    annual_cut: Share
    start: Year
    end: Year

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}): swap them")
        return self

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({"effort"})

    def effort_in(self, year: int) -> float:
        """The phased-down effort of a year."""
        cuts = max(min(year, self.end) - self.start + 1, 0)
        return max(1 - self.annual_cut * cuts, 0.0)

    def advise(self, evidence: Evidence) -> Advice:
        return Advice(effort=self.effort_in(evidence.year))

    def in_words(self) -> str:
        if not self.annual_cut:
            return "Holds fishing effort at its level in the last year of data."
        return (
            f"Cuts fishing effort by {100 * self.annual_cut:.4g}% of its starting level each year from {self.start} to "
            f"{self.end}, and then holds it."
        )

    def sketch(self, years: list[int]) -> Sketch:
        return Sketch("year", "effort", [(year, self.effort_in(year)) for year in years])
