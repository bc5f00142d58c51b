"""Finding and reading study files."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, TypeAlias

from mse.data.assessments.sources import is_assessment
from mse.data.text import decode, read_bytes
from mse.messages import InputError, listing, suggest
from mse.study.procedures import UserRules
from mse.study.question import Question, Written, build_question

PathLike: TypeAlias = str | os.PathLike[str]
ADOPTED = Path(__file__).with_name("adopted.toml")
"""Procedures that commissions have adopted, as tables to paste into a study."""
_MOST_STUDY_BYTES = 10_000_000


def bundled_studies() -> dict[str, Path]:
    """The file of each study that comes with the package, by name."""
    package = Path(__file__).parents[1]
    folder = package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_study(name: PathLike) -> Path:
    """The study file at a path, or in a folder, or bundled under a name."""
    path, bundled = Path(name), bundled_studies()
    for candidate in (path, path / "study.toml"):
        if os.path.isfile(candidate):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            return candidate
    if str(name) in bundled:
        return bundled[str(name)]
    if is_assessment(path):
        raise InputError(f"{name}: this is an assessment. It becomes a study with: mse init {name}")
    raise InputError(
        f"{name}: there is no such study file, and no bundled study of that name. {suggest(name, bundled)}"
    )


def study_here() -> str:
    """The study.toml of the working folder, or else of the one folder in it that has one."""
    found = sorted(Path().glob("study.toml")) or sorted(Path().glob("*/study.toml"))
    if len(found) != 1:
        there = f"There are several here: {listing(found)}" if found else "There is no study.toml here"
        raise InputError(f"{there}. Name a study file, or a bundled study such as sole.")
    return str(found[0])


def _explain(error: Exception, text: str) -> str:
    at = re.search(r"line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[min(int(at[1]), len(lines)) - 1].strip()[:200] if at else ""
    if "\\" in line:
        return (
            f"a backslash in double quotes is an escape ({error}). Write paths with /:\n  {line.replace(chr(92), '/')}"
        )
    remedy = "A table of data becomes a study with: mse init FILE" if at and at[1] == "1" else "Correct that line."
    return f"this is not valid TOML: {error}. {remedy}" + (f"\n  {line}" if line else "")


def parse(path: Path) -> dict[str, Any]:
    """The keys of a study file, in any encoding that an editor saves."""
    content = read_bytes(path)
    if len(content) > _MOST_STUDY_BYTES or content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: this is not a study file. A table of data becomes a study with: mse init FILE")
    text = decode(content, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {_explain(error, text)}") from None


def read_study(name: PathLike, rules: UserRules) -> Question:
    """The study in a file, or bundled under a name."""
    path = find_study(name)
    named_by_path = path.parts[: len(Path(name).parts)] == Path(name).parts
    try:
        return build_question(
            Written(parse(path), str(path) if named_by_path else path.name, path.parent.resolve(), rules)
        )
    except RecursionError:
        raise InputError(f"{path}: its tables are nested too deeply to be a study. Check the file.") from None
