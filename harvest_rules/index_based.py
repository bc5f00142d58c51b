"""What rules that read an abundance index have in common."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator

from harvest_rules.evidence import Advice, Array, Evidence, Reasoned, Step, Working
from harvest_rules.rule import Rule, Year
from harvest_rules.series import mean_observed


def _name_or_weights(given: Any) -> Any:
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, dict) and given and all(type(x) in (int, float) and 0 < x < np.inf for x in given.values()):
        return {str(name): float(weight) for name, weight in given.items()}
    raise ValueError("give the name of an index, or a weight above 0 for each of several, as { a = 3, b = 1 }")


def missing_catch(years: NDArray[np.int64], needed_by: str, key: str) -> ValueError:
    """The error for a default that needs catches which the record lacks."""
    named = ", ".join(map(str, years))
    return ValueError(f"{needed_by} needs the catch of {named}: enter it, or set {key} or other reference_years")


class ReadsIndex(Rule):
    """A rule that reads `index`: the name of a series, or weights for several. With one series it may be left out.

    `reference_years` are by default all the real data.
    """

    compares_with_reference: ClassVar[bool] = True

    index: Annotated[str | dict[str, float] | None, PlainValidator(_name_or_weights)] = None
    reference_years: tuple[Year, Year] | None = None

    def series_read(self, names: Iterable[str]) -> list[str]:
        if isinstance(self.index, dict):
            return list(self.index)
        return [self.index] if self.index else list(names)

    def series(self, evidence: Evidence) -> Array:
        """The index on (replicate, year). Of several, each is over its reference mean, and gaps are passed over."""
        if not isinstance(self.index, dict):
            return evidence.indices[self.series_read(evidence.indices)[0]]
        total = weights = np.zeros_like(evidence.catch)
        for name, weight in self.index.items():
            values = evidence.indices[name]
            relative = values / mean_observed(self.in_reference(evidence, values))[:, None]
            total = total + weight * np.nan_to_num(relative)
            weights = weights + np.where(np.isnan(relative), 0, weight)
        return np.asarray(total / np.where(weights > 0, weights, np.nan))

    def in_reference(self, evidence: Evidence, values: NDArray[Any]) -> NDArray[Any]:
        """The part of a series that lies in the reference years."""
        first, last = self.reference_years or (0, evidence.first_year - 1)
        return values[..., np.searchsorted(evidence.years, first) : np.searchsorted(evidence.years, last, "right")]

    def check(self, real: Evidence) -> None:
        names, read = list(real.indices), self.series_read(real.indices)
        if isinstance(self.index, dict):
            if unknown := [name for name in read if name not in names]:
                raise ValueError(f"index gives a weight to '{unknown[0]}', which is not an index: use some of {names}")
        elif len(read) > 1 or read[0] not in names:
            raise ValueError(f"say which index the rule reads, with index = one of {names}")
        if not (self.compares_with_reference or isinstance(self.index, dict)):
            return
        for name in read:
            if not np.isfinite(self.in_reference(real, real.indices[name])).any():
                which = "the index" if len(read) == 1 else f"the index {name}"
                raise ValueError(
                    f"{which} has no real value in the reference years: "
                    "set reference_years = [first, last] within the data"
                )


class IndexRule(ReadsIndex):
    """Sets a TAC or an effort from an index. Where the index has too few values, the last advice holds."""

    needs: ClassVar[frozenset[str]] = frozenset({"last advice"})
    compounds: ClassVar[bool] = False
    """Whether advice with no new value applies the last change a second time."""

    sets: Literal["tac", "effort"] = "tac"

    @abstractmethod
    def level(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Working]:
        """The new advice, given the last (or after a closure the restart); NaN where the index cannot say."""

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({self.sets})

    def advise(self, evidence: Evidence) -> Advice:
        last, index = evidence.last_tac if self.sets == "tac" else evidence.last_effort, self.series(evidence)
        closed = last == 0
        level, working = self.level(evidence, index, np.where(closed, evidence.restart.get(self.sets, 0.0), last))
        holds = np.isnan(level)
        if closed.any():  # what was seen before a closure is no reason to lift it
            since = evidence.year - 1 if evidence.closed_since is None else evidence.closed_since[:, None]
            holds |= closed & ~(np.isfinite(index) & (evidence.years >= since)).any(axis=1)
        steps = (*self._combined(evidence, index), *working.steps)
        advice = {self.sets: np.where(holds, last, level)}
        return Reasoned(**advice, working=replace(working, steps=steps, holds=holds))

    def _combined(self, evidence: Evidence, index: Array) -> list[Step]:
        if not isinstance(self.index, dict):
            return []
        meaning = "The weighted mean of the indices, each over its reference mean"
        recent = zip(evidence.years[-5:], index[:, -5:].T, strict=True)
        return [Step(f"combined_index:{year}", values, meaning) for year, values in recent]

    @property
    def instrument_in_words(self) -> str:
        """What it sets, in a sentence."""
        return "the TAC" if self.sets == "tac" else "effort"
