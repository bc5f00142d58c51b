"""Arguments and flags that several commands share."""

import re
from pathlib import Path
from typing import Annotated

import typer

from mse.messages import InputError

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a bundled name such as sole.")]
ProcedureName = Annotated[str, typer.Argument(metavar="PROCEDURE", help="Its name in the study.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for results. [default: results/STUDY]")]
Replicates = Annotated[int | None, typer.Option(metavar="N", min=1, help="In place of the study's number.")]
Seed = Annotated[int | None, typer.Option(metavar="S", min=0, help="In place of the study's seed.")]
Jobs = Annotated[int | None, typer.Option(metavar="J", min=1, help="The most worker processes. [default: one a core]")]
Deterministic = Annotated[bool, typer.Option("--deterministic", help="One replicate, best fit, no noise.")]
Rules = Annotated[Path | None, typer.Option(metavar="FILE.py", help="A Python file with rules of your own.")]

Stock = Annotated[str | None, typer.Option(metavar="NAME", help="Which stock, where a table holds several.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook.")]
YearColumn = Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of years.")]
CatchColumn = Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="The column of managed catch.")]
IndexColumns = Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="An index column; repeat for more.")]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: a point or a comma.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text that is not UTF-8, such as cp1250.")]


def results_folder(out: Path | None, study: str) -> Path:
    """results/NAME, where a study called study.toml, a cube, a Report.sso or a glob goes by the name of its folder."""
    path = Path(study).resolve()
    by_folder = path.name in ("study.toml", "cube.nc") or re.search(r"(?i)^report\.sso|[*?]", path.name)
    name = path.parent.name if by_folder else path.stem
    return out or Path("results") / (name.strip(". ") or "study")


def parse_target(text: str) -> dict[str, float]:
    """STATISTIC=VALUE."""
    name, _, value = text.partition("=")
    try:
        return {name.strip(): float(value)}
    except ValueError:
        raise InputError(f"--target {text}: write a statistic and a number, such as risk3=0.05.") from None


def _values(text: str) -> list[float]:
    if ":" not in text:
        return [float(part) for part in text.split(",")]
    first, last, count = map(float, (*text.split(":"), "9")[:3])
    if not (count.is_integer() and 2 <= count <= 10_000 and text.count(":") < 3):
        raise ValueError
    return [float(f"{(first * (count - 1 - i) + last * i) / (count - 1):.6g}") for i in range(int(count))]


def parse_settings(texts: list[str]) -> dict[str, list[float]]:
    """Each of KEY=FROM:TO:COUNT or KEY=A,B,C. Whole numbers stay whole, as years must."""
    settings: dict[str, list[float]] = {}
    for text in texts:
        key, _, values = text.partition("=")
        try:
            if key.strip() in settings:
                raise ValueError
            settings[key.strip()] = [int(value) if value.is_integer() else value for value in _values(values)]
        except ValueError:
            raise InputError(f"--vary {text}: write each key once, as KEY=FROM:TO:COUNT or KEY=A,B,C.") from None
    return settings
