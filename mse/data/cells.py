"""What the text of one cell means."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import TypeAlias

from mse.messages import InputError

Cell: TypeAlias = str | float
"""Text, or a number from a workbook or DataFrame."""

_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "<na>",
    "nat",
    "null",
    "none",
    "nd",
    "n.d.",
    "-",
    "--",
    "–",
    "—",
    ".",
    "..",
}
_FOOTNOTE = re.compile(r"(?<=[\d.])( ?[*†‡¹²³⁴⁵⁶⁷⁸⁹]| [EF]\b| ?\((?i:prelim|prov)[a-z.]{0,9}\)){1,9} ?$")
"""E and F are the FAO's flags of an estimate."""
_SPACES = " \u00a0\u202f\u2009'’"
_LOOKS_NUMERIC = re.compile(rf"[-+−]?(\d{{1,3}}([{_SPACES}]\d{{3}})+|\d*)([-/.,]\d+)*\.?([eE][-+]?\d+)?", re.ASCII)
_FORMS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}{_SPACES}]\d{{3}})+)({re.escape(mark)}\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def visible(text: str) -> str:
    """Text without soft hyphens, zero-width spaces, direction marks and their like."""
    return text if text.isascii() else "".join(c for c in text if unicodedata.category(c) != "Cf")


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it is."""
    return cell.lower() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def has_footnote(cell: Cell) -> bool:
    """Whether a footnote mark follows a number."""
    return isinstance(cell, str) and bool(_FOOTNOTE.search(cell))


def _bare(text: str) -> str:
    return _FOOTNOTE.sub("", text).rstrip().replace("−", "-")


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number, season or date in any convention."""
    if not isinstance(cell, str):
        return not math.isnan(cell)
    return len(cell) < 60 and any(map(str.isdigit, cell)) and bool(_LOOKS_NUMERIC.fullmatch(_bare(cell)))


def to_number(cell: Cell, decimal: str) -> float | None:
    """The finite number in a cell under a decimal mark, or None if it is not one."""
    if isinstance(cell, str):
        text = _bare(cell)
        if len(text) > 60 or not _FORMS[decimal].fullmatch(text):
            return None
        try:
            cell = float(re.sub(rf"[^-+\deE{decimal}]", "", text).replace(",", "."))
        except ValueError:
            return None
    return cell if math.isfinite(cell) else None


def decimal_mark(cells: Iterable[Cell], source: str, *, comma_separated: bool) -> str:
    """The decimal mark that the cells of a file show. Stops if they contradict each other or leave it open."""
    proof: dict[str, str] = {}
    doubtful = None
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readings = [mark for mark in ".," if to_number(cell, mark) is not None]
            if len(readings) == 1:
                proof.setdefault(readings[0], cell)
            elif readings and not (comma_separated and "." in cell):
                doubtful = cell
    if len(proof) == 2:
        raise InputError(
            f"{source}: '{proof['.']}' has a decimal point and '{proof[',']}' a decimal comma. Use one of them."
        )
    if doubtful and not proof:
        low, high = sorted(to_number(doubtful, mark) or 0 for mark in ".,")
        raise InputError(
            f"{source}: '{doubtful}' may be {low:g} or {high:g}, and nothing else in the file says which. "
            'Give the decimal mark with --decimal . or --decimal , (in a study: data.decimal = ".").'
        )
    return next(iter(proof), ".")


def to_year(cell: Cell) -> tuple[float, str] | None:
    """The time in a cell, in years, and its form: "year", "season", "date" or "fractional year"."""
    text = _bare(cell) if isinstance(cell, str) else repr(cell)
    if re.fullmatch(r"\d{1,4}([.,]\d+)?", text, re.ASCII):
        time = float(text.replace(",", "."))
        return time, "year" if time.is_integer() else "fractional year"
    season = re.fullmatch(r"(\d{4}) ?[-/–] ?(\d{2}|\d{4})", text, re.ASCII)
    if season and int(season[2]) == (int(season[1]) + 1) % 10 ** len(season[2]):
        return float(season[1]), "season"
    date = re.fullmatch(r"(?:(\d{4})[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}))([ T][\d:.]+)?", text, re.ASCII)
    return (float(date[1] or date[2]), "date") if date else None


def time_of_year(cell: Cell) -> float | None:
    """The share of its year that has passed at a date written year first. Other orders cannot be told apart."""
    date = re.match(r"\d{4}[-/.](\d\d?)[-/.](\d\d?)", cell, re.ASCII) if isinstance(cell, str) else None
    if not (date and 1 <= int(date[1]) <= 12 and 1 <= int(date[2]) <= 31):
        return None
    return (int(date[1]) - 1) / 12 + (int(date[2]) - 1) / 372
