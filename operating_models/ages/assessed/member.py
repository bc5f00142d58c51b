"""One assessment under an operating model's settings, ready to give stocks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from operating_models.ages.assessed.account import Assessed, Recruiting
from operating_models.ages.assessed.curves import FittedCurve, fitted_curve
from operating_models.ages.engine.layout import Outcome
from operating_models.ages.equilibrium import Biology
from operating_models.ages.stock import AgeStock, Fishing, State
from operating_models.ages.tables import Recruitment, spread
from operating_models.settings import Array, Count, NonNegative, Positive, Settings, Share


class Outlook(Settings):
    """How an assessment is carried into the simulated years."""

    recent_years: Count | None = None
    recruitment: FittedCurve | None = None
    steepness: Annotated[Share, Field(gt=0.2)] | None = None
    natural_mortality: Annotated[Positive, Field(le=10)] | None = None
    allocation: dict[str, Share] = Field(default_factory=dict)
    fleet_effort: dict[str, NonNegative] = Field(default_factory=dict)


@dataclass(frozen=True)
class Member:
    """Each part is worked out when it is first used."""

    assessed: Assessed
    outlook: Outlook

    @cached_property
    def usual_effort(self) -> Array:
        """By fleet: 1, or 0 for one that did not fish in the last year. A fleet at a fixed effort has that."""
        fished = self.assessed.estimates.catch[:, -1] > 0
        fixed = self.outlook.fleet_effort
        return np.array([fixed.get(name, float(did)) for name, did in zip(self.assessed.fleets, fished, strict=True)])

    @cached_property
    def _one_recruit(self) -> Biology:
        return Biology(self.assessed.tables, Recruitment("constant", 1.0, 1.0), self.usual_effort)

    @cached_property
    def recruiting(self) -> Recruiting:
        """The assessment's own curve, or one fitted to its estimates."""
        given, steepness = self.assessed.recruiting, self.outlook.steepness
        if given.curve is not None:
            return replace(given, curve=given.curve.with_steepness(steepness))
        kind = self.outlook.recruitment or ("geometric_mean" if steepness is None else "beverton_holt")
        per_recruit = float(self._one_recruit.unfished.spawners[0])
        return fitted_curve(kind, self.assessed.estimates, given.lag, per_recruit, steepness)

    @cached_property
    def natural_mortality(self) -> float:
        """The assessment's yearly M, averaged over the unfished spawning biomass."""
        rates = self.assessed.tables.rates
        spawners = self._one_recruit.unfished.numbers[..., 0] * rates.fecundity
        return float(np.average(rates.mortality.sum(axis=0), weights=spawners))

    @cached_property
    def biology(self) -> Biology:
        """Of the simulated years."""
        assert self.recruiting.curve is not None
        scale = (self.outlook.natural_mortality or self.natural_mortality) / self.natural_mortality
        return Biology(self.assessed.tables, self.recruiting.curve, self.usual_effort, scale)

    @cached_property
    def benchmark(self) -> Biology:
        """What MSY is worked out from."""
        given = self.assessed.benchmark
        if given is None:
            return self.biology
        curve, efforts = given.curve.with_steepness(self.outlook.steepness), np.ones(len(given.tables.fleets))
        return Biology(given.tables, curve, efforts, self.biology.mortality_scale)

    @cached_property
    def virgin(self) -> float:
        """K: the assessment's virgin spawning biomass, or where it has none the unfished level under its own M."""
        return float(self.biology.recruitment.spawners)

    @cached_property
    def _in_last_year(self) -> AgeStock:
        managed = np.array([name not in self.outlook.fleet_effort for name in self.assessed.fleets])
        unset = np.zeros(len(managed))
        fishing = Fishing(managed, self.usual_effort[:, None], unset, unset, unset[:, None])
        last = State(*(np.nan_to_num(each) for each in self.assessed.last))
        return AgeStock(replace(self.biology, mortality_scale=1.0), fishing, last)

    @cached_property
    def last_year(self) -> Outcome:
        """The last year under the future's tables. Effort and hyperstability count from it."""
        return self._in_last_year.under(np.sign(self.assessed.estimates.catch[:, -1:]))

    @property
    def last_exploitable(self) -> float:
        """The biomass that the managed fleets saw at the start of the last year."""
        return float(self._in_last_year.exploitable[0])

    @cached_property
    def _fishing(self) -> Fishing:
        fishing, given = self._in_last_year.fishing, self.outlook.allocation
        caught = self.assessed.estimates.catch[:, -1] * fishing.managed
        shares = np.array([given.get(name, 0.0) for name in self.assessed.fleets]) if given else caught
        rates = self.last_year.catch_rate * fishing.managed[:, None]
        return replace(
            fishing,
            tac_share=shares / shares.sum(),
            unmanaged_share=shares / shares.sum(),
            effort_weight=rates / (self.usual_effort @ rates),
            usual_density=self.last_year.density,
        )

    def _with_recruits(self, state: State, noise: Array) -> State:
        """So many replicates of a state. Recruits that are not known are the curve's, times a row of `noise`."""
        count, lag = noise.shape[1], self.recruiting.lag
        numbers, spawned = (spread(each, *each.shape[:-1], count) for each in state)
        for ago in np.flatnonzero(np.isnan(spawned[:, 0])):
            spawned[ago] = self.biology.recruitment.expected(self.assessed.estimates.biomass[-ago:][:1]) * noise[ago]
        return State(np.where(np.isnan(numbers), spawned[lag], numbers), spawned)

    @property
    def draws_needed(self) -> int:
        """How many normal draws a replicate's start takes."""
        error = self.assessed.start_error
        return len(self.assessed.start.spawned) + (0 if error is None else error.shape[1])

    def stock(self, state: State, k: Array, process_sd: float, normals: Array | None) -> AgeStock:
        """A replicate for each k. With `normals`, on (draw, replicate), they start apart by errors of mean one."""
        pending, error = len(state.spawned), self.assessed.start_error
        noise = np.ones((pending, len(k)))
        if normals is not None:
            noise = np.exp(process_sd * normals[self.draws_needed - pending : self.draws_needed] - process_sd**2 / 2)
        state = self._with_recruits(state, noise)
        if normals is not None and error is not None:
            factors = np.exp(error @ normals[: error.shape[1]] - (error**2).sum(axis=1, keepdims=True) / 2)
            state = State(state.numbers * np.tile(factors, (state.numbers.shape[1] // len(error), 1)), state.spawned)
        fishing = replace(self._fishing, k=k)
        return AgeStock(
            self.biology,
            fishing,
            state,
            self.benchmark,
            self.virgin,
            self.assessed.coming,
            first_age=self.recruiting.lag,
        )
