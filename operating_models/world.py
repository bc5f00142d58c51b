"""The true world of a batch of replicates: what nature does, what is caught, and what is reported."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from operating_models.by_age.reports import AgeObserver, AgeReport, length_sums
from operating_models.history import History
from operating_models.noise import Autocorrelated, Draws
from operating_models.settings import Array, Values
from operating_models.stock import Conditions, Demand, Detail, Removals, Stock, StockWithAges
from operating_models.trends import Years, interpolate
from operating_models.world_model import IndexYears, WorldModel


@dataclass(frozen=True)
class Past:
    """A model's account of the data years. The last axis of each array is the replicate."""

    values: Values
    biomass: Array
    """At the start of each data year, and of the year after."""
    exploitable: Array
    """The biomass that the indices follow, in the same years."""
    q: Array
    """By index."""
    sigma: Array
    """By index; the root mean square over its history where CVs are given."""
    expected_index: Array
    """On (index, year, replicate)."""
    autocorrelation: Array | None = None
    """Of each index's errors, where the past gives it."""


@dataclass(frozen=True)
class Report:
    """What the manager is told about a year."""

    catch: Array
    other_catch: Array
    illegal_catch: Array
    indices: list[Array]
    mean_length: Array | None = None
    at_age: AgeReport | None = None


def expected_index(history: History, series: int, q: Array, k: Array, z: Array, start: Array, end: Array) -> Array:
    """Z·(q·B)^(1+k) for CPUE and q·B for a survey, from biomass at the start and end of the year."""
    index = history.indices[series]
    proportional = q * index.biomass_seen(start, end)
    if index.kind == "survey":
        return proportional
    return z * (proportional ** (1 + k) if k.any() else proportional)


