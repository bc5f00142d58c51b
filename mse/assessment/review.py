"""One model's assessment: estimates, diagnostics and cautions together."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from mse.assessment.cautions import VAGUE_BIOMASS, against_priors, fit_cautions, fitted_residuals
from mse.assessment.diagnostics import (
    LikelihoodProfile,
    Peel,
    hindcast_mase,
    likelihood_profile,
    mohns_rho,
    retrospective,
    runs_test,
)
from mse.assessment.estimates import biomass_band, estimates, normal_quantile, quantities
from mse.assessment.interviews import InterviewReview
from mse.assessment.status import Status, status_of
from mse.data.information import one_way_trip
from mse.estimation.conditioning import Conditioned
from mse.estimation.coordinates import SIZES, of_model
from mse.estimation.target import make_target
from mse.messages import listing
from operating_models.priors import LogUniform
from operating_models.settings import Array

_RHO_RANGE = (-0.22, 0.30)
"""The wider of the rules of thumb in Hurtado-Ferro et al. (2015)."""
_FREE_START = LogUniform(loguniform=(0.03, 1.0))
_CLEARLY_BETTER = 3.0
_POSITIVE = ("r", "K", "msy", "biomass", "initial_biomass")


class Review:
    """Each part is worked out when it is first used. Diagnostics are of the best fit."""

    def __init__(self, conditioned: Conditioned, level: float) -> None:
        self.conditioned, self.level, self.interviews = conditioned, level, InterviewReview(conditioned)
        self.target, self.history = conditioned.target, conditioned.target.history
        self.rise = normal_quantile(level) ** 2 / 2
        """The height at which a likelihood profile bounds an interval of this level."""
        self.columns: dict[str, Array] = {}
        """More of the history, by year."""

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return estimates(self.conditioned, self.level)

    @cached_property
    def band(self) -> Array:
        return biomass_band(self.conditioned, self.level)

    @cached_property
    def status(self) -> Status:
        return status_of(self.conditioned, self.level)

    @cached_property
    def peels(self) -> list[Peel]:
        return retrospective(self.target)

    @cached_property
    def profiles(self) -> dict[str, LikelihoodProfile]:
        chosen = of_model(self.target.coordinates)
        return {each.name: likelihood_profile(self.conditioned, row, self.rise) for row, each in chosen.items()}

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """Each diagnostic by name."""
        biomass = self.target.account(self.conditioned.best).past.biomass[:, 0]
        found = {"mohns_rho": mohns_rho(biomass, self.peels), "peels": float(len(self.peels))}
        for index, residuals in zip(self.history.indices, fitted_residuals(self.conditioned), strict=True):
            found[f"rmse:{index.name}"] = float(np.sqrt(np.nanmean(residuals**2)))
            found[f"runs_p:{index.name}"] = runs_test(residuals)
            found[f"mase:{index.name}"] = hindcast_mase(index.name, index.values, self.peels)
        for name, profile in self.profiles.items():
            found[f"profile_lower:{name}"], found[f"profile_upper:{name}"] = profile.interval(self.rise)
        if posterior := self.conditioned.posterior:
            found |= {"effective_size": posterior.effective_size, "r_hat": posterior.r_hat}
            found |= {"pareto_k": posterior.pareto_k} if posterior.method == "importance" else {}
            for name, (ratio, shift) in against_priors(self.conditioned).items():
                found[f"variance_ratio:{name}"], found[f"prior_shift:{name}"] = ratio, shift
        return found | self.interviews.diagnostics(self.level)

    def _start_cautions(self) -> Iterator[str]:
        """Test a start that is taken as unfished against one that the index decides."""
        model, target = self.target.model, self.target
        if model.parameters().get("initial_depletion") != 1 or not target.coordinates:
            return
        free = make_target(model.model_copy(update={"initial_depletion": _FREE_START}), target.fit, self.history)
        optima = free.search.optima()
        if (
            optima.objective.size
            and (gain := self.conditioned.optima.objective[0] - optima.objective[0]) > _CLEARLY_BETTER
        ):
            found = quantities(free, free.account(optima.points[:, :1]))
            yield (
                f"The stock is taken to start unfished, but a start at {found['initial_depletion'][0]:.2f} of K fits "
                f"clearly better (nll {gain:.1f} lower), and gives a depletion of {found['depletion'][0]:.3f}. "
                "Give initial_depletion a prior in a study."
            )

    def _diagnostic_cautions(self) -> Iterator[str]:
        found, table, names = self.diagnostics, self.estimates, [index.name for index in self.history.indices]
        if vague := [name for name in _POSITIVE if name in table.index and table.loc[name, "lower"] < 0]:
            yield (
                f"The interval of {listing(vague)} reaches under zero: the data hardly determine it. "
                "Use a posterior with priors."
            )
        elif self.conditioned.posterior is None and self.band[2, -1] > 10 * self.band[0, -1]:
            yield VAGUE_BIOMASS
        if self.conditioned.posterior is None and "r" in self.profiles and set(SIZES) & set(self.profiles):
            yield from one_way_trip(self.history)
        if found["mohns_rho"] < _RHO_RANGE[0] or found["mohns_rho"] > _RHO_RANGE[1]:
            yield f"Estimates of biomass shift as years are added (Mohn's rho {found['mohns_rho']:.2f})."
        if patterned := [name for name in names if found[f"runs_p:{name}"] < 0.05]:
            yield (
                f"The residuals of {listing(patterned)} come in runs, so the model misses a pattern and its "
                "intervals are too narrow."
            )
        for index in self.history.indices:
            if index.cv is not None and found[f"rmse:{index.name}"] > 2 * table.loc[f"sigma:{index.name}", "best_fit"]:
                yield (
                    f"{index.name} scatters over twice as much as its CVs allow, so intervals are too narrow. "
                    "Set extra_variance = true."
                )

    @cached_property
    def cautions(self) -> list[str]:
        return [
            *self._start_cautions(),
            *fit_cautions(self.conditioned),
            *self.interviews.cautions(),
            *self._diagnostic_cautions(),
        ]
