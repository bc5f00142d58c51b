"""openMSE's data file: a labelled row an item, with years across."""

import re
from itertools import zip_longest

from mse.data.cells import is_missing, to_year
from mse.data.headers import Role, words
from mse.data.series import Entry, Series
from mse.data.sheets import Sheet
from mse.messages import InputError


def is_openmse(sheet: Sheet) -> bool:
    """Whether a sheet has the labels that mark the format."""
    labels = {words(row[0]) for row in list(sheet.rows.values())[:300]}
    return {"year", "catch"} <= labels and bool({"name", "units", "duration t"} & labels)


def read_openmse(sheet: Sheet, notices: list[str]) -> list[Series]:
    """The catch, each index with its CVs, and the previous TAC."""
    source = sheet.source
    rows = {
        words(row[0]): (n, str(row[0]), row[1:]) for n, row in sheet.rows.items() if not all(map(is_missing, row[1:]))
    }
    if not {"year", "catch"} <= set(rows):
        raise InputError(f"{source}: this openMSE file has nothing in its Year or Catch row. Fill them in.")
    times = [to_year(cell) for cell in rows["year"][2]]

    def series(label: str, role: Role) -> Series:
        number, header, cells = rows[label]
        if role == "cv" and all(map(is_missing, cells[1:])):  # one CV stands for every year
            cells = [cells[0] if time else "" for time in times]
        entries = []
        for column, (time, cell) in enumerate(zip_longest(times, cells), 2):
            if time:
                entries.append(Entry(f"row {number}, column {column}", time[0], "" if cell is None else cell))
            elif cell is not None and not is_missing(cell):
                raise InputError(
                    f"{source}, row {number}, column {column}: '{cell}' has no year above it. Correct the Year row."
                )
        return Series(source, header, role, entries, survey=role == "index", comma_separated=sheet.delimiter == ",")

    catch = series("catch", "catch")
    if "units" in rows:
        catch.header += f" ({rows['units'][2][0]})"
    found = [catch]
    for label in rows:
        if re.fullmatch(r"((spawning|vulnerable) )?abundance index|index \d+", label):
            found.append(series(label, "index"))
            found[-1].cv = series(f"cv {label}", "cv") if f"cv {label}" in rows else None
    if "previous tac" in rows and catch.entries:
        number, header, cells = rows["previous tac"]
        last = max(entry.time for entry in catch.entries)
        found.append(Series(source, header, "tac", [Entry(f"row {number}", last, cells[0])]))
    notices.append(
        f"{source}: read as an openMSE data file, with every index as a survey of all biomass. "
        "Its other rows are not used."
    )
    return found
