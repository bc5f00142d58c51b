"""The world that a model describes: a stock, and how it is fished and observed."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.by_age.observing import AgePast
from operating_models.history import History
from operating_models.noise import (
    CatchError,
    ImplementationError,
    MortalityEvents,
    ObservationError,
    ProcessError,
    Sd,
)
from operating_models.poaching import Poaching
from operating_models.priors import Parameter, Prior, within
from operating_models.settings import Array, Count, NonNegative, Number, Positive, Settings, Values, Year
from operating_models.stock import Stock
from operating_models.trends import Catchability, EffortCreep, Productivity, Years, interpolate


class IndexYears(Settings):
    """When an index is taken in the simulated years: `every` so many from `first`, up to `until`."""

    every: Count = 1
    first: Year | None = None
    until: Year | None = None

    def taken(self, years: Years) -> list[bool]:
        """Whether the index is taken, by year."""
        first = years[0] if self.first is None else self.first
        last = years[-1] if self.until is None else self.until
        return [bool(first <= year <= last and (year - first) % self.every == 0) for year in years]


class MeanLength(Settings):
    """Mean length in the catch: from its ages, given the growth rate `k`; else at the equilibrium of the year's F."""

    at_capture: Positive
    infinity: Positive
    m_over_k: Positive = 1.5
    sd: Sd = 0.0
    k: Positive | None = None
    t0: Number = 0.0

    @model_validator(mode="after")
    def _fish_grow(self) -> Self:
        if self.at_capture >= self.infinity:
            raise ValueError("at_capture must be under infinity, the length that the oldest fish approach")
        return self

    def under(self, f_over_f_msy: Array) -> Array:
        """(L∞ + θ·Lc)/(1 + θ), with θ = M/k·(1 + F/F_MSY): F_MSY is taken to equal M."""
        mortality = self.m_over_k * (1 + f_over_f_msy)
        return (self.infinity + mortality * self.at_capture) / (1 + mortality)


class AgeError(Settings):
    """The sd of the logarithm of numbers at age. By default the fit's; else 0.2 in the catch and 0.3 in an index."""

    catch_sd: Sd | None = None
    index_sd: Sd | None = None


class FutureSettings(Settings):
    """What acts in the simulated years alone, and so has no part in a fit."""

    index_error: ObservationError = Field(default_factory=ObservationError)
    age_error: AgeError = Field(default_factory=AgeError)
    index_years: dict[str, IndexYears] = Field(default_factory=dict)
    implementation_error: ImplementationError = Field(default_factory=ImplementationError)
    tac_uptake: NonNegative = 1.0
    catch_error: CatchError = Field(default_factory=CatchError)
    mortality_events: MortalityEvents | None = None
    mean_length: MeanLength | None = None


