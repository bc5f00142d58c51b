"""The coordinates that searches and samplers move in."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operating_models.priors import DOMAINS, POSITIVE, Prior
from operating_models.settings import Array

SIZES = ("K", "msy", "initial_biomass", "unfished_adult_biomass")
"""The parameters that set how large the stock is."""

# The value at this end of its range leaves the most fish, so a search retreats there from a collapse.
_SAFE_AT_UPPER = {*SIZES, "replacement_yield"}
_SAFE_AT_LOWER = {"poaching_scale", "productivity_decay", "catchability_decline"}


@dataclass(frozen=True)
class Coordinate:
    """One free parameter: exp(x) − offset where it is positive, and otherwise x·unit."""

    name: str
    prior: Prior
    offset: float = 0.0

    @cached_property
    def range(self) -> tuple[float, float]:
        """The least and greatest value of the parameter."""
        lower, upper = self.prior.bounds
        return lower, min(upper, DOMAINS.get(self.name, POSITIVE).upper)

    @cached_property
    def logged(self) -> bool:
        """Whether the coordinate is a logarithm."""
        return self.range[0] + self.offset > 0

    @cached_property
    def unit(self) -> float:
        """The parameter's change for one unit of a coordinate that is not a logarithm."""
        return 1.0 if self.name.startswith("log_q:") else (self.range[1] - self.range[0]) / 4

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and greatest coordinate."""
        lower, upper = self.of(np.array(self.range))
        return float(lower), float(upper)

    @cached_property
    def safe(self) -> float:
        """The coordinate least likely to let the recorded catches exhaust the stock; NaN if any will do."""
        lower, upper = self.bounds
        if self.name == "initial_depletion":
            return min(max(0.0, lower), upper)
        if self.name in _SAFE_AT_UPPER:
            return upper
        return lower if self.name in _SAFE_AT_LOWER else math.nan

    def of(self, value: Array) -> Array:
        """The coordinates of parameter values."""
        return np.log(value + self.offset) if self.logged else value / self.unit

    def value(self, x: Array) -> Array:
        """The parameter values at coordinates. Rounding never takes one past its range."""
        return np.clip(np.exp(x) - self.offset if self.logged else x * self.unit, *self.range)

    def log_prior(self, x: Array) -> Array:
        """The log prior density of the coordinate, up to a constant; −inf out of bounds."""
        lower, upper = self.bounds
        density = self.prior.log_density(self.value(x)) + (x if self.logged else 0)
        return np.where((x >= lower) & (x <= upper), density, -np.inf)
