"""Rebuild a report from a cube."""

from pathlib import Path

import xarray as xr

from mse.analysis.evaluation import Evaluation
from mse.cube.opening import open_cube, study_of
from mse.messages import InputError
from mse.output.folder import open_folder
from mse.reporting.pages import report_page
from mse.study.loading import PathLike


def report(cube: xr.Dataset | PathLike, *, out: PathLike | None = None) -> Path:
    """Write `report.html` for a cube, or for the file or folder of a stored one, and return its path.

    `out` is a folder: by default the one that holds the stored cube.
    """
    if isinstance(cube, xr.Dataset):
        if out is None:
            raise InputError("Say where the report goes, with out=.")
        page, folder = report_page(Evaluation(cube, study_of(cube))), Path(out)
    else:
        with open_cube(cube) as opened:
            page = report_page(Evaluation(opened, study_of(opened)))
        folder = Path(out or (cube if Path(cube).is_dir() else Path(cube).parent))
    with open_folder(folder, "report", ("report.html",)) as writing:
        writing.staged("report.html").write_bytes(page)
        writing.publish()
    return folder / "report.html"
