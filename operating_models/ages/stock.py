"""Replicates of a stock with ages, fished by several fleets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.ages.engine import entry
from operating_models.ages.engine.layout import Orders, Outcome, blank_outcome, room_for
from operating_models.ages.equilibrium import Biology, Equilibrium
from operating_models.ages.tables import Tables, spread
from operating_models.by_age.observing import ByAge
from operating_models.settings import Array, Table
from operating_models.stock import Conditions, Demand, Detail, ReferencePoints, Removals

NEUTRAL = Conditions(np.ones(1), np.ones(1), np.ones(1))


class State(NamedTuple):
    """A stock at the start of a year."""

    numbers: Table
    """On (area, cell, replicate), without the recruits that the year's own spawning gives."""
    spawned: Table
    """On (seasons ago, replicate): recruits, for those that are yet to settle."""

    @classmethod
    def at(cls, equilibrium: Equilibrium, tables: Tables, count: int) -> "State":
        """So many replicates at an equilibrium."""
        ago, seasons = np.arange(len(tables.settlement)), len(tables.natural_mortality)
        spawning = (ago > 0) & ((ago + tables.spawning_season) % seasons == 0)
        numbers = spread(equilibrium.numbers, *equilibrium.numbers.shape[:2], count)
        return cls(numbers, np.outer(spawning, spread(equilibrium.recruits, count)))


class Poachers(NamedTuple):
    """How the illegal catch is divided over the last fleets, which are one for each size and area."""

    sizes: Array
    """Shares on (size, replicate)."""
    areas: Array
    by_effort: bool
    """Whether the areas' shares are of effort, so that the catch follows the fish too."""

    def shares(self, tables: Tables, numbers: Array) -> Array:
        """On (illegal fleet, replicate)."""
        count = len(self.sizes) * len(self.areas)
        present = np.einsum("zrc,rcn->zrn", tables.rates.yields[0, -count:].reshape(-1, *numbers.shape[:2]), numbers)
        weights = self.areas[:, None] * (present if self.by_effort else np.ones_like(present))
        return np.asarray(self.sizes[:, None] * weights / weights.sum(axis=1, keepdims=True)).reshape(count, -1)


@dataclass(frozen=True)
class Fishing:
    """How the fleets answer advice. Arrays are by fleet, or on (fleet, replicate)."""

    managed: NDArray[np.bool_]
    usual_effort: Array
    """The multiplier of a managed fleet's mortality that effort 1 stands for; any other fleet always fishes at it."""
    tac_share: Array
    unmanaged_share: Array
    """Of the sectors that are given as a catch, which take the ages that these fleets do."""
    effort_weight: Array
    """What each fleet's multiplier adds to the managed effort."""
    k: Array | float = 0.0
    usual_density: Array | float = 1.0
    """On (season, area, replicate): the biomass at which hyperstability leaves mortality as it is."""
    poachers: Poachers | None = None
    """Without them, the illegal catch is shared as the other sectors' is."""

    @classmethod
    def first_fleet(cls, fleets: int, unit: Array, k: Array | float = 0.0, density: Array | float = 1.0) -> "Fishing":
        """Only the first fleet is managed, and `unit` is its multiplier at effort 1."""
        first = np.arange(fleets) == 0
        return cls(
            first, np.where(first[:, None], unit, 1.0), first * 1.0, first * 1.0, first[:, None] / unit, k, density
        )


