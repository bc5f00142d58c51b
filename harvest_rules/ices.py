"""What the ICES rules for data-limited stocks have in common."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.evidence import Array, Evidence, Step, Working
from harvest_rules.index_based import IndexRule
from harvest_rules.limits import Change, Limits
from harvest_rules.rule import Count, NonNegative, Sketch
from harvest_rules.series import has_value


class IcesRule(IndexRule):
    """A base catch × b × multiplier, with b = min(1, I/(trigger × the lowest index of the reference years)).

    `stability` holds the change when b is 1. With no index value in the last `stale_after` years, the last
    advice holds. Years are calendar years, counted back from the last that has a value.
    """

    has_status: ClassVar[bool] = True

    multiplier: NonNegative = 0.5
    stale_after: Count = 3
    trigger: NonNegative = 1.4
    stability: Change = Field(default_factory=lambda: Change(max_increase=0.2, max_decrease=0.3))

    @abstractmethod
    def base(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Array, tuple[Step, ...]]:
        """The advice before b and the multiplier, the index I that b rests on, and the steps to them."""

    def level(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Working]:
        base, current, steps = self.base(evidence, index, last)
        lowest = np.fmin.reduce(self.in_reference(evidence, index), axis=1)
        status = current / (self.trigger * lowest) if self.trigger else current * np.inf
        safeguard = np.minimum(status, 1)
        level = np.where(has_value(index, self.stale_after), base * safeguard * self.multiplier, np.nan)
        clause = Limits(self.stability.max_increase, self.stability.max_decrease)
        unheld = (safeguard < 1) | (last == 0) | np.isnan(level)
        steps += (
            Step("lowest_index", lowest, "The lowest index of the reference years"),
            Step("b", safeguard, f"I / ({self.trigger:g} × lowest_index), and at most 1"),
            Step("multiplier", self.multiplier, "As in the study"),
        )
        for name, share in vars(self.stability).items():
            if share is not None:
                steps += (Step(f"stability_{name}", share, "The rule's own limit on change, when b is 1"),)
        return np.where(unheld, level, clause.apply(level, last)), Working(steps, status, before_stability=level)

    @abstractmethod
    def base_in_words(self) -> str:
        """The start of a sentence on the advice before b and the multiplier."""

    def in_words(self) -> str:
        return (
            f"{self.base_in_words()}, times {self.multiplier:g} (ICES's {self.kind} rule). It cuts further "
            "when the index "
            f"is under {self.trigger:g} times its lowest past value."
        )

    def sketch(self, years: list[int]) -> Sketch:
        points = [(0.0, 0.0), (self.trigger, self.multiplier), (2 * self.trigger or 2.0, self.multiplier)]
        return Sketch("index / its lowest past value", "factor on the advice", points)
