"""A hockey stick that takes less when the assessment is less sure."""

from statistics import NormalDist
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.evidence import Array, Estimate, Step, Working
from harvest_rules.hockey_stick import HockeyStick


class PrecautionaryHockeyStick(HockeyStick):
    """The hockey stick's removals times exp(z·sd): a lower percentile of the estimated catch.

    z is the normal quantile of `percentile`, and sd the standard error of ln(F_MSY·B).
    """

    kind: ClassVar[str] = "precautionary_hockey_stick"
    needs: ClassVar[frozenset[str]] = HockeyStick.needs | {"errors"}

    percentile: Annotated[float, Field(strict=True, ge=1, le=50)] = 35.0

    def allowed_removals(self, estimate: Estimate) -> tuple[Array, Working]:
        removals, working = super().allowed_removals(estimate)
        z, sd = NormalDist().inv_cdf(self.percentile / 100), estimate.catch_log_sd()
        buffer = np.exp(z * sd)
        steps = (
            Step("catch_log_sd", sd, "The standard error of ln(F_MSY × biomass)"),
            Step("buffer", buffer, f"exp({z:.6f} × catch_log_sd). It multiplies the removals too"),
        )
        return removals * buffer, Working(working.steps + steps, working.status)

    def in_words(self) -> str:
        return (
            f"{super().in_words()} It takes percentile {self.percentile:g} of that catch, so less when the "
            "assessment is less sure."
        )
