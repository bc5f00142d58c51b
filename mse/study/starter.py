"""Studies made for a user's data, with bounds scaled to them."""

from pathlib import Path
from typing import Any

from mse.data.reader import Reading, read_history
from mse.messages import warn
from mse.study.definition import Study
from mse.study.faults import Faults
from mse.study.sections import DataSection
from mse.study.tables import stored_data
from operating_models.history import History


def read(data: dict[str, Any]) -> Reading:
    """Read the files of a `[data]` table, and issue the reader's notices."""
    faults = Faults("the options")
    section = faults.build(DataSection, data, "")
    faults.stop_if_any()
    assert section is not None
    reading = read_history(section.file, section, Path())
    for notice in reading.notices:
        warn(notice)
    return reading


def size_bounds(history: History) -> list[float]:
    """Bounds on K: from about the largest year's removals to a thousand times that."""
    largest = float(f"{(history.catch + history.other_catch + history.illegal_catch).max():.2g}")
    return [largest, float(f"{1000 * largest:.2g}")]


def source_name(data: dict[str, Any]) -> str:
    """What to call a `[data]` table's files."""
    return ", ".join(Path(each).name if isinstance(each, str | Path) else "the DataFrame" for each in data["file"])


def plain_study(data: dict[str, Any]) -> Study:
    """A Schaefer model from an unfished start with wide bounds, to be fitted by maximum likelihood."""
    reading = read(data)
    warn("\n  ".join(["The data are read as:", *reading.parts]))
    model = {"kind": "schaefer", "r": {"uniform": [0.01, 2]}, "K": {"loguniform": size_bounds(reading.history)}}
    stored = stored_data(reading.history, reading.unit or DataSection.model_fields["unit"].default)
    return Study._make({"data": stored, "operating_models": {"schaefer": model}}, source_name(data), Path(), {})
