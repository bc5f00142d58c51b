"""The two kinds of Lowestoft file: one table, or the indices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.data.limits import MOST_AGES, MOST_YEARS
from mse.data.text import decode, read_bytes
from mse.messages import InputError, spans
from operating_models.settings import Array

BY_YEAR_AND_AGE, BY_AGE, ONE_VALUE, BY_YEAR = 1, 2, 3, 5
_GAPS = ("na", "nan", ".")


class Line(NamedTuple):
    """A line that is not blank. Its numbers are those before any remark."""

    place: int
    text: str
    numbers: list[float]


def _numbers(text: str) -> list[float]:
    # Commas part the values, unless blanks or semicolons do and each comma is a decimal mark.
    if re.search(r"\d[ \t;]+[-\d]", text) and not re.search(r"\.\d|,\s|,\d+,", text):
        text = text.replace(",", ".")
    found = []
    for word in re.split(r"[\s,;]+", text.strip(" \t,;")):
        try:
            found.append(np.nan if word.strip('"').lower() in _GAPS else float(word.strip('"')))
        except ValueError:
            break
    return found


def lines_of(path: Path) -> list[Line]:
    """The lines after the title, which may be blank."""
    lines = decode(read_bytes(path), path).split("\n")
    found = [
        Line(place, text.strip(), _numbers(text)) for place, text in enumerate(lines, 1) if text.strip(" \t,;\x1a")
    ]
    return found[1:] if found and (found[0].place == 1 or not found[0].numbers) else found


def _span(path: Path, line: Line, what: str, most: int) -> range:
    ends = line.numbers[:2]
    if (
        len(ends) < 2
        or not all(end.is_integer() and -1 <= end < 10_000 for end in ends)
        or not 0 <= ends[1] - ends[0] < most
    ):
        raise InputError(
            f"{path}, line {line.place}: this should give the first and last {what}, at most {most} apart, but is "
            f"'{line.text[:60]}'. Correct it."
        )
    return range(int(ends[0]), int(ends[1]) + 1)


@dataclass(frozen=True)
class AgeTable:
    """Values on (year, age). One that is the same in every year, or at every age, serves any."""

    source: str
    years: range | None
    ages: range | None
    values: Array
    surplus: bool = False
    """Whether rows follow those that its header promises."""

    def over(self, years: range, ages: range, *, needed: int | None = None) -> Array:
        """The values lined up with these years and ages. The first `needed` years, by default all, must be there."""
        rows = np.array([0 if self.years is None else year - self.years.start for year in years])
        inside = (rows >= 0) & (rows < len(self.values))
        if lacking := [year for year, there in zip(years[:needed], inside, strict=False) if not there]:
            raise InputError(
                f"{self.source}: it lacks the years {spans(lacking)}, which the other tables have. Add them."
            )
        if self.ages is not None and (lacking := [age for age in ages if age not in self.ages]):
            raise InputError(
                f"{self.source}: it lacks the ages {spans(lacking)}, which the other tables have. Add them."
            )
        columns = [0 if self.ages is None else age - self.ages.start for age in ages]
        return np.where(inside[:, None], self.values[np.where(inside, rows, 0)][:, columns], np.nan)


def code_of(path: Path) -> int | None:
    """What a file says that it holds; None if it is no table."""
    try:
        lines = lines_of(path)
    except InputError:
        return None
    is_table = len(lines) > 4 and all(len(line.numbers) >= 2 for line in lines[:3]) and lines[3].numbers
    return int(lines[0].numbers[1]) if is_table and np.isfinite(lines[0].numbers[1]) else None


def read_table(path: Path) -> AgeTable:
    """A title, two codes, the years, the ages, a format, and the values."""
    lines = lines_of(path)
    if len(lines) < 5:
        raise InputError(f"{path}: it is cut short. A table has a title, codes, years, ages, a format and values.")
    years, ages = _span(path, lines[1], "year", MOST_YEARS), _span(path, lines[2], "age", MOST_AGES)
    layouts = {BY_YEAR_AND_AGE: (years, ages), BY_AGE: (None, ages), ONE_VALUE: (None, None), BY_YEAR: (years, None)}
    if (layout := [*lines[3].numbers, 0][0]) not in layouts:
        raise InputError(
            f"{path}, line {lines[3].place}: the format is '{lines[3].text[:20]}'. Give 1 (by year and age), 2 (by "
            "age), "
            "3 (one value) or 5 (by year)."
        )
    own_years, own_ages = layouts[int(layout)]
    rows, columns = len(own_years or [0]), len(own_ages or [0])
    body = [line for line in lines[4:] if line.numbers]
    surplus = layout == BY_YEAR_AND_AGE and len(body) > rows and all(len(line.numbers) == columns for line in body)
    body = body[:rows] if surplus else body
    # A row may run on over several lines. Where each has one line, what follows its last age is a remark.
    if len(body) == rows and all(len(line.numbers) >= columns for line in body):
        body = [line._replace(numbers=line.numbers[:columns]) for line in body]
    values = [value for line in body for value in line.numbers]
    if len(values) != rows * columns:
        odd = next((line for line in lines[4:] if len(line.numbers) != columns), lines[-1])
        raise InputError(
            f"{path}, line {odd.place}: the header promises {rows} × {columns} values, and there are {len(values)}. "
            "Correct the row, or the years and ages in the header."
        )
    return AgeTable(str(path), own_years, own_ages, np.reshape(values, (rows, columns)), surplus)


class Tuning(NamedTuple):
    """An index for each unit of effort. One of spawning biomass has the single age −1."""

    name: str
    time: float
    table: AgeTable


def read_indices(path: Path) -> Iterator[Tuning]:
    """After a title and a count, each index has a name, years, codes with its time of year, ages, and a row a year."""
    lines, start = lines_of(path), 1
    if not lines:
        raise InputError(f"{path}: it holds no index. Save it again, or remove it.")
    while start < len(lines):
        if len(lines) < start + 5 or len(lines[start + 2].numbers) < 4:
            raise InputError(
                f"{path}, line {lines[start].place}: an index should begin here, with its name, its years, two codes "
                "and its time of year, and its ages. Correct it, or the years of the index before."
            )
        name, timing = lines[start].text.strip('",; \t'), lines[start + 2]
        years, ages = _span(path, lines[start + 1], "year", MOST_YEARS), _span(path, lines[start + 3], "age", MOST_AGES)
        rows, values = lines[start + 4 : start + 4 + len(years)], np.full((len(years), len(ages)), np.nan)
        if len(rows) < len(years) or any(not row.numbers for row in rows):
            raise InputError(
                f"{path}, line {lines[start + 1].place}: {name} needs a row for each of these years. Add them."
            )
        if not 0 <= timing.numbers[2] <= timing.numbers[3] <= 1:
            raise InputError(f"{path}, line {timing.place}: give the start and end of {name} as shares of the year.")
        for row, (effort, *numbers) in zip(values, (line.numbers for line in rows), strict=True):
            row[: len(numbers)] = np.array(numbers[: len(ages)]) / effort if effort > 0 else np.nan
        values[~((values >= 0) & (values < np.inf))] = np.nan
        yield Tuning(name, sum(timing.numbers[2:4]) / 2, AgeTable(f"{path}, {name}", years, ages, values))
        start += 4 + len(years)
