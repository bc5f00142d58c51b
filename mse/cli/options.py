"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a bundled name such as sole.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for results. [default: results/STUDY]")]
Replicates = Annotated[int | None, typer.Option(metavar="N", min=1, help="In place of the study's number.")]
Seed = Annotated[int | None, typer.Option(metavar="S", min=0, help="In place of the study's seed.")]
Jobs = Annotated[int | None, typer.Option(metavar="J", min=1, help="The most worker processes. [default: one a core]")]
Rules = Annotated[Path | None, typer.Option(metavar="FILE.py", help="A Python file with rules of your own.")]

Stock = Annotated[str | None, typer.Option(metavar="NAME", help="Which stock, where a table holds several.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook.")]
YearColumn = Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of years.")]
CatchColumn = Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of managed catch.")]
IndexColumns = Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="An index column; repeat for more.")]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: a point or a comma.")]


def results_folder(out: Path | None, study: str) -> Path:
    """results/NAME, where a study called study.toml, or a cube, goes by the name of its folder."""
    path = Path(study).resolve()
    name = path.parent.name if path.name in ("study.toml", "cube.nc") else path.stem
    return out or Path("results") / (name.strip(". ") or "study")
