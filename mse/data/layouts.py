"""From a table in any layout, wide or long, to series."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from mse.data.cells import Cell, is_missing
from mse.data.clocks import Clock, period_column, read_clock
from mse.data.headers import is_never_an_index, is_survey, plain_unit, role_of, times_for, words
from mse.data.labels import Labels, find_labels, with_merged_years
from mse.data.series import Entry, Options, Series
from mse.data.sheets import Sheet
from mse.data.tables import Table, stacked, table_with_strays, with_years_headed
from mse.messages import listing

AMOUNTS = ("catch", "other_catch", "illegal_catch", "discards", "tac")
"""The roles whose parts add up."""
_VALUE = re.compile(r"(values?|val|valeur|valor|obs|observed|observation|est|estimate|mean|amount|data)")
_UNITS = re.compile(r"((catch|landings?) )?(units?|unidad(es?)?|unites?|uom)( of measure)?")
_ERROR = re.compile(r"\b(cv|se|sd|stderr|std err\w*|standard error)\b")


def _column(table: Table, header: str, clock: Clock, rows: list[int]) -> Series:
    cells, entries, flaw = table.columns[header], [], None
    for row in rows:
        time, place = clock.times[row], table.places[row]
        if time is not None:
            entries.append(Entry(place, time, cells[row], clock.periods[row]))
        elif not (is_missing(table.columns[clock.header][row]) and is_missing(cells[row])):
            flaw = flaw or f"{table.source}, {place}: {clock.flaws[row]}"
    series = Series(table.source, header, role_of(header), entries, is_survey(header), flaw=flaw)
    series.clock, series.form, series.periods = clock.header, clock.form, clock.count
    series.comma_separated = table.comma_separated
    return series


def _restart(table: Table, clock: Clock, rows: list[int]) -> str | None:
    """The refusal of years that start over and repeat, with nothing to tell them apart."""
    years = [(table.places[row], time) for row in rows if (time := clock.times[row]) is not None]
    steps = [(place, year - before) for (_, before), (place, year) in pairwise(years)]
    repeats = len({year for _, year in years}) < len(years) - 1
    starts = [place for place, step in steps if step < 0]
    if clock.count == 1 and starts and repeats and sum(step == 1 for _, step in steps) > len(steps) / 2:
        return str(stacked(table.source, starts))
    return None


def _as_named(columns: list[Series], label: str, labels: Labels) -> list[Series]:
    """The columns in the rows of one survey, fleet or quantity, with its name for their own."""
    numeric = [series for series in columns if series.has_numbers]
    errors = [series for series in numeric if _ERROR.search(words(series.header))]
    free = [series for series in numeric if series not in errors]
    values = (
        [s for s in free if s.role == "index" and not is_never_an_index(s.header)]
        or [s for s in free if _VALUE.fullmatch(words(s.header))]
        or [s for s in free if s.role == "unknown" and not is_never_an_index(s.header)]
    )
    with_catch = any(series.role == "catch" for series in columns)
    for series in columns:
        if series.role in AMOUNTS:
            series.entries = [replace(entry, fleet=label) for entry in series.entries]
        elif series in values and (series.role == "index" or not with_catch):
            named = role_of(label)
            series.role = named if named in (*AMOUNTS, "effort", "mean_length") else "index"
            series.survey |= any(map(is_survey, (label, *labels.series_headers))) and "pue" not in words(series.header)
            series.header = label if len(values) == 1 and not label.isdigit() else f"{series.header} {label}"
        elif series not in errors:
            series.header = f"{series.header} of {label}"
            series.role = "aside"
    of_index = [series for series in errors if role_of(_ERROR.sub("", words(series.header))) not in AMOUNTS]
    if len(values) == 1 and of_index and values[0].role == "index":
        error = next((series for series in of_index if series.role == "cv"), of_index[0])
        is_log = re.search(r"\b(log|ln)\b", words(error.header))
        values[0].cv = replace(error, role="cv", scale="cv" if error.role == "cv" else "log" if is_log else "unstated")
    return [replace(series, role="aside") if series in errors else series for series in columns]


def _pooled(columns: list[Series]) -> list[Series]:
    """The series of one stock, with its fleets' parts of each amount in one."""
    kept: list[Series] = []
    for series in columns:
        is_part = any(entry.fleet for entry in series.entries[:1])
        whole = next((each for each in kept if each.header == series.header), None) if is_part else None
        if whole:
            whole.entries, whole.flaw = whole.entries + series.entries, whole.flaw or series.flaw
        else:
            kept.append(series)
    return kept


