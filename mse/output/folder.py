"""An output folder that one command has to itself, where results replace earlier ones only when complete."""

import errno
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from mse.messages import InputError, RunError, listing
from mse.output.replacing import move

_OWN, _ADDED = ".mse", "added.json"


class Folder:
    """Files are written to `staged(name)`, and moved into the folder by `publish`."""

    def __init__(self, path: Path, command: str, names: tuple[str, ...]) -> None:
        self.path, self.names = path, names
        self.work = path / _OWN / command
        self._ledger = path / _OWN / f"{command}.json"
        self._aside = path / _OWN / "earlier"
        if self._aside.exists():
            self._put_back()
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
        """Replace this command's earlier files by the staged ones: all of them, or none."""
        self._refuse_strangers()
        earlier = self._written(self._ledger.name) | (self._written("*.json") & set(self.names))
        self._enter([*earlier, *self._staged])
        present = [name for name in sorted({Path(name).name for name in earlier}) if (self.path / name).exists()]
        self._aside.mkdir()
        try:
            (self._aside / _ADDED).write_text(json.dumps(sorted(set(self._staged) - set(present))), encoding="utf-8")
            # All the old files leave before any new one comes, so not even a crash can mix them.
            for name in present:
                if (self.path / name).is_dir():
                    raise IsADirectoryError(errno.EISDIR, "a folder is in its place", str(self.path / name))
                move(self.path / name, self._aside / name)
            # The first file staged moves last. For a run that is the cube, so a failure here resumes from it.
            for name in reversed(self._staged):
                move(self._staged[name], self.path / name)
        except BaseException:
            self._put_back()
            raise
        shutil.rmtree(self.work / self._aside.name, ignore_errors=True)
        move(self._aside, self.work / self._aside.name)
        self._enter(list(self._staged))
        shutil.rmtree(self.work, ignore_errors=True)

    def _put_back(self) -> None:
        """Undo a replacement that did not finish, whether in this process or in one that was killed."""
        added = self._aside / _ADDED
        with suppress(FileNotFoundError, ValueError):
            for name in json.loads(added.read_text(encoding="utf-8")):
                (self.path / Path(name).name).unlink(missing_ok=True)
        added.unlink(missing_ok=True)
        for file in self._aside.iterdir():
            move(file, self.path / file.name)
        self._aside.rmdir()

    def _enter(self, names: list[str]) -> None:
        draft = self.work / self._ledger.name
        draft.write_text(json.dumps(sorted(set(names))), encoding="utf-8")
        move(draft, self._ledger)


@contextmanager
def open_folder(path: Path, command: str, names: tuple[str, ...]) -> Iterator[Folder]:
    """Lock a folder for a command that may write the files `names`."""
    try:
        (path / _OWN).mkdir(parents=True, exist_ok=True)
        lock = FileLock(path / _OWN / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: another run is using this folder. Wait for it, or choose another --out.") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise RunError(f"{path}: the disk is full. Free some space, and run the same command again.") from None
        raise InputError(
            f"{path}: cannot be used as a folder for results ({error.strerror}). Choose another --out."
        ) from None
    with lock:
        try:
            yield Folder(path, command, names)
        except OSError as error:
            files = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
            place = next((file for file in files if _OWN not in file.parts), path)
            raise RunError(
                f"{place}: writing failed ({error.strerror or error}). Earlier results and finished work are kept: "
                "free some space or close programs that have the results open, and run the same command again."
            ) from None
