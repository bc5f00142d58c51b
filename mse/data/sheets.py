"""From a text file, workbook or DataFrame to rows of cells."""

import csv
import io
import numbers
import os
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mse.data.cells import Cell, is_missing, looks_numeric
from mse.data.limits import MOST_BYTES
from mse.data.text import decode, read_bytes, too_large
from mse.messages import InputError, listing, suggest

WHITESPACE = " "
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 5_000_000


@dataclass(frozen=True)
class Sheet:
    """Rows that are neither empty nor comments, by their number in the file."""

    source: str
    rows: dict[int, list[Cell]]
    delimiter: str | None = None


def _cell(value: object) -> Cell:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(str(value).split())


def _sheet(source: str, rows: Iterable[tuple[int, Iterable[object]]], delimiter: str | None = None) -> Sheet:
    kept, cells_seen = {}, 0
    for number, row in rows:
        cells = [_cell(value) for value in row]
        if (cells_seen := cells_seen + len(cells)) > _MOST_CELLS:
            raise InputError(f"{source}: it has over {_MOST_CELLS:,} cells. Save only the table that is needed.")
        if any(cell != "" for cell in cells) and not (str(cells[0]).startswith("#") and not is_missing(cells[0])):
            kept[number] = cells
    return Sheet(source, kept, delimiter)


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
        return _sheet(source, _split(lines, delimiter), delimiter)
    except csv.Error as error:
        raise InputError(f"{source}: cannot be read as a table ({error}). Look for a stray quotation mark.") from None


def _check_unpacked(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_BYTES:
            raise too_large(f"{source} (unpacked)", size)
        for name in archive.namelist():
            # A sheet is loaded as a full rectangle, which one stray cell far away can make vast.
            cells = re.findall(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>', archive.read(name))
            width = max((int(c, 36) for c, _ in cells), default=0)
            if width * max((int(row) for _, row in cells), default=0) > 10 * _MOST_CELLS:
                raise InputError(f"{source}: a sheet has cells very far apart. Copy the table to a new workbook.")


def _from_workbook(content: bytes, source: str, wanted: str | None) -> Sheet:
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_unpacked(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{source}: there is no sheet '{wanted}'. {suggest(wanted, book.sheet_names)}")
        grids = {
            n: book.get_sheet_by_name(n).to_python(skip_empty_area=False)
            for n in ([wanted] if wanted else book.sheet_names)
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is in Rust, whose panics are not Exceptions
        raise InputError(f"{source}: cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
    sheets = {name: _sheet(f"{source}, sheet {name}", enumerate(grid, 1)) for name, grid in grids.items()}
    tables = [
        name for name, sheet in sheets.items() if sum(any(map(looks_numeric, row)) for row in sheet.rows.values()) > 1
    ]
    if len(tables) > 1:
        raise InputError(
            f"{source}: the sheets {listing(tables)} all hold numbers. Choose one with --sheet (in a study: "
            "data.sheet)."
        )
    return sheets[tables[0]] if tables else Sheet(source, {})


def _from_columns(columns: Any) -> Sheet:
    if isinstance(columns, Mapping):
        lengths = {len(column) if isinstance(column, list) else -1 for column in columns.values()}
        if len(lengths) != 1 or -1 in lengths:
            raise InputError("a table given by its columns needs a list for each, all of one length")
        return _sheet("the table", enumerate([list(columns), *zip(*columns.values(), strict=True)], 1))
    # The index is kept if it has a name, or holds something other than row numbers.
    if any(columns.index.names) or not all(isinstance(label, int) and label < 1000 for label in columns.index):
        columns = columns.rename_axis(columns.index.name or "year").reset_index() if "year" not in columns else columns
    return _sheet("the DataFrame", enumerate([list(columns.columns), *columns.astype(object).to_numpy().tolist()]))


def open_source(source: object, folder: Path, sheet: str | None = None) -> Sheet | tuple[str, str]:
    """The sheet of a workbook, DataFrame or mapping of columns; for a text file, its text and name."""
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        return _from_columns(source)
    if not isinstance(source, str | Path):
        raise InputError(f"{source!r} is not a file name or a DataFrame")
    # In double quotes, TOML reads the \t of data\table.csv as a tab.
    as_typed = str(source).translate({ord(c): "\\" + letter for c, letter in zip("\b\t\n\f\r", "btnfr", strict=True)})
    path = folder / source
    if "\\" in as_typed and not os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, it never raises)
        fixed = as_typed.replace("\\", "/")
        raise InputError(f'{as_typed}: there is no such file. Write paths with /, as in "{fixed}".')
    content = read_bytes(path)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _from_workbook(content, str(source), sheet)
    return decode(content, source), str(source)
