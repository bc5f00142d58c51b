"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import PurePath

from mse.data.limits import MOST_BYTES, MOST_CELLS
from mse.data.sheets import Sheet, from_rows
from mse.data.text import too_large
from mse.messages import InputError, suggest

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_EXCEL_CELL = re.compile(rb'<(?:\w{1,9}:)?c [^<>]{0,200}?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^<>]*)?>")


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as xlsx, xls and ods do."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def _excel_area(part: bytes) -> int:
    width = height = 0
    for found in _EXCEL_CELL.finditer(part):
        width, height = max(width, int(found[1], 36)), max(height, int(found[2]))
    return width * height


def _open_document_area(part: bytes) -> int:
    """Rows and cells have no addresses here, but say how often they repeat."""
    largest = width = rows = columns = 0
    for found in _OPEN_DOCUMENT_TAG.finditer(part):
        tag, attributes = found[1], found[2] or b""
        repeated = re.search(rb"number-(?:rows|columns)-repeated\s*=\s*[\"'](\d{1,18})", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"table":
            width = rows = 0
        elif tag == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in attributes or b"formula" in attributes:
                width = max(width, columns)
                largest = max(largest, width * rows)
    return largest


def _check_unpacked(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_BYTES:
            raise too_large(f"{source} (unpacked)", size)
        for part in map(archive.read, archive.namelist()):
            # A sheet is loaded as a full rectangle, which one stray cell far away can make vast.
            if max(_excel_area(part), _open_document_area(part)) > 10 * MOST_CELLS:
                raise InputError(f"{source}: a sheet has cells very far apart. Copy the table to a new workbook.")


def workbook_sheets(content: bytes, source: str, wanted: str | None) -> list[Sheet]:
    """The sheets that hold numbers, and the `wanted` one whatever it holds."""
    from python_calamine import CalamineWorkbook

    sheets = []
    try:
        if content.startswith(_ZIP):
            _check_unpacked(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            sheet = replace(from_rows(f"{source}, sheet {name}", enumerate(grid, 1)), name=name)
            if sheet.has_numbers or name == wanted:
                sheets.append(sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is in Rust, whose panics are not Exceptions
        raise InputError(f"{source}: cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
    if wanted is not None and wanted not in book.sheet_names:
        raise InputError(f"{source}: there is no sheet '{wanted}'. {suggest(wanted, book.sheet_names)}")
    if len(sheets) == 1:
        return [replace(sheets[0], name=PurePath(source).stem)]
    return sheets or [Sheet(source, {})]
