"""The one way in for every table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np

from mse.data.catch_years import catch_opening, in_catch_years, yearly_sums
from mse.data.cells import decimal_mark, is_missing, looks_numeric, to_number
from mse.data.error_files import attach_error_files
from mse.data.headers import is_removal, role_of, unit_in, words
from mse.data.peers.aspic import is_aspic, read_aspic
from mse.data.peers.openmse import is_openmse, read_openmse
from mse.data.peers.spict import is_spict, read_spict
from mse.data.record import join, later_tacs
from mse.data.roles import BY_NAME_ONLY, SECTORS, Cast, Choices, cast
from mse.data.series import Series, series_in, settle_decimals
from mse.data.sheets import Sheet, from_text, open_source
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


def _series(source: object, folder: Path, choices: Choices, notices: list[str]) -> list[Series]:
    opened = open_source(source, folder, choices.sheet)
    if not isinstance(opened, Sheet) and is_aspic(opened[0]):
        return read_aspic(*opened, notices)
    sheet = opened if isinstance(opened, Sheet) else from_text(*opened)
    if is_spict(sheet):
        return read_spict(sheet, notices)
    if is_openmse(sheet):
        return read_openmse(sheet, notices)
    found = series_in(sheet, choices, notices)
    # In effort.csv, a column headed by its fleet or unit is effort, and no index.
    named_for = role_of(PurePath(sheet.source).stem)
    if named_for in ("effort", "discards", "tac") and all(series.role == "unknown" for series in found):
        return [replace(series, role=named_for) for series in found]
    return found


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
            line += (
                f", {'log standard errors' if series.cv.log_se else 'CVs'} from '{series.cv.header}' in "
                f"{series.cv.source}"
            )
        lines.append(line)
    if chosen.effort:
        lines.append(f"index cpue: the catch over '{chosen.effort.header}', at the middle of the year")
    return lines


def _by_catch_year(chosen: Cast, notices: list[str]) -> Cast:
    catch = chosen.sectors["catch"]
    opening = catch_opening(catch)
    sectors = {
        part: series if part in ("tac", "mean_length") else yearly_sums(series, opening, notices)
        for part, series in chosen.sectors.items()
    }
    indices = [in_catch_years(index, catch, notices) for index in chosen.indices]
    return Cast(sectors, indices, chosen.effort and yearly_sums(chosen.effort, opening, notices))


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
    if others := [s for s in unused if s not in removals and (not named or s.role in SECTORS[:3])]:
        notices.append(f"{others[0].source}: columns not used: {listing((repr(s.header) for s in others), 20)}.")


def read_history(
    sources: object, choices: Choices, folder: Path, *, whole: bool = False, stored: bool = False
) -> Reading:
    """Read catches and indices from one source or a list of them, joined by year.

    The catch sets the years, unless the record is wanted `whole`. A `stored` table is taken just as it is named.
    """
    notices: list[str] = []
    files = [_series(each, folder, choices, notices) for each in (sources if isinstance(sources, list) else [sources])]
    found = attach_error_files(files, notices, named={entry.cv for entry in choices.indices or ()})
    if not found:
        raise InputError(f"{sources}: there is nothing beside the years. Add columns for the catch and an index.")
    if choices.stock is not None and all(series.role != "stock" for series in found):
        raise InputError(
            f"{found[0].source}: no column is headed stock, so there is no '{choices.stock}' to choose. "
            "Leave the stock out."
        )
    found = [series for series in found if series.role != "stock"]
    chosen = cast(found, choices, stored=stored)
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
    _note_unused(found, chosen, choices, notices)
    unit, parts = unit_in(chosen.sectors["catch"].header), _parts(chosen, history)
    return Reading(history, unit, parts, list(dict.fromkeys(notices)), later_tacs(yearly, int(history.years[-1])))


def read_columns(source: object, folder: Path, key: str, notices: list[str]) -> dict[str, list[float]]:
    """The numeric columns of a table that has a column headed `key`, with NaN for empty cells."""
    opened = open_source(source, folder)
    sheet = opened if isinstance(opened, Sheet) else from_text(*opened)
    table = find_table(sheet, lambda cell: words(cell) == key, f"a column headed {key}", notices)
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