class Future:
    """All that happens whatever the manager does, on (year, replicate). Every procedure meets it."""

    def __init__(
        self, model: WorldModel, history: History, past: Past, years: Years, draws: Draws, *, by_age: bool = False
    ) -> None:
        self.model, self.history, self.past, self.years = model, history, past, years
        values = past.values
        self.stock = model.start(values, history, past.biomass)
        self.ages: AgeObserver | None = None
        if isinstance(self.stock, StockWithAges) and (by_age or (model.mean_length and model.mean_length.k)):
            self.stock.watch(model.observed_ages(history))
            self.ages = AgeObserver(model, values, history, years, draws) if by_age else None
        self.productivity = model.productivity_by_year(values, years)
        self.points = self.stock.reference_points(self.productivity)
        """On (year, replicate)."""
        self.catchability = model.catchability_by_year(values, years)
        self.efficiency = self.catchability / model.catchability_by_year(values, years[:1] - 1)
        self.process = model.process_error.multipliers(
            draws, "process", values["process_sd"], values.get("process_autocorrelation", 0.0)
        )
        events = model.mortality_events
        self.survival = events.survival(draws) if events else np.ones((len(years), 1))
        fleet, reports = model.implementation_error, model.catch_error
        self.implementation = fleet.multipliers(draws, "implementation", fleet.sd)
        self.reporting = reports.bias * reports.multipliers(draws, "catch reports", reports.sd)
        self.index_noise = [self._index_noise(series, draws) for series in range(len(history.indices))]

        length_sd = model.mean_length.sd if model.mean_length else 0.0
        self.length_error = Autocorrelated().errors(draws, "mean length", length_sd, None) if length_sd else None

        poaching = model.poaching
        self.other_catch = history.other_catch[-1:].sum(keepdims=True)
        self.illegal_record = history.illegal_catch[-1:].sum()
        scale = poaching.scale_by_year(values, years)
        # A schedule that reaches into the data years adds to what the record hides.
        so_far = interpolate(poaching.schedule, years[:1] - 1)[0] or 1.0
        base = poaching.scaled(history.years[-1:], history.illegal_catch[-1:]).sum()
        level = base * scale if poaching.future_catch is None else poaching.future_catch / so_far
        self.illegal_catch = level * interpolate(poaching.schedule, years)[:, None]
        self.hidden_by = scale * so_far * (base / self.illegal_record if self.illegal_record else 1.0)
        self.unreported = poaching.unreported * poaching.active(years)

    def _index_noise(self, series: int, draws: Draws) -> Array:
        index, error = self.history.indices[series], self.model.index_error
        sd = self.past.sigma[series] if error.sd is None else error.sd
        observed, last = np.flatnonzero(np.isfinite(index.values)), None
        if observed.size:
            year = observed[-1]
            residual = np.log(index.values[year] / self.past.expected_index[series, year])
            last = np.nan_to_num(residual), len(index.values) - int(year)
        usual = 0.0 if self.past.autocorrelation is None else self.past.autocorrelation[series]
        noise = np.exp(error.errors(draws, f"index {index.name}", sd, last, usual))
        noise[np.logical_not(self.model.index_years.get(index.name, IndexYears()).taken(self.years))] = np.nan
        return noise

    def conditions(self, step: int) -> Conditions:
        """Nature's multipliers in the simulated year numbered `step`, from 0."""
        return Conditions(self.productivity[step], self.process[step], self.survival[step])

    def unfished_biomass(self) -> Array:
        """Each replicate's twin with no removals, at the start of each year and of the year after."""
        return self._left_alone(copy.copy(self.stock))

    def never_fished_biomass(self) -> Array:
        """The same for a twin that was not fished in the past either."""
        return self._left_alone(self.model.never_fished(self.past.values, self.history, self.past.biomass))

    def _left_alone(self, twin: Stock) -> Array:
        biomass = [twin.advance(None, self.conditions(step)).biomass for step in range(len(self.years))]
        return np.array([*biomass, twin.biomass])

    def closed_biomass(self) -> Array:
        """The same with the managed fishery closed, while other and illegal fishing go on."""
        world, closed = World(self), np.zeros(len(self.stock.biomass))
        biomass = [world.advance(closed, None)[0].biomass for _ in self.years]
        return np.array([*biomass, world.stock.biomass])

    @property
    def only_managed(self) -> bool:
        """Whether closing the managed fishery would end all fishing."""
        unmanaged = self.other_catch.any() or self.illegal_catch.any() or self.model.poaching.displacement
        return not (unmanaged or self.model.unmanaged_fleets)


