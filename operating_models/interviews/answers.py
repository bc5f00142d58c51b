"""Answers, and the errors that they are taken to have."""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from operating_models.settings import Array, NonNegative, Number, Positive, Settings, Year

Question: TypeAlias = Literal["quantity", "multiple", "change", "catch_rate", "undersize", "place", "total"]
Kind: TypeAlias = Literal["quantity", "catch_rate", "size", "place"]
KINDS: dict[Question, Kind] = {
    "quantity": "quantity",
    "multiple": "quantity",
    "change": "quantity",
    "catch_rate": "catch_rate",
    "undersize": "size",
    "place": "place",
    "total": "place",
}
REACH = 1.6449
"""Low and high are the ends of a 90% range, so many sds from the middle."""
_LEAST_SHARE, _SUM_WITHIN = 0.01, 0.02
_SKILL_SD = 1.0
"""Of the logarithm of a respondent's own catchability: so wide that only the change in his catch rate counts."""


def _period(given: Any) -> Any:
    """A year, or two with anything but digits between them."""
    if isinstance(given, list | tuple):
        return given
    years = re.fullmatch(r"(\d{1,4})(?:\.0)?(?:\s*(?:[-–—:/]|to)\s*(\d{4}))?", str(given).strip())
    if years is None or int(years[2] or years[1]) < int(years[1]):
        raise ValueError(f"'{given}' is not a period: write a year, or the first and last, as 1999-2003")
    return int(years[1]), int(years[2] or years[1])


Period = Annotated[tuple[Year, Year], BeforeValidator(_period)]


class Answer(Settings):
    """One row of the table."""

    respondent: str
    question: Question
    low: NonNegative
    likely: NonNegative
    high: NonNegative
    period: Period | None = None
    than: Period | None = None
    zone: str | None = None
    row: str = "an answer"
    """What messages call it."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not (self.low <= self.likely <= self.high and self.low < self.high):
            raise ValueError("it needs low <= likely <= high, with low under high: put them in order")
        if self.is_share and self.high > 1:
            raise ValueError("a share is at most 1: write 30% as 0.3")
        if not self.is_share and not (self.low and self.period):
            raise ValueError(f"a {self.question} needs a period, and a low above 0: enter them")
        if (self.question == "change") != (self.than is not None):
            raise ValueError("a change, and nothing else, needs the period that it is compared with under than")
        if self.question == "place" and not self.zone:
            raise ValueError("a place needs its zone: enter it")
        return self

    @property
    def is_share(self) -> bool:
        """Whether it is a part of a whole."""
        return self.question in ("undersize", "place")

    def _linked(self, value: float) -> float:
        if self.is_share:
            value = min(max(value, _LEAST_SHARE), 1 - _LEAST_SHARE)
        return math.log(value / (1 - value) if self.question == "undersize" else value)

    @property
    def middle(self) -> float:
        """The logarithm of the likely value; for the share under size, its log odds."""
        return self._linked(self.likely)

    @property
    def sd(self) -> float:
        """On that scale."""
        return max((self._linked(self.high) - self._linked(self.low)) / (2 * REACH), 1e-3)


class Pooled(NamedTuple):
    """What some answers say together of each thing that was asked, on the scale of `Answer.middle`."""

    asked: list[Answer]
    """One that stands for each thing."""
    values: Array
    covariance: Array


class Interviews(Settings):
    """The table `poaching.interviews`."""

    answers: Annotated[tuple[Answer, ...], Field(max_length=2000)] = ()
    correlation: Annotated[Number, Field(ge=0, lt=1)] = 0.5
    fading: Annotated[NonNegative, Field(le=1)] = 0.02
    before: tuple[Positive, Positive] = (1.0, 10.0)
    drift: Annotated[Positive, Field(le=2)] = 0.15
    zone: str | None = None
    legal_age: Positive | None = None
    youngest_age: NonNegative | None = None

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.before[0] >= self.before[1]:
            raise ValueError("before is a range of the poaching scale: write [lower, upper]")
        shared: dict[Any, list[Answer]] = {}
        for answer in self.of("place"):
            shared.setdefault((answer.respondent, answer.period), []).append(answer)
        for (respondent, _), rows in shared.items():
            if abs((total := sum(each.likely for each in rows)) - 1) > _SUM_WITHIN:
                raise ValueError(
                    f"{rows[0].row}: {respondent}'s likely shares of the zones sum to {total:g}, and not 1. "
                    "Correct them, or add the other zones"
                )
        return self

    def of(self, *questions: str) -> list[Answer]:
        """The answers to some questions."""
        return [answer for answer in self.answers if answer.question in questions]

    def without(self, *kinds: Kind) -> Self:
        """As if those kinds had not been asked."""
        return self.model_copy(update={"answers": tuple(a for a in self.answers if KINDS[a.question] not in kinds)})

    def errors(self, answers: Sequence[Answer], last_year: int) -> Array:
        """The covariance of their errors.

        Each has its stated sd, and `fading` for each year from the middle of its period to the last of the data.
        One respondent's stated errors on one question have the `correlation`.
        """
        sd = np.array([answer.sd for answer in answers])
        ago = [last_year - np.mean(min(a.period, a.than or a.period)) if a.period else 0 for a in answers]
        alike = np.array([[(a.respondent, a.question) == (b.respondent, b.question) for b in answers] for a in answers])
        skill = _SKILL_SD**2 * np.array([answer.question == "catch_rate" for answer in answers])
        own = (1 - self.correlation) * sd**2 + (self.fading * np.array(ago)) ** 2
        return np.asarray(alike * (self.correlation * np.outer(sd, sd) + skill) + np.diag(own))

    def pooled(self, answers: Sequence[Answer], last_year: int) -> Pooled:
        """By generalised least squares. Shares are taken to be the same in every period."""
        things = [(a.question, a.zone) if a.is_share else (a.question, a.period, a.than) for a in answers]
        asked = dict(zip(things, answers, strict=True))
        if not asked:
            return Pooled([], np.empty(0), np.empty((0, 0)))
        design = np.array([[thing == each for each in asked] for thing in things], np.float64)
        weighted = np.linalg.solve(self.errors(answers, last_year), design).T
        covariance = np.linalg.inv(weighted @ design)
        return Pooled(list(asked.values()), covariance @ weighted @ [a.middle for a in answers], covariance)

    def said(self, kind: Kind, last_year: int) -> Pooled:
        """What a kind says of this stock. For place, that is the total of all zones times this zone's share."""
        if kind != "place":
            own = [a for a in self.answers if KINDS[a.question] == kind and a.zone in (None, self.zone)]
            return self.pooled(own, last_year)
        totals = self.pooled(self.of("total"), last_year)
        share = self.pooled([answer for answer in self.of("place") if answer.zone == self.zone], last_year)
        return Pooled(totals.asked, totals.values + share.values.sum(), totals.covariance + share.covariance.sum())

    def area_shares(self, areas: int, last_year: int) -> Array | None:
        """Of the illegal effort, where the zones are a model's areas, numbered from 1; None if they are not asked."""
        if areas < 2 or not self.of("place"):
            return None
        found, shares = self.pooled(self.of("place"), last_year), np.zeros(areas)
        shares[[int(str(answer.zone)) - 1 for answer in found.asked]] = np.exp(found.values)
        return np.asarray(shares / shares.sum())
