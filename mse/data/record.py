"""Joins series by year into a history, and refuses what a fit cannot use."""

import math
import re

import numpy as np

from mse.data.headers import without_unit
from mse.data.limits import MOST_INDICES, MOST_YEARS
from mse.data.roles import SECTORS, Cast
from mse.data.series import Series
from mse.messages import InputError, listing
from operating_models.history import History, Index
from operating_models.settings import Array

_GAP_CODES = {0, -1, -9, -99, -999, -9999}
_LEAST_YEARS = 3


def _observed(series: Series, notices: list[str]) -> dict[int, float]:
    """The positive values of an index, CV or effort by year. Codes for a gap are gaps."""
    values, coded = {}, []
    for year, (entry, number) in series.numbers(notices).items():
        if number in _GAP_CODES:
            coded.append(f"{number:g} in {year}")
        elif number < 0:
            raise series.fault(
                entry,
                f"{number:g} is negative. Give the index itself, not its logarithm, and leave a gap empty.",
            )
        elif number > 0:
            values[year] = number
    if coded and series.role != "cv":
        notices.append(f"{series.source}: read as missing in '{series.header}': {listing(coded, 20)}.")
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
    for year in observed:
        if not 0 < given.get(year, 0) <= 5:
            cause = f"{given[year]:g} is too large: write 20% as 0.2" if year in given else "it is missing: enter it"
            raise InputError(
                f"{index.cv.source}, year {year}: the CV of '{index.header}' in '{index.cv.header}': {cause}."
            )
    values = np.array([given[year] if year in observed else np.nan for year in years])
    return np.sqrt(np.expm1(values**2)) if index.cv.log_se else values


def _names(indices: list[Series]) -> list[str]:
    names = [without_unit(index.header) or index.header for index in indices]
    names = [index.header if names.count(name) > 1 else name for index, name in zip(indices, names, strict=True)]
    taken = {"year", *SECTORS} | {f"{name}_cv" for name in names}
    for index, name in zip(indices, names, strict=True):
        if names.count(name) > 1 or name in taken or re.search(r"[\x00-\x1f]", name) or len(name) > 200:
            raise InputError(
                f"{index.source}: '{name[:60]}' cannot name an index, as it is too long or names another column too. "
                "Rename it. A file of standard errors needs a name that begins with se."
            )
    return names


def join(cast: Cast, notices: list[str]) -> History:
    """The history from the first to the last year that has a catch or an index value."""
    catch = cast.sectors["catch"]
    if len(cast.indices) > MOST_INDICES:
        raise InputError(
            f"{catch.source}: there are {len(cast.indices)} indices, and the limit is {MOST_INDICES}. "
            "Name fewer with --index."
        )
    observed = [_observed(series, notices) for series in cast.indices or filter(None, [cast.effort])]
    filled = {year for year, (_, number) in catch.numbers(notices).items() if not math.isnan(number)}.union(*observed)
    years = range(min(filled, default=0), max(filled, default=-1) + 1)
    if not _LEAST_YEARS <= len(years) <= MOST_YEARS:
        span = f" ({years[0]} to {years[-1]})" if years else ""
        raise InputError(
            f"{catch.source}: it spans {len(years)} years{span}; from {_LEAST_YEARS} to {MOST_YEARS} can be "
            "used. Check the years."
        )
    if empty := sorted({entry.year for entry in catch.entries} - set(years)):
        notices.append(f"{catch.source}: left out, as they have no catch and no index: {listing(empty)}.")
    columns = {part: np.full(len(years), np.nan if part == "tac" else 0.0) for part in SECTORS}
    columns |= {part: _amounts(series, years, notices, gaps=part == "tac") for part, series in cast.sectors.items()}
    if not sum(columns[part].sum() for part in SECTORS[:3]):
        raise InputError(
            f"{catch.source}: every catch in '{catch.header}' is 0, so nothing gives the stock a size. "
            "Check the column."
        )
    values = [np.array([each.get(year, np.nan) for year in years]) for each in observed]
    if cast.effort:
        indices = [Index("cpue", "cpue", "mid", np.where(columns["catch"] > 0, columns["catch"] / values[0], np.nan))]
    else:
        indices = [
            Index(name, "survey" if s.survey else "cpue", s.timing, value, _cv(s, seen, years, notices))
            for name, s, seen, value in zip(_names(cast.indices), cast.indices, observed, values, strict=True)
        ]
    return History(np.array(years), indices=tuple(indices), **columns)
