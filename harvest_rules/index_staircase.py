"""Advice that moves in steps with an index, as ICCAT sets for North Atlantic swordfish."""

from itertools import pairwise
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from harvest_rules.evidence import Array, Evidence, Step, Working
from harvest_rules.index_level import IndexLevelRule
from harvest_rules.rule import Keys, NonNegative, Sketch

_ROUNDING = 1e-9


class Stair(Keys):
    """From an index of `at_least`, the advice is `times` the base, or else `fixed`."""

    at_least: NonNegative
    times: NonNegative | None = None
    fixed: NonNegative | None = None

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if (self.times is None) == (self.fixed is None):
            raise ValueError("give either times or fixed, and not both")
        return self


class IndexStaircase(IndexLevelRule):
    """at_target × multiplier × times, or fixed, from the last step that J reaches.

    J is the recent index over its reference mean.
    """

    kind: ClassVar[str] = "index_staircase"

    multiplier: NonNegative = 1.0
    steps: Annotated[tuple[Stair, ...], Field(min_length=1)]

    @field_validator("steps")
    @classmethod
    def _rise_from_zero(cls, steps: tuple[Stair, ...]) -> tuple[Stair, ...]:
        if steps[0].at_least != 0:
            raise ValueError("the first step needs at_least = 0, so that every index has a step: add one")
        for lower, upper in pairwise(steps):
            if upper.at_least <= lower.at_least:
                raise ValueError(
                    f"at_least {upper.at_least:g} comes after {lower.at_least:g}: put them in rising order"
                )
        return steps

    def level(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Working]:
        ratio, steps = self.relative_index(evidence, index)
        edges, times, fixed = np.array([(each.at_least, each.times, each.fixed) for each in self.steps], np.float64).T
        reached = np.searchsorted(edges - _ROUNDING, ratio, "right") - 1
        edge, times, fixed = np.where(np.isnan(ratio), np.nan, [edges[reached], times[reached], fixed[reached]])
        at_target = self.advice_at_target(evidence)
        steps += (
            Step("J", ratio, "recent_index / reference_index"),
            Step("at_least", edge, "The last step that J reaches"),
            Step("fixed", fixed, "That step's advice"),
            Step("times", times, "That step's factor. The rule gives at_target × multiplier × times"),
            Step("at_target", at_target, "The base of the steps"),
            Step("multiplier", self.multiplier, "As in the study"),
        )
        return np.where(np.isnan(fixed), at_target * self.multiplier * times, fixed), Working(steps, status=ratio)

    def in_words(self) -> str:
        return (
            f"Sets {self.instrument_in_words} at one of {len(self.steps)} levels, by how the mean index of the last "
            f"{self.years} years compares with its reference level."
        )

    def sketch(self, years: list[int]) -> Sketch | None:
        if self.at_target is None and any(step.fixed for step in self.steps):
            return None  # the two kinds of step share no scale until the base is known
        base, points = (self.at_target or 1.0) * self.multiplier, []
        ends = [*(step.at_least for step in self.steps[1:]), 1.2 * self.steps[-1].at_least or 2.0]
        for step, end in zip(self.steps, ends, strict=True):
            level = base * (step.times or 0) + (step.fixed or 0)
            points += [(step.at_least, level), (end, level)]
        return Sketch("recent / reference index", "advice" if self.at_target else "relative advice", points)
