"""The hockey-stick rule."""

from statistics import NormalDist
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.evidence import Array, Estimate, Step, Working
from harvest_rules.model_based import ModelBasedRule
from harvest_rules.rule import BiomassWanted, NonNegative, Sketch

_MOST_RATE = 0.99


class HockeyStick(ModelBasedRule):
    """Removals m·F_MSY·B, where m rises in a line from f_floor to f_multiplier as B/K goes from limit to trigger.

    `reference` puts B_MSY in the place of K, and `base_rate` MSY/K in the place of F_MSY. With `instantaneous`,
    m multiplies a mortality and not a harvest rate. `biomass_year` and `biomass_percentile` say which B is meant.
    """

    kind: ClassVar[str] = "hockey_stick"
    needs: ClassVar[frozenset[str]] = frozenset({"estimate", "reference points"})
    has_status: ClassVar[bool] = True

    limit: NonNegative = 0.1
    trigger: NonNegative = 0.4
    f_multiplier: NonNegative = 1.0
    f_floor: NonNegative = 0.0
    reference: Literal["K", "B_MSY"] = "K"
    base_rate: Literal["F_MSY", "MSY/K"] = "F_MSY"
    instantaneous: Annotated[bool, Field(strict=True)] = False
    biomass_year: Literal["advice", "last_data"] = "advice"
    biomass_percentile: Annotated[float, Field(strict=True, gt=0, lt=100)] = 50.0

    @model_validator(mode="after")
    def _ramp_rises(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError(f"limit ({self.limit:g}) must be under trigger ({self.trigger:g})")
        if self.f_floor > self.f_multiplier:
            raise ValueError(f"f_floor ({self.f_floor:g}) must be at most f_multiplier ({self.f_multiplier:g})")
        return self

    @property
    def biomass_wanted(self) -> BiomassWanted:
        return BiomassWanted(self.biomass_year == "last_data", self.biomass_percentile != 50)

    def _biomass(self, estimate: Estimate) -> tuple[Array, list[Step]]:
        biomass, steps = estimate.biomass, []
        if self.biomass_wanted.of_last_data_year and estimate.last_data_biomass is not None:
            biomass = estimate.last_data_biomass
            steps.append(Step("last_data_biomass", biomass, "Estimated at the start of the last data year ({unit})"))
        if self.biomass_wanted.with_error and estimate.biomass_log_sd is not None:
            z = NormalDist().inv_cdf(self.biomass_percentile / 100)
            biomass = biomass * np.maximum(1 + z * estimate.biomass_log_sd, 0)
            steps.append(Step("s", estimate.biomass_log_sd, "The standard error of the log of that biomass"))
            steps.append(Step("percentile_biomass", biomass, f"That biomass × (1 {z:+.6f} × s). The rule uses this"))
        return biomass, steps

    def allowed_removals(self, estimate: Estimate) -> tuple[Array, Working]:
        biomass, steps = self._biomass(estimate)
        status = biomass / (estimate.K if self.reference == "K" else estimate.b_msy)
        ramp = np.clip((status - self.limit) / (self.trigger - self.limit), 0, 1)
        multiple = self.f_floor + (self.f_multiplier - self.f_floor) * ramp
        base = estimate.f_msy if self.base_rate == "F_MSY" else estimate.f_msy * estimate.b_msy / estimate.K
        if self.instantaneous:
            rate, formula = 1 - (1 - np.minimum(base, _MOST_RATE)) ** multiple, "1 − (1 − base_rate)^m"
        else:
            rate, formula = multiple * base, "m × base_rate"
        ends = f"{self.f_floor:g} at a status of {self.limit:g}, rising to {self.f_multiplier:.7g} at {self.trigger:g}"
        steps += [
            Step("status", status, f"That biomass over {self.reference}" if steps else f"biomass / {self.reference}"),
            Step("m", multiple, f"The multiple of base_rate: {ends}"),
            Step("base_rate", base, f"{self.base_rate}, as a share of biomass a year"),
            Step("harvest_rate", rate, f"{formula}. It multiplies the biomass"),
        ]
        return rate * biomass, Working(tuple(steps), status)

    def in_words(self) -> str:
        low = f"{100 * self.f_floor:.3g}% of it" if self.f_floor else "nothing"
        return (
            f"Fishes at {100 * self.f_multiplier:.3g}% of {self.base_rate} while the stock is estimated to be above "
            f"{100 * self.trigger:.4g}% of {self.reference}, and less below that, down to {low} at "
            f"{100 * self.limit:.4g}%."
        )

    def sketch(self, years: list[int]) -> Sketch:
        low, high = self.f_floor, self.f_multiplier
        points = [(0.0, low), (self.limit, low), (self.trigger, high), (max(1.5 * self.trigger, 1.0), high)]
        return Sketch(f"estimated biomass / {self.reference}", f"fishing / {self.base_rate}", points)
