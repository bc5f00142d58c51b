"""The tables of a `Report.sso`, read a line at a time. Only those that are needed are kept, and each row once."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mse.data.limits import MOST_REPORT_BYTES, MOST_REPORT_VALUES
from mse.data.text import encoding_of
from mse.messages import InputError
from operating_models.settings import Array

_LONGEST_LINE, _MOST_FREE_LINES, _MOST_NOTES = 1_000_000, 20_000, 12
_ROW_COST = 40
"""A row's keys take as much room as so many numbers."""
_SAME_COLUMN = {
    "gender": "sex",
    "year": "yr",
    "gpattern": "bio_pattern",
    "gp": "bio_pattern",
    "name": "fleet_name",
    "yr.s": "time",
    "yr.frac": "time",
    "supr_per": "suprper",
}


class Wanted(NamedTuple):
    """How a table is recognised and kept."""

    number: int
    """In the custom list of `starter.ss`."""
    keys: tuple[str, ...]
    """The columns that tell its rows apart."""
    factors: tuple[str, ...] = ()
    """The first words of the rows to keep, in a table whose rows begin with a word."""


_BY_MORPH = ("area", "morph", "yr", "seas", "beg/mid", "bio_pattern", "sex")
_FACTORS = ("Asel", "Asel2", "F", "bodywt", "Fecund", "sel_nums", "sel*wt", "dead_nums", "dead*wt")
TABLES = {
    "PARAMETERS": Wanted(5, ("label",)),
    "DERIVED_QUANTITIES": Wanted(6, ("label",)),
    "MOVEMENT": Wanted(13, ("seas", "bio_pattern", "source_area", "dest_area")),
    "TIME_SERIES": Wanted(16, ("area", "yr", "seas", "era")),
    "INDEX_2": Wanted(22, ("fleet", "yr", "seas", "time", "obs")),
    "LEN_SELEX": Wanted(31, ("factor", "fleet", "yr", "sex"), ("Lsel",)),
    "AGE_SELEX": Wanted(32, ("factor", "fleet", "yr", "seas", "sex", "morph"), _FACTORS),
    "NUMBERS_AT_AGE": Wanted(35, _BY_MORPH),
    "CATCH_AT_AGE": Wanted(40, ("fleet", "morph", "yr", "seas")),
    "Natural_Mortality": Wanted(43, _BY_MORPH),
    "Biology_at_age": Wanted(47, ("seas", "morph", "age")),
    "Z_AT_AGE_Annual_1": Wanted(53, ("bio_pattern", "sex", "yr")),
}
FREE = {"DEFINITIONS": 1, "RECRUITMENT_DIST": 10, "SPAWN_RECRUIT": 19}
"""Sections that are kept as lines of words."""
_AFTER_FREE = ("LIKELIHOOD", "MORPH_INDEXING", "SPAWN_RECR_CURVE", "INDEX_1", "INDEX_3", "EXPLOITATION")
_NOTED = ("Convergence_Level:", "MSY_basis", "COMBINED_ALK")


def number(word: str) -> float:
    """NaN for the marks of a missing or failed value, such as _ and -1.#IND."""
    try:
        return float(word)
    except ValueError:
        return np.nan


def _key(word: str) -> Any:
    return int(word) if word.isascii() and word.isdigit() and len(word) < 10 else word


@dataclass
class Table:
    """Rows by their keys. Each is a whole row of numbers, with NaN in place of words."""

    heading: list[str]
    columns: list[str] = field(default_factory=list)
    rows: dict[tuple[Any, ...], Array] = field(default_factory=dict)
    names: dict[Any, str] = field(default_factory=dict)
    """Of the fleets, in a table that names them."""

    @cached_property
    def precision(self) -> type:
        """Tables by age are the large ones, and single precision holds the six digits that are printed."""
        return np.float32 if self.first_age < len(self.columns) else np.float64

    @cached_property
    def first_age(self) -> int:
        """The first column whose header is a number: an age or a length."""
        return next((place for place, name in enumerate(self.columns) if np.isfinite(number(name))), len(self.columns))

    def value(self, row: Array, *names: str) -> float:
        """Under the first of some headers that the table has; NaN if it has none."""
        place = next((self.columns.index(name) for name in names if name in self.columns), len(row))
        return float(row[place]) if place < len(row) else np.nan


@dataclass
class Report:
    """What was kept of a report."""

    name: str
    version: str = ""
    tables: dict[str, Table] = field(default_factory=dict)
    sections: dict[str, list[list[str]]] = field(default_factory=dict)
    noted: dict[str, list[str]] = field(default_factory=dict)
    """Single lines, by how they begin."""
    ends_mid_line: bool = False

    def missing(self, name: str, what: str = "is missing") -> InputError:
        """The error for a table that is not there, or not whole."""
        place = FREE[name] if name in FREE else TABLES[name].number
        return InputError(
            f"{self.name}: the table {name} {what}. Either the report is cut short, or it was not printed in full. "
            f"In starter.ss, set 'detailed output' to 1 (or add report {place} to the custom list), and run SS3 again."
        )

    def table(self, name: str) -> Table:
        """A table that the import cannot do without."""
        if not self.has(name):
            raise self.missing(name)
        return self.tables[name]

    def has(self, name: str) -> bool:
        """Whether a table is there, with rows."""
        return name in self.tables and bool(self.tables[name].rows)

    def section(self, name: str) -> list[list[str]]:
        """A section that the import cannot do without."""
        if name not in self.sections:
            raise self.missing(name)
        return self.sections[name]

    def unusable(self, what: str, remedy: str) -> InputError:
        """The error for a feature or a fault."""
        return InputError(f"{self.name}: {what}. {remedy}")


