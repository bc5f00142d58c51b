"""The base class of harvest rules."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from harvest_rules.evidence import Advice, Evidence

Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Year = Annotated[int, Field(strict=True, ge=0, le=9999)]
Count = Annotated[int, Field(strict=True, ge=1)]


class Keys(BaseModel):
    """A frozen, validated table of a study."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Rule(Keys):
    """Turns evidence into advice, for all replicates at once. Its fields are its keys in a study."""

    kind: ClassVar[str]
    needs: ClassVar[frozenset[str]] = frozenset()
    """Any of "estimate", "reference points", "errors", "ages" and "last advice". A study without them is refused."""
    reads_data: ClassVar[bool] = True
    """False for a rule whose advice is settled in advance."""
    has_status: ClassVar[bool] = False
    """Whether its working gives a status for `when_low`."""

    @abstractmethod
    def advise(self, evidence: Evidence) -> Advice:
        """This year's advice, before limits on change."""

    def in_words(self) -> str:
        """What the rule does, in a plain sentence that begins with a verb."""
        return f"Follows the rule {self.label}."

    def sketch(self, years: list[int]) -> "Sketch | None":
        """The rule as a curve, given the years of advice; None if it has no such form."""
        return None

    @property
    def instruments(self) -> frozenset[str]:
        """Which of "tac" and "effort" the rule sets; empty when that is known only once it runs."""
        return frozenset()

    @property
    def label(self) -> str:
        """The rule's name in messages and stored studies."""
        return self.kind

    @property
    def has_code(self) -> bool:
        """False for a user's rule in a stored study, which keeps only its name."""
        return True

    @property
    def biomass_wanted(self) -> "BiomassWanted":
        """What the rule asks of an estimator beyond the usual."""
        return BiomassWanted()

    def check(self, real: Evidence) -> None:
        """Raise ValueError if the rule cannot work on the real record, as it is known at the first advice."""

    def series_read(self, names: Iterable[str]) -> list[str]:
        """Which of the indices the rule reads itself."""
        return []


class Sketch(NamedTuple):
    """A rule's advice against what it looks at, as straight lines between points."""

    across: str
    upward: str
    points: list[tuple[float, float]]


class BiomassWanted(NamedTuple):
    """Which biomass a rule uses, and whether it needs that biomass's standard error."""

    of_last_data_year: bool = False
    with_error: bool = False