class WorldModel(FutureSettings):
    """A stock, and how it is fished and observed. This is all of a model that the loop sees."""

    kind: ClassVar[str]
    called: ClassVar[str] = ""
    """What a report says that it is; by default a model of its `kind`."""
    own_parameters: ClassVar[tuple[str, ...]]
    """The fields of the subclass that can be fixed or estimated."""
    dynamics: ClassVar[Literal["compiled", "replayed", "assessed", "given"]]
    """Where the past comes from: formulas in the kernel, the model's own replay, an assessment, or nowhere."""
    is_fitted: ClassVar[bool] = True
    """Whether its parameters are fitted to the study's indices, with its hypotheses acting in the past too."""
    fit_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of a fit that it takes even so."""
    reported: ClassVar[tuple[str, ...]] = ()
    """What the cube keeps of it as an estimator, beside its parameters."""
    needs_data: ClassVar[bool] = True
    has_reference_points: ClassVar[bool] = True
    """Whether K, B_MSY and F_MSY are defined."""
    serves_as_estimator: ClassVar[bool] = False
    f_is_harvest_rate: ClassVar[bool] = False
    """Whether F is simply removals over biomass, as it is not where there are ages."""

    hyperstability_k: Annotated[Parameter, within("hyperstability_k")] = 0.0
    catchability: Catchability = Field(default_factory=Catchability)
    effort_creep: EffortCreep = Field(default_factory=EffortCreep)
    productivity: Productivity = Field(default_factory=Productivity)
    poaching: Poaching = Field(default_factory=Poaching)
    process_error: ProcessError = Field(default_factory=ProcessError)

    @property
    def fleets(self) -> list[str]:
        """Those whose catch and effort the cube holds."""
        return []

    @property
    def unmanaged_fleets(self) -> list[str]:
        """Those that fish at a fixed effort, whatever the advice."""
        return []

    @property
    def areas(self) -> int:
        """How many the cube holds the biomass of."""
        return 0

    @property
    def age_range(self) -> tuple[float, float] | None:
        """The youngest and oldest age; None without ages."""
        return None

    @property
    def has_yearly_ages(self) -> bool:
        """Whether it can be assessed and managed by age."""
        return self.age_range is not None

    def observed_ages(self, history: History) -> range:
        """The ages that are reported, of which the oldest is a plus group; none without ages."""
        youngest, oldest = self.age_range or (0, -1)
        return range(int(youngest), int(oldest) + 1)

    def ages_past(self, values: Values, history: History) -> AgePast | None:
        """The data at age up to the simulated years; None if there are none."""
        return None

    @property
    def cells(self) -> int:
        """How many numbers a replicate's stock holds, where that is enough to bear on memory."""
        return 0

    def parameters(self) -> dict[str, float | Prior]:
        """Every parameter that can be fixed or estimated, by its name in results."""
        own = {name: getattr(self, name) for name in self.own_parameters}
        return {name: given for name, given in own.items() if given is not None} | {
            "hyperstability_k": self.hyperstability_k,
            "catchability_decline": self.catchability.decline,
            "effort_creep": self.effort_creep.rate,
            "productivity_decay": self.productivity.decay,
            "poaching_scale": self.poaching.scale,
            "process_sd": self.process_error.sd,
            **(self.poaching.uncertainties() if self.is_fitted else {}),
        }

    def catchability_by_year(self, values: Values, years: Years) -> Array:
        """Z on (year, replicate): decline, creep and schedule multiplied together."""
        declined = 1 - np.outer(self.catchability.steps(years), _one_if_equal(values["catchability_decline"]))
        crept = np.exp(np.outer(self.effort_creep.steps(years), np.log1p(_one_if_equal(values["effort_creep"]))))
        result: Array = declined * crept * interpolate(self.catchability.schedule, years)[:, None]
        return result

    def productivity_by_year(self, values: Values, years: Years) -> Array:
        """U on (year, replicate)."""
        decay = np.outer(self.productivity.steps(years), _one_if_equal(values["productivity_decay"]))
        result: Array = np.exp(-decay) * interpolate(self.productivity.schedule, years)[:, None]
        return result

    def past_removals(self, values: Values, history: History) -> Array:
        """The true catch of all sectors, on (year, replicate)."""
        illegal = self.poaching.past_catch(values, history.years, history.illegal_catch, history.catch)
        return (history.catch + history.other_catch)[:, None] + illegal

    def past_f(self, values: Values, history: History, biomass: Array) -> Array:
        """F on (year, replicate), in the measure of `Removals.f`."""
        return self.past_removals(values, history) / biomass[:-1]

    @abstractmethod
    def start(self, values: Values, history: History, biomass: Array) -> Stock:
        """The stock after the last data year, given its fitted biomass on (year, replicate)."""

    @abstractmethod
    def never_fished(self, values: Values, history: History, biomass: Array) -> Stock:
        """The stock at the same time, had it begun unfished and met the same past with no catch."""


def _one_if_equal(values: Array) -> Array:
    """A single column serves replicates that agree, and broadcasts at a fraction of the cost."""
    return values[:1] if (values == values[0]).all() else values
