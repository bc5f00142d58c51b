"""Which of the sheets of a workbook, or of the tables in a list of R, belong to the record."""

from collections.abc import Callable
from dataclasses import replace

from mse.data.error_files import certainty_of
from mse.data.headers import role_of, words
from mse.data.series import Options, Series
from mse.data.sheets import Sheet
from mse.data.totals import as_fleets
from mse.messages import InputError, listing

Read = Callable[[Sheet, list[str]], list[Series]]


def _holds(role: str, table: list[Series]) -> bool:
    return any(series.has_numbers and role in (series.role, role_of(series.origin)) for series in table)


def _readable(
    sheets: list[Sheet], read: Read, wanted: str | None
) -> tuple[dict[str, list[Series]], dict[str, list[str]]]:
    """Each sheet's series and notices. One that fails is passed over, unless its name says that it is needed."""
    tables: dict[str, list[Series]] = {}
    notices: dict[str, list[str]] = {sheet.name: [] for sheet in sheets}
    failures = []
    for sheet in sheets:
        try:
            tables[sheet.name] = read(sheet, notices[sheet.name])
        except InputError as error:
            if sheet.name == wanted or (wanted is None and role_of(sheet.name) in ("catch", "index")):
                raise
            failures.append(error)
    if not tables:
        raise failures[0]
    return tables, notices


def _fleets_pooled(table: list[Series]) -> list[Series]:
    """JABBA's table of catches has a column a fleet."""
    fleets = [series for series in table if series.role in ("unknown", "catch") and series.has_numbers]
    if len(fleets) < 2:
        return table
    return [as_fleets(fleets), *(series for series in table if series not in fleets)]


def tables_of(book: list[Sheet], read: Read, options: Options, notices: list[str]) -> list[list[Series]]:
    """The series of the sheet with the catch, and of those that add indices, effort or errors to it."""
    if len(book) == 1:
        return [read(book[0], notices)]
    tables, said = _readable(book, read, options.sheet)
    with_catch = [name for name, table in tables.items() if _holds("catch", table)]
    is_workbook = ", sheet " in book[0].source
    wanted = next((name for name in (options.sheet, options.stock) if name in tables), None)
    if wanted is None and len(with_catch) > 1 and is_workbook:
        raise InputError(
            f"{book[0].source.rpartition(', sheet ')[0]}: the sheets {listing(with_catch)} all hold catches. "
            "Choose one with --sheet (in a study: data.sheet)."
        )
    if len(with_catch) > 1 and wanted != (options.sheet or "") and (not is_workbook or wanted is not None):
        for name in with_catch:
            tables[name] = [replace(series, stock=series.stock or name) for series in tables[name]]
    used = with_catch if wanted is None else [wanted]
    others = [name for name in tables if name not in with_catch and name not in used]
    lacks_index = not any(_holds("index", tables[name]) for name in used)
    if options.sheet is None or (lacks_index and wanted in with_catch):
        named = [n for n in others if _holds("index", tables[n]) or _holds("effort", tables[n])]
        errors = [n for n in others if n not in named and tables[n] and (certainty_of(tables[n]) or (0,))[0]]
        unnamed = [name for name in others if name not in named and name not in errors]
        used = [*used, *(named or (unnamed if lacks_index and len(unnamed) == 1 else [])), *errors]
    for name in used:
        notices += said[name]
        if words(name) == "catch" and not is_workbook and "cpue" in tables:
            tables[name] = _fleets_pooled(tables[name])
    if wanted is None and (unused := [sheet.source for sheet in book if sheet.name not in used]):
        notices.append(f"Not read, as no catch or index by year was found there: {listing(unused)}.")
    return [tables[name] for name in used]
