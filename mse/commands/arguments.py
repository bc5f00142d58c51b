"""What the commands' arguments have in common."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

from mse.cube.opening import open_cube
from mse.data.assessments.sources import is_assessment, matches
from mse.messages import InputError, suggest
from mse.study.definition import Study, question_of, study_from
from mse.study.loading import PathLike, read_study
from mse.study.question import Question, from_stored
from mse.study.user_rules import read_rules

StudyLike: TypeAlias = Study | PathLike


def load(study: PathLike, *, rules: PathLike | None = None) -> Study:
    """Read and check a study: a TOML file, a bundled name, or the study stored in a `cube.nc`.

    `rules` is a Python file whose functions the study may name as rules. It is the only code that is run.
    """
    functions = {} if rules is None else read_rules(Path(rules))
    if Path(study).suffix == ".nc":
        with open_cube(study) as cube:
            return study_from(from_stored(cube.attrs["study"], str(study), functions))
    return study_from(read_study(study, functions))


def as_question(study: StudyLike, rules: PathLike | None = None, **simulation: int | None) -> Question:
    """The inside of a study from any way of giving one, with the given keys of `[simulation]` replaced."""
    if isinstance(study, Study) and rules is not None:
        raise InputError("rules= goes with a study file. Give it to mse.load, which made this Study.")
    question = question_of(study if isinstance(study, Study) else load(study, rules=rules))
    changes = {f"simulation.{key}": value for key, value in simulation.items() if value is not None}
    return question.change(changes) if changes else question


def is_study(given: object) -> TypeGuard[StudyLike]:
    """Whether an argument stands for a study, rather than for a table."""
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, Study)
    path = Path(given)
    return path.suffix.lower() in (".toml", ".nc") or not (path.suffix or path.is_file()) or path.is_dir()


def data_section(sources: list[Any], reading: Mapping[str, Any]) -> dict[str, Any]:
    """The `[data]` table that a command's files and reading options stand for."""
    known = ("stock", "sheet", "year", "catch", "index", "decimal", "encoding")
    if unknown := [option for option in reading if option not in known]:
        raise InputError(f"'{unknown[0]}' is not an option for reading a table. {suggest(unknown[0], known)}")
    keys = {key: value for key, value in reading.items() if value}
    if isinstance(columns := keys.get("catch"), list):
        if len(columns) > 1:
            raise InputError("--catch names one column. Sum the fleets into one column of the table.")
        keys["catch"] = columns[0]
    if names := keys.pop("index", None):
        keys["indices"] = [{"column": name} for name in ([names] if isinstance(names, str) else names)]
    return {"file": sources, **keys}


def assessment_paths(sources: list[Any]) -> list[str]:
    """The arguments as text, if they stand for assessments and not for tables or a study; else none."""
    paths = [os.fspath(each) for each in sources if isinstance(each, str | os.PathLike)]
    places = [Path(name) for path in paths for name in matches(path, Path())]
    holds_runs = len(places) == 1 and os.path.isdir(places[0]) and any(map(is_assessment, places[0].glob("*/")))  # noqa: PTH112
    if holds_runs and not is_assessment(places[0]) and not (places[0] / "study.toml").exists():
        return [f"{places[0].as_posix()}/*"]
    if len(paths) < len(sources) or not any(map(is_assessment, places)):
        return []
    # A shell has already expanded a glob, and brought the loose files beside the runs with it.
    return [path for path in paths if len(paths) == 1 or not os.path.isfile(path) or is_assessment(Path(path))]  # noqa: PTH113


def refuse_reading_options(reading: Mapping[str, Any]) -> None:
    """They mean nothing for a study or an assessment."""
    if used := [key for key, value in reading.items() if value]:
        raise InputError(f"--{used[0]} goes with a data file. In a study, set it under [data].")
