"""Tables with a row a year and a column an age, and the record that they make."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mse.data.assessments.one_group import in_biomass
from mse.data.cells import Cell, decimal_mark, is_missing, looks_numeric, to_number, to_year
from mse.data.limits import MOST_AGES, MOST_YEARS
from mse.data.sources import only_sheet
from mse.messages import InputError, spans
from operating_models.by_age.record import AtAge
from operating_models.history import History, Index, timing_of
from operating_models.settings import Array

_AGE = re.compile(r"(?:age|a|x)?[ ._]?(\d{1,3})(?:\.0)?\s*(?:\+|\.|p|plus)?", re.IGNORECASE)


def _age(cell: Cell) -> int | None:
    found = _AGE.fullmatch(str(cell))
    return int(found[1]) if found else None


@dataclass(frozen=True)
class ByYearAndAge:
    """Values on (year, age), with NaN for gaps."""

    source: str
    years: range
    ages: range
    values: Array

    def fault(self, wrong: Any, what: str) -> InputError:
        """The error for the first of the cells marked `wrong`."""
        row, column = np.argwhere(wrong)[0]
        shown = "empty" if np.isnan(self.values[row, column]) else f"{self.values[row, column]:g}"
        return InputError(f"{self.source}, year {self.years[row]}, age {self.ages[column]}: it is {shown}. {what}")

    def over(self, catch: "ByYearAndAge", *, whole: bool) -> Array:
        """On the catch's ages, and its years with one more. A `whole` table must have all but that one."""
        years = range(catch.years.start, catch.years.stop + 1)
        for what, own, needed, allowed in (
            ("years", self.years, catch.years, years),
            ("ages", self.ages, catch.ages, catch.ages),
        ):
            if set(own) - set(allowed) or (whole and set(needed) - set(own)):
                raise InputError(
                    f"{self.source}: its {what} are {spans(own)}, and those of {catch.source} are {spans(needed)}. "
                    "Make them agree."
                )
        found, row, column = (
            np.full((len(years), len(catch.ages)), np.nan),
            years.index(self.years[0]),
            catch.ages.index(self.ages[0]),
        )
        found[row : row + len(self.years), column : column + len(self.ages)] = self.values
        return found


def read_by_age(source: object, folder: Path) -> ByYearAndAge:
    """The header is the first row with an age in each cell after the first. Years may come in any order."""
    sheet = only_sheet(source, folder)
    rows = {n: row[: max(place for place, cell in enumerate(row, 1) if cell != "")] for n, row in sheet.rows.items()}
    header = next(
        (n for n, row in rows.items() if len(row) > 1 and not looks_numeric(row[0]) and None not in map(_age, row[1:])),
        None,
    )
    if header is None:
        raise InputError(f"{sheet.source}: no header was found. Begin it with year, and then give each age.")
    ages = [_age(cell) or 0 for cell in rows[header][1:]]
    if ages != list(range(ages[0], ages[0] + len(ages))) or len(ages) > MOST_AGES:
        raise InputError(
            f"{sheet.source}, row {header}: the ages must rise by 1, and be at most {MOST_AGES}. Correct them."
        )
    body, found = {n: row for n, row in rows.items() if n > header}, dict[int, list[float]]()
    mark = decimal_mark(
        (cell for row in body.values() for cell in row[1:]), sheet.source, comma_separated=sheet.delimiter == ","
    )
    for number, (first, *cells) in body.items():
        time, values = to_year(first), [np.nan if is_missing(cell) else to_number(cell, mark) for cell in cells]
        if time is None or time[0] in found:
            raise InputError(
                f"{sheet.source}, row {number}: '{first}' is not a year, or comes twice. Give one row a year."
            )
        if (
            None in values
            or len(cells) > len(ages)
            or (len(cells) < len(ages) and sheet.delimiter == " " and number < max(body))
        ):
            raise InputError(
                f"{sheet.source}, row {number}: it needs a number, or NA, for each of the {len(ages)} ages. Correct it."
            )
        found[int(time[0])] = [*values, *[np.nan] * (len(ages) - len(cells))]  # type: ignore[list-item]
    years = range(min(found, default=0), max(found, default=-1) + 1)
    if not 0 < len(years) <= MOST_YEARS:
        raise InputError(
            f"{sheet.source}: it spans {len(years)} years; from 1 to {MOST_YEARS} can be used. Check them."
        )
    grid = np.array([found.get(year, [np.nan] * len(ages)) for year in years])
    table = ByYearAndAge(sheet.source, years, range(ages[0], ages[-1] + 1), grid)
    if (wrong := (grid < 0) | (grid > 1e100)).any():
        raise table.fault(wrong, "Give a number that is not negative, and leave a gap empty.")
    return table


def as_columns(values: Array, record: AtAge) -> dict[str, list[float | None]]:
    """One of a record's tables, as `read_by_age` takes it, without the rows and ages at its edges that are empty."""
    rows, ages = (np.flatnonzero(np.isfinite(values).any(axis=axis)) for axis in (1, 0))
    kept = slice(rows[0], rows[-1] + 1)
    columns: dict[str, Any] = {"year": record.first_year + np.arange(len(values))[kept]}
    columns |= {str(record.first_age + age): values[kept, age] for age in range(ages[0], ages[-1] + 1)}
    return {name: [None if np.isnan(x) else x for x in column.tolist()] for name, column in columns.items()}


def summed(record: AtAge) -> History:
    """The record in weight, as rules and production models see it."""
    nothing = np.zeros(len(record.years))
    indices = (Index(each.name, "survey", timing_of(each.time), in_biomass(each, record)) for each in record.indices)
    catch = np.nansum(record.catch * record.catch_weight, axis=1)
    return History(record.years, catch, nothing, nothing, np.full_like(nothing, np.nan), tuple(indices), at_age=record)
