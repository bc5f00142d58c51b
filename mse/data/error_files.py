"""Files of standard errors or CVs, such as JABBA's third: each column is matched to its index."""

import re
from dataclasses import replace
from typing import TypeAlias

from mse.data.cells import to_number
from mse.data.headers import words
from mse.data.series import Series
from mse.messages import InputError, listing

File: TypeAlias = list[Series]
_MARK = r"\b(se|cv)\b"


def _mark_of(column: Series) -> str | None:
    """The mark se or cv, where a header is written as NAME_se or NAME_cv."""
    found = re.search(_MARK, words(column.header))
    return "cv" if column.role == "cv" else found and found[1]


def _subject(header: str, passed_over: str = "se|cv") -> str:
    return " ".join(re.sub(rf"\b({passed_over})\b", "", words(header)).split())


def _by_name(errors: File, indices: list[Series]) -> dict[Series, Series]:
    """The error column of each index. Longline_se goes with Longline, or failing that with cpue_longline."""
    matched: dict[Series, Series] = {}
    for column in errors:
        for owners in (
            [index for index in indices if words(index.header) == words(column.header)],
            [index for index in indices if words(index.header) == _subject(column.header)],
            [index for index in indices if _bare(index.header) == _bare(column.header) != ""],
        ):
            if len(owners) == 1 and owners[0] not in matched:
                matched[owners[0]] = column
                break
    return matched


def _bare(header: str) -> str:
    return _subject(header, "se|cv|cpue|lpue|index|survey")


def _candidates(file: File) -> list[Series]:
    """The columns of a file that may be indices."""
    with_catch = any(series.role == "catch" for series in file)
    named = [series for series in file if series.role == "index"]
    return named if with_catch and named else [s for s in file if s.role in ("index", "unknown", "aside")]


def _could_be_errors(file: File) -> bool:
    numbers = [to_number(entry.cell, ".") or 0 for series in file for entry in series.entries]
    return all(series.role != "index" for series in file) and max(numbers, default=0) <= 1


def certainty_of(file: File) -> tuple[int, str] | None:
    """How surely a file holds errors, from 2 down to 0, and of which kind; None if nothing says that it does."""
    name, marks = file[0].origin, [_mark_of(column) for column in file]
    if any(series.role == "catch" for series in file):
        return None
    if all(marks):
        return 2, str(marks[0])
    if any(marks) and any(series.role == "index" and not mark for series, mark in zip(file, marks, strict=True)):
        return None  # indices beside their own errors
    if found := re.match(r"(se|SE|Se|cv|CV|Cv)(?![a-z])", name):
        return 2, found[1].lower()
    if found := re.search(r"[^A-Za-z](se|SE|cv|CV)(?![a-z])", name):  # a stock's name may hold SE too
        return 1, found[1].lower()
    return (0, name[:2].lower()) if name.lower().startswith(("se", "cv")) else None  # seval.csv, or seabass.csv


def _match(errors: File, certainty: int, others: list[File]) -> dict[Series, Series]:
    groups = [[series for series in _candidates(file) if not series.cv] for file in others]
    if matched := _by_name(errors, [index for group in groups for index in group]):
        return matched
    alike = [group for group in groups if len(group) == len(errors)]
    if alike and (certainty or _could_be_errors(errors)):
        return dict(zip(alike[0], errors, strict=True))
    if certainty == 2 and any(groups):
        raise InputError(
            f"{errors[0].source}: it is a file of errors, but its columns ({listing(s.header for s in errors)}) match "
            "no indices by name or in number. Head each as its index is headed. If it holds indices, rename it."
        )
    return {}


def attach_error_files(files: list[File], notices: list[str], *, named: set[str]) -> list[Series]:
    """All series but those of error files, which are attached to their indices. `named` columns are the user's."""
    files = [file for file in files if file]
    marked = [(*found, file) for file in files if (found := certainty_of(file))]
    for certainty, kind, errors in sorted(marked, key=lambda each: -each[0]):
        others = [file for file in files if file is not errors and any(not series.cv for series in _candidates(file))]
        if any(column.header in named for column in errors):
            continue
        if matched := _match(errors, certainty, others):
            for index, column in matched.items():
                index.cv = replace(column, role="cv", scale="log" if (_mark_of(column) or kind) == "se" else "cv")
                index.role = "index" if index.role == "unknown" else index.role
            files = [file for file in files if file is not errors]
            if spare := [repr(column.header) for column in errors if column not in matched.values()]:
                notices.append(f"{errors[0].source}: not used, as they match no index: {listing(spare)}.")
    return [series for file in files for series in file]