@dataclass
class AgeStock:
    """The stock of every kind of model with ages."""

    biology: Biology
    fishing: Fishing
    state: State
    benchmark: Biology | None = None
    """What MSY is worked out from, if not `biology`."""
    virgin: float | None = None
    """K, if the biology has changed since the stock was unfished."""
    coming: Tables | None = None
    """The tables of the next year, if they are its own."""
    last: Outcome | None = None
    """Of the year before."""
    first_age: int = 1
    watched: range | None = None
    """The ages that each year is reported by, if any."""

    @property
    def _tables(self) -> Tables:
        return self.coming or self.biology.tables

    @property
    def _count(self) -> int:
        return int(self.state.numbers.shape[-1])

    def _by_fleet(self, values: Array | float) -> Array:
        return spread(values, len(self.fishing.managed), self._count)

    @property
    def _last_efforts(self) -> Array:
        return self._by_fleet(np.nan_to_num(self.fishing.usual_effort) if self.last is None else self.last.effort)

    @property
    def biomass(self) -> Array:
        """Spawning biomass. Where spawning is later in the year, it is what the last year's efforts would leave."""
        rates = self._tables.rates
        if rates.spawning_season or rates.m_before.any() or rates.f_before.any():
            return np.asarray(self.under(self._last_efforts).spawners.sum(axis=0))
        return np.asarray(np.einsum("rcn,c->n", self.state.numbers, rates.fecundity))

    @property
    def exploitable(self) -> Array:
        tables = self.biology.tables
        weights = np.zeros(self.state.numbers.shape[:2])
        for fleet in np.flatnonzero(self.fishing.managed):
            weights[tables.fleets[fleet].area] += tables.rates.yields[:, fleet].sum(axis=0)
        peak = tables.rates.fishing[:, self.fishing.managed].sum(axis=(0, 1)).max()
        return np.asarray(np.einsum("rcn,rc->n", self.state.numbers, weights / peak))

    @property
    def virgin_biomass(self) -> Array:
        return spread(self.virgin or self.biology.recruitment.spawners, self._count)

    def reference_points(self, productivity: Array) -> ReferencePoints:
        best, level = (self.benchmark or self.biology).at_msy, np.ones(self._count) * np.ones_like(productivity)
        return ReferencePoints(
            self.biology.unfished.spawners * productivity * level,
            best.spawners * productivity * level,
            np.divide(best.catch, best.spawners, out=np.zeros_like(best.catch), where=best.spawners > 0) * level,
            best.f * level,
        )

    def surplus(self, productivity: Array, biomass: Array | None = None) -> Array:
        """The equilibrium yield at that spawning biomass."""
        return productivity * self.biology.holding((self.biomass if biomass is None else biomass) / productivity).catch

    def catch_at_unit_effort(self) -> Array:
        usual = self._by_fleet(self.fishing.usual_effort)
        return np.asarray((usual * self.under(np.nan_to_num(usual)).catch_rate)[self.fishing.managed].sum(axis=0))

    def under(self, efforts: Array | float, conditions: Conditions = NEUTRAL) -> Outcome:
        """What the coming year would bring at these multipliers of the fleets' mortality. The stock stays as it is."""
        return self._year(self._by_fleet(np.inf), self._by_fleet(efforts), self._by_fleet(0.0), conditions)

    def _year(self, quota: Array, effort_limit: Array, unmanaged: Array, conditions: Conditions) -> Outcome:
        biology, fishing, tables, count = self.biology, self.fishing, self._tables, self._count
        out = blank_outcome(tables.rates, count, by_cell=self.watched is not None)
        out.numbers[...], out.spawned[...] = self.state
        hyperstable, usual = fishing.managed & np.any(fishing.k), spread(fishing.usual_density, *out.density.shape)
        legal = len(fishing.managed) - (
            len(fishing.poachers.sizes) * len(fishing.poachers.areas) if fishing.poachers else 0
        )
        orders = Orders(
            quota, effort_limit, unmanaged, tables.most_effort, hyperstable, legal, spread(fishing.k, count), usual
        )
        nature = biology.recruitment.nature(count, biology.mortality_scale, conditions.productivity, conditions.process)
        entry.advance(tables.rates, nature, orders, room_for(tables.rates), out)
        return out

    def watch(self, ages: range) -> None:
        self.watched = ages

    def by_age(self, year: Outcome) -> ByAge:
        """The coming year, on all ages. With no samplers, one index sees what the managed fleets select."""
        rates = self._tables.rates
        numbers = self.state.numbers + rates.settlement[0, :, :, None] * year.recruits
        present, natural = (
            numbers.sum(axis=0),
            np.einsum("rcn,src->cn", numbers, rates.mortality) * self.biology.mortality_scale,
        )
        spawners = present * rates.fecundity[:, None]
        if rates.spawning_season or rates.m_before.any() or rates.f_before.any():
            spawners *= year.spawners.sum(axis=0) / spawners.sum(axis=0)
        selected = rates.fishing[:, self.fishing.managed].sum(axis=(0, 1))[None, :, None]
        seen = year.by_cell[2:] if len(rates.index_area) else selected * present
        by_cell = present, spawners, natural, present * year.f, year.by_cell[0], year.by_cell[1], seen
        return ByAge(*(each.reshape(*each.shape[:-2], -1, rates.ages, self._count).sum(axis=-3) for each in by_cell))

    def coming_by_age(self) -> ByAge:
        assert self.watched is not None
        return self.by_age(self.under(np.nan_to_num(self.fishing.usual_effort))).within(self.first_age, self.watched)

    def move_on(self, year: Outcome, survival: Array | float = 1.0) -> None:
        """Become the stock at the end of a year."""
        self.state, self.coming, self.last = State(year.numbers * survival, year.spawned), None, year

    def _illegal_shares(self) -> Array:
        poachers = self.fishing.poachers
        if poachers is None:
            return self.fishing.unmanaged_share[:, None]
        shares = poachers.shares(self._tables, self.state.numbers)
        return np.pad(shares, [(len(self.fishing.managed) - len(shares), 0), (0, 0)])

    def _orders(self, demand: Demand | None, illegal_shares: Array) -> tuple[Array, Array, Array]:
        """Each fleet's quota, its limit on effort, and the unmanaged catch that goes with it."""
        fishing, managed = self.fishing, self.fishing.managed[:, None]
        if demand is None:
            return self._by_fleet(0.0), self._by_fleet(0.0), self._by_fleet(0.0)
        with np.errstate(invalid="ignore"):  # no limit on a share of nothing is no limit
            quota = np.where(managed, fishing.tac_share[:, None] * demand.tac, np.inf)
            limit = np.where(managed, demand.effort, 1.0) * fishing.usual_effort
        unmanaged = fishing.unmanaged_share[:, None] * demand.other + illegal_shares * demand.illegal
        return self._by_fleet(np.fmin(quota, np.inf)), self._by_fleet(np.fmin(limit, np.inf)), self._by_fleet(unmanaged)

    def advance(self, demand: Demand | None, conditions: Conditions) -> Removals:
        fishing, illegal_shares = self.fishing, self._illegal_shares()
        quota, limit, unmanaged = self._orders(demand, illegal_shares)
        year = self._year(quota, limit, unmanaged, conditions)
        all_ages = self.by_age(year) if self.watched and demand else None
        ages = all_ages and self.watched and all_ages.within(self.first_age, self.watched)
        self.move_on(year, conditions.survival)
        rate = np.maximum(year.catch_rate, 1e-200)
        own = np.minimum(quota / rate, limit)
        needed = own + unmanaged / rate
        met = np.divide(year.effort, needed, out=np.ones_like(needed), where=needed > year.effort * (1 + 1e-10))
        catch, efforts, supplied = own * met * year.catch_rate, own * met, fishing.unmanaged_share @ met
        other, illegal = (0.0, 0.0) if demand is None else (demand.other, demand.illegal)
        return Removals(
            catch[fishing.managed].sum(axis=0),
            other * supplied + catch[~fishing.managed].sum(axis=0),
            illegal * (illegal_shares * met).sum(axis=0),
            (efforts * fishing.effort_weight).sum(axis=0),
            year.f.max(axis=0),
            year.spawners.sum(axis=0),
            Detail(
                catch,
                efforts,
                year.spawners,
                year.recruits,
                year.seen,
                ages or None,
                all_ages.catch if all_ages else None,
            ),
        )
