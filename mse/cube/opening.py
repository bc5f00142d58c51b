"""Opening stored cubes."""

import functools
import json
from pathlib import Path

import xarray as xr

from mse.cube.checksums import changed_arrays, structure_is_sound
from mse.cube.layout import FORMAT, IN_EVERY_CUBE
from mse.messages import InputError, listing, warn
from mse.study.loading import PathLike
from mse.study.question import Question, from_stored

_LOADED_WHOLE = 100e6


def check_format(cube: xr.Dataset, name: object = "the Dataset") -> None:
    """Refuse what is not a cube that this version can read."""
    version = cube.attrs.get("format_version")
    if version is not None and str(version) != str(FORMAT):
        raise InputError(
            f"{name}: it has cube format {version}, from fishery-mse {cube.attrs.get('package_version', '?')}, "
            f"and this version reads format {FORMAT}. Upgrade fishery-mse."
        )
    if version is None or "study" not in cube.attrs or not set(IN_EVERY_CUBE) <= set(cube.variables):
        raise InputError(f"{name}: this is not a whole cube of results. Use the cube.nc that mse run wrote.")


def open_just_written(file: Path) -> xr.Dataset:
    """A cube whose checksums were made a moment ago, and so are not checked."""
    cube = xr.open_dataset(file, engine="h5netcdf", cache=False, decode_times=False, decode_timedelta=False)
    try:
        check_format(cube, file)
    except InputError:
        cube.close()
        raise
    if cube.nbytes < _LOADED_WHOLE:
        with cube:  # a file left open could not be replaced on Windows
            cube.load()
    return cube


def open_cube(path: PathLike) -> xr.Dataset:
    """A stored cube, from its file or folder. One over 100 MB is read from the disk as it is used.

    A cube that does not match its checksums is refused.
    """
    file = Path(path) / "cube.nc" if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"{file}: there is no such file. Give the folder that mse run wrote to, or its cube.nc.")
    remedy = "Restore it from a copy, or run the study again."
    try:
        if not structure_is_sound(file):
            raise InputError(f"{file}: the cube is damaged. {remedy}")
        if changed := changed_arrays(file):
            raise InputError(
                f"{file}: the cube is damaged: its checksum does not match {listing(changed, 4)}. {remedy}"
            )
        return open_just_written(file)
    except (InputError, MemoryError):
        raise
    except PermissionError:
        raise InputError(f"{file}: it may not be read. Close other programs that use it.") from None
    except Exception:  # HDF5 has many ways to report bytes that make no sense
        raise InputError(f"{file}: this is not a NetCDF file, or it is damaged. {remedy}") from None


@functools.lru_cache(maxsize=4)
def _restore(stored: str) -> Question:
    return from_stored(stored, "the cube's study", {})


def question_in(cube: xr.Dataset) -> Question:
    """The study that made a cube."""
    check_format(cube)
    question = _restore(cube.attrs["study"])
    if question.objectives.impossible_limit:
        warn(f"The cube's objectives.limit: {question.objectives.impossible_limit}. Judge it again with another.")
    return question


def failures_of(cube: xr.Dataset) -> dict[str, str]:
    """Why each failed procedure failed."""
    return dict(json.loads(cube.attrs["failures"]))
