"""Estimators: each turns the records, or for comparison the truth, into an estimate of the stock."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from harvest_rules import Estimate
from harvest_rules.ages import AgeEstimate
from harvest_rules.rule import BiomassWanted
from mse.estimation.kernel import layout as at
from mse.estimation.refit import AssessmentModel, Refitter
from mse.estimation.uncertainty import biomass_log_sd, catch_log_sd
from mse.loop.records import Records, read_only
from mse.study.procedure import Shortcut
from operating_models.noise import Draws
from operating_models.production.model import ProductionStock
from operating_models.settings import Array, Values
from operating_models.stock import Conditions, Demand, StockWithAges
from operating_models.trends import interpolate
from operating_models.world import World

FIT_STATUSES = ("converged", "on_bound", "failed", "not_assessed")
CONVERGED, ON_BOUND, FAILED, NOT_ASSESSED = range(4)

Status: TypeAlias = NDArray[np.int8]
InForce: TypeAlias = Callable[[int], tuple[Array, Array]]
"""The TAC and effort that applied in a year; infinite where there was none."""


def _protected(values: Values) -> Values:
    return {name: read_only(value) for name, value in values.items()}


class Estimator(Protocol):
    """Estimates the stock at the start of a year, from the first `known` years of the records."""

    def estimate(self, year: int, known: int, in_force: InForce) -> tuple[Estimate, Status]: ...


class Assessment:
    """A production model, refitted to each replicate's records."""

    def __init__(self, assessment: AssessmentModel, records: Records, wanted: BiomassWanted) -> None:
        self.model, self.records, self.wanted = assessment.model, records, wanted
        self.real = self.entered = len(records.history.years)
        names = [index.name for index in records.history.indices]
        self.indices = [records.indices[names.index(index.name)] for index in assessment.history.indices]
        self.refitter = Refitter(assessment, len(records.years) - self.real, records.replicates)

    def _enter(self, known: int) -> None:
        records = self.records
        for row in range(self.entered, known):
            catches = records.catch[row], records.other_catch[row], records.illegal_catch[row]
            indices = [series[row] for series in self.indices]
            columns = self.refitter.problem.dynamics.columns(records.years[row : row + 1], *catches, indices)
            self.refitter.own[row - self.real] = columns
        self.entered = max(self.entered, known)

    def estimate(self, year: int, known: int, in_force: InForce) -> tuple[Estimate, Status]:
        self._enter(known)
        problem = self.refitter.problem
        fit, on_bound = self.refitter.fit(known)
        status = np.full(self.records.replicates, CONVERGED, np.int8)
        status[on_bound] = ON_BOUND
        failed = fit.status != at.CONVERGED
        sd = None
        if self.wanted.with_error:
            sd = biomass_log_sd(
                problem, self.refitter.data(known), fit, of_last_data_year=self.wanted.of_last_data_year
            )
            failed |= np.isnan(sd)
        status[failed] = FAILED
        values, biomass, anchor = problem.values(fit.point), fit.final_biomass[0], fit.notes[at.ANCHOR]
        if failed.any():
            biomass, anchor = np.where(failed, np.nan, biomass), np.where(failed, np.nan, anchor)
        # Effort 1 is by definition what took the last data year's catch, even while a lag hides that year.
        last_catch = float(self.records.history.catch[-1])
        stock = ProductionStock(self.model, values, biomass, anchor, last_catch)
        first = int(self.records.years[known - 1]) + 1
        for unseen in range(first, year):
            if unseen < self.records.first_year:
                stock.last_biomass = stock.biomass
            self._carry(stock, unseen, known, *in_force(unseen))
        productivity, efficiency = self._trends(stock, year)
        points = stock.reference_points(productivity)
        estimate = Estimate(
            biomass=stock.biomass,
            K=points.K,
            b_msy=points.b_msy,
            f_msy=points.f_msy,
            production=stock.surplus(productivity),
            catch_at_unit_effort=stock.catch_at_unit_effort() * efficiency,
            parameters=_protected(values),
            catch_log_sd=lambda: catch_log_sd(problem, fit),
            illegal_catch=self._illegal_catch(values, year, known),
            unreported=self._unreported(year),
            last_data_biomass=np.where(failed, np.nan, fit.notes[at.LAST_BIOMASS])
            if self.wanted.of_last_data_year
            else None,
            biomass_log_sd=sd,
        )
        return estimate, status

    def _trends(self, stock: ProductionStock, year: int) -> tuple[Array, Array]:
        """The productivity that the model assumes for a year, and its catchability against the last data year's."""
        years = np.array([self.records.first_year - 1, year])
        last, now = self.model.catchability_by_year(stock.values, years)
        return self.model.productivity_by_year(stock.values, years[1:])[0], now / last

    def _illegal_catch(self, values: Values, year: int, known: int) -> Array:
        """What the model takes to be poached in a year: the last record, by its schedule and scale."""
        poaching, years = self.model.poaching, np.array([year])
        scale = poaching.scale_by_year(values, years)[0]
        return np.asarray(self.records.illegal_catch[known - 1] * interpolate(poaching.schedule, years) * scale)

    def _unreported(self, year: int) -> float:
        return self.model.poaching.unreported * float(self.model.poaching.active(np.array([year]))[0])

    def _carry(self, stock: ProductionStock, year: int, known: int, tac: Array, effort: Array) -> None:
        """Move the estimate through a year without data, on the advice in force and the last other catches."""
        productivity, efficiency = self._trends(stock, year)
        taken, illegal = 1 + self._unreported(year), self._illegal_catch(stock.values, year, known)
        dead = tac * self.records.history.dead_share
        demand = Demand(dead * taken, effort * taken * efficiency, self.records.other_catch[known - 1], illegal)
        stock.advance(demand, Conditions(productivity, np.ones(1), np.ones(1)))


