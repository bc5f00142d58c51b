"""The one way in for every table."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.data.books import tables_of
from mse.data.catch_years import catch_opening, in_catch_years, yearly_sums
from mse.data.cells import decimal_mark, is_missing, looks_numeric, to_number
from mse.data.error_files import attach_error_files
from mse.data.headers import is_removal, is_survey, role_of, unit_in, words
from mse.data.layouts import series_in
from mse.data.peers.aspic import is_aspic, read_aspic
from mse.data.peers.openmse import is_openmse, read_openmse
from mse.data.peers.spict import is_spict, read_spict
from mse.data.periods import averaged, summed
from mse.data.record import join, later_tacs
from mse.data.roles import BY_NAME_ONLY, SECTORS, Cast, Choices, cast
from mse.data.series import Series, settle_decimals
from mse.data.sheets import Sheet
from mse.data.sources import only_sheet, open_sheets
from mse.data.standard_errors import with_scales_settled
from mse.data.stocks import one_stock
from mse.data.tables import find_table
from mse.messages import InputError, listing, spans, warn
from operating_models.history import History


@dataclass(frozen=True)
class Reading:
    """A history, with an account of how it was read."""

    history: History
    unit: str | None
    """From the header of the catch."""
    parts: list[str]
    """What was read as what, a line a column."""
    notices: list[str]
    later_tacs: dict[int, float]
    """Those of years after the last catch."""

    def tacs_left_out(self, agreed: Mapping[int, float]) -> list[str]:
        """A notice of the later TACs that a study has not agreed."""
        if all(agreed.get(year) == tac for year, tac in self.later_tacs.items()):
            return []
        entries = ", ".join(f"{year} = {tac:.10g}" for year, tac in self.later_tacs.items())
        return [
            f"The data hold TACs for {spans(self.later_tacs)}, after the last catch, and they are not used. "
            f"If they are agreed, bind every procedure to them with [management] agreed_tac = {{ {entries} }}."
        ]


def warn_of_parts(parts: list[str]) -> None:
    """Say what was read as what."""
    warn("\n  ".join(["The data are read as:", *parts]))


def _series(sheet: Sheet, choices: Choices, notices: list[str]) -> list[Series]:
    if is_aspic(sheet.text):
        found = read_aspic(sheet.text, sheet.source, notices)
    elif is_spict(sheet):
        found = read_spict(sheet, notices)
    elif is_openmse(sheet):
        found = read_openmse(sheet, notices)
    else:
        found = series_in(sheet, choices, notices)
    # In effort.csv, a column headed by its fleet or unit is effort, and no index.
    named_for = role_of(sheet.name)
    says_all = named_for in ("effort", "discards", "tac") and all(series.role == "unknown" for series in found)
    for series in found:
        series.survey |= is_survey(sheet.name) and (series.role == "unknown" or words(series.header) == "index")
    return [replace(series, origin=sheet.name, role=named_for if says_all else series.role) for series in found]


def _files(source: object, folder: Path, choices: Choices, notices: list[str]) -> list[list[Series]]:
    """The series of each table in a source, of all its stocks."""
    books: dict[str | None, list[Sheet]] = defaultdict(list)
    for sheet in open_sheets(source, folder, choices):
        books[sheet.stock].append(sheet)
    files = []
    for stock, book in books.items():
        is_other = len(books) > 1 and choices.stock != stock
        try:
            tables = tables_of(
                book, lambda sheet, said: _series(sheet, choices, said), choices, [] if is_other else notices
            )
        except InputError as error:
            if not is_other:
                raise
            headers = [cell for sheet in book for cell in (sheet.name, *next(iter(sheet.rows.values())))]
            is_a_stock = "catch" in map(role_of, headers)
            tables = [[Series(book[0].source, "", "catch", [], flaw=str(error))]] if is_a_stock else []
        files += [[replace(series, stock=series.stock or stock) for series in table] for table in tables]
    return files


def _parts(chosen: Cast, history: History) -> list[str]:
    years = history.years
    lines = [
        f"{part}: '{series.header}' in {series.source}"
        + (
            f", {years[0]} to {years[-1]}, total {np.nansum(getattr(history, part)):,.10g}"
            if part in SECTORS[:3]
            else ""
        )
        + (", with decimal commas" if series.decimal == "," else "")
        for part, series in chosen.sectors.items()
    ]
    for series, index in zip(chosen.indices, history.indices, strict=False):
        seen = years[np.isfinite(index.values)]
        span = f" from {seen[0]} to {seen[-1]}" if seen.size else ""
        line = (
            f"index {index.name}: '{series.header}' in {series.source}, {index.kind}, timing {index.timing}, "
            f"{len(seen)} values{span}"
        )
        if series.cv:
            errors = {"cv": "CVs", "log": "log standard errors"}.get(series.cv.scale, "standard errors")
            line += f", {errors} from '{series.cv.header}' in {series.cv.source}"
        lines.append(line)
    if chosen.effort:
        lines.append(f"index cpue: the catch over '{chosen.effort.header}', at the middle of the year")
    return lines


def _by_catch_year(chosen: Cast, notices: list[str]) -> Cast:
    catch = summed(chosen.sectors["catch"], notices)
    opening = catch_opening(catch)

    def yearly(part: str, series: Series) -> Series:
        if part == "mean_length" or (part == "tac" and _is_restated(series)):
            return averaged(series, [] if part == "tac" else notices)
        series = summed(series, notices)
        return series if part == "tac" else yearly_sums(series, opening, notices)

    sectors = {part: yearly(part, series) for part, series in chosen.sectors.items()}
    indices = with_scales_settled(chosen.indices, notices)
    indices = [averaged(in_catch_years(index, catch, notices), notices) for index in indices]
    return Cast(sectors, indices, chosen.effort and yearly("effort", chosen.effort))


def _is_restated(tac: Series) -> bool:
    """Whether every row of a year gives the same TAC, which is then that year's and no part of it."""
    given = {(entry.year, entry.cell) for entry in tac.entries if not is_missing(entry.cell)}
    return tac.periods > 1 and len(given) == len({year for year, _ in given})