class World:
    """One procedure's passage through a future."""

    def __init__(self, future: Future) -> None:
        self.future = future
        self.stock = copy.copy(future.stock)
        self.step = 0
        self.biomass_so_far = [*future.past.biomass[:-1]]
        """In each year that has passed, from the first of the data."""

    def advance(self, tac: Array | None, effort: Array | None) -> tuple[Removals, Report]:
        """Fish under the advice, grow the stock and observe it: one year."""
        future, step, start = self.future, self.step, self.stock.exploitable
        demand, known_share = self._demand(tac, effort)
        taken = self.stock.advance(demand, future.conditions(step))
        landed = 1 / (1 + future.unreported[step])
        managed = taken.managed * landed
        removals = Removals(
            managed,
            taken.other,
            taken.illegal + (taken.managed - managed),
            taken.effort * (landed / future.efficiency[step]),
            taken.f,
            taken.biomass,
            taken.detail and self._as_landed(taken.detail, landed),
        )
        seen = np.minimum(taken.illegal * known_share / future.hidden_by[step], future.illegal_record)
        report = Report(
            managed * future.reporting[step],
            taken.other,
            seen,
            self._indices(start, removals),
            self._mean_length(removals),
        )
        if future.ages and taken.detail and taken.detail.ages:
            total = report.catch + report.other_catch + report.illegal_catch
            year = taken.detail.ages
            if len(year.seen) < len(future.history.indices):  # one stands for all
                year = replace(year, seen=year.seen.repeat(len(future.history.indices), axis=0))
            report = replace(report, at_age=future.ages.report(step, year, total, self._bends(start, managed)))
        self.step += 1
        self.biomass_so_far.append(taken.biomass)
        return removals, report

    def _bends(self, exploitable: Array, managed: Array) -> list[Array | float]:
        """By index: what hyperstability and changes in catchability since the last data year multiply it by."""
        future = self.future
        bend = (
            future.efficiency[self.step]
            * (exploitable / future.past.exploitable[-2]) ** future.past.values["hyperstability_k"]
        )
        return [
            np.where(managed > 0, bend, np.nan) if index.kind == "cpue" else 1.0 for index in future.history.indices
        ]

    def _as_landed(self, detail: Detail, landed: float) -> Detail:
        """The managed fleets' catch and effort without what they leave unreported, as the totals are."""
        future = self.future
        if not future.model.fleets:
            return detail
        managed = np.array([name not in future.model.unmanaged_fleets for name in future.model.fleets])[:, None]
        catch = detail.catch_by_fleet[: len(managed)] * np.where(managed, landed, 1)
        effort = detail.effort_by_fleet[: len(managed)] * np.where(managed, landed / future.efficiency[self.step], 1)
        return replace(detail, catch_by_fleet=catch, effort_by_fleet=effort)

    def _demand(self, tac: Array | None, effort: Array | None) -> tuple[Demand, Array | float]:
        """What the sectors want, and the share of the illegal part that the record can reflect."""
        future, step, poaching = self.future, self.step, self.future.model.poaching
        illegal = future.illegal_catch[step]
        if poaching.follows_stock:
            illegal = illegal * self.stock.exploitable / future.past.exploitable[-2]
        known_share: Array | float = 1.0
        if poaching.displacement:
            by_tac = 0 if tac is None else (future.history.status_quo - tac) * future.history.dead_share
            by_effort = 0 if effort is None else future.history.catch[-1] * (1 - effort)
            total = illegal + poaching.displacement * np.maximum(np.maximum(by_tac, by_effort), 0)
            known_share = np.divide(illegal, total, out=np.ones_like(total), where=total > 0)
            illegal = total
        response = future.implementation[step] * (1 + future.unreported[step])
        unlimited = np.full(1, np.inf)
        demand = Demand(
            unlimited if tac is None else tac * (response * (future.model.tac_uptake * future.history.dead_share)),
            unlimited if effort is None else effort * (response * future.efficiency[step]),
            future.other_catch,
            illegal,
        )
        return demand, known_share

    def _mean_length(self, removals: Removals) -> Array | None:
        future, lengths = self.future, self.future.model.mean_length
        if lengths is None:
            return None
        if lengths.k is None:
            mean = lengths.under(removals.f / future.points.f_at_msy[self.step])
        else:
            assert removals.detail is not None
            assert removals.detail.catch_at_every_age is not None
            caught, first = removals.detail.catch_at_every_age, (future.model.age_range or (0, 0))[0]
            counted, summed = length_sums(lengths, first + np.arange(len(caught), dtype=np.float64))
            mean = summed @ caught / np.maximum(counted @ caught, 1e-300)
        if future.length_error is not None:
            mean = mean * np.exp(future.length_error[self.step])
        return np.where(removals.managed > 0, mean, np.nan)

    def _indices(self, start: Array, removals: Removals) -> list[Array]:
        future, step, past = self.future, self.step, self.future.past
        k, z, end = past.values["hyperstability_k"], future.catchability[step], self.stock.exploitable
        observed, own = [], () if removals.detail is None else removals.detail.seen
        for series, index in enumerate(future.history.indices):
            followed = (own[series], own[series]) if len(own) else (start, end)
            value = expected_index(future.history, series, past.q[series], k, z, *followed)
            value = value * future.index_noise[series][step]
            if index.kind == "cpue":
                value[removals.managed <= 0] = np.nan  # a closed fishery has no catch rate
            observed.append(value)
        return observed