def _flag_mixed_units(table: Table, of_stock: list[Series]) -> None:
    """Amounts cannot be summed or compared where a column of units gives them several."""
    for header in filter(lambda each: _UNITS.fullmatch(words(each)), table.columns):
        unit_at = dict(zip(table.places, table.columns[header], strict=True))
        amounts = [series for series in of_stock if series.role in AMOUNTS]
        places = [entry.place for series in amounts for entry in series.entries if not is_missing(entry.cell)]
        last_in = {plain_unit(unit_at[place]): place for place in places if not is_missing(unit_at[place])}
        if len(last_in) > 1:
            units = listing(f"'{unit_at[place]}' in {place}" for place in last_in.values())
            for series in amounts:
                series.flaw = series.flaw or f"{table.source}: '{header}' is {units}. Convert the catches to one unit."


def _note_forms(table: Table, clock: Clock, notices: list[str]) -> None:
    for form in sorted(clock.forms - {"year"}):
        how = "takes the number of its first year" if form == "season" else "counts in the year that it falls in"
        if form != "fractional year" or not re.match(r"time\b|.* time$", words(clock.header)):  # times by name
            notices.append(f"{table.source}: each {form} under '{clock.header}' {how}.")


def series_in(sheet: Sheet, options: Options, notices: list[str]) -> list[Series]:
    """Every series of every stock in a sheet's table."""

    def is_year(cell: Cell) -> bool:
        return role_of(cell) == "year" or (options.year is not None and words(cell) == words(options.year))

    wanted = "a column headed year, or --year (in a study: data.year) to name it, and headers such as catch and cpue"
    table = table_with_strays(with_years_headed(sheet, is_year), is_year, wanted, notices)
    headers = list(table.columns)
    year = next((h for h in headers if words(h) == words(options.year or "year")), None) or next(
        filter(is_year, headers)
    )
    table = with_merged_years(table, year)
    period = period_column(table, year)
    main = read_clock(table, year, period)
    timers = [h for h in headers if re.search("year|time|date", h.lower()) and any(times_for(h, o) for o in headers)]
    not_data = {year, period or year, *timers}
    labels = find_labels(table, list(zip(main.times, main.periods, strict=True)), not_data, options.stock)
    clocks = {
        header: next((read_clock(table, t) for t in timers if t != year and times_for(t, header)), main)
        for header in headers
        if not (header in not_data or header in labels.headers or is_year(header) or role_of(header) == "stock")
    }
    for clock in clocks.values():
        _note_forms(table, clock, notices)
    groups: dict[str | None, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, (stock, label) in enumerate(zip(labels.stocks, labels.series, strict=True)):
        groups[stock][label].append(row)
    found = []
    for stock, by_label in groups.items():
        of_stock = []
        for label, rows in by_label.items():
            columns = [_column(table, header, clock, rows) for header, clock in clocks.items()]
            strays = (table.strays[place] for row in rows if (place := table.places[row]) in table.strays)
            flaw = _restart(table, main, rows) or next(strays, None)
            for series in columns:
                series.stock, series.flaw, series.timed = stock, flaw or series.flaw, series.clock != year
                series.area = stock is not None and all(role_of(header) != "stock" for header in labels.stock_headers)
            of_stock += _as_named(columns, label, labels) if label else columns
        of_stock = _pooled(of_stock)
        _flag_mixed_units(table, of_stock)
        found += of_stock
    return found
