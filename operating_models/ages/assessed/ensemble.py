"""Replicates that are shared out over several stocks with ages."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.ages.assessed.account import Series
from operating_models.ages.stock import AgeStock
from operating_models.by_age.observing import ByAge
from operating_models.settings import Array
from operating_models.stock import Conditions, Demand, Detail, ReferencePoints, Removals


def share_out(weights: Array, replicates: range) -> NDArray[np.int64]:
    """Each replicate's member, by Webster's method: any first n replicates are shared as nearly as n allows."""
    shares, count = weights / weights.sum(), len(weights)
    firsts = np.floor(max(replicates.start - count, 0) * shares + 0.5).astype(np.int64)
    lasts = np.ceil((replicates.stop + count) * shares).astype(np.int64)
    members = np.repeat(np.arange(count), lasts - firsts)
    turns = np.concatenate([np.arange(first, last) for first, last in zip(firsts, lasts, strict=True)])
    order = np.argsort((turns + 0.5) / shares[members], kind="stable")
    return members[order][replicates.start - firsts.sum() :][: len(replicates)]


def by_series(year: ByAge, series: Sequence[Series]) -> ByAge:
    """With an index at age for each series. One of spawning biomass sees all fish at the start of the year."""
    rows = [
        year.numbers * (each.follows == "spawners") if each.sampler is None else year.seen[..., each.sampler, :, :]
        for each in series
    ]
    return replace(year, seen=np.stack(rows, axis=-3))


def _padded(by_age: Any, ages: int) -> Array:
    return np.pad(by_age, [(0, ages - len(by_age)), (0, 0)])


class Part(NamedTuple):
    """One member's replicates."""

    where: NDArray[np.int64]
    stock: AgeStock
    series: Sequence[Series]
    """The member's own account of each index of the record."""

    def of(self, values: Array) -> Array:
        """Its share of an array whose last axis is the replicate, or is one for all."""
        return values if values.shape[-1] in (1, len(self.where)) else values[..., self.where]

    def own(self, given: Any) -> Any:
        """Its share of each field."""
        return type(given)(**{name: self.of(np.atleast_1d(values)) for name, values in vars(given).items()})


@dataclass
class Ensemble:
    """A stock whose members have the same fleets and areas, and may differ in all else."""

    parts: list[Part]

    def _joined(self, arrays: Sequence[Array]) -> Array:
        if len(arrays) == 1 and arrays[0].shape[-1] == len(self.parts[0].where):
            return arrays[0]
        whole = np.empty((*arrays[0].shape[:-1], sum(len(part.where) for part in self.parts)))
        for part, values in zip(self.parts, arrays, strict=True):
            whole[..., part.where] = values
        return whole

    def _each(self, work: Callable[[Part], Array]) -> Array:
        return self._joined([work(part) for part in self.parts])

    def _fields(self, results: Sequence[Any]) -> dict[str, Any]:
        names = [name for name, values in vars(results[0]).items() if isinstance(values, np.ndarray)]
        return {name: self._joined([getattr(each, name) for each in results]) for name in names}

    @property
    def biomass(self) -> Array:
        return self._each(lambda part: part.stock.biomass)

    @property
    def exploitable(self) -> Array:
        return self._each(lambda part: part.stock.exploitable)

    @property
    def virgin_biomass(self) -> Array:
        return self._each(lambda part: part.stock.virgin_biomass)

    def catch_at_unit_effort(self) -> Array:
        return self._each(lambda part: part.stock.catch_at_unit_effort())

    def surplus(self, productivity: Array, biomass: Array | None = None) -> Array:
        return self._each(
            lambda part: part.stock.surplus(part.of(productivity), None if biomass is None else part.of(biomass))
        )

    def reference_points(self, productivity: Array) -> ReferencePoints:
        return ReferencePoints(
            **self._fields([part.stock.reference_points(part.of(productivity)) for part in self.parts])
        )

    def advance(self, demand: Demand | None, conditions: Conditions) -> Removals:
        self.parts = [part._replace(stock=copy.copy(part.stock)) for part in self.parts]
        removals, details = [], []
        for part in self.parts:
            own = part.own(conditions)
            removals.append(part.stock.advance(demand and part.own(demand), own))
            detail = removals[-1].detail
            assert detail is not None
            year = detail.seen, removals[-1].biomass, detail.recruits, own.process * np.ones(len(part.where))
            seen, ages = np.array([series.signal(*year) for series in part.series]), detail.ages
            details.append(replace(detail, seen=seen, ages=ages and by_series(ages, part.series)))
        by_age = ByAge(**self._fields([each.ages for each in details])) if details[0].ages else None
        oldest = (
            max(len(each.catch_at_every_age) for each in details if each.catch_at_every_age is not None)
            if by_age
            else 0
        )
        if by_age and len(details) > 1:
            details = [replace(each, catch_at_every_age=_padded(each.catch_at_every_age, oldest)) for each in details]
        return Removals(**self._fields(removals), detail=Detail(**self._fields(details), ages=by_age))

    def watch(self, ages: range) -> None:
        for part in self.parts:
            part.stock.watch(ages)

    def coming_by_age(self) -> ByAge:
        return ByAge(**self._fields([by_series(part.stock.coming_by_age(), part.series) for part in self.parts]))
