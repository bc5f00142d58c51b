"""What a manager knows, and what she decides."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from harvest_rules.ages import AgeEstimate

Array: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    """An estimator's view of the stock at the start of the advice year, one value a replicate.

    Biomass and catch are in the study's unit. What a model does not define is NaN.
    """

    biomass: Array
    K: Array
    b_msy: Array
    f_msy: Array
    """The harvest rate at MSY, a share of biomass a year."""
    production: Array
    """The catch that would leave biomass as it is."""
    catch_at_unit_effort: Array
    """The managed catch that the last data year's effort would take."""
    parameters: Mapping[str, Array]
    catch_log_sd: Callable[[], Array]
    """Returns the standard error of ln(f_msy × biomass). It is worked out only when called."""
    _: KW_ONLY
    illegal_catch: Array | None = None
    """The true illegal catch that the estimator expects in the advice year; None where it believes the record."""
    unreported: float = 0.0
    """The share that it expects to be taken on top of the managed catch."""
    last_data_biomass: Array | None = None
    """At the start of the last year of the series."""
    biomass_log_sd: Array | None = None
    """The standard error of ln biomass, for a rule that asks for it."""
    ages: AgeEstimate | None = None
    """The stock by age, from an estimator that has ages."""


@dataclass(frozen=True)
class Evidence:
    """All that a rule may use. Series are read-only arrays on (replicate, year), oldest year first."""

    year: int
    """The year to advise on."""
    first_year: int
    """The first simulated year. Earlier years are real data."""
    years: NDArray[np.int64]
    """The years of the series, which end `data_lag` years before `year`."""
    catch: Array
    """Reported managed catch."""
    other_catch: Array
    illegal_catch: Array
    """As recorded, which may be far less than the truth."""
    indices: Mapping[str, Array]
    """By name, with NaN for gaps."""
    last_tac: Array
    last_effort: Array
    """The advice in force, one value a replicate. Effort is 1 in the last year of real data."""
    estimate: Estimate | None = None
    """None when the procedure has no estimator."""
    restart: Mapping[str, float] = field(default_factory=dict)
    """The "tac" and "effort" that a closed fishery reopens from."""
    _: KW_ONLY
    first_advice_year: int | None = None
    """None stands for `first_year`."""
    closed_since: NDArray[np.int64] | None = None
    """Where the advice in force is 0, the first year of that closure. None stands for last year."""
    mean_length: Array | None = None
    """In the catch, with NaN for gaps; None if there are no lengths."""
    dead_share: float = 1.0
    """The share of a TAC that dies: under 1 where discards survive. `catch` holds dead catch."""

    @property
    def replicates(self) -> int:
        """How many replicates are advised on at once."""
        return len(self.last_tac)


@dataclass(frozen=True)
class Advice:
    """A TAC, a relative effort, or both (the tighter binds): one number, or one for each replicate."""

    tac: Array | float | None = None
    effort: Array | float | None = None


class Step(NamedTuple):
    """A value on the way to advice. Its meaning may hold {unit}."""

    name: str
    value: Array | float
    meaning: str


@dataclass(frozen=True)
class Working:
    """How a rule came to its advice, in steps that are enough to work it out by hand."""

    steps: tuple[Step, ...] = ()
    status: Array | None = None
    """What a procedure's `when_low` looks at."""
    holds: NDArray[np.bool_] | None = None
    """Where the evidence says too little, so that the last advice holds."""
    before_stability: Array | None = None
    """The advice before a stability clause that is part of the rule."""


@dataclass(frozen=True)
class Reasoned(Advice):
    """Advice with its working."""

    working: Working = Working()
