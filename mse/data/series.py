"""The one long form that every source is brought to: a value for a stock, a series and a time."""

import math
from dataclasses import dataclass, field
from typing import Literal, Protocol

from mse.data.cells import Cell, decimal_mark, has_footnote, is_missing, looks_numeric, to_number
from mse.data.headers import Role
from mse.messages import InputError, listing
from operating_models.history import Timing

ROUNDING = 1e-6
"""Times this near to the start of a year are in it."""
GAP_CODES = {0, -1, -9, -99, -999, -9999}
"""What people write for a year without an index."""


class Options(Protocol):
    """What a user can say about how to read a table."""

    @property
    def year(self) -> str | None: ...

    @property
    def stock(self) -> str | None: ...

    @property
    def decimal(self) -> str | None: ...

    @property
    def sheet(self) -> str | None: ...

    @property
    def encoding(self) -> str | None: ...


@dataclass(frozen=True, slots=True)
class Entry:
    """One cell, with its place in the file and its time in years."""

    place: str
    time: float
    cell: Cell
    period: int | None = None
    """Its quarter or month, from 1. None stands for the whole year."""
    fleet: str = ""
    """Whose part of an amount it is."""

    @property
    def year(self) -> int:
        return math.floor(self.time)


@dataclass(eq=False)
class Series:
    """One quantity of one stock. Its cells are turned into numbers only if it is used."""

    source: str
    header: str
    role: Role
    entries: list[Entry]
    survey: bool = False
    timing: Timing = "start"
    comma_separated: bool = False
    decimal: str = "."
    scale: Literal["cv", "log", "own", "unstated"] = "cv"
    """For a column of errors: CVs, or standard errors of the logarithm, of the index itself, or of either."""
    cv: "Series | None" = field(default=None, repr=False)
    clock: str | None = None
    """The header of the column that gives its times, where a table has one."""
    stated_timing: Timing | None = None
    """The user's word on it, which stands above `timing`."""
    timed: bool = False
    """Whether its times say when in the year it was taken."""
    form: str = "year"
    """How its times are written: as `to_year` names it."""
    periods: int = 1
    """How many parts its years have, where rows are quarters or months."""
    stock: str | None = None
    """None where its source names none: it then goes with any."""
    area: bool = False
    """Whether `stock` is only a label under some other header, which may as well name a part of one stock."""
    origin: str = ""
    """The name of its file, sheet or R object."""
    flaw: str | None = None
    """A refusal that holds only if its stock is chosen."""

    @property
    def has_numbers(self) -> bool:
        return any(looks_numeric(entry.cell) for entry in self.entries)

    def fault(self, entry: Entry, cause: str) -> InputError:
        """An error that names the file, row, year and column."""
        return InputError(f"{self.source}, {entry.place}, year {entry.year}, column '{self.header}': {cause}")

    def number(self, entry: Entry) -> float:
        """An entry's number, which is NaN where the cell is empty."""
        number = math.nan if is_missing(entry.cell) else to_number(entry.cell, self.decimal)
        if number is None:
            raise self.fault(entry, f"'{str(entry.cell)[:40]}' is not a number. Correct the cell.")
        if abs(number) > 1e20 or 0 < abs(number) < 1e-20:
            raise self.fault(entry, f"{number:g} is beyond 1e20 or 1e-20. Correct it, or use another unit.")
        return number

    def numbers(self, notices: list[str]) -> dict[int, tuple[Entry, float]]:
        """Each year's entry and its number."""
        found: dict[int, tuple[Entry, float]] = {}
        for entry in self.entries:
            if entry.year in found:
                remedy = (
                    "Keep one row a year, or add a column that tells the rows apart: quarter, month, fleet or stock."
                )
                raise self.fault(entry, f"the year is repeated from {found[entry.year][0].place}. {remedy}")
            found[entry.year] = entry, self.number(entry)
        if marked := [entry.year for entry in self.entries if has_footnote(entry.cell)]:
            notices.append(f"{self.source}: '{self.header}' is read without its footnote mark in {listing(marked)}.")
        return found


def timing_of(times: list[float]) -> Timing:
    """The nearest timing to the usual time of year of some observations."""
    fraction = sum((time + ROUNDING) % 1 for time in times) / max(len(times), 1)
    return "start" if fraction < 0.3 else "mid" if fraction < 0.75 else "end"


def settle_decimals(used: list[Series], given: str | None) -> None:
    """Give each series the decimal mark of its file, judged from all the columns in use."""
    for source in {series.source for series in used}:
        same_file = [series for series in used if series.source == source]
        cells = (entry.cell for series in same_file for entry in series.entries)
        mark = given or decimal_mark(cells, source, comma_separated=same_file[0].comma_separated)
        for series in same_file:
            series.decimal = mark
