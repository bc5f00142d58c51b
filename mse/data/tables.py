"""Finds the table in a sheet: its header, its rows, and which way it runs."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from mse.data.cells import Cell, is_missing, looks_numeric, to_year
from mse.data.headers import role_of, words
from mse.data.sheets import WHITESPACE, Sheet
from mse.messages import InputError, listing

_SUMMARY = re.compile(
    r"(grand )?(total|totaux|totales|totais|sum|suma|somme|soma|mean|average|moyenne|promedio|media)\b"
)
_NOTE = re.compile(r"[*†‡]|(notes?|notas?|sources?|fuente|fonte)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Columns of cells by header, with each row's place in the file."""

    source: str
    places: list[str]
    columns: dict[str, list[Cell]]
    comma_separated: bool = False


def _is_year_run(cells: list[Cell]) -> bool:
    times = [to_year(cell) for cell in cells if cell != "" and not _SUMMARY.match(words(cell))]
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
            return {f"row {n}": row for n, row in rows.items() if n >= number}
    return {}


def _is_data(row: list[Cell]) -> bool:
    label = next((cell for cell in row if cell != ""), "")
    is_aside = isinstance(label, str) and (_SUMMARY.match(words(label)) or _NOTE.match(label))
    return any(map(looks_numeric, row)) and not is_aside


def _refuse_stacked(
    source: str, header: list[Cell], rows: dict[str, list[Cell]], is_key: Callable[[Cell], bool]
) -> None:
    """Refuse tables set one under another: a header comes again, or the years start over and repeat."""
    starts = [
        place
        for place, row in rows.items()
        if not any(map(looks_numeric, row))
        and any(map(is_key, row))
        and sum(role_of(cell) != "unknown" for cell in row) > 1
    ]
    roles = [role_of(cell) for cell in header]
    if not starts and roles.count("year") == 1 and "stock" not in roles:
        column = roles.index("year")
        years = [
            (place, time[0]) for place, row in rows.items() if len(row) > column and (time := to_year(row[column]))
        ]
        steps = [(place, year - before) for (_, before), (place, year) in pairwise(years)]
        if len({year for _, year in years}) < len(years) - 1 and sum(step == 1 for _, step in steps) > len(steps) / 2:
            starts = [place for place, step in steps if step < 0]
    if starts:
        raise InputError(
            f"{source}: it holds {len(starts) + 1} tables, with more beginning at {listing(starts)}. "
            "Give each table a file or sheet of its own, or join them under one header with a stock column."
        )


def find_table(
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
        _refuse_stacked(source, header, rows, is_key)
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
    return Table(source, list(rows), _named_columns(source, list(rows), cells), sheet.delimiter == ",")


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


def _named_columns(source: str, places: list[str], columns: "zip_longest[tuple[Cell, ...]]") -> dict[str, list[Cell]]:
    named: dict[str, list[Cell]] = {}
    for position, (header, *cells) in enumerate(columns):
        if (
            position == 0
            and (header == "" or re.fullmatch(r"Unnamed: 0|X|\.\.\.1", str(header)))
            and _counts_rows(cells)
        ):
            continue
        if header in named:
            raise InputError(f"{source}: two columns are headed '{header}'. Give each a header of its own, in one row.")
        if header != "":
            named[str(header)] = cells
            continue
        for place, cell in zip(places, cells, strict=True):
            if looks_numeric(cell) and not is_missing(cell):
                raise InputError(
                    f"{source}, {place}: '{cell}' has no header above it. Add one, or if a comma "
                    "inside a number split it, remove that comma."
                )
    return named
