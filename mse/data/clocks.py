"""When each row of a table is: its year, and its quarter or month where the table has them."""

import re
from dataclasses import dataclass

from mse.data.cells import Cell, is_missing, time_of_year, to_year
from mse.data.headers import role_of, words
from mse.data.tables import Table, is_summary

_MONTHS = (
    "jan|ene", "feb|fev", "mar", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil", "aug|aou|ago", "sep|set", "oct|out",
    "nov", "dec|dic|dez",
)  # fmt: skip
_NUMERALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_YEAR_AND_PERIOD = re.compile(r"(\d{4})(?:[-/ ._]?([QT])|[-/M])(\d\d?)(?:[-/]\d\d?(?:[ T][\d:.]+)?)?", re.ASCII | re.I)


@dataclass(frozen=True)
class Clock:
    """The times of a table's rows, in years; None where a row has none."""

    header: str
    times: list[float | None]
    periods: list[int | None]
    """Each row's quarter or month, from 1; None for a row that stands for its whole year."""
    count: int
    """Of periods in a year."""
    forms: set[str]
    flaws: dict[int, str]
    """By row, why its time cannot be read."""

    @property
    def form(self) -> str:
        return min(self.forms - {"year"}, default="year")


def _period(cell: Cell) -> int | None:
    text = f"{cell:g}" if isinstance(cell, float) else words(re.sub(r"\.0$", "", cell))
    if found := re.fullmatch(r"(?:[a-z]+ )?(\d\d?)(?:st|nd|rd|th)?(?: [a-z]+)?", text, re.ASCII):
        return int(found[1])
    return _NUMERALS.get(text) or next((n for n, name in enumerate(_MONTHS, 1) if re.match(name, text)), None)


def _is_whole_year(cell: Cell) -> bool:
    return is_missing(cell) or is_summary(cell) or words(cell) in ("all", "annual", "year", "yearly", "anual", "annuel")


def period_column(table: Table, year: str) -> str | None:
    """The header of the finest division of the year that a table's rows have."""
    years = table.columns[year]
    if len(set(years)) == len(years) and any(role_of(header) == "catch" for header in table.columns):
        return None  # beside yearly catches, a month can only be that of a survey

    def is_period(header: str) -> bool:
        if role_of(header) == "period":
            return True
        periods = {_period(cell) for cell in table.columns[header] if not _is_whole_year(cell)}
        return words(header) in ("season", "seas", "period", "q") and bool(periods) and periods <= set(range(1, 13))

    headers = [header for header in table.columns if header != year and is_period(header)]
    return max(headers, key=lambda header: len(set(table.columns[header])), default=None)


def _count(header: str, periods: list[int | None]) -> int:
    name = words(header)
    if re.match("month|mois|mes", name):
        return 12
    if re.match("q|trim", name):
        return 4
    return 2 if re.match("semest|half", name) else max(filter(None, periods), default=1)


def _within_cells(header: str, cells: list[Cell]) -> Clock | None:
    """Times such as 2005Q3, 2005-07 or 2005-07-01, where a year has several."""
    found = [_YEAR_AND_PERIOD.fullmatch(str(cell)) for cell in cells]
    matches = [match for match in found if match]
    years, times = {match[1] for match in matches}, {(match[1], int(match[3])) for match in matches}
    if len(matches) < len(cells) or len(times) < 2 * len(years):
        return None
    count = 4 if matches[0][2] else 12
    if not all(1 <= period <= count for _, period in times):
        return None
    return Clock(header, [float(m[1]) for m in matches], [int(m[3]) for m in matches], count, {"year"}, {})


def filled_down(cells: list[Cell]) -> list[Cell]:
    """Cells with each empty one taking the value above it, as under merged cells."""
    filled: list[Cell] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" and filled else cell)
    return filled


def read_clock(table: Table, header: str, period: str | None = None) -> Clock:
    """The times in a column, divided by the column `period` if one is named."""
    cells = table.columns[header] if period is None else filled_down(table.columns[header])
    if period is None and (clock := _within_cells(header, cells)):
        return clock
    read = [to_year(cell) for cell in cells]
    times = [time[0] + (time_of_year(cell) or 0) if time else None for time, cell in zip(read, cells, strict=True)]
    remedy = "Correct it, or begin the row with # if it is a note."
    flaws = {
        row: f"'{str(cell)[:40]}' under '{header}' is not a year, season or date. {remedy}"
        for row, cell in enumerate(cells)
        if times[row] is None
    }
    forms = {time[1] for time in read if time}
    if period is None or not forms <= {"year", "season"}:
        return Clock(header, times, [None] * len(times), 1, forms, flaws)
    labels = table.columns[period]
    periods = [None if _is_whole_year(cell) else _period(cell) for cell in labels]
    count = _count(period, periods)
    for row, (label, number) in enumerate(zip(labels, periods, strict=True)):
        if not _is_whole_year(label) and not 1 <= (number or 0) <= count:
            times[row] = None
            flaws[row] = f"'{str(label)[:40]}' under '{period}' is not a number from 1 to {count}, or total. {remedy}"
    return Clock(header, times, periods, count, forms, flaws)
