"""Catch-at-age fits of many records at once, each carried on from its last answer."""

import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mse.estimation.kernel.ages import layout as at
from mse.estimation.kernel.ages.entry import descend
from mse.estimation.kernel.layout import scratch
from mse.estimation.kernel.vectors import LANES
from operating_models.ages.assessed.catch_at_age import CatchAtAge
from operating_models.by_age.record import AtAge
from operating_models.settings import Array

RECENT_YEARS = 10
_REFIT, _THOROUGH = (3e-4, 100), (1e-10, 2000)
"""The fall in nll that may be left, and the most passes."""
_NO_EFFORT, _LEAST_F = -30.0, 1e-3
_STARTS = np.log([0.37, 0.05, 0.1, 0.2, 0.6, 1.0, 1.5, 0.02])
"""Efforts, one a lane."""


class Fitted(NamedTuple):
    """The last axis is the record."""

    nll: Array
    converged: NDArray[np.bool_]
    sd: Array
    """Of the catch, and then of each index."""
    next_numbers: Array
    """In the year after the last catch. Recruits that no index has seen are the recent geometric mean."""
    last_fishing: Array
    recent_recruits: Array
    passes: Array


def _design(model: CatchAtAge, record: AtAge, years: int) -> at.Design:
    ages = len(record.ages)
    free = record.ages < min(record.ages[-1], np.inf if model.flat_from is None else model.flat_from)
    columns = [(age, 0, 0.0) for age in range(ages)]
    for series, index in enumerate(record.indices, 1):
        columns += [(int(age), series, index.time) for age in np.flatnonzero(index.covers)]
    age, series_of, time = zip(*columns, strict=True)
    first_q = ages + 1 + int(free.sum())
    places = np.arange(first_q + len(columns) - ages + 1)
    high, low = np.maximum.outer(places, places), np.minimum.outer(places, places)
    known = record.natural_mortality[:-1]
    return at.Design(
        ages,
        np.where(free, ages + np.cumsum(free), -1),
        first_q,
        np.array(age, np.int64),
        np.array(series_of, np.int64),
        np.array(time),
        np.array([model.catch_sd or 0.0, *[model.index_sd or 0.0] * len(record.indices)]),
        np.vstack([known, np.tile(known[-(model.recent_years or 1) :].mean(axis=0), (years - len(known), 1))]),
        high * (high + 1) // 2 + low,
    )


