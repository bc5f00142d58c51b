"""An estimate by age, and the year's forecast that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
MOST_F = 5.0
_HALVINGS = 30


def _greatest(holds: Callable[[Array], NDArray[np.bool_]], count: int) -> Array:
    """By bisection, the greatest F up to `MOST_F` that meets a condition which a lower one does too; else 0."""
    low, width = np.zeros(count), MOST_F
    for _ in range(_HALVINGS):
        width /= 2
        low += width * holds(low + width)
    return low


@dataclass(frozen=True)
class AgeEstimate:
    """A stock at the start of a year. Arrays are on (age, replicate), or have one column for all.

    `f` always means the fishing mortality of the most caught age.
    """

    first_age: int
    numbers: Array
    selectivity: Array
    """1 at the most caught age."""
    last_f: Array
    """That of the last year known, by replicate."""
    recruits: Array
    """Those of each later year."""
    natural_mortality: Array
    catch_weight: Array
    fecundity: Array
    """Weight times maturity, less what natural mortality takes before spawning."""
    f_before_spawning: Array

    def biomass(self, f: Array | float | None = None) -> Array:
        """Adult biomass at spawning; by default under the last F."""
        spawners = self.numbers * self.fecundity
        if self.f_before_spawning.any():
            spawners = spawners * np.exp(-self.f_before_spawning * self.selectivity * (self.last_f if f is None else f))
        return np.asarray(spawners.sum(axis=0))

    def catch(self, f: Array | float) -> Array:
        """The Baranov catch in weight."""
        fishing = self.selectivity * f
        total = fishing + self.natural_mortality
        return np.asarray((self.numbers * self.catch_weight * fishing / total * -np.expm1(-total)).sum(axis=0))

    def after(self, f: Array) -> Self:
        """The stock a year later."""
        left = self.numbers * np.exp(-self.selectivity * f - self.natural_mortality)
        return replace(self, numbers=np.vstack([self.recruits, left[:-2], left[-2] + left[-1]]), last_f=f)

    def f_taking(self, catch: Array) -> Array:
        """The F that takes a catch."""
        return _greatest(lambda f: self.catch(f) < catch, len(self.recruits))

    def f_leaving(self, biomass: Array | float) -> Array:
        """The F that, if it goes on, leaves so much adult biomass a year later; 0 if even none leaves less."""
        return _greatest(lambda f: self.after(f).biomass() > biomass, len(self.recruits))

    def settled(self, f: Array) -> Self:
        """The equilibrium under an F, with level recruitment."""
        total = self.selectivity * f + self.natural_mortality
        alive = np.exp(total - np.cumsum(total, axis=0))
        alive[-1] /= -np.expm1(-total[-1])
        return replace(self, numbers=alive * self.recruits, last_f=f)

    def f_sparing(self, share: float) -> Array:
        """The F that leaves this share of the unfished spawners for each recruit."""
        unfished = self.settled(0 * self.recruits).biomass()
        return _greatest(lambda f: self.settled(f).biomass() > share * unfished, len(self.recruits))
