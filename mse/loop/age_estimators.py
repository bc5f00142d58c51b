"""Estimates by age: from a catch-at-age model that is refitted, or from the truth."""

import numpy as np

from harvest_rules import Estimate, Rule
from harvest_rules.ages import AgeEstimate
from mse.estimation.ages.fits import Fits, Fitted
from mse.loop.estimators import CONVERGED, FAILED, InForce, Status
from mse.loop.records import Records, read_only
from operating_models.ages.assessed.catch_at_age import CatchAtAge
from operating_models.by_age.observing import AgePast
from operating_models.settings import Array

_SPARED = 0.4
"""F_MSY is taken to leave this share of the unfished spawners for each recruit."""


def _unknown() -> Array:
    raise ValueError("the catch-at-age estimator gives no standard error")


class AgeAssessment:
    """A catch-at-age model, refitted to each replicate's records."""

    def __init__(self, model: CatchAtAge, past: AgePast, records: Records, rule: Rule) -> None:
        self.past, self.records, self.rule, self.recent = past, records, rule, model.recent_years or 1
        self.fits, self.entered = Fits(model, past.record, len(records.years), records.replicates), 0
        self._unit_f: Array | None = None

    def _enter(self, known: int) -> None:
        past, real = self.past, len(self.past.catch)
        for year in range(self.entered, known):
            if year < real:
                self.fits.enter(year, past.catch[year], [each[year] for each in past.indices])
            else:
                report = self.records.at_age[year - real]
                self.fits.enter(year, report.catch, [report.indices[index.name] for index in past.record.indices])
        if known == real:  # a survey may already have been taken in the year after the last catch
            self.fits.enter(real, np.zeros_like(past.catch[0]), [each[real] for each in past.indices])
        self.entered = known

    def _stock(self, fit: Fitted, known: int) -> AgeEstimate:
        record, years = self.past.record, min(known, len(self.past.catch))

        def recent(table: Array) -> Array:
            return np.asarray(table[:years][-self.recent :].mean(axis=0)[:, None])

        natural, peak = recent(record.natural_mortality), fit.last_fishing.max(axis=0)
        fecundity = recent(record.weight * record.maturity) * np.exp(-recent(record.m_before_spawning) * natural)
        numbers = np.where(fit.converged, fit.next_numbers, np.nan)
        biology = natural, recent(record.catch_weight), fecundity, recent(record.f_before_spawning)
        return AgeEstimate(record.first_age, numbers, fit.last_fishing / peak, peak, fit.recent_recruits, *biology)

    def estimate(self, year: int, known: int, in_force: InForce) -> tuple[Estimate, Status]:
        records, real = self.records, len(self.past.catch)
        if not self.fits.years:
            self._enter(min(known, real))
            fit = self.fits.start(min(known, real))
        if known > self.entered or self._unit_f is not None:
            self._enter(known)
            fit = self.fits.refit(known)
        stock, last_data = self._stock(fit, known), None
        if self._unit_f is None or known <= real:
            self._unit_f = self.fits.history().fishing[min(known, real) - 1].max(axis=0)
        if self.rule.biomass_wanted.of_last_data_year:
            last_data = (self.fits.history().numbers[-2] * stock.fecundity).sum(axis=0)
        unmanaged = records.other_catch[known - 1] + records.illegal_catch[known - 1]
        for unseen in range(int(records.years[known - 1]) + 1, year):
            tac, effort = in_force(unseen)
            managed = np.minimum(
                tac * records.history.dead_share,
                np.where(effort < np.inf, stock.catch(np.minimum(effort, 1e6) * self._unit_f), np.inf),
            )
            stock = stock.after(stock.f_taking(managed + unmanaged))
        status = np.where(fit.converged, CONVERGED, FAILED).astype(np.int8)
        return self._described(stock, fit, last_data), status

    def _described(self, stock: AgeEstimate, fit: Fitted, last_data: Array | None) -> Estimate:
        """What takes a search is worked out only for a rule that may read it."""
        rule, biomass = self.rule, stock.biomass()
        capacity = b_msy = f_msy = production = at_unit_effort = np.full_like(biomass, np.nan)
        if "ages" not in rule.needs:
            at_msy, capacity = stock.settled(stock.f_sparing(_SPARED)), stock.settled(0 * biomass).biomass()
            b_msy, production = at_msy.biomass(), stock.catch(stock.f_leaving(biomass))
            f_msy = at_msy.catch(at_msy.last_f) / b_msy
        if rule.instruments != {"tac"}:
            assert self._unit_f is not None
            at_unit_effort = stock.catch(self._unit_f)
        parameters = {"nll": read_only(fit.nll), "recent_recruits": read_only(fit.recent_recruits)}
        points = capacity, b_msy, f_msy, production, at_unit_effort
        return Estimate(biomass, *points, parameters, _unknown, last_data_biomass=last_data, ages=stock)
