"""Changes over time in catchability and productivity."""

from typing import Annotated, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from operating_models.priors import Parameter, within
from operating_models.settings import Array, Positive, Settings, Year

Years: TypeAlias = NDArray[np.int64]


def interpolate(schedule: dict[int, float], years: Years) -> Array:
    """A multiplier by year: 1 before the first entry, straight lines between, level after the last."""
    if not schedule:
        return np.ones(len(years))
    known = sorted(schedule)
    return np.interp(years, known, [schedule[year] for year in known], left=1.0)


class Trend(Settings):
    """A change that builds from `start` to `end`, and may be gone again by `recover_by`."""

    start: Year | None = None
    end: Year | None = None
    recover_by: Year | None = None

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.start is None and {"decline", "decay", "rate", "end"} & self.model_fields_set:
            raise ValueError("add start, the first year of the change")
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}): swap them")
        if self.recover_by is not None and (self.end is None or self.recover_by <= self.end):
            raise ValueError("recover_by needs an end, and must be a later year than end")
        return self

    def steps(self, years: Years) -> Array:
        """n in the n-th year from `start`; level after `end`; a straight line back to 0 at `recover_by`."""
        if self.start is None:
            return np.zeros(len(years))
        most = np.inf if self.end is None else self.end - self.start + 1
        steps: Array = np.clip(years - self.start + 1.0, 0, most)
        if self.end is not None and self.recover_by is not None:
            steps *= np.interp(years, [self.end, self.recover_by], [1, 0])
        return steps


class Catchability(Trend):
    """Z = (1 − decline·n) × schedule, in the n-th year of the decline."""

    decline: Annotated[Parameter, within("catchability_decline")] = 0.0
    schedule: dict[int, Positive] = Field(default_factory=dict)


class Productivity(Trend):
    """U = exp(−decay·n) × schedule, in the n-th year of the decay."""

    decay: Annotated[Parameter, within("productivity_decay")] = 0.0
    schedule: dict[int, Positive] = Field(default_factory=dict)


class EffortCreep(Trend):
    """Catchability is multiplied by (1 + rate)^n in the n-th year."""

    rate: Annotated[Parameter, within("effort_creep")] = 0.0
