"""Where a run's batches go: into memory, or straight into a NetCDF file that survives a crash."""

import json
import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from mse.cube.checksums import GROUP, Span, seal, span_of
from mse.cube.draft import Draft
from mse.cube.layout import Layout
from mse.cube.parts import Finished, Places
from mse.messages import InputError
from mse.output.replacing import move

_MOST_IN_MEMORY = 4e9
_SECONDS_BETWEEN_CHECKPOINTS = 1.0
FEWER_REPLICATES = "Use fewer --replicates."


def check_memory(size: int, remedy: str) -> None:
    """Refuse a cube that is too large to hold in memory."""
    most = _MOST_IN_MEMORY
    if sys.platform != "win32":
        import resource

        if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            most = min(most, allowed / 3)  # the libraries and the statistics need the rest
    if size > most:
        raise InputError(f"The results need {size / 1e9:,.1f} GB, too much to hold in memory. {remedy}")


def check_room(size: int, folder: Path) -> None:
    """Refuse a cube that cannot fit in the folder."""
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    # A run that is being resumed already holds some of the space that it needs.
    partial = [path.stat() for path in folder.glob(".mse/run/*.nc")]
    free = shutil.disk_usage(existing).free + sum(getattr(s, "st_blocks", s.st_size // 512) * 512 for s in partial)
    if size * 1.02 + 2e7 > free:
        raise InputError(
            f"{folder}: the cube needs {size / 1e9:,.2f} GB, and the disk has {free / 1e9:,.2f} GB free. "
            "Use fewer --replicates, or an --out on another disk."
        )


class Store:
    """Takes finished batches in any order."""

    def __init__(self) -> None:
        self.done: dict[int, dict[str, str]] = {}
        """The failures of each finished batch, by its number."""
        self.places: Places | None = None
        """Where processes on this machine can write batches themselves."""

    def add(self, finished: Finished) -> None:
        """Keep a batch."""
        self.done[finished.batch.number] = finished.failures

    def failures(self) -> str:
        """Each failed procedure's failure in its earliest batch, as JSON."""
        first: dict[str, str] = {}
        for number in sorted(self.done):
            first |= {name: cause for name, cause in self.done[number].items() if name not in first}
        return json.dumps(first)


class MemoryStore(Store):
    """A cube in memory."""

    def __init__(self, frame: xr.Dataset, layout: Layout) -> None:
        super().__init__()
        check_memory(layout.bytes, FEWER_REPLICATES)
        self._frame, self._layout = frame, layout
        self._arrays = {name: np.empty(layout.shape(name), each.dtype) for name, each in layout.variables.items()}

    def add(self, finished: Finished) -> None:
        rows = slice(finished.batch.replicates.start, finished.batch.replicates.stop)
        for name, parts in finished.arrays.items():
            whole = self._arrays[name][finished.batch.model]
            for target, part in zip(
                whole if "procedure" in self._layout.variables[name].dims else [whole], parts, strict=True
            ):
                target[rows] = part
        super().add(finished)

    def finish(self) -> xr.Dataset:
        """The whole cube."""
        filled = {
            name: (v.dims, self._arrays[name], v.attributes(self._layout.units))
            for name, v in self._layout.variables.items()
        }
        return self._frame.assign(filled).assign_attrs(failures=self.failures())


@dataclass(frozen=True)
class _Plan:
    """Where things lie in a file."""

    spans: dict[str, Span]
    checksums: dict[str, int]
    end: int


class FileStore(Store):
    """A NetCDF file laid out in advance, and a journal of the batches that are safely in it.

    Batches are written as plain bytes at known offsets. HDF5 takes no part in that, so no crash can damage
    the file's structure. The journal begins with a fingerprint of the run, and is trusted only if it matches.
    """

    def __init__(self, folder: Path, frame: xr.Dataset, layout: Layout, fingerprint: str) -> None:
        super().__init__()
        # Named for the run, so that a worker which outlives a killed run cannot write into another's file.
        path = folder / f"{fingerprint[:16]}.nc"
        self.path, self._journal_path = path, path.with_name("journal")
        self._fingerprint = fingerprint
        if not self._resume():
            for leftover in (self._journal_path, *folder.glob("*.nc")):
                leftover.unlink(missing_ok=True)
            self._plan = self._lay_out(frame, layout)
        self.places = Places(
            path.resolve(), {name: span[0] for name, span in self._plan.spans.items()}, frame.sizes["replicate"]
        )
        self._file = path.open("r+b", buffering=0)
        self._keeper = ThreadPoolExecutor(1)  # so that the run need not wait for the disk
        self._begin_checkpoint()
        self._latest_checkpoint.result()

    def _resume(self) -> bool:
        try:
            journal = json.loads(self._journal_path.read_text(encoding="utf-8"))
            if journal["fingerprint"] != self._fingerprint or self.path.stat().st_size < journal["plan"]["end"]:
                return False
        except (OSError, ValueError, KeyError):
            return False
        self._plan = _Plan(**journal["plan"])
        self.done = {int(number): failures for number, failures in journal["done"].items()}
        return True

    def _lay_out(self, frame: xr.Dataset, layout: Layout) -> _Plan:
        import h5netcdf
        import h5py

        draft = Draft(self.path)
        # to_netcdf would ask any Dask client for a lock, which a draft has no use for.
        with h5netcdf.File(draft, "w", decode_vlen_strings=True) as file:
            frame.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w", lock=False))
        with h5netcdf.File(draft, "r+") as file:
            group = file.create_group(GROUP)
            for name, variable in layout.variables.items():
                file.create_variable(name, variable.dims, variable.dtype, fill_time="never").attrs.update(
                    variable.attributes(layout.units)
                )
                group.create_variable(name, (), "<u4")
        with h5py.File(draft, "r+") as file:
            for name in layout.variables:
                file[name][tuple(size - 1 for size in layout.shape(name))] = 0  # so HDF5 sets the space aside
                file[GROUP][name][()] = 0
            spans = {name: span for name in layout.variables if (span := span_of(file[name]))}
            checksums = {name: int(file[GROUP][name].id.get_offset()) for name in spans}
        draft.save()
        return _Plan(spans, checksums, self.path.stat().st_size)

    def add(self, finished: Finished) -> None:
        if self.places and finished.arrays:
            self.places.write(finished)
        super().add(finished)
        if self._latest_checkpoint.done() and time.monotonic() > self._next_checkpoint:
            self._latest_checkpoint.result()  # raises if the disk was full
            self._begin_checkpoint()

    def _begin_checkpoint(self) -> None:
        self._latest_checkpoint = self._keeper.submit(self._checkpoint, dict(self.done))
        self._next_checkpoint = time.monotonic() + _SECONDS_BETWEEN_CHECKPOINTS

    def _checkpoint(self, done: dict[int, dict[str, str]]) -> None:
        os.fsync(self._file.fileno())  # the journal must never be ahead of the data
        entries = {"plan": asdict(self._plan), "done": done}
        draft = self._journal_path.with_suffix(".draft")
        draft.write_text(json.dumps({"fingerprint": self._fingerprint, **entries}), encoding="utf-8")
        move(draft, self._journal_path)

    def close(self) -> None:
        """Enter all finished batches in the journal, and close the file."""
        with self._file, self._keeper:
            self._latest_checkpoint.result()
            self._checkpoint(self.done)

    def finish(self) -> None:
        """Complete the closed file."""
        plan = self._plan
        if (failures := self.failures()) != "{}":
            import h5netcdf

            draft = Draft(self.path)
            draft.truncate(plan.end)
            with h5netcdf.File(draft, "r+") as file:
                file.attrs["failures"] = failures
            self._journal_path.unlink()  # the file's structure changes, so it cannot be resumed meanwhile
            draft.save()
            plan = replace(plan, end=self.path.stat().st_size)
        seal(self.path, plan.end, plan.spans, plan.checksums)
