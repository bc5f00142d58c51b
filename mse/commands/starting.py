"""From a user's files to a study that runs."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mse.commands.arguments import assessment_paths, data_section, refuse_reading_options
from mse.data.assessments.sources import lacks_estimates
from mse.data.reader import warn_of_parts
from mse.decisions.starting import try_out
from mse.messages import InputError, listing
from mse.output.formats import file_stem
from mse.study.age_starter import AgeStarter
from mse.study.assessment_starter import AssessmentStarter, name_of
from mse.study.loading import PathLike, bundled_studies
from mse.study.starter import Fitted, Starter, TableStarter, read, source_name


def _copy_of(study: Path) -> dict[str, bytes]:
    """The study, and the files and folders beside it that it names."""
    named = [study.parent / name for name in re.findall(r'"(\w[\w./-]*)"', study.read_text(encoding="utf-8"))]
    files = [file for path in named for file in (path, *path.glob("*")) if file.is_file()]
    copies = {file.relative_to(study.parent).as_posix(): file.read_bytes() for file in files}
    return copies | {"study.toml": study.read_bytes()}


def _refuse_taken(folder: Path, files: dict[str, bytes]) -> None:
    if taken := [name for name in files if os.path.exists(folder / name)]:  # noqa: PTH110 (it never raises)
        raise InputError(
            f"{folder}: it already has {listing(taken)}, and nothing is overwritten. Choose another --out."
        )


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    """Write all of the files or none, and replace nothing."""
    _refuse_taken(folder, files)
    written = []
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"{folder}: cannot be written to ({error.strerror}). Choose another --out.") from None


def start(
    files: Any, out: PathLike | None, reading: dict[str, Any], *, resilience: str | None, tune: bool
) -> tuple[Path, list[str], list[str]]:
    """Write the study. Gives its path, what was read as what, and what was decided."""
    sources = list(files) if isinstance(files, list | tuple) else [files]
    if not sources:
        raise InputError("Give a table of catches and indices, an assessment, or the name of a bundled study.")
    name = Path(sources[0]).stem if isinstance(sources[0], str | Path) else "study"
    bundled = bundled_studies().get(sources[0]) if len(sources) == 1 and isinstance(sources[0], str) else None
    paths = assessment_paths(sources)
    if bundled and not (paths or Path(sources[0]).is_file()):
        if used := [key for key, value in (reading | {"resilience": resilience}).items() if value]:
            raise InputError(f"--{used[0]} goes with a data file, and {name} is a bundled study. Leave it out.")
        _write_new(Path(out or name), _copy_of(bundled))
        return Path(out or name) / "study.toml", [], []
    if paths:
        refuse_reading_options(reading)
    name = name_of(paths) if paths else reading.get("stock") or name
    folder = Path(out or file_stem(name) or "study")
    starter: Starter
    if lacks_estimates(paths):
        starter = AgeStarter(paths[0], name)
    elif paths:
        starter = AssessmentStarter(paths, folder, name, resilience)
    else:
        data = data_section(sources, reading)
        starter = TableStarter(read(data), source_name(data), name, resilience)
    _refuse_taken(folder, starter.files(Fitted()))
    fitted = try_out(starter) if tune else Fitted()
    _write_new(folder, starter.files(fitted))
    return folder / "study.toml", starter.parts, [*starter.remarks, *starter.outcome(fitted)]


def init(
    files: PathLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame],
    *,
    out: PathLike | None = None,
    stock: str | None = None,
    sheet: str | None = None,
    year: str | None = None,
    catch: str | None = None,
    index: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    resilience: str | None = None,
    tune: bool = True,
) -> Path:
    """Write a tidy `data.csv` and a commented `study.toml` for some tables, and return the study's path.

    Given the folder of an assessment, or several, or a glob, writes a study whose truth is that. Given a bundled name,
    copies that study. `out` is by default a folder named after the first file, and
    nothing in it is overwritten. The other arguments settle what the tables leave open: the stock, the sheet,
    the columns, the decimal mark and the encoding.
    `resilience` is FishBase's class for the species, which sets the prior of r.
    Unless `tune` is false, the base case is fitted, and the main rule is tuned to the risk limit.
    """
    reading = {"stock": stock, "sheet": sheet, "year": year, "catch": catch, "index": index, "decimal": decimal}
    reading["encoding"] = encoding
    path, parts, remarks = start(files, out, reading, resilience=resilience, tune=tune)
    if parts:
        warn_of_parts(parts + remarks)
    return path
