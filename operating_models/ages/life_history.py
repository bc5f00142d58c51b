"""A stock with ages, built from its life history and fitted to the data."""

from dataclasses import replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.ages.equilibrium import Biology
from operating_models.ages.poachers import with_poachers
from operating_models.ages.stock import AgeStock, Fishing, State
from operating_models.ages.tables import Tables
from operating_models.by_age.observing import AgePast, ByAge
from operating_models.history import History
from operating_models.priors import Parameter, Prior, within
from operating_models.replayed import Replay, ReplayedModel
from operating_models.settings import Array, Count, NonNegative, Number, Positive, Settings, Values
from operating_models.stock import Conditions, Demand

_HARDLY_CAUGHT, _MOST_OBSERVED = 0.01, 15


class Growth(Settings):
    """Von Bertalanffy: weight is proportional to (1 − exp(−k·(age − t0)))^exponent."""

    k: Annotated[Positive, Field(ge=0.001)]
    t0: Annotated[Number, Field(lt=1)] = 0.0
    exponent: Annotated[Positive, Field(le=5)] = 3.0


class Ogive(Settings):
    """A logistic curve that reaches 50% at `age50` and 95% at `age95`."""

    age50: NonNegative
    age95: NonNegative

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.age95 <= self.age50:
            raise ValueError("age95 must be above age50")
        return self

    def at(self, ages: Array) -> Array:
        """The share at each age."""
        return np.asarray(0.5 + 0.5 * np.tanh(0.5 * np.log(19) * (ages - self.age50) / (self.age95 - self.age50)))


class LifeHistory(ReplayedModel):
    """Ages 1 to `max_age` from growth, mortality, maturity, selectivity and steepness, fitted to the data."""

    kind: ClassVar[str] = "life_history"
    called: ClassVar[str] = "a stock with ages, built from its growth, mortality and maturity"
    own_parameters: ClassVar[tuple[str, ...]] = (
        "unfished_adult_biomass",
        "steepness",
        "natural_mortality",
        "initial_depletion",
    )

    unfished_adult_biomass: Annotated[Parameter, within("unfished_adult_biomass")]
    steepness: Annotated[Parameter, within("steepness")]
    natural_mortality: Annotated[Parameter, within("natural_mortality")]
    initial_depletion: Annotated[Parameter, within("initial_depletion")] = 1.0
    max_age: Annotated[Count, Field(ge=2, le=200)]
    growth: Growth
    maturity: Ogive
    selectivity: Ogive

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        depletion = self.initial_depletion
        if (depletion.bounds[1] if isinstance(depletion, Prior) else depletion) > 1:
            raise ValueError(
                "the stock starts at an equilibrium, so initial_depletion (or its bound) must be at most 1"
            )
        if max(self.maturity.age50, self.selectivity.age50) > self.max_age:
            raise ValueError("the age50 of maturity and of selectivity must be at most max_age")
        if self.state_space:
            raise ValueError("state_space is for production models: remove it")
        return self

    @property
    def age_range(self) -> tuple[float, float]:
        return 1, self.max_age

    def _stock(self, values: Values, depletion: Array | None) -> AgeStock:
        """At the equilibrium of a depletion, or unfished."""
        ages, growth, one = np.arange(1.0, self.max_age + 1), self.growth, np.ones(1)
        weight = (1 - np.exp(-growth.k * (ages - growth.t0))) ** growth.exponent
        fishing = {"managed": self.selectivity.at(ages)}
        tables = Tables.of_one_group(weight, self.maturity.at(ages), np.ones_like(ages), fishing)
        unfished = values["unfished_adult_biomass"]
        biology = Biology.from_unfished(tables, unfished, values["steepness"], values["natural_mortality"], one)
        start = biology.unfished if depletion is None else biology.holding(unfished * depletion)
        return AgeStock(biology, Fishing.first_fleet(1, one), State.at(start, tables, len(unfished)))

    def never_fished(self, values: Values, history: History, biomass: Array) -> AgeStock:
        twin, one = self._stock(values, None), np.ones(1)
        for productivity in self.productivity_by_year(values, history.years):
            twin.advance(None, Conditions(productivity, one, one))
        return twin

    def observed_ages(self, history: History) -> range:
        youngest = int(np.argmax(self.selectivity.at(np.arange(1.0, self.max_age)) > _HARDLY_CAUGHT)) + 1
        return range(youngest, min(self.max_age, youngest + _MOST_OBSERVED - 1) + 1)

    def ages_past(self, values: Values, history: History) -> AgePast:
        """What each replicate's own past would have given. Every index at age is taken at the start of the year."""
        ages, count = self.observed_ages(history), len(history.indices)
        past = ByAge.stacked(self.replay(values, history, ages).by_age)
        return AgePast.simulated(replace(past, seen=past.seen.repeat(count, axis=1)), ages, history, [0.0] * count)

    def replay(self, values: Values, history: History, watched: range | None = None) -> Replay:
        """Take the true catches from an equilibrium start."""
        first, one = values["unfished_adult_biomass"] * values["initial_depletion"], np.ones(1)
        stock = self._stock(values, None if self.initial_depletion == 1 else values["initial_depletion"])
        stock = with_poachers(stock, self.poaching, values, 1)
        adults, exploitable, short = [stock.biomass], [stock.exploitable], stock.biomass > 1.001 * first
        illegal = self.poaching.past_catch(values, history.years, history.illegal_catch, history.catch)
        mortality, by_age, stock.watched = [], [], watched
        for year, productivity in enumerate(self.productivity_by_year(values, history.years)):
            demand = Demand(history.catch[year] * one, np.inf * one, history.other_catch[year] * one, illegal[year])
            taken = stock.advance(demand, Conditions(productivity, one, one))
            wanted = demand.tac + demand.other + demand.illegal
            short |= taken.managed + taken.other + taken.illegal < wanted * (1 - 1e-9)
            mortality.append(taken.f)
            by_age += [taken.detail.ages] if taken.detail and taken.detail.ages else []
            adults.append(stock.biomass)
            exploitable.append(stock.exploitable)
        unit_effort = np.where(taken.effort > 0, taken.effort, np.nan)
        assert stock.last is not None
        fleets = Fishing.first_fleet(
            len(stock.fishing.managed), unit_effort, values["hyperstability_k"], stock.last.density
        )
        stock.fishing = replace(
            fleets, usual_effort=np.where(fleets.managed[:, None], unit_effort, 0), poachers=stock.fishing.poachers
        )
        return Replay(stock, np.array(adults), np.array(exploitable), np.array(mortality), short, by_age)
