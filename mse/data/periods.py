"""Brings series that have several values in a year to one: amounts are summed, and indices averaged."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import fmean

from mse.data.cells import is_missing
from mse.data.series import GAP_CODES, Entry, Series, timing_of
from mse.data.totals import ROUNDING_OF_TOTALS, fleets_that_count
from mse.messages import listing, spans

_USUAL = 0.8


def _grouped(series: Series) -> dict[int, list[Entry]]:
    years = defaultdict(list)
    seen: dict[tuple[float, int | None, str], Entry] = {}
    for entry in series.entries:
        earlier = seen.setdefault((entry.time, entry.period, entry.fleet), entry)
        if earlier is not entry:
            raise series.fault(entry, f"the time is repeated from {earlier.place}. Keep one of the rows.")
        years[entry.year].append(entry)
    return dict(sorted(years.items()))


def _sum(series: Series, entries: list[Entry]) -> float:
    amounts = [series.number(entry) for entry in entries]
    return min(amounts) if any(amount < 0 for amount in amounts) else math.fsum(amounts)


def _over_periods(series: Series, notices: list[str]) -> list[Entry]:
    """One fleet's amount in each year. Part of a year is never taken for a whole one without a word."""
    years = {year: [e for e in entries if not is_missing(e.cell)] for year, entries in _grouped(series).items()}
    years = {year: entries for year, entries in years.items() if entries}
    divided = [entries for entries in years.values() if any(entry.period for entry in entries)]
    counts = Counter(entry.period for entries in divided for entry in entries if entry.period)
    usual = {period for period, count in counts.items() if count >= min(_USUAL * len(divided), len(divided) - 1)}
    summed, partial, sparse, differing = [], [], [], []
    for year, entries in years.items():
        parts, totals = [e for e in entries if e.period], [e for e in entries if not e.period]
        lacking = sorted(usual - {entry.period or 0 for entry in parts})
        if totals and (lacking or not parts):
            parts = totals
        elif lacking and year in (min(years), max(years)):
            partial.append(year)
            continue
        elif lacking:
            raise series.fault(
                parts[0],
                f"it is missing in period {listing(lacking)} of {series.periods}. Enter it, or 0 if there was none.",
            )
        elif totals and not math.isclose(_sum(series, parts), _sum(series, totals), rel_tol=ROUNDING_OF_TOTALS):
            differing.append(year)
        elif len(parts) < len(counts):
            sparse.append(year)
        summed.append(Entry(parts[0].place, year, _sum(series, parts), fleet=parts[0].fleet))
    name = f"{series.source}: '{series.header}'"
    notices.append(f"{name} is summed within each year.")
    for found, text in (
        (partial, "covers only part of {}, which is left out."),
        (sparse, "has no value for some periods of {}. They are taken to have had no fishing."),
        (differing, "does not add up to its rows of totals in {}. The sum of the parts is used."),
    ):
        if found:
            notices.append(f"{name} {text.format(spans(found))}")
    return summed


def summed(series: Series, notices: list[str]) -> Series:
    """An amount by year, over its quarters or months and its fleets."""
    fleets: dict[str, list[Entry]] = defaultdict(list)
    for entry in series.entries:
        fleets[entry.fleet].append(entry)
    if series.periods == 1 and len(fleets) < 2:
        return series
    if len(fleets) > 1:
        fleets = {fleet: fleets[fleet] for fleet in fleets_that_count(series, fleets, notices)}
    entries = [entry for own in fleets.values() for entry in own]
    if series.periods > 1:
        entries = [entry for own in fleets.values() for entry in _over_periods(replace(series, entries=own), notices)]
    yearly, gaps = [], []
    for year, parts in _grouped(replace(series, entries=entries)).items():
        given = [entry for entry in parts if not is_missing(entry.cell)]
        if given and len(given) < len(fleets):
            gaps.append(year)
        yearly.append(Entry(parts[0].place, parts[0].time, _sum(series, given) if given else ""))
    if gaps:
        notices.append(
            f"{series.source}: some fleets have no '{series.header}' in {spans(gaps)}, and count as 0 there."
        )
    return replace(series, entries=yearly, periods=1)


def _time(entry: Entry, periods: int) -> float:
    return entry.time if entry.period is None else entry.year + (entry.period - 0.5) / periods


def averaged(series: Series, notices: list[str]) -> Series:
    """An index by year: the mean of the year's values, at their usual time of year. Its CVs are averaged too."""
    if series.periods == 1 and len({e.time for e in series.entries}) == len({e.year for e in series.entries}):
        return series
    entries, times, several, places = [], [], [], set()
    for year, parts in _grouped(series).items():
        seen = [entry for entry in parts if not is_missing(entry.cell) and series.number(entry) not in GAP_CODES]
        seen = [entry for entry in seen if entry.period] or seen
        if not seen:
            entries.append(next((entry for entry in parts if not is_missing(entry.cell)), parts[0]))
            continue
        values = [series.number(entry) for entry in seen]
        entries.append(Entry(seen[0].place, year, min(values) if min(values) < 0 else fmean(values)))
        times += [_time(entry, series.periods) for entry in seen]
        places |= {entry.place for entry in seen}
        if len(seen) > 1:
            several.append(year)
    if several:
        notices.append(
            f"{series.source}: '{series.header}' is averaged within the year in {spans(several)}. If years differ in "
            "the seasons that they cover, a seasonal pattern will pass for a trend."
        )
    cv = series.cv
    if cv is not None:
        beside = [entry for entry in cv.entries if entry.place in places or cv.source != series.source]
        cv = averaged(replace(cv, entries=beside), [])
    return replace(series, entries=entries, periods=1, timing=timing_of(times), cv=cv)
