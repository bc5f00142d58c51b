"""Advice that follows the trend of an index."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.evidence import Array, Evidence, Step, Working
from harvest_rules.index_based import IndexRule
from harvest_rules.rule import Count, NonNegative, Sketch
from harvest_rules.series import mean_observed

_LEAST_FACTOR = 0.1
"""A steep slope is a large cut, and not a decision to close."""


class IndexSlope(IndexRule):
    """Last advice × (1 + gain × slope of the log index over the last `years` years), and at least a tenth of it."""

    kind: ClassVar[str] = "index_slope"
    compares_with_reference: ClassVar[bool] = False

    years: Annotated[Count, Field(ge=2)] = 5
    gain_up: NonNegative = 1.0
    gain_down: NonNegative = 2.0

    def level(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Working]:
        logs = np.log(index[:, -self.years :])
        time = np.where(np.isfinite(logs), np.arange(logs.shape[1]), np.nan)
        time -= mean_observed(time)[:, None]
        spread = mean_observed(time * time)
        slope = mean_observed(time * logs) / np.where(spread > 0, spread, np.nan)
        gain = np.where(slope > 0, self.gain_up, self.gain_down)
        factor = np.maximum(1 + gain * slope, _LEAST_FACTOR)
        steps = (
            Step("slope", slope, f"Of the log index over the last {self.years} years"),
            Step("gain", gain, "For a slope of that sign"),
            Step("factor", factor, f"1 + gain × slope, and at least {_LEAST_FACTOR}. It multiplies the last advice"),
        )
        return last * factor, Working(steps)

    def in_words(self) -> str:
        return (
            f"Moves {self.instrument_in_words} with the trend of the index over {self.years} years: up by "
            f"{self.gain_up:g}% "
            f"for each 1% a year that it rises, and down by {self.gain_down:g}% for each 1% that it falls."
        )

    def sketch(self, years: list[int]) -> Sketch:
        slopes = [step / 20 for step in range(-6, 7)]
        points = [(x, max(1 + (self.gain_up if x > 0 else self.gain_down) * x, _LEAST_FACTOR)) for x in slopes]
        return Sketch("yearly trend of the log index", "new / last advice", points)
