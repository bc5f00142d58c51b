"""The table of interviews."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mse.data.cells import Cell, decimal_mark, is_missing, to_number
from mse.data.headers import words
from mse.data.sources import only_sheet
from mse.data.tables import find_table
from mse.messages import InputError, listing, suggest, warn
from operating_models.interviews.answers import KINDS, Answer

_FIGURES = ("low", "likely", "high")
_NEEDED = ("respondent", "question", *_FIGURES)
_KNOWN = (*_NEEDED, "period", "than", "zone")


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"


def _answer(cells: dict[str, Cell], place: str, mark: str) -> dict[str, Any]:
    if empty := [name for name in _NEEDED if name not in cells]:
        raise InputError(f"{place}: {listing(empty)} is empty. Enter it, or remove the row")
    answer: dict[str, Any] = {name: _text(cell) for name, cell in cells.items()} | {"row": place}
    answer["question"] = "_".join(answer["question"].lower().replace("-", " ").split())
    if answer["question"] not in KINDS:
        raise InputError(f"{place}: '{cells['question']}' is not a question. {suggest(answer['question'], KINDS)}")
    for name in _FIGURES:
        answer[name] = to_number(cells[name], mark)
        if answer[name] is None:
            raise InputError(f"{place}: {name} is '{cells[name]}', which is not a number. Write a share as 0.3")
    try:
        Answer.model_validate(answer)
    except ValidationError as failure:
        error = failure.errors()[0]
        cause = error.get("ctx", {}).get("error") or f"{error['loc'][0]}: {error['msg']}"
        raise InputError(f"{place}: {cause}") from None
    return answer


def read_answers(source: object, folder: Path) -> list[dict[str, Any]]:
    """A table for each row, checked, and with its place in the file."""
    sheet, notices = only_sheet(source, folder), list[str]()
    table = find_table(sheet, lambda cell: words(cell) == "likely", "a column headed likely", notices, long=True)
    columns = {words(header).replace("year", "period"): cells for header, cells in table.columns.items()}
    if len(columns) < len(table.columns):
        raise InputError(f"{table.source}: it has both year and period, or a column twice. Keep one")
    if missing := [name for name in _NEEDED if name not in columns]:
        older = ". A table without questions goes under poaching.scale" if "question" in missing else ""
        raise InputError(f"{table.source}: add the column {listing(missing)}{older}")
    if unused := [name for name in columns if name not in _KNOWN]:
        notices.append(f"{table.source}: columns not used: {listing(unused)}.")
    for notice in notices:
        warn(notice)
    figures = (cell for name in _FIGURES for cell in columns[name])
    mark = decimal_mark(figures, table.source, comma_separated=table.comma_separated)
    rows = [
        {name: cells[row] for name, cells in columns.items() if name in _KNOWN and not is_missing(cells[row])}
        for row in range(len(table.places))
    ]
    return [_answer(cells, f"{table.source}, {place}", mark) for cells, place in zip(rows, table.places, strict=True)]