class FromTruth:
    """The true stock of the advice year, with bias and error if asked for. Nothing else sees the truth."""

    def __init__(self, settings: Shortcut, world: World, draws: Draws, *, by_age: bool = False) -> None:
        self.world, self.settings, self.by_age = world, settings, by_age
        self.first_biomass = world.stock.biomass
        self.error = settings.bias * settings.multipliers(draws, "estimator", settings.sd)

    def estimate(self, year: int, known: int, in_force: InForce) -> tuple[Estimate, Status]:
        stock, future, step = self.world.stock, self.world.future, self.world.step
        error, points = self.error[step], stock.reference_points(future.productivity[step])
        estimate = Estimate(
            biomass=stock.biomass * error,
            K=points.K,
            b_msy=points.b_msy,
            f_msy=points.f_msy,
            production=np.nan * error if self.by_age else stock.surplus(future.productivity[step]) * error,
            catch_at_unit_effort=stock.catch_at_unit_effort() * future.efficiency[step] * error,
            parameters=_protected(future.past.values),
            catch_log_sd=lambda: np.full_like(stock.biomass, self.settings.sd),
            last_data_biomass=(self.world.biomass_so_far[known - 1] if known else self.first_biomass) * error,
            biomass_log_sd=np.full_like(stock.biomass, self.settings.sd),
            ages=self._ages(error) if self.by_age else None,
        )
        return estimate, np.full(len(stock.biomass), CONVERGED, np.int8)

    def _ages(self, error: Array) -> AgeEstimate:
        """The same error at every age. Next year's recruits are taken to be as this year's."""
        stock, future = self.world.stock, self.world.future
        assert isinstance(stock, StockWithAges)
        year, first = stock.coming_by_age(), future.model.observed_ages(future.history)[0]
        numbers, fishing = year.numbers * error, year.per_fish("fishing")
        biology = (year.per_fish(name) for name in ("natural", "catch_mass", "spawners"))
        peak = fishing.max(axis=0)
        return AgeEstimate(first, numbers, fishing / peak, peak, numbers[0], *biology, np.zeros(1))  # type: ignore[call-arg]
