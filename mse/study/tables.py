"""The tables that a study refers to: read once, and kept inside it."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mse.data.answers import read_answers
from mse.data.at_age import summed
from mse.data.reader import read_columns, read_history, tidy_columns, warn_of_parts
from mse.data.roles import BY_NAME_ONLY, SECTORS
from mse.messages import InputError, listing, spans, warn
from mse.study.at_age import read_at_age, stored_at_age
from mse.study.faults import Faults
from mse.study.sections import Document
from operating_models.history import History, Index


def read_data(document: Document, folder: Path, *, stored: bool) -> History:
    """The real record. A study without data has no years, and one CPUE series that begins with the simulation."""
    data = document.data
    if data is None:
        nothing = np.empty(0)
        return History(
            np.empty(0, np.int64), nothing, nothing, nothing, nothing, (Index("cpue", "cpue", "start", nothing),)
        )
    by_age = None if data.at_age is None else summed(read_at_age(data.at_age, folder, stored=stored))
    if by_age is not None and data.file is None:
        return by_age
    reading = read_history(data.file, data, folder, whole=not document.operating_models, stored=stored)
    if data.catch is None or data.indices is None:
        warn_of_parts(reading.parts)
    for notice in (*reading.notices, *reading.tacs_left_out(document.management.agreed_tac)):
        warn(notice)
    return reading.history if by_age is None else _joined(reading.history, by_age)


def _joined(totals: History, by_age: History) -> History:
    """The file's catches, and its indices with those at age that it lacks."""
    if totals.years.tolist() != by_age.years.tolist():
        raise InputError(f"file has the years {spans(totals.years)}, and at_age {spans(by_age.years)}: make them agree")
    own = {index.name for index in totals.indices}
    indices = (*totals.indices, *(index for index in by_age.indices if index.name not in own))
    return replace(totals, indices=indices, at_age=by_age.at_age)


def stored_data(history: History, unit: str) -> dict[str, Any]:
    """A `[data]` table that holds the record itself, in place of a file name."""
    columns = tidy_columns(history)
    indices = [
        {"column": index.name, "kind": index.kind, "timing": index.timing}
        | ({} if index.cv is None else {"cv": f"{index.name}_cv"})
        for index in history.indices
    ]
    return {
        "file": columns,
        "unit": unit,
        **{part: part for part in SECTORS if part in columns},
        **{part: part for part in BY_NAME_ONLY if getattr(history, part) is not None},
        "indices": indices,
        **({} if history.at_age is None else {"at_age": stored_at_age(history.at_age)}),
    }


def _columns(source: object, folder: Path, key: str) -> dict[str, list[float]]:
    notices: list[str] = []
    columns = read_columns(source, folder, key, notices)
    for notice in notices:
        warn(notice)
    return columns


def _interviews(source: object, folder: Path, history: History) -> dict[str, list[float]]:
    """Respondents' figures as multiples of the record. A row with a year gives quantities in that year."""
    columns, name = (
        _columns(source, folder, "likely"),
        source if isinstance(source, str | Path) else "the table",
    )
    figures = ("low", "likely", "high")
    if missing := [figure for figure in figures if figure not in columns]:
        raise InputError(f"{name}: add the column {listing(missing)}")
    if unused := set(columns) - {*figures, "year", "weight", "respondent"}:
        warn(f"{name}: columns not used: {listing(sorted(unused))}.")
    count = len(columns["likely"])
    record = dict(zip(history.years.tolist(), history.illegal_catch.tolist(), strict=True))
    divisors = [1.0 if math.isnan(year) else record.get(year, 0.0) for year in columns.get("year", [math.nan] * count)]
    answers = {"weight": columns.get("weight", [1.0] * count)}
    for row, divisor in enumerate(divisors):
        if not divisor:
            raise InputError(
                f"{name}, respondent {row + 1}: no illegal catch is recorded in {columns['year'][row]:g}. "
                "Give multiples and no year"
            )
        if any(math.isnan(column[row]) for column in (*(columns[figure] for figure in figures), answers["weight"])):
            raise InputError(
                f"{name}, respondent {row + 1}: a figure or weight is missing. Enter it, or remove the row"
            )
    return {figure: (np.array(columns[figure]) / divisors).tolist() for figure in figures} | answers


def inline_tables(value: Any, place: str, folder: Path, history: History | None, faults: Faults) -> Any:
    """A copy of part of a study, with the columns of each table in place of its file name or DataFrame."""
    if isinstance(value, dict):
        return {key: inline_tables(entry, f"{place}.{key}", folder, history, faults) for key, entry in value.items()}
    if isinstance(value, list):
        return [inline_tables(entry, place, folder, history, faults) for entry in value]
    if place.endswith(".source") and isinstance(value, os.PathLike):
        return os.fspath(value)
    with faults.at(place):
        if place.endswith("poaching.interviews"):
            return {"answers": read_answers(value, folder)}
        if place.endswith("poaching.interviews.answers"):
            return read_answers(value, folder)
        if place.endswith(".ages") and not place.endswith(".rule.ages"):
            return _columns(value, folder, "age")
        if place.endswith("scale.interviews") and history is not None:
            return _interviews(value, folder, history)
    return value
