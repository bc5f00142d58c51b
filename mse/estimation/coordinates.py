"""The coordinates that searches and samplers move in."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from operating_models.priors import DOMAINS, POSITIVE, Prior
from operating_models.settings import Array

SIZES = ("K", "msy", "initial_biomass", "unfished_adult_biomass")
"""The parameters that set how large the stock is."""

_OF_INTERVIEWS = ("poaching_path", "poaching_size")

# The value at this end of its range leaves the most fish, so a search retreats there from a collapse.
_SAFE_AT_UPPER = {*SIZES, "replacement_yield"}
_SAFE_AT_LOWER = {"poaching_scale", "productivity_decay", "catchability_decline"}


@dataclass(frozen=True)
class Coordinate:
    """One free parameter: exp(x) − offset where it is positive, and otherwise x·unit."""

    name: str
    prior: Prior
    offset: float = 0.0
    series: str | None = None
    """The index that a state-space fit's "log_q" or "sigma" belongs to; None for a parameter of the model."""

    @property
    def label(self) -> str:
        """The parameter's name in results."""
        return self.name if self.series is None else f"{self.name}:{self.series}"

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
        return 1.0 if self.name == "log_q" else (self.range[1] - self.range[0]) / 4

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


def of_model(coordinates: list[Coordinate]) -> dict[int, Coordinate]:
    """The coordinates that the study sets a prior for, by their row."""
    return {
        row: each
        for row, each in enumerate(coordinates)
        if each.series is None and not each.name.startswith(_OF_INTERVIEWS)
    }


def on_bound(coordinates: list[Coordinate], points: Array) -> NDArray[np.bool_]:
    """Which points have a parameter on a bound."""
    bound = np.zeros(points.shape[1], np.bool_)
    for coordinate, x in zip(coordinates, points, strict=True):
        lower, upper = coordinate.bounds
        bound |= (x <= lower + 1e-9) | (x >= upper - 1e-9)
    return bound


def scatter(coordinates: list[Coordinate], count: int) -> Array:
    """The same starts every time: half from the priors, and half evenly between the bounds."""
    random = np.random.default_rng(0)
    starts = np.empty((len(coordinates), count))
    for row, coordinate in zip(starts, coordinates, strict=True):
        row[:] = random.uniform(*coordinate.bounds, count)
        row[::2] = np.clip(coordinate.of(coordinate.prior.draw(random, len(row[::2]))), *coordinate.bounds)
    return starts


def carried(point: Array, old: list[Coordinate], new: list[Coordinate]) -> Array:
    """The same parameters in the coordinates of another record, which are scaled to its length and catches."""
    moved = [np.clip(b.of(a.value(x)), *b.bounds) for a, b, x in zip(old, new, point, strict=True)]
    return np.array(moved).reshape(point.shape)


def neighbours(point: Array, step: float) -> Array:
    """A point moved up along each coordinate, then down along each: columns for central differences."""
    moves = step * np.eye(len(point))
    return np.hstack([point + moves, point - moves])
