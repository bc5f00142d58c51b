"""What an assessment says of a stock, whatever program made it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from operating_models.ages.stock import State
from operating_models.ages.tables import Recruitment, Tables
from operating_models.by_age.observing import ByAge
from operating_models.by_age.record import AtAge
from operating_models.settings import Array, Table
from operating_models.stock import LEAST_BIOMASS
from operating_models.trends import Years

Follows: TypeAlias = Literal["biomass", "numbers", "spawners", "recruits", "deviation", "larvae"]
"""The first two are sampled by age. The deviation is recruitment over its expectation; larvae are spawners times it."""
_LEAST_PAIRS, _MOST_CORRELATED, _LEAST_RESIDUALS, _USUAL_SD = 5, 0.95, 3, 0.2


def autocorrelation(errors: Array) -> float:
    """Σ e[y]·e[y+1] / Σ e² about the mean, scaled for gaps; 0 from fewer than five pairs of consecutive years."""
    if np.isfinite(errors[1:] * errors[:-1]).sum() < _LEAST_PAIRS or np.nanstd(errors) < 1e-6:
        return 0.0
    centred, count = errors - np.nanmean(errors), np.isfinite(errors).sum()
    rho = np.nanmean(centred[1:] * centred[:-1]) / np.nanmean(centred**2) * (count - 1) / count
    return float(np.clip(rho, -_MOST_CORRELATED, _MOST_CORRELATED))


@dataclass(frozen=True)
class Series:
    """An index, which is q·X^power of what it follows. Arrays are by year, with NaN for gaps."""

    name: str
    follows: Follows
    time: float
    """As a share of the year."""
    is_cpue: bool
    values: Table
    expected: Table
    stated_sd: Table | None = None
    sampler: int | None = None
    """Its place among the tables' samplers, if it is sampled by age."""
    q: float = 1.0
    power: float = 1.0
    independent: bool = False
    """Whether its errors are known to have no autocorrelation."""

    @property
    def of_recruitment(self) -> bool:
        """Whether it follows recruits, and so says little of the stock's size."""
        return self.follows in ("recruits", "deviation", "larvae")

    @property
    def residuals(self) -> Array:
        """ln(observed / expected)."""
        return np.log(self.values / self.expected)

    @property
    def sd(self) -> float:
        """The root mean square of the residuals; with under three, the stated sd."""
        if np.isfinite(self.residuals).sum() >= _LEAST_RESIDUALS:
            return float(np.sqrt(np.nanmean(self.residuals**2)))
        return _USUAL_SD if self.stated_sd is None else float(np.nanmean(self.stated_sd))

    @property
    def autocorrelation(self) -> float:
        """Of the residuals."""
        return 0.0 if self.independent else autocorrelation(self.residuals)

    def signal(self, sampled: Array, spawners: Array, recruits: Array, deviation: Array) -> Array:
        """X^power, from a year's results."""
        if self.sampler is not None:
            return np.asarray(np.maximum(sampled[self.sampler], LEAST_BIOMASS) ** self.power)
        followed = {"spawners": spawners, "recruits": recruits, "deviation": deviation, "larvae": spawners * deviation}
        return np.asarray(np.maximum(followed[self.follows], LEAST_BIOMASS) ** self.power)


@dataclass(frozen=True)
class Estimates:
    """An assessment's own figures, by year."""

    first_year: int
    biomass: Table
    """Spawning biomass."""
    recruits: Table
    """At the age of `Recruiting.lag`, in the year that they reach it."""
    catch: Table
    """Dead catch in weight, on (fleet, year)."""
    biomass_sd: Table | None = None
    """Of the logarithm."""

    @property
    def years(self) -> Years:
        """From the first of the assessment to the last with a catch."""
        return self.first_year + np.arange(len(self.biomass))


@dataclass(frozen=True)
class Recruiting:
    """What is known of recruitment. Without a curve, one is fitted to the estimates."""

    lag: int = 0
    """The years from spawning to the recruits of `Estimates`."""
    curve: Recruitment | None = None
    sd: float = 0.0
    autocorrelation: float = 0.0


@dataclass(frozen=True)
class Benchmark:
    """What the assessment works MSY out from, and its own results if they are a true maximum."""

    tables: Tables
    curve: Recruitment
    msy: float | None = None
    b_msy: float | None = None


@dataclass(frozen=True)
class Replay:
    """The assessment's history as the engine gives it, by year."""

    biomass: Table
    catch: Table | None
    """None where the assessment does not take its catches as exact."""
    f: Table
    """The greatest yearly fishing mortality at any age."""
    one_step: bool
    """Whether each year starts from the assessment's numbers of the year before."""


@dataclass(frozen=True)
class Assessed:
    """One assessment, with all that a projection needs. A NaN in a state is a recruitment that is not yet known."""

    name: str
    program: str
    estimates: Estimates
    replay: Replay
    series: tuple[Series, ...]
    recruiting: Recruiting
    tables: Tables
    """Of the simulated years. A fleet's mortality is that of the last year in which it fished."""
    coming: Tables | None
    """Of the first simulated year, if the assessment gives its biology."""
    benchmark: Benchmark | None
    last: State
    """At the start of the last year."""
    start: State
    never_fished: State
    start_error: Table | None
    """On (age, normal draw): the error in the logarithm of the starting numbers. The first draw moves biomass."""
    by_age: ByAge | None
    """Its years, where it has no real record at age."""
    record: AtAge | None
    age_sd: tuple[float, ...]
    """Of that record's catch, and of each of its indices."""
    unit: str = "t"
    in_eggs: bool = False
    notes: tuple[str, ...] = ()
    """What is not carried over, or is carried over in a way that the user should know."""
    cautions: tuple[str, ...] = ()

    @property
    def fleets(self) -> list[str]:
        """Their names."""
        return [fleet.name for fleet in self.tables.fleets]

    @property
    def differences(self) -> dict[str, Array]:
        """The replay over the assessment, less 1, by year: of "biomass", and of "catch" where that is exact."""
        found, catch = {"biomass": self.replay.biomass / self.estimates.biomass - 1}, self.estimates.catch.sum(axis=0)
        if self.replay.catch is not None:
            found["catch"] = (self.replay.catch - catch) / np.maximum(catch, 1e-4 * catch.max())
        return found
