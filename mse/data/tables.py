"""Finds the table in a sheet: its header, its rows, and which way it runs."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from mse.data.cells import Cell, is_missing, looks_numeric, to_year
from mse.data.headers import role_of, words
from mse.data.sheets import WHITESPACE, Sheet
from mse.messages import InputError, listing

_SUMMARY = re.compile(
    r"(grand )?(total|totaux|totales|totais|sum|suma|somme|soma|mean|average|moyenne|promedio|media)\b"
)
_NOTE = re.compile(r"[*†‡]|(notes?|notas?|sources?|fuente|fonte)\b", re.IGNORECASE)
_NO_HEADER = re.compile(r"|Unnamed: 0|X|\.\.\.1|row\.?names?")


@dataclass(frozen=True)
class Table:
    """Columns of cells by header, with each row's place in the file."""

    source: str
    places: list[str]
    columns: dict[str, list[Cell]]
    comma_separated: bool = False
    strays: dict[str, str] = field(default_factory=dict)
    """By place, the refusal of a number that has no header above it."""


def is_summary(cell: Cell) -> bool:
    """Whether a label says that its row is a total or a mean."""
    return isinstance(cell, str) and bool(_SUMMARY.match(words(cell)))


def _is_year_run(cells: list[Cell]) -> bool:
    times = [to_year(cell) for cell in cells if cell != "" and not is_summary(cell)]
    years = [time[0] for time in times if time]
    steps = [abs(b - a) for a, b in pairwise(years)]
    return len(years) == len(times) >= 3 and min(years) >= 1000 and steps.count(1) > len(steps) / 2


def _turned(rows: dict[int, list[Cell]], header: int) -> dict[str, list[Cell]]:
    """A table with years across, as one with years down."""
    below = [
        ["year", *rows[header][1:]],
        *(row for n, row in rows.items() if n > header and any(map(looks_numeric, row[1:]))),
    ]
    turned = {f"column {n}": list(column) for n, column in enumerate(zip_longest(*below, fillvalue=""), 1)}
    return {place: row for place, row in turned.items() if any(cell != "" for cell in row)}


def _from_header_on(sheet: Sheet, is_key: Callable[[Cell], bool], notices: list[str]) -> dict[str, list[Cell]]:
    rows = sheet.rows
    numbers = list(rows)
    for number, following in pairwise([*numbers, *numbers[-1:]]):
        row = rows[number]
        if not looks_numeric(row[0]) and _is_year_run(row[1:]) and (row[0] == "" or is_key(row[0])):
            notices.append(f"{sheet.source}: years run across, from row {number}.")
            return _turned(rows, number)
        if sum(cell != "" for cell in row) > 1 and any(map(is_key, row)) and not any(map(looks_numeric, row)):
            if sheet.delimiter == WHITESPACE and following > number and any(map(is_key, rows[following])):
                continue  # that was a title, whose words split like a header's
            if number != numbers[0]:
                notices.append(f"{sheet.source}: the header is row {number}; the rows above it are not read.")
            rows = {n: row for n, row in rows.items() if n >= number}
            last = _last_row(rows, is_key)
            if not any(any(map(looks_numeric, row)) for n, row in rows.items() if n > last):
                last = max(rows)  # only notes follow, which have a notice of their own
            else:
                notices.append(f"{sheet.source}: the table ends at row {last}; the rows below it are not read.")
            return {f"row {n}": row for n, row in rows.items() if n <= last}
    return {}


def _is_data(row: list[Cell]) -> bool:
    label = next((cell for cell in row if cell != ""), "")
    is_aside = is_summary(label) or _NOTE.match(str(label))
    return any(map(looks_numeric, row)) and not is_aside


def _has_year(row: list[Cell], column: int) -> bool:
    time = to_year(row[column]) if column < len(row) else None
    return time is not None and 1000 <= time[0] <= 2200 and sum(map(looks_numeric, row)) > 1


def _blocks(rows: dict[int, list[Cell]]) -> list[list[int]]:
    """The numbers of the rows, in runs that empty rows divide."""
    blocks: list[list[int]] = []
    for number in rows:
        if not blocks or number > blocks[-1][-1] + 1:
            blocks.append([])
        blocks[-1].append(number)
    return blocks


def _last_row(rows: dict[int, list[Cell]], is_key: Callable[[Cell], bool]) -> int:
    """Where a table of years ends, in a file that goes on with blocks of settings. `rows` begin with its header."""
    header = next(iter(rows.values()))
    column = next(position for position, cell in enumerate(header) if is_key(cell))
    last, left = None, False
    for block in _blocks(rows):
        body = [rows[number] for number in block]
        headers = [row for row in body[:3] if any(map(is_key, row)) and row is not header]
        about_else = bool(headers) and not any(role_of(cell) in ("catch", "index") for cell in headers[0])
        carries_on = last is not None and not left and sum(map(looks_numeric, body[0])) > 1
        if carries_on or (any(_has_year(row, column) for row in body) and not about_else):
            last, left = block[-1], False
        elif last is not None:
            left = True
    return max(rows) if last is None else last


def stacked(source: str, starts: list[str]) -> InputError:
    """The refusal of tables set one under another."""
    return InputError(
        f"{source}: it holds {len(starts) + 1} tables, with more beginning at {listing(starts)}. "
        "Give each table a file or sheet of its own, or join them under one header with a stock column."
    )


