"""Rebuild a report from a cube."""

from pathlib import Path

import xarray as xr

from mse.analysis.evaluation import Evaluation
from mse.cube.opening import open_cube, question_in
from mse.messages import InputError
from mse.reporting.files import write_report
from mse.reporting.pages.report import report_page
from mse.study.loading import PathLike


def _page(cube: xr.Dataset) -> bytes:
    question = question_in(cube)
    return report_page(Evaluation(cube, question.criteria), question.outline)


def report(cube: xr.Dataset | PathLike, *, out: PathLike | None = None) -> Path:
    """Write `report.html` for a cube, or for the file or folder of a stored one, and return its path.

    `out` is a folder: by default the one that holds the stored cube.
    """
    if isinstance(cube, xr.Dataset):
        if out is None:
            raise InputError("Say where the report goes, with out=.")
        return write_report(_page(cube), Path(out))
    with open_cube(cube) as opened:
        page = _page(opened)
    beside = Path(cube) if Path(cube).is_dir() else Path(cube).parent
    return write_report(page, Path(out or beside))