class Fits:
    """Up to `years` years of `count` records, which share the biology and the indices of one."""

    def __init__(self, model: CatchAtAge, record: AtAge, years: int, count: int) -> None:
        self.model, self.record, self.count, self.design = model, record, count, _design(model, record, years)
        ages, columns, size = self.design.ages, len(self.design.column_age), len(self.design.packed)
        self._yearly, self._blocks, series = size - 1, -(-count // LANES), len(self.design.stated_sd)
        self._data, self._points, self._out = (
            scratch(self._blocks * rows)[0].reshape(self._blocks, rows, LANES)
            for rows in ((years + 1) * columns, size + 2 * years, at.FIRST_SD + series + ages)
        )
        self._data[:] = np.nan
        by_age, parameters = (years + 1) * ages, size + 2 * years
        rows = by_age, by_age, by_age, years, (years + 1) * columns, ages, 2 * series, series, size * (size + 1) // 2
        self._work = at.Work(*scratch(*rows, parameters * size, size, parameters, parameters))
        self.years = 0
        """Those that the parameters cover."""

    def _in_lanes(self, values: Array) -> Array:
        """From (row, record) to (block, row, lane). Spare lanes repeat the last record."""
        if values.shape[1] == 1:
            return values
        whole = values if self.count % LANES == 0 else np.pad(values, [(0, 0), (0, -self.count % LANES)], "edge")
        return whole.reshape(len(values), self._blocks, LANES).swapaxes(0, 1)

    def _by_record(self, blocks: NDArray[Any]) -> Array:
        return blocks.swapaxes(0, 1).reshape(blocks.shape[1], self._blocks * LANES)[:, : self.count]

    def enter(self, year: int, catch: Array, indices: list[Array]) -> None:
        """A year's numbers, each on (age, record), or with one column for all. Zeros and gaps are left out."""
        design, first = self.design, year * len(self.design.column_age)
        for series, numbers in enumerate([catch, *indices]):
            (columns,) = np.nonzero(design.column_series == series)
            seen = numbers[design.column_age[columns]]
            logs = np.log(np.where(seen > 0, seen, np.nan))
            self._data[:, first + columns[0] : first + columns[-1] + 1] = self._in_lanes(logs)

    def _year(self, year: int) -> Array:
        """On (block, column, lane)."""
        columns = len(self.design.column_age)
        return self._data[:, year * columns : (year + 1) * columns]

    def _recent(self, years: int) -> Array:
        """The mean ln recruits of the last years up to that numbered `years`, on (block, lane)."""
        return np.asarray(
            self._points[:, self._yearly + 1 : self._yearly + 2 * years : 2][:, -RECENT_YEARS:].mean(axis=1)
        )

    def _guess(self, years: int, efforts: Array) -> None:
        """Level numbers that would give the mean catch at these efforts, by lane."""
        design, ages = self.design, self.design.ages
        logs = np.array([self._year(year) for year in range(years + 1)])
        means = np.nansum(logs, axis=0) / np.maximum(np.isfinite(logs).sum(axis=0), 1)
        level = means[:, :ages] - efforts + 1
        self._points[:] = 0
        self._points[:, :ages], self._points[:, self._yearly + 1 :: 2] = level, level[:, :1]
        self._points[:, design.first_q : self._yearly] = means[:, ages:] - level[:, design.column_age[ages:]]
        caught = np.isfinite(logs[:years, :, :ages]).any(axis=2).swapaxes(0, 1)
        self._points[:, self._yearly : self._yearly + 2 * years : 2] = np.where(caught, efforts, _NO_EFFORT)
        self.years = years

    def start(self, years: int) -> Fitted:
        """Fit the first years from nothing: the first record from several starts, and then all from its best."""
        alone = copy.copy(self)
        alone.count, alone._blocks = LANES, 1  # noqa: SLF001
        alone._data = np.repeat(self._data[:1, :, :1], LANES, axis=2)  # noqa: SLF001
        alone._points, alone._out = self._points[:1].copy(), self._out[:1].copy()  # noqa: SLF001
        alone._guess(years, _STARTS)  # noqa: SLF001
        found = alone._descend(_THOROUGH)  # noqa: SLF001
        best = np.nan_to_num(found.nll + 0.01 * ~found.converged, nan=np.inf).argmin()
        self._points[:], self.years = alone._points[0, :, best, None], years  # noqa: SLF001
        return self._descend(_REFIT)

    def _lengthen(self) -> None:
        """A new year's effort is what would take its catch from last year's answer, and its recruits are usual."""
        year, design, ages = self.years, self.design, self.design.ages
        effort, caught = self._yearly + 2 * year, self._year(year)[:, :ages]
        if year >= 2:
            seen = self._sees_recruits(year)
            self._points[:, effort - 1] = np.where(
                seen & self._saw_ahead, self._points[:, effort - 1], self._recent(year - 1)
            )
        numbers = self._out[:, -ages:].copy()
        numbers[:, 0] = self._points[:, effort - 1]
        rates = caught - numbers - self._log_selectivity + 0.5 * design.mortality[year, :, None]
        count = np.isfinite(rates).sum(axis=1)
        rate = np.exp(np.minimum(np.nansum(rates, axis=1) / np.maximum(count, 1), 0))
        self._points[:, effort] = np.where(count > 0, np.log(rate * (1 + 0.6 * rate)), _NO_EFFORT)
        self._points[:, effort + 1], self.years = self._recent(year), year + 1

    @property
    def _log_selectivity(self) -> Array:
        rows = self.design.selectivity_row
        return np.asarray(self._points[:, rows] * (rows >= 0)[:, None])

    def _sees_recruits(self, year: int) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self._year(year)[:, self.design.column_age == 0]).any(axis=1))

    def refit(self, years: int) -> Fitted:
        """Fit the first `years` years, from the last answer. Data of the year after them must be of indices alone."""
        while self.years < years:
            self._lengthen()
            if self.years < years:  # only to carry the numbers forward
                descend(self.design, self._work, self._data, self._points, self._out, self.years, (0.0, 0))
        return self._descend(_REFIT)

    def _descend(self, limits: tuple[float, int]) -> Fitted:
        years, ages = self.years, self.design.ages
        descend(self.design, self._work, self._data, self._points, self._out, years, limits)
        self._saw_ahead = self._sees_recruits(years)
        recent = np.where(self._saw_ahead, self._recent(years), self._recent(years - 1))
        efforts = self._points[:, self._yearly : self._yearly + 2 * years : 2]
        # Where F runs off to nothing, the stock runs off to any size.
        finite = (efforts.max(axis=1) + self._log_selectivity.max(axis=1) > np.log(_LEAST_F))[:, None]
        out, fishing = self._by_record(self._out), self._by_record(efforts[:, -1:] + self._log_selectivity)
        numbers = np.vstack(
            [self._by_record(np.where(self._saw_ahead, self._out[:, -ages], recent)[:, None]), out[1 - ages :]]
        )
        converged = (out[at.CONVERGED] > 0) & (self._by_record(finite)[0] > 0)
        numbers, fishing, recruits = (
            np.exp(np.minimum(each, 200)) for each in (numbers, fishing, self._by_record(recent[:, None])[0])
        )
        return Fitted(out[at.NLL], converged, out[at.FIRST_SD : -ages], numbers, fishing, recruits, out[at.PASSES])

    def history(self) -> "Reconstructed":
        """The stock in every year fitted."""
        design, ages, points = self.design, self.design.ages, self._by_record(self._points)
        fishing = np.exp(
            points[self._yearly : self._yearly + 2 * self.years : 2, None] + self._by_record(self._log_selectivity)
        )
        numbers = np.empty((self.years + 1, ages, self.count))
        numbers[0], numbers[1:, 0] = (
            np.exp(points[:ages]),
            np.exp(points[self._yearly + 1 : self._yearly + 2 * self.years : 2]),
        )
        for year in range(self.years):
            left = numbers[year] * np.exp(-fishing[year] - design.mortality[year, :, None])
            numbers[year + 1, 1:] = left[:-1]
            numbers[year + 1, -1] += left[-1]
        numbers[-1, 0] = np.where(self._by_record(self._saw_ahead[:, None])[0], numbers[-1, 0], np.nan)
        return Reconstructed(numbers, fishing)


@dataclass(frozen=True)
class Reconstructed:
    """On (year, age, record)."""

    numbers: Array
    """With the year after the last, whose recruits are NaN unless an index has seen them."""
    fishing: Array


def fit_records(model: CatchAtAge, record: AtAge, catch: Array, indices: list[Array]) -> tuple[Fitted, Reconstructed]:
    """Fit tables on (year, age, record), whose indices have a year more than the catch."""
    years = len(catch)
    fits = Fits(model, record, years, catch.shape[-1])
    for year in range(years + 1):
        fits.enter(year, catch[year] if year < years else np.zeros_like(catch[0]), [each[year] for each in indices])
    return fits.start(years), fits.history()
