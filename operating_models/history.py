"""The real record of a fishery: catches by sector and abundance indices."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from operating_models.by_age.record import AtAge
from operating_models.settings import Array

Timing = Literal["start", "mid", "end"]
END_WEIGHT: dict[Timing, float] = {"start": 0.0, "mid": 0.5, "end": 1.0}


def timing_of(share: float) -> Timing:
    """The timing that is nearest to a share of the year."""
    return "start" if share < 0.25 else "mid" if share < 0.75 else "end"


@dataclass(frozen=True)
class Index:
    """One abundance series, a value a year, with NaN for gaps."""

    name: str
    kind: Literal["cpue", "survey"]
    timing: Timing
    values: Array
    cv: Array | None = None

    @property
    def stated_variance(self) -> Array | None:
        """Variance of the log index by year, ln(1 + cv²), where CVs are given."""
        return None if self.cv is None else np.log1p(self.cv**2)

    @property
    def typical_variance(self) -> float:
        """The mean stated variance over the observed years, which future values are given."""
        stated = self.stated_variance
        return 0.0 if stated is None else float(stated[np.isfinite(self.values)].mean())

    def biomass_seen(self, start: Array, end: Array) -> Array:
        """The biomass that this index follows, from those at the start and end of the year."""
        weight = END_WEIGHT[self.timing]
        return start if weight == 0 else (1 - weight) * start + weight * end


@dataclass(frozen=True)
class History:
    """Recorded catches and indices for consecutive years. A study without data has no years.

    `catch` is dead catch. It has gaps only in a study without operating models.
    """

    years: NDArray[np.int64]
    catch: Array
    other_catch: Array
    illegal_catch: Array
    tac: Array
    indices: tuple[Index, ...]
    mean_length: Array | None = None
    discards: Array | None = None
    """The part of the total catch that was discarded, with NaN for gaps."""
    with_survivors: Array | None = None
    """The total catch, where some discards survive."""
    dead_share: float = 1.0
    """The share of a future TAC that dies."""
    at_age: AtAge | None = None

    @property
    def total_catch(self) -> Array:
        """Managed catch as a TAC counts it: dead catch, and the discards that survive."""
        return self.catch if self.with_survivors is None else self.with_survivors

    @property
    def last_tac_year(self) -> int | None:
        """The latest year with a TAC, if there is one."""
        stated = self.years[np.isfinite(self.tac)]
        return int(stated[-1]) if stated.size else None

    @property
    def last_tac(self) -> float | None:
        """The latest TAC in the data, if there is one."""
        stated = self.tac[np.isfinite(self.tac)]
        return float(stated[-1]) if stated.size else None

    @property
    def status_quo(self) -> float:
        """The latest TAC, else the last managed catch; NaN without data."""
        if self.last_tac is not None:
            return self.last_tac
        caught = self.total_catch[np.isfinite(self.total_catch)]
        return float(caught[-1]) if caught.size else np.nan

    def with_only(self, names: Collection[str] | None) -> Self:
        """The record with just the indices that are named; with all if none is."""
        return replace(self, indices=tuple(index for index in self.indices if names is None or index.name in names))

    def first(self, count: int) -> Self:
        """The record as it stood after `count` years."""
        indices = tuple(
            replace(index, values=index.values[:count], cv=None if index.cv is None else index.cv[:count])
            for index in self.indices
        )
        columns: dict[str, Any] = {name: x[:count] for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, indices=indices, **columns)
