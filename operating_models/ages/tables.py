"""The tables that a kind of model supplies to the engine."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np

from operating_models.ages.engine import entry
from operating_models.ages.engine.layout import Nature, Rates
from operating_models.settings import Array, Table
from operating_models.stock import MOST_REMOVED

Curve: TypeAlias = Literal["beverton_holt", "ricker", "constant", "segmented", "flat_topped", "survival", "shepherd"]


def spread(values: Array | float, *shape: int) -> Array:
    """A new array of that shape, as the engine needs it."""
    whole = np.empty(shape)
    whole[...] = values
    return whole


@dataclass(frozen=True)
class Fleet:
    """A fleet that fishes in one area. Tables are on (season, group, age)."""

    name: str
    area: int
    mortality: Table
    """For the season at effort 1, of the fish that die: those kept, and the discards that do not survive."""
    weight: Table


@dataclass(frozen=True)
class Sampler:
    """What an index sees: numbers times `weight`, on (group, age), at a share `time` of a season."""

    area: int
    season: int
    time: float
    weight: Table
    selectivity: Table
    """What a fish adds to the index at age."""


@dataclass(frozen=True)
class Tables:
    """A year's biology and fishing. Fish spawn once in a cycle of seasons, and grow older at its end."""

    natural_mortality: Table
    """On (season, area, group, age), for the season."""
    fecundity: Table
    """On (group, age): what a fish adds to the spawning biomass."""
    settlement: Table
    """On (seasons since spawning, area, group, age): the fish that arrive for each recruit."""
    density: Table
    """As the first: what a fish adds to the biomass that hyperstability acts on."""
    fleets: tuple[Fleet, ...]
    samplers: tuple[Sampler, ...] = ()
    spawning_season: int = 0
    before_spawning: Table | None = None
    """On (M and F, age): the shares of the season's mortality that come first."""
    movement: Table | None = None
    """On (season, group, age, from, to): where the season's survivors go."""
    pulse: bool = False
    """Whether the fleets' mortality is a harvest rate taken at mid-season."""
    cycles: int = 1
    """In a year."""

    @classmethod
    def of_one_group(
        cls, weight: Array, maturity: Array, natural_mortality: Array, fishing: dict[str, Array], cycles: int = 1
    ) -> Self:
        """One area and season, from tables by age. Recruits enter the first age in the cycle after spawning."""
        settlement = np.zeros((2, 1, 1, len(weight)))
        settlement[1, 0, 0, 0] = 1
        fleets = tuple(Fleet(name, 0, mortality, weight) for name, mortality in fishing.items())
        return cls(natural_mortality[None, None, None], weight * maturity, settlement, weight, fleets, cycles=cycles)

    @cached_property
    def rates(self) -> Rates:
        """As the engine takes them. Every shape is forced here, as the engine checks none."""
        seasons, areas, groups, ages = self.natural_mortality.shape
        fleets, samplers = self.fleets, self.samplers
        places = [(0, fleet.area) for fleet in fleets] + [(each.season, each.area) for each in samplers]
        if ages < 2 or not all(0 <= s < seasons and 0 <= a < areas for s, a in [*places, (self.spawning_season, 0)]):
            raise ValueError("the tables have under two ages, or name a season or an area that they lack")

        def by_cell(table: Any, *leading: int) -> Array:
            return spread(table if np.size(table) else 0.0, *leading, groups, ages).reshape(*leading, groups * ages)

        def by_fleet(tables: list[Array]) -> Array:
            return np.stack([by_cell(table, seasons) for table in tables], axis=1)

        before = np.zeros((2, ages)) if self.before_spawning is None else self.before_spawning
        movement = np.eye(areas) if self.movement is None else self.movement
        return Rates(
            ages=ages,
            cycles=self.cycles,
            pulse=self.pulse,
            moves=self.movement is not None,
            spawning_season=self.spawning_season,
            mortality=by_cell(self.natural_mortality, seasons, areas),
            fecundity=by_cell(self.fecundity),
            m_before=by_cell(before[0]),
            f_before=by_cell(before[1]),
            settlement=by_cell(self.settlement, len(self.settlement), areas),
            movement=spread(movement, seasons, groups, ages, areas, areas).reshape(seasons, -1, areas, areas),
            fleet_area=np.array([fleet.area for fleet in fleets], np.int64),
            fishing=by_fleet([fleet.mortality for fleet in fleets]),
            yields=by_fleet([fleet.mortality * fleet.weight for fleet in fleets]),
            density=by_cell(self.density, seasons, areas),
            index_area=np.array([each.area for each in samplers], np.int64),
            index_season=np.array([each.season for each in samplers], np.int64),
            index_time=np.array([each.time for each in samplers], np.float64),
            index_weight=by_cell([each.weight for each in samplers], len(samplers)),
            index_selectivity=by_cell([each.selectivity for each in samplers], len(samplers)),
        )

    def most_multiplier(self, efforts: Array) -> float:
        """The multiplier of these efforts, by fleet, that would take 90% of the most caught age in a season."""
        rates = self.rates
        by_area = (rates.fleet_area == area for area in range(rates.mortality.shape[1]))
        peak = max(np.einsum("sfc,f->sc", rates.fishing, efforts * inside).max() for inside in by_area)
        return float((MOST_REMOVED if self.pulse else -np.log(1 - MOST_REMOVED)) / peak) if peak else 0.0

    @cached_property
    def most_effort(self) -> Array:
        """The same for each fleet alone."""
        return np.array([self.most_multiplier(alone) for alone in np.eye(len(self.fleets))])


@dataclass(frozen=True)
class Recruitment:
    """R/R0 as a function of s = S/S0, with steepness h and shape c. Values are one number, or one a replicate.

    `beverton_holt` is 4h·s/(1 − h + (5h − 1)·s), and `flat_topped` the same but level above S0. `ricker` is
    s·exp(h·(1 − s)). `segmented` rises from c at s = 0 to 1 at s = h. `survival` is s·exp(h·ln(S0/R0)·(1 − s^c)).
    `shepherd` is 5h·(1 − 0.2^c)·s/(1 − 5h·0.2^c + (5h − 1)·s^c).
    """

    curve: Curve
    recruits: Table | float
    """R0."""
    spawners: Table | float
    """S0."""
    steepness: Table | float = 1.0
    shape: float = 0.0

    def nature(self, count: int, mortality_scale: Any = 1.0, productivity: Any = 1.0, process: Any = 1.0) -> Nature:
        """As the engine takes it, for so many replicates."""
        rows = np.empty((7, count))
        given = self.recruits, self.spawners, self.steepness, self.shape, mortality_scale, productivity, process
        for row, values in zip(rows, given, strict=True):
            row[:] = values
        return Nature(get_args(Curve).index(self.curve), rows[:4], *rows[4:])

    def expected(self, spawners: Array) -> Array:
        """The recruits that each spawning biomass gives."""
        recruits = np.empty(len(spawners))
        entry.expect(self.nature(len(spawners)), spread(spawners, len(spawners)), recruits)
        return recruits

    def with_steepness(self, steepness: float | None) -> Self:
        """The same curve with another steepness, if one is given."""
        return self if steepness is None else replace(self, steepness=steepness)
