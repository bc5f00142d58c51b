"""Joins series by year into a history, and refuses what a fit cannot use."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from mse.data.headers import without_unit
from mse.data.limits import MOST_INDICES, MOST_YEARS
from mse.data.roles import BY_NAME_ONLY, EFFORT_INDEX, SECTORS, Cast
from mse.data.series import GAP_CODES, Series
from mse.messages import InputError, listing, spans
from operating_models.history import History, Index
from operating_models.settings import Array

_LEAST_YEARS = 3
_RECENT_YEARS = 5


def _observed(series: Series, notices: list[str]) -> dict[int, float]:
    """The positive values of an index, CV or effort by year. Codes for a gap are gaps."""
    values, coded = {}, []
    for year, (entry, number) in series.numbers(notices).items():
        if number in GAP_CODES:
            coded.append(f"{number:g} in {year}")
        elif number < 0:
            raise series.fault(
                entry,
                f"{number:g} is negative. Give the index itself, not its logarithm, and leave a gap empty.",
            )
        elif number > 0:
            values[year] = number
    if coded and series.role != "cv":
        notice = f"{series.source}: read as missing in '{series.header}': {listing(coded, 20)}."
        last = max(entry.year for entry in series.entries)
        if series.role != "effort" and any(f"0 in {last - back}" in coded for back in range(_RECENT_YEARS)):
            notice += (
                " Fits and advice pass over that recent 0. If the survey really found nothing, enter a small value."
            )
        notices.append(notice)
    return values


def _amounts(series: Series, years: range, notices: list[str], *, gaps: bool) -> Array:
    numbers = series.numbers(notices)
    for year in years:
        if year not in numbers and not gaps:
            later = [entry for y, (entry, _) in sorted(numbers.items()) if y > year]
            place = f"{series.source}, before {later[0].place}" if later else series.source
            raise InputError(
                f"{place}: the year {year} is missing from '{series.header}'. Every year from {years[0]} to "
                f"{years[-1]} needs a catch: add it (0 if nothing was caught), or remove the years that lack "
                "one at an end."
            )
        entry, number = numbers.get(year, (None, math.nan))
        if entry and math.isnan(number) and not gaps:
            raise series.fault(entry, "the catch is missing. Enter it, or 0 if nothing was caught.")
        if entry and number < 0:
            raise series.fault(entry, f"{number:g} is negative. Enter the amount, or 0 if there was none.")
    return np.array([numbers[year][1] if year in numbers else np.nan for year in years])


def _cv(index: Series, observed: dict[int, float], years: range, notices: list[str]) -> Array | None:
    if index.cv is None:
        return None
    given = _observed(index.cv, notices)
    if (
        re.search(r"%|\b(pct|per ?cent)", index.cv.header.lower().replace("_", " "))
        and max(given.values(), default=0) > 1
    ):
        notices.append(f"{index.cv.source}: '{index.cv.header}' is read as a percentage.")
        given = {year: value / 100 for year, value in given.items()}
    for year in sorted(set(observed) & set(years)):
        if not 0 < given.get(year, 0) <= 5:
            cause = f"{given[year]:g} is too large: write 20% as 0.2" if year in given else "it is missing: enter it"
            raise InputError(
                f"{index.cv.source}, year {year}: the CV of '{index.header}' in '{index.cv.header}': {cause}."
            )
    values = np.array([given[year] if year in observed else np.nan for year in years])
    return np.sqrt(np.expm1(values**2)) if index.cv.scale == "log" else values


def _names(indices: list[Series], reserved: Iterable[str]) -> list[str]:
    names = [without_unit(index.header) or index.header for index in indices]
    names = [index.header if names.count(name) > 1 else name for index, name in zip(indices, names, strict=True)]
    taken = {"year", *SECTORS, *reserved} | {f"{name}_cv" for name in names}
    for index, name in zip(indices, names, strict=True):
        if names.count(name) > 1 or name in taken or re.search(r"[\x00-\x1f]", name) or len(name) > 200:
            raise InputError(
                f"{index.source}: '{name[:60]}' cannot name an index, as it is too long or names another column too. "
                "Rename it. A file of standard errors needs a name that begins with se, and no catch."
            )
    return names


def _years_with_numbers(series: Series, notices: list[str]) -> dict[int, float]:
    return {year: number for year, (_, number) in series.numbers(notices).items() if not math.isnan(number)}


def later_tacs(cast: Cast, last_year: int) -> dict[int, float]:
    """The TACs of years after the record."""
    tacs = _years_with_numbers(cast.sectors["tac"], []) if "tac" in cast.sectors else {}
    return {year: tac for year, tac in sorted(tacs.items()) if year > last_year}


def _span(catch: Series, filled: set[int]) -> range:
    years = range(min(filled, default=0), max(filled, default=-1) + 1)
    if not _LEAST_YEARS <= len(years) <= MOST_YEARS:
        span = f" ({years[0]} to {years[-1]})" if years else ""
        raise InputError(
            f"{catch.source}: it spans {len(years)} years{span}; from {_LEAST_YEARS} to {MOST_YEARS} can be "
            "used. Check the years."
        )
    return years


def _note_left_out(cast: Cast, observed: list[dict[int, float]], years: range, notices: list[str]) -> None:
    catch, with_values = cast.sectors["catch"], set().union(*observed)
    for series, values in zip(cast.observed, observed, strict=True):
        if before := [year for year in values if year < years[0]]:
            notices.append(
                f"{series.source}: '{series.header}' is left out in {spans(before)}, before the first catch. "
                f"The record starts in {years[0]}, and the stock may not be unfished then: see initial_depletion."
            )
        if after := [year for year in values if year > years[-1]]:
            notices.append(f"{series.source}: '{series.header}' is left out in {spans(after)}, after the last catch.")
    empty = {entry.year for entry in catch.entries} - set(years) - with_values - set(later_tacs(cast, years[-1]))
    if empty:
        notices.append(f"{catch.source}: left out, as they have no catch and no index: {listing(sorted(empty))}.")


def _discards(series: Series, catch: Array, years: range, notices: list[str]) -> Array:
    discards = _amounts(series, years, notices, gaps=True)
    if (discards > catch).any():
        raise InputError(
            f"{series.source}, year {years[int((discards > catch).argmax())]}: '{series.header}' is more than the "
            "catch. The catch must include the discards: add them to it."
        )
    return discards


def join(cast: Cast, notices: list[str], *, whole: bool) -> History:
    """The history over the years of the catch. A `whole` one spans every year with a value, and its catch has gaps."""
    catch, sectors = cast.sectors["catch"], cast.sectors
    if len(cast.indices) > MOST_INDICES:
        raise InputError(
            f"{catch.source}: there are {len(cast.indices)} indices, and the limit is {MOST_INDICES}. "
            "Name fewer with --index."
        )
    observed = [_observed(series, notices) for series in cast.observed]
    lengths = _observed(sectors["mean_length"], notices) if "mean_length" in sectors else {}
    filled = set(_years_with_numbers(catch, notices))
    years = _span(catch, filled.union(lengths, *observed) if whole else filled)
    _note_left_out(cast, observed, years, notices)
    columns: dict[str, Any] = {part: np.full(len(years), np.nan if part == "tac" else 0.0) for part in SECTORS}
    for part, series in sectors.items():
        if part in SECTORS:
            columns[part] = _amounts(series, years, notices, gaps=whole or part == "tac")
    if not (whole or sum(columns[part].sum() for part in SECTORS[:3])):
        raise InputError(
            f"{catch.source}: every catch in '{catch.header}' is 0, so nothing gives the stock a size. "
            "Check the column."
        )

    def by_year(values: dict[int, float]) -> Array:
        return np.array([values.get(year, np.nan) for year in years])

    reserved = [part for part in BY_NAME_ONLY if part in sectors] + ([EFFORT_INDEX] if cast.effort else [])
    indices = [
        Index(
            name,
            "survey" if s.survey else "cpue",
            s.stated_timing or s.timing,
            by_year(seen),
            _cv(s, seen, years, notices),
        )
        for name, s, seen in zip(_names(cast.indices, reserved), cast.indices, observed, strict=False)
    ]
    if cast.effort:
        rates = np.where(columns["catch"] > 0, columns["catch"] / by_year(observed[-1]), np.nan)
        indices.append(Index(EFFORT_INDEX, "cpue", "mid", rates))
    if "discards" in sectors:
        columns["discards"] = _discards(sectors["discards"], columns["catch"], years, notices)
    if "mean_length" in sectors:
        columns["mean_length"] = by_year(lengths)
    return History(np.array(years), indices=tuple(indices), **columns)