def _refuse_second_header(source: str, rows: dict[str, list[Cell]], is_key: Callable[[Cell], bool]) -> None:
    starts = [
        place
        for place, row in rows.items()
        if not any(map(looks_numeric, row))
        and any(map(is_key, row))
        and sum(role_of(cell) != "unknown" for cell in row) > 1
    ]
    if starts:
        raise stacked(source, starts)


def with_years_headed(sheet: Sheet, is_year: Callable[[Cell], bool]) -> Sheet:
    """A sheet whose years are row names, as R writes them, with a header over those. Any other is left as it is."""
    numbered = list(sheet.rows.items())[:200]
    for position, (number, row) in enumerate(numbered[:-3]):
        if any(map(is_year, row)):
            break
        below = [cells for _, cells in numbered[position + 1 : position + 6]]
        if any(map(looks_numeric, row)) or not _is_year_run([cells[0] for cells in below]):
            continue
        if _NO_HEADER.fullmatch(str(row[0])):
            return replace(sheet, rows=sheet.rows | {number: ["year", *row[1:]]})
        if all(len(cells) == len(row) + 1 for cells in below):
            return replace(sheet, rows=sheet.rows | {number: ["year", *row]})
    return sheet


def find_table(
    sheet: Sheet, is_key: Callable[[Cell], bool], wanted: str, notices: list[str], *, long: bool = False
) -> Table:
    """As `table_with_strays`, where every row counts: a stray number is refused."""
    table = table_with_strays(sheet, is_key, wanted, notices, long=long)
    if table.strays:
        raise InputError(next(iter(table.strays.values())))
    return table


def table_with_strays(
    sheet: Sheet, is_key: Callable[[Cell], bool], wanted: str, notices: list[str], *, long: bool = False
) -> Table:
    """The table under the first header with a key cell. `wanted` describes that header to the user.

    In a `long` table years repeat, and a row that begins with a word such as total is data like any other.
    """
    source, rows = sheet.source, _from_header_on(sheet, is_key, notices)
    if not rows:
        raise InputError(f"{source}: no header row was found above the numbers. It needs {wanted}.")
    header = rows.pop(next(iter(rows)))
    if not long:
        _refuse_second_header(source, rows, is_key)
    kept = {place: row for place, row in rows.items() if _is_data(row) or (long and sum(c != "" for c in row) > 1)}
    if asides := [place for place in rows if place not in kept]:
        notices.append(f"{source}: not read, as totals or notes: {listing(asides)}.")
    rows = kept
    if not rows:
        raise InputError(f"{source}: there are no numbers under the header. Check that this is the right file.")
    if all(len(row) == len(header) + 1 and row[-1] != "" for row in rows.values()) and _counts_rows(
        [row[0] for row in rows.values()]
    ):
        header = ["", *header]  # R writes no header over its row names
    _check_lengths(sheet, header, rows, notices)
    cells = zip_longest(header, *rows.values(), fillvalue="")
    columns, strays = _named_columns(source, list(rows), list(cells))
    return Table(source, list(rows), columns, sheet.delimiter == ",", strays)


def _counts_rows(cells: list[Cell]) -> bool:
    times = [to_year(cell) for cell in cells]
    return all(time and time[1] == "year" for time in times) and min(time[0] for time in times if time) < 1000


def _check_lengths(sheet: Sheet, header: list[Cell], rows: dict[str, list[Cell]], notices: list[str]) -> None:
    width = max(position for position, cell in enumerate(header, 1) if cell != "")
    short = [place for place, row in rows.items() if len(row) < width]
    if sheet.delimiter == WHITESPACE:
        for place, row in rows.items():
            if len(row) != len(header):
                raise InputError(
                    f"{sheet.source}, {place}: '{' '.join(map(str, row))[:60]}' has {len(row)} values under "
                    f"{len(header)} headers. "
                    "Write NA in each gap, and no spaces inside headers or numbers."
                )
    elif short:
        notices.append(f"{sheet.source}: shorter than the header, so the last cells count as empty: {listing(short)}.")


def _named_columns(
    source: str, places: list[str], columns: list[tuple[Cell, ...]]
) -> tuple[dict[str, list[Cell]], dict[str, str]]:
    named: dict[str, list[Cell]] = {}
    strays: dict[str, str] = {}
    for position, (header, *cells) in enumerate(columns):
        is_row_names = position == 0 and _NO_HEADER.fullmatch(str(header))
        if is_row_names and (_counts_rows(cells) or any(list(other[1:]) == cells for other in columns[1:])):
            continue
        if role_of(header) == "year" and str(header) in named:
            if named[str(header)] == cells:
                continue
            raise InputError(f"{source}: tables side by side each have a '{header}'. Give each its own sheet or file.")
        if str(header) in named:
            raise InputError(f"{source}: two columns are headed '{header}'. Give each a header of its own, in one row.")
        if header != "":
            named[str(header)] = cells
            continue
        for place, cell in zip(places, cells, strict=True):
            if looks_numeric(cell) and not is_missing(cell):
                strays.setdefault(
                    place,
                    f"{source}, {place}: '{cell}' has no header above it. Give each column one, in a single row. "
                    "In a text file, look too for a comma inside a number.",
                )
    return named, strays
