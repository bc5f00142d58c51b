"""An output folder that one command has to itself, where results replace earlier ones only when complete."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mse.messages import InputError, RunError, listing

_OWN = ".mse"


class Folder:
    """Files are written to `staged(name)`, and moved into the folder by `publish`."""

    def __init__(self, path: Path, command: str, names: tuple[str, ...]) -> None:
        self.path, self.names = path, names
        self.work = path / _OWN / command
        self._ledger = path / _OWN / f"{command}.json"
        self._refuse_strangers()
        self.work.mkdir(exist_ok=True)
        self._staged: dict[str, Path] = {}

    def _written(self, ledgers: str) -> set[str]:
        return {
            name for path in self._ledger.parent.glob(ledgers) for name in json.loads(path.read_text(encoding="utf-8"))
        }

    def _refuse_strangers(self) -> None:
        written = self._written("*.json")
        if strangers := [name for name in self.names if (self.path / name).exists() and name not in written]:
            raise InputError(
                f"{self.path}: {listing(strangers)} there did not come from this program. "
                "Move it, or choose another --out."
            )

    def staged(self, name: str, path: Path | None = None) -> Path:
        """Where to write a file until all are ready: `path`, if it has one already."""
        self._staged[name] = path or self.work / name
        return self._staged[name]

    def publish(self) -> None:
        """Move the staged files in, and remove any of this command's earlier files that were not made anew."""
        self._refuse_strangers()
        earlier = self._written(self._ledger.name) | (self._written("*.json") & set(self.names))
        self._enter([*earlier, *self._staged])
        # The first file staged moves last. For a run that is the cube, so a crash here resumes from it.
        for name in reversed(self._staged):
            self._staged[name].replace(self.path / name)
        for name in earlier - set(self._staged):
            (self.path / Path(name).name).unlink(missing_ok=True)
        self._enter(list(self._staged))
        shutil.rmtree(self.work)

    def _enter(self, names: list[str]) -> None:
        draft = self.work / self._ledger.name
        draft.write_text(json.dumps(sorted(set(names))), encoding="utf-8")
        draft.replace(self._ledger)


@contextmanager
def open_folder(path: Path, command: str, names: tuple[str, ...]) -> Iterator[Folder]:
    """Lock a folder for a command that may write the files `names`."""
    try:
        (path / _OWN).mkdir(parents=True, exist_ok=True)
        lock = FileLock(path / _OWN / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: another run is using this folder. Wait for it, or choose another --out.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be used as a folder for results ({error.strerror}). Choose another --out."
        ) from None
    with lock:
        try:
            yield Folder(path, command, names)
        except OSError as error:
            raise RunError(
                f"{path}: writing failed ({error.strerror or error}). Finished work is kept: free some space or close "
                "programs that have the results open, and run the same command again."
            ) from None