@contextmanager
def _opened(path: Path) -> Iterator[io.TextIOWrapper]:
    try:
        with path.open("rb") as raw:
            stream: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            yield io.TextIOWrapper(stream, encoding_of(stream.peek(200)[:200]) or "utf-8", errors="replace")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: the compressed report is cut short or damaged. Copy or compress it again.") from None
    except UnicodeError:
        raise InputError(f"{path}: this is not a text file. Give the Report.sso that SS3 wrote.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close other programs that use it.") from None


class _Reader:
    """Takes the lines of a report in turn."""

    def __init__(self, report: Report) -> None:
        self.report, self.kept = report, 0
        self.within: str | None = None
        self.notes_seen, self.places = 0, list[int]()

    def take(self, line: str, place: int) -> None:
        if self.within is None and not line.lstrip()[:1].isalpha():
            return
        words = line.split()
        first = words[0] if words else ""
        name = "Biology_at_age" if first.startswith("Biology_at_age_in_endyr") else first
        if (name in TABLES or name in FREE) and not (self.report.has(name) or name in self.report.sections):
            self._begin(name, words)
        elif first in _AFTER_FREE or (len(words) > 1 and words[1].startswith("report:")):
            self.within = None
        elif first.startswith(_NOTED):
            self.report.noted[next(filter(first.startswith, _NOTED))] = words
        elif self.within in FREE:
            lines = self.report.sections[self.within]
            lines += [words] if words and len(lines) < _MOST_FREE_LINES else []
        elif self.within is not None:
            self._in_table(self.within, words, place)

    def _begin(self, name: str, words: list[str]) -> None:
        self.within, self.notes_seen = name, 0
        if name in FREE:
            self.report.sections[name] = [words]
        else:
            self.report.tables[name] = Table(words)

    def _in_table(self, name: str, words: list[str], place: int) -> None:
        table, wanted = self.report.tables[name], TABLES[name]
        if not table.columns:
            columns = [_SAME_COLUMN.get(word, word) for word in map(str.lower, words)]
            self.notes_seen += 1
            if set(wanted.keys) <= set(columns):
                table.columns, self.places = columns, [columns.index(key) for key in wanted.keys]
            elif self.notes_seen > _MOST_NOTES:
                self.within = None
        elif self._is_past(name, words):
            self.within = None
        elif len(words) <= max(self.places):
            raise self.report.missing(name, f"has a short row at line {place}")
        elif not wanted.factors or words[0] in wanted.factors:
            self._keep(table, words)

    def _is_past(self, name: str, words: list[str]) -> bool:
        """Old versions leave no blank line after a table, so it ends where its rows do."""
        if len(words) < 2:
            return True
        if name == "DERIVED_QUANTITIES":
            return words[1][0] not in "0123456789-.ni_"
        return not (words[1] == "NA" or words[1].isdigit()) if TABLES[name].factors else not words[0].isdigit()

    def _keep(self, table: Table, words: list[str]) -> None:
        key = tuple(_key(words[place]) for place in self.places)
        if key in table.rows or ("type" in table.columns and words[table.columns.index("type") :][:1] != ["dead"]):
            return
        self.kept += len(words) + _ROW_COST
        if self.kept > MOST_REPORT_VALUES:
            raise self.report.unusable(
                f"its tables hold over {MOST_REPORT_VALUES // 10**6} million numbers, which is the limit",
                "Use a run with fewer platoons, seasons or forecast years.",
            )
        table.rows[key] = np.array([number(word) for word in words], table.precision)
        if "fleet_name" in table.columns[: len(words)]:
            table.names[key[0]] = words[table.columns.index("fleet_name")]


def read_report(path: Path, name: str) -> Report:
    """The tables of a report, gzipped or not. `name` is what messages call it."""
    report, size, line = Report(name), 0, ""
    reader = _Reader(report)
    with _opened(path) as text:
        for place, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
            size += len(line)
            if size > MOST_REPORT_BYTES:
                raise report.unusable(f"it holds over {MOST_REPORT_BYTES // 10**9} GB", "Print fewer of its tables.")
            if not report.version and place < 10 and line.lstrip("#S- \t").startswith("V3."):
                report.version = line.lstrip("#S- \t")[1:].split(";")[0].split()[0].split("-")[0][:20]
            reader.take(line, place)
    if not report.version and not report.sections:
        raise report.unusable("this is not a report of Stock Synthesis", "Give the Report.sso that SS3 wrote.")
    if report.version and not report.version.startswith(("3.24", "3.3")):
        raise report.unusable(f"it is from version {report.version}", "Run it again in SS3 3.24 or 3.30.")
    report.ends_mid_line = bool(line.strip()) and not line.endswith("\n")
    if reader.within and report.ends_mid_line:
        raise report.missing(reader.within, "stops in the middle of a line")
    return report
