"""The equilibria of a stock with ages, under constant fishing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from operating_models.ages.engine import entry
from operating_models.ages.engine.cohort import Life, room_to_live
from operating_models.ages.tables import Recruitment, Tables, spread
from operating_models.settings import Array

_SEARCH_STEPS = 45
_GOLDEN = (5**0.5 - 1) / 2


class Equilibrium(NamedTuple):
    """By replicate."""

    spawners: Array
    catch: Array
    f: Array
    """The greatest yearly fishing mortality at any age."""
    recruits: Array
    numbers: Array
    """On (area, cell, replicate), at the start of the year."""


def _agreed(values: Array | float) -> Array | float:
    """One value serves replicates that agree, at a fraction of the cost."""
    flat = np.ravel(values)
    return float(flat[0]) if (flat == flat[0]).all() else values


@dataclass(frozen=True)
class Biology:
    """A stock's tables and recruitment, and the pattern of fishing that its equilibria multiply."""

    tables: Tables
    recruitment: Recruitment
    efforts: Array
    """By fleet, at a multiplier of 1."""
    mortality_scale: Array | float = 1.0
    """Multiplies natural mortality; one number, or one a replicate."""
    most_multiplier: float | None = None
    """Where the search for MSY ends; by default where all fleets together take 90% of an age in a season."""

    @classmethod
    def from_unfished(
        cls, tables: Tables, spawners: Array, steepness: Array, mortality_scale: Array | float, managed: Array
    ) -> Self:
        """Beverton-Holt recruitment that gives so many unfished spawners. `managed` is 1 for such a fleet, else 0."""
        efforts, scale = np.ones(len(tables.fleets)), _agreed(mortality_scale)
        one_recruit = cls(tables, Recruitment("constant", 1.0, 1.0), efforts, scale, tables.most_multiplier(managed))
        unfished = _agreed(spawners)
        curve = Recruitment("beverton_holt", unfished / one_recruit.unfished.spawners, unfished, _agreed(steepness))
        return replace(one_recruit, recruitment=curve)

    @cached_property
    def _life(self) -> Life:
        return room_to_live(self.tables.rates, self.efforts)

    @cached_property
    def _most(self) -> float:
        return self.most_multiplier or self.tables.most_multiplier(self.efforts)

    @property
    def _count(self) -> int:
        curve = self.recruitment
        return max(map(np.size, (curve.recruits, curve.spawners, curve.steepness, self.mortality_scale)))

    def _room(self) -> Life:
        """Threads may share a biology, so each call has room of its own."""
        return self._life._replace(numbers=self._life.numbers.copy(), by_area=self._life.by_area.copy())

    def equilibrium(self, multiplier: Array, recruits: Array | None = None) -> Equilibrium:
        """With every fleet's effort multiplied. By default the recruits are those that replace themselves."""
        count, life = max(self._count, len(multiplier)), self._room()
        found, numbers = np.empty((4, count)), np.empty((*life.numbers.shape, count))
        nature = self.recruitment.nature(count, self.mortality_scale)
        entry.balance(self.tables.rates, life, nature, spread(multiplier, count), found, numbers)
        recruits = found[entry.RECRUITS] if recruits is None else recruits
        spawners, catch = found[[entry.SPAWNERS, entry.YIELD]] * recruits
        return Equilibrium(spawners, catch, found[entry.F], recruits, numbers * recruits)

    @cached_property
    def unfished(self) -> Equilibrium:
        """With no fishing."""
        return self.equilibrium(np.zeros(1))

    @cached_property
    def _best_multiplier(self) -> Array:
        # A golden-section search, of all replicates at once.
        low, width = np.zeros(self._count), self._most
        for _ in range(_SEARCH_STEPS):
            left, right = (self.equilibrium(low + share * width).catch for share in (1 - _GOLDEN, _GOLDEN))
            low, width = np.where(right > left, low + (1 - _GOLDEN) * width, low), _GOLDEN * width
        return low

    @cached_property
    def at_msy(self) -> Equilibrium:
        """Where the yield is greatest."""
        return self.equilibrium(self._best_multiplier)

    @property
    def has_peak(self) -> bool:
        """Whether the yield falls again before the search for MSY ends."""
        return bool((self._best_multiplier < 0.999 * self._most).all())

    def holding(self, spawners: Array) -> Equilibrium:
        """The equilibrium with this spawning biomass; unfished if it is above that."""
        count = max(self._count, len(spawners))
        spawners = np.minimum(spread(spawners, count), self.unfished.spawners)
        recruits, multiplier = self.recruitment.expected(spawners), np.empty(count)
        per_recruit = np.divide(spawners, recruits, out=np.full(count, np.inf), where=recruits > 0)
        scale = spread(self.mortality_scale, count)
        entry.hold(self.tables.rates, self._room(), scale, per_recruit, 4 * self._most, multiplier)
        return self.equilibrium(multiplier, np.where(multiplier < 4 * self._most, recruits, self._floor.recruits))

    @cached_property
    def _floor(self) -> Equilibrium:
        """Under the hardest fishing that is searched."""
        return self.equilibrium(np.full(1, 4 * self._most))
