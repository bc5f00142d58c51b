"""Totals beside their parts, as rows of a long table or as columns. No catch may count twice."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from mse.data.cells import is_missing, to_number
from mse.data.headers import words
from mse.data.series import Entry, Series
from mse.data.tables import is_summary
from mse.messages import listing

ROUNDING_OF_TOTALS = 0.01
_SAYS_TOTAL = re.compile(r"\b((sub)?tota(l|ls|ux|les|is)|sum|all|combined|overall|whole|tod[oa]s|tous|ensemble)\b")
_MOST_PARTS = 300

Amounts = dict[tuple[int, int | None], float]
"""By year and period."""
Name = TypeVar("Name", bound=Hashable)


def _amounts(entries: list[Entry], decimal: str) -> Amounts:
    amounts: Amounts = defaultdict(float)
    for entry in entries:
        if not is_missing(entry.cell):
            amounts[entry.year, entry.period] += to_number(entry.cell, decimal) or 0
    return dict(amounts)


def _runs(names: list[Name], total: Name, parts: list[Name]) -> Iterator[list[Name]]:
    """What a total may be of: all the parts, or those that stand just before it or just after."""
    yield parts
    place = names.index(total)
    before, after = ([name for name in side if name in parts] for side in (names[:place], names[place + 1 :]))
    for count in range(min(max(len(before), len(after)), _MOST_PARTS), 1, -1):
        yield from (run for run in (before[-count:], after[:count]) if len(run) == count)


def _parts_of(total: Name, amounts: Mapping[Name, Amounts], parts: list[Name]) -> list[Name]:
    """The parts that add up to a total wherever it is given, or none."""
    for run in _runs(list(amounts), total, parts) if any(amounts[total].values()) else ():
        if all(
            math.isclose(sum(amounts[name].get(time, 0) for name in run), whole, rel_tol=ROUNDING_OF_TOTALS)
            for time, whole in amounts[total].items()
        ):
            return run
    return []


def fleets_that_count(series: Series, fleets: dict[str, list[Entry]], notices: list[str]) -> list[str]:
    """The fleet that stands for all, if there is one, and else those that are no sums of others."""
    amounts = {fleet: _amounts(entries, series.decimal) for fleet, entries in fleets.items()}
    totals = [fleet for fleet in fleets if is_summary(fleet) or _SAYS_TOTAL.search(words(fleet))]
    parts = [fleet for fleet in fleets if fleet not in totals]
    held = {total: _parts_of(total, amounts, parts) for total in totals}
    name = f"{series.source}: '{series.header}'"
    if stated := [total for total in totals if is_summary(total) and held[total] in ([], parts)]:
        whole = max(stated, key=lambda total: sum(amounts[total].values()))
        notices.append(f"{name} is that of '{whole}', and the other fleets are not added.")
        return [whole]
    counted = [fleet for fleet in fleets if not held.get(fleet)]
    notices.append(f"{name} is summed over {listing(counted)}.")
    for total, run in held.items():
        notices.append(
            f"{name} of '{total}' is not added, being the sum of {listing(run)}."
            if run
            else f"{name} of '{total}' is added, as it is not the sum of other fleets. Remove it if it is a total."
        )
    return counted


def parts_of_column(total: Series, found: list[Series]) -> list[Series]:
    """The two or more columns of its table that add up to a column that is headed as a total, or none."""
    if not _SAYS_TOTAL.search(words(total.header)):
        return []
    roles = ("catch", "other_catch", "illegal_catch", "unknown")
    beside = [s for s in found if s.source == total.source and s.role in roles and s.has_numbers]
    parts = [series for series in beside if series is not total]
    for decimal in ".," if len(parts) > 1 else "":
        if run := _parts_of(total, {series: _amounts(series.entries, decimal) for series in beside}, parts):
            return run
    return []


def as_fleets(columns: list[Series]) -> Series:
    """One catch, of which each column is a fleet's part."""
    entries = [replace(entry, fleet=series.header) for series in columns for entry in series.entries]
    return replace(columns[0], header="catch", role="catch", entries=entries)