def _note_unused(found: list[Series], chosen: Cast, choices: Choices, notices: list[str]) -> None:
    unused = [series for series in found if not any(series.entries is each.entries for each in chosen.used)]
    removals = [
        series
        for series in unused
        if series.role == "discards" or (series.role == "unknown" and is_removal(series.header))
    ]
    for series in removals:
        notices.append(
            f"{series.source}: '{series.header}' is not used, so those removals are missing from the fit unless the "
            "catch holds them. The catch must include them; then name the discarded part as data.discards."
        )
    # A study that names its columns has chosen; even so, a catch that it leaves out is worth a word.
    named = choices.catch is not None and choices.indices is not None
    others = [s for s in unused if s not in removals and (not named or s.role in SECTORS[:3])]
    for source in dict.fromkeys(series.source for series in others):
        headers = dict.fromkeys(repr(series.header) for series in others if series.source == source)
        notices.append(f"{source}: columns not used: {listing(headers, 20)}.")


def read_history(
    sources: object, choices: Choices, folder: Path, *, whole: bool = False, stored: bool = False
) -> Reading:
    """Read catches and indices from one source or a list of them, joined by year.

    The catch sets the years, unless the record is wanted `whole`. A `stored` table is taken just as it is named.
    """
    notices: list[str] = []
    given = sources if isinstance(sources, list) else [sources]
    files = one_stock([f for each in given for f in _files(each, folder, choices, notices)], choices.stock, notices)
    found = attach_error_files(files, notices, named={entry.cv for entry in choices.indices or ()})
    if not found:
        raise InputError(f"{sources}: there is nothing beside the years. Add columns for the catch and an index.")
    chosen = cast(found, choices, notices, stored=stored)
    settle_decimals(chosen.used, choices.decimal)
    yearly = _by_catch_year(chosen, notices)
    history = join(yearly, notices, whole=whole)
    if chosen.effort and choices.indices is not None:
        notices.append(
            f"{chosen.effort.source}: '{chosen.effort.header}' is effort, which is no measure of abundance. "
            "The index cpue, the catch over it, takes its place."
        )
    for series in chosen.indices:
        if series.role == "unknown" and series.source == chosen.sectors["catch"].source and choices.indices is None:
            notices.append(
                f"{series.source}: '{series.header}' is taken as the index, being the only other column of numbers."
            )
        if words(series.header) in ("stock size", "stocksize") and choices.indices is None:
            notices.append(
                f"{series.source}: '{series.header}' is the index. Where it is an assessment's estimate and not a "
                "survey, it is smoother than data, and the fit will be too sure."
            )
    _note_unused(found, chosen, choices, notices)
    unit, parts = unit_in(chosen.sectors["catch"].header), _parts(chosen, history)
    return Reading(history, unit, parts, list(dict.fromkeys(notices)), later_tacs(yearly, int(history.years[-1])))


def read_columns(source: object, folder: Path, key: str, notices: list[str]) -> dict[str, list[float]]:
    """The numeric columns of a table that has a column headed `key`, with NaN for empty cells."""
    table = find_table(only_sheet(source, folder), lambda cell: words(cell) == key, f"a column headed {key}", notices)
    if "question" in map(words, table.columns):
        raise InputError(f"{table.source}: a table with questions goes under poaching.interviews: move it there")
    numeric = {header: cells for header, cells in table.columns.items() if any(map(looks_numeric, cells))}
    mark = decimal_mark(
        (c for cells in numeric.values() for c in cells), table.source, comma_separated=table.comma_separated
    )
    columns: dict[str, list[float]] = {}
    for header, cells in numeric.items():
        columns[name := words(header.lower()).replace(" ", "_")] = []
        for place, cell in zip(table.places, cells, strict=True):
            number = math.nan if is_missing(cell) else to_number(cell, mark)
            if number is None:
                raise InputError(
                    f"{table.source}, {place}, column '{header}': '{cell}' is not a number. Correct the cell."
                )
            columns[name].append(number)
    return columns


def tidy_columns(history: History) -> dict[str, list[float | None]]:
    """A history as a plain table: year, the sectors that it has, each index and its CV."""
    columns = {"year": history.years, "catch": history.total_catch}
    columns |= {part: getattr(history, part) for part in SECTORS[1:3] if getattr(history, part).any()}
    columns |= {"tac": history.tac} if history.last_tac is not None else {}
    columns |= {part: getattr(history, part) for part in BY_NAME_ONLY if getattr(history, part) is not None}
    for index in history.indices:
        columns |= {index.name: index.values} | ({} if index.cv is None else {f"{index.name}_cv": index.cv})
    return {name: [None if math.isnan(x) else x for x in column.tolist()] for name, column in columns.items()}
