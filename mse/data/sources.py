"""Opens a source of tables, whatever it is: a text file, a workbook, a file of R, or a DataFrame."""

import os
from collections.abc import Mapping
from pathlib import Path

from mse.data.r_files import is_r_file, r_sheets
from mse.data.series import Options
from mse.data.sheets import Sheet, from_columns, from_text
from mse.data.text import SAVE_AS_UTF8, decode, read_bytes, unpacked
from mse.data.workbooks import is_workbook, workbook_sheets
from mse.messages import InputError, listing

_NAME_THE_ENCODING = "give the right one with --encoding, such as cp1250, cp1251 or gbk (in a study: data.encoding)"


def _content(source: str | Path, folder: Path) -> bytes:
    # In double quotes, TOML reads the \t of data\table.csv as a tab.
    as_typed = str(source).translate({ord(c): "\\" + letter for c, letter in zip("\b\t\n\f\r", "btnfr", strict=True)})
    path = folder / source
    if "\\" in as_typed and not os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, it never raises)
        fixed = as_typed.replace("\\", "/")
        raise InputError(f'{as_typed}: there is no such file. Write paths with /, as in "{fixed}".')
    return unpacked(read_bytes(path), source)


def open_sheets(source: object, folder: Path, options: Options | None = None) -> list[Sheet]:
    """The sheets of a source. There is at least one."""
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        return [from_columns(source, "the table" if isinstance(source, Mapping) else "the DataFrame")]
    if not isinstance(source, str | Path):
        raise InputError(f"{source!r} is not a file name or a DataFrame")
    content = _content(source, folder)
    if is_workbook(content):
        return workbook_sheets(content, str(source), options.sheet if options else None)
    if is_r_file(content):
        return r_sheets(content, str(source))
    encoding, remedy = (options.encoding, _NAME_THE_ENCODING) if options else (None, SAVE_AS_UTF8)
    return [from_text(decode(content, source, encoding, remedy), str(source))]


def only_sheet(source: object, folder: Path) -> Sheet:
    """The sheet of a source that must hold one table."""
    first, *others = open_sheets(source, folder)
    if others:
        names = listing(sheet.name for sheet in (first, *others))
        raise InputError(f"{source}: {names} all hold numbers. Save the one that is needed in a file of its own.")
    return first
