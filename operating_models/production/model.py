"""What production models have in common, and their stock."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import model_validator

from operating_models.history import History
from operating_models.model import OperatingModel
from operating_models.priors import Parameter, within
from operating_models.settings import Array, Values
from operating_models.stock import LEAST_BIOMASS, MOST_REMOVED, Conditions, Demand, ReferencePoints, Removals


class ProductionModel(OperatingModel):
    """B' = (B + production − C) × process error. These models also serve as estimators.

    The compiled fit is generated from `production` and `complete`. So they may use only arithmetic, `**`, and
    NumPy's log, exp and sqrt, and may not branch on a value.
    """

    dynamics = "compiled"
    serves_as_estimator: ClassVar[bool] = True
    f_is_harvest_rate: ClassVar[bool] = True

    @abstractmethod
    def production(self, values: Values, biomass: Array, productivity: Array) -> Array:
        """Surplus production in a year, in catch units."""

    @abstractmethod
    def reference_points(self, values: Values, productivity: Array) -> ReferencePoints:
        """K, B_MSY and F_MSY under a productivity multiplier."""

    def complete(self, values: Values) -> Values:
        """The values, with those that follow from them. The result has `initial_biomass`."""
        return values

    def start(self, values: Values, history: History, biomass: Array) -> "ProductionStock":
        return ProductionStock(self, values, biomass[-1], biomass[-2], float(history.catch[-1]))

    def never_fished(self, values: Values, history: History, biomass: Array) -> "ProductionStock":
        productivity = self.productivity_by_year(values, history.years)
        process = (
            self._past_process(values, history, biomass, productivity)
            if self.state_space
            else np.ones_like(productivity)
        )
        twin = self.reference_points(values, np.ones(1)).K
        for conditions, noise in zip(productivity, process, strict=True):
            twin = np.maximum((twin + self.production(values, twin, conditions)) * noise, LEAST_BIOMASS)
        return ProductionStock(self, values, twin, twin, 0.0)

    def _past_process(self, values: Values, history: History, biomass: Array, productivity: Array) -> Array:
        """The process errors that a path of biomass implies; none where the catch left no stock for them to act on."""
        left = biomass[:-1] + self.production(values, biomass[:-1], productivity) - self.past_removals(values, history)
        return np.divide(biomass[1:], left, out=np.ones_like(left), where=left > (1 - MOST_REMOVED) * biomass[1:])


class DensityDependent(ProductionModel):
    """A production curve with a growth rate r and a carrying capacity K. Any two of r, K and `msy` give the third."""

    own_parameters: ClassVar[tuple[str, ...]] = ("r", "K", "msy", "initial_depletion")

    r: Annotated[Parameter, within("r")] | None = None
    K: Annotated[Parameter, within("K")] | None = None
    msy: Annotated[Parameter, within("msy")] | None = None
    initial_depletion: Annotated[Parameter, within("initial_depletion")] = 1.0

    @model_validator(mode="after")
    def _two_of_three(self) -> Self:
        if [self.r, self.K, self.msy].count(None) != 1:
            raise ValueError("give r and either K or msy, or else K and msy without r: any two fix the third")
        return self

    @abstractmethod
    def peak(self, values: Values) -> tuple[Array | float, Array | float]:
        """B_MSY/K and F_MSY/r."""

    def complete(self, values: Values) -> Values:
        depletion, rate = self.peak(values)
        if self.r is None:
            values = values | {"r": values["msy"] / (depletion * rate * values["K"])}
        if self.K is None:
            values = values | {"K": values["msy"] / (depletion * rate * values["r"])}
        return values | {"initial_biomass": values["K"] * values["initial_depletion"]}

    def reference_points(self, values: Values, productivity: Array) -> ReferencePoints:
        depletion, rate = self.peak(values)
        capacity = values["K"] * productivity
        f_msy = rate * values["r"] * productivity
        return ReferencePoints(capacity, depletion * capacity, f_msy, f_msy)


@dataclass
class ProductionStock:
    """Replicates of a production model's stock."""

    model: ProductionModel
    values: Values
    biomass: Array
    last_biomass: Array
    """At the start of the last data year, which effort is measured against."""
    last_catch: float

    @property
    def exploitable(self) -> Array:
        return self.biomass

    @property
    def virgin_biomass(self) -> Array:
        return self.reference_points(np.ones(1)).K

    def catch_at_unit_effort(self) -> Array:
        """C_L·(B/B_L)^(1+k)."""
        ratio, k = self.biomass / self.last_biomass, self.values["hyperstability_k"]
        return self.last_catch * (ratio ** (1 + k) if k.any() else ratio)

    def surplus(self, productivity: Array, biomass: Array | None = None) -> Array:
        return self.model.production(self.values, self.biomass if biomass is None else biomass, productivity)

    def reference_points(self, productivity: Array) -> ReferencePoints:
        return self.model.reference_points(self.values, productivity)

    def advance(self, demand: Demand | None, conditions: Conditions) -> Removals:
        grown = np.maximum(self.biomass + self.surplus(conditions.productivity), 0)
        if demand is None:
            nothing = np.zeros_like(grown)
            removals = Removals(nothing, nothing, nothing, nothing, nothing, self.biomass)
        else:
            removals = self._fish(demand, MOST_REMOVED * np.minimum(self.biomass, grown))
        left = grown - removals.managed - removals.other - removals.illegal
        self.biomass = np.maximum(left * (conditions.process * conditions.survival), LEAST_BIOMASS)
        return removals

    def _fish(self, demand: Demand, available: Array) -> Removals:
        # Effort has no scale when the last data year had no managed catch.
        per_effort = self.catch_at_unit_effort() if self.last_catch > 0 else np.full_like(available, np.nan)
        managed = np.fmin(demand.tac, demand.effort * per_effort)
        wanted = managed + demand.other + demand.illegal
        share = np.divide(available, wanted, out=np.ones_like(wanted), where=wanted > available)
        managed *= share
        rate = wanted * share / self.biomass
        other, illegal = demand.other * share, demand.illegal * share
        return Removals(managed, other, illegal, managed / per_effort, rate, self.biomass)
