"""What rules that read an abundance index have in common."""

from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from harvest_rules.evidence import Advice, Array, Evidence
from harvest_rules.rule import Rule, Year


def mean_observed(values: Array) -> Array:
    """Each replicate's mean over the years that have a value; NaN if none has."""
    seen = np.isfinite(values)
    count = seen.sum(axis=1)
    return np.asarray(np.where(seen, values, 0).sum(axis=1) / np.where(count > 0, count, np.nan))


def latest_observed(values: Array, count: int) -> Array:
    """Each replicate's last `count` values, passing over gaps; NaN in front where there are fewer."""
    padded = np.hstack([np.full((len(values), count), np.nan), values])
    if np.isfinite(padded[:, -count:]).all():
        return padded[:, -count:]
    return np.take_along_axis(padded, np.argsort(np.isfinite(padded), axis=1, kind="stable")[:, -count:], axis=1)


class ReadsIndex(Rule):
    """A rule that reads the series named `index`, which may be left out when there is only one."""

    index: str | None = None

    def series(self, evidence: Evidence) -> Array:
        """The index on (replicate, year)."""
        return evidence.indices[self.index or next(iter(evidence.indices))]

    def check(self, observed: dict[str, list[int]]) -> None:
        if self.index not in observed and (self.index is not None or len(observed) > 1):
            raise ValueError(f"say which index the rule reads, with index = one of {list(observed)}")


class HasReference(ReadsIndex):
    """A rule that compares the index with its level in `reference_years`, by default all the real data."""

    reference_years: tuple[Year, Year] | None = None

    def in_reference(self, evidence: Evidence, values: Array) -> Array:
        """The part of a series that lies in the reference years."""
        first, last = self.reference_years or (0, evidence.first_year - 1)
        return values[:, np.searchsorted(evidence.years, first) : np.searchsorted(evidence.years, last, "right")]

    def check(self, observed: dict[str, list[int]]) -> None:
        super().check(observed)
        first, last = self.reference_years or (0, 9999)
        if not any(first <= year <= last for year in observed[self.index or next(iter(observed))]):
            raise ValueError(
                "the index has no real value in the reference years: "
                "set reference_years = [first, last] within the data"
            )


class IndexRule(ReadsIndex):
    """Sets a TAC or an effort from an index. Where the index has too few values, the last advice holds."""

    needs: ClassVar[frozenset[str]] = frozenset({"last advice"})

    sets: Literal["tac", "effort"] = "tac"

    @abstractmethod
    def level(self, evidence: Evidence, last: Array) -> Array:
        """The new advice, given the last (or after a closure the restart); NaN where the index cannot say."""

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({self.sets})

    def advise(self, evidence: Evidence) -> Advice:
        last = evidence.last_tac if self.sets == "tac" else evidence.last_effort
        level = self.level(evidence, np.where(last > 0, last, evidence.restart.get(self.sets, 0.0)))
        return Advice(**{self.sets: np.where(np.isnan(level), last, level)})
