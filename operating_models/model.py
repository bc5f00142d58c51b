"""The keys that all operating models share."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.history import History
from operating_models.noise import (
    CatchError,
    ImplementationError,
    MortalityEvents,
    ObservationError,
    ProcessError,
)
from operating_models.poaching import Poaching
from operating_models.priors import Parameter, Prior, within
from operating_models.settings import Array, Count, Flag, NonNegative, Settings, Values, Year
from operating_models.stock import Stock
from operating_models.trends import Catchability, EffortCreep, Productivity, Years, interpolate


class IndexYears(Settings):
    """When an index is taken in the simulated years: `every` so many from the first, up to `until`."""

    every: Count = 1
    until: Year | None = None

    def taken(self, years: Years) -> list[bool]:
        """Whether the index is taken, by year."""
        last = years[-1] if self.until is None else self.until
        return [bool((year - years[0]) % self.every == 0 and year <= last) for year in years]


class OperatingModel(Settings):
    """One explanation of the data: a stock, and how it is fished and observed."""

    kind: ClassVar[str]
    own_parameters: ClassVar[tuple[str, ...]]
    """The fields of the subclass that can be fixed or estimated."""
    needs_data: ClassVar[bool] = True

    hyperstability_k: Annotated[Parameter, within("hyperstability_k")] = 0.0
    catchability: Catchability = Field(default_factory=Catchability)
    effort_creep: EffortCreep = Field(default_factory=EffortCreep)
    productivity: Productivity = Field(default_factory=Productivity)
    poaching: Poaching = Field(default_factory=Poaching)
    process_error: ProcessError = Field(default_factory=ProcessError)

    fit_from: Year | None = None
    q_from: Year | None = None
    extra_variance: Flag = False
    state_space: Flag = False
    conditioning: Literal["mle", "posterior"] = "mle"
    sampler: Literal["auto", "importance", "mcmc"] = "auto"

    role: Literal["reference", "robustness"] = "reference"
    weight: NonNegative = 1.0
    index_error: ObservationError = Field(default_factory=ObservationError)
    index_years: dict[str, IndexYears] = Field(default_factory=dict)
    implementation_error: ImplementationError = Field(default_factory=ImplementationError)
    tac_uptake: NonNegative = 1.0
    catch_error: CatchError = Field(default_factory=CatchError)
    mortality_events: MortalityEvents | None = None

    @model_validator(mode="after")
    def _fit_is_defined(self) -> Self:
        if isinstance(self.process_error.sd, Prior) and not self.state_space:
            raise ValueError("process_error.sd can be estimated only with state_space = true")
        if self.state_space and "sd" not in self.process_error.model_fields_set:
            raise ValueError("state_space needs process_error = { sd = ... }, a number or a prior")
        if self.state_space and self.q_from is not None:
            raise ValueError("a state-space fit estimates q with the other parameters: remove q_from")
        return self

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

    @abstractmethod
    def start(self, values: Values, history: History, biomass: Array) -> Stock:
        """The stock after the last data year, given its fitted biomass on (year, replicate)."""


def _one_if_equal(values: Array) -> Array:
    """A single column serves replicates that agree, and broadcasts at a fraction of the cost."""
    return values[:1] if (values == values[0]).all() else values
