"""What a manager knows, and what she decides."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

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

    @property
    def replicates(self) -> int:
        """How many replicates are advised on at once."""
        return len(self.last_tac)


@dataclass(frozen=True)
class Advice:
    """A TAC, a relative effort, or both (the tighter binds): one number, or one for each replicate."""

    tac: Array | float | None = None
    effort: Array | float | None = None
