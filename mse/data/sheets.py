"""Rows of cells, and how text and DataFrames become them."""

import csv
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from mse.data.cells import Cell, is_missing, looks_numeric, visible
from mse.data.limits import MOST_CELLS
from mse.messages import InputError

WHITESPACE = " "


@dataclass(frozen=True)
class Sheet:
    """Rows that are neither empty nor comments, by their number in the file."""

    source: str
    rows: dict[int, list[Cell]]
    delimiter: str | None = None
    name: str = ""
    """Of the file, or of the sheet or R object where a file has several. It may say what the columns hold."""
    stock: str | None = None
    """The list that it stands in, in a file of R."""
    text: str = ""
    """What it was split from, if that was text."""

    @property
    def has_numbers(self) -> bool:
        return sum(any(map(looks_numeric, row)) for row in self.rows.values()) > 1


def _cell(value: object) -> Cell:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(visible(str(value)).split())


def from_rows(source: str, rows: Iterable[tuple[int, Iterable[object]]], delimiter: str | None = None) -> Sheet:
    """The sheet of some numbered rows."""
    kept, cells_seen = {}, 0
    for number, row in rows:
        cells = [_cell(value) for value in row]
        if (cells_seen := cells_seen + len(cells)) > MOST_CELLS:
            raise InputError(f"{source}: it has over {MOST_CELLS:,} cells. Save only the table that is needed.")
        if any(cell != "" for cell in cells) and not (str(cells[0]).startswith("#") and not is_missing(cells[0])):
            kept[number] = cells
    return Sheet(source, kept, delimiter, PurePath(source).stem)


def _split(lines: list[str], delimiter: str) -> Iterable[tuple[int, list[str]]]:
    if delimiter == WHITESPACE:
        # A unit in brackets belongs to the header before it.
        pattern = re.compile(r'"[^"]*"|[^ \t]+(?: ?[(\[][^)\]]{0,40}[)\]])?')
        return ((n, [word.strip('"') for word in pattern.findall(line)]) for n, line in enumerate(lines, 1))
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader)


def _delimiter(lines: list[str]) -> str:
    """The first separator that leaves nearly as large a share of the numbers intact as any other does."""
    sample = [line[:5000] for line in lines[:2000] if re.search(r"\d\D+\d", line[:5000])]
    quality = {}
    for delimiter in ("\t", ";", ",", "|", WHITESPACE):
        rows = [
            [c for c in row if re.search(r"\d", c)] if len(row) > 1 else [""]
            for line in sample
            for _, row in _split([line], delimiter)
        ]
        cells = [cell.strip() for row in rows for cell in row]
        quality[delimiter] = sum(map(looks_numeric, cells)) / max(len(cells), 1)
    return next(delimiter for delimiter, share in quality.items() if share >= max(quality.values()) - 0.1)


def from_text(text: str, source: str) -> Sheet:
    """Split text by the separator that it uses."""
    lines = ["" if re.match(r"\s*#(?!N/A)|sep=.$", line) else line for line in text.split("\n")]
    try:
        delimiter = _delimiter(lines)
        return replace(from_rows(source, _split(lines, delimiter), delimiter), text=text)
    except csv.Error as error:
        raise InputError(f"{source}: cannot be read as a table ({error}). Look for a stray quotation mark.") from None


def from_columns(columns: Any, source: str) -> Sheet:
    """The sheet of a DataFrame, or of a mapping from headers to lists."""
    if isinstance(columns, Mapping):
        lengths = {len(column) if isinstance(column, list) else -1 for column in columns.values()}
        if len(lengths) != 1 or -1 in lengths:
            raise InputError("a table given by its columns needs a list for each, all of one length")
        return from_rows(source, enumerate([list(columns), *zip(*columns.values(), strict=True)], 1))
    # The index is kept if it has a name, or holds something other than row numbers.
    if any(columns.index.names) or not all(
        isinstance(label, numbers.Integral) and int(label) < 1000 for label in columns.index
    ):
        columns = columns.rename_axis(columns.index.name or "year").reset_index() if "year" not in columns else columns
    return from_rows(source, enumerate([list(columns.columns), *columns.astype(object).to_numpy().tolist()]))
