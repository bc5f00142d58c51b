"""A file for HDF5 to write to, whose changes wait in memory. HDF5 crashes if a write fails, and here none can."""

import io
import os
from pathlib import Path
from typing import Any

_PAGE = 4096


class Draft(io.RawIOBase):
    """Reads as the file at `path` does, if there is one. Only pages that are written take memory."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0
        self._size = self._stored = path.stat().st_size if path.exists() else 0
        self._pages: dict[int, bytearray] = {}

    def _page(self, number: int) -> bytearray:
        if number not in self._pages:
            content = b""
            if number * _PAGE < self._stored:
                with self._path.open("rb") as file:
                    file.seek(number * _PAGE)
                    content = file.read(min(_PAGE, self._stored - number * _PAGE))
            self._pages[number] = bytearray(content.ljust(_PAGE, b"\0"))
        return self._pages[number]

    def _next(self, length: int) -> list[memoryview]:
        """The stretches of pages that hold the next bytes, which are then passed."""
        stretches, stop = [], self._position + length
        while self._position < stop:
            number, start = divmod(self._position, _PAGE)
            stretches.append(memoryview(self._page(number))[start : start + stop - self._position])
            self._position += len(stretches[-1])
        return stretches

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        content = b"".join(self._next(max(min(len(target), self._size - self._position), 0)))
        target[: len(content)] = content
        return len(content)

    def write(self, buffer: Any) -> int:
        content, done = bytes(buffer), 0
        for stretch in self._next(len(content)):
            stretch[:] = content[done : done + len(stretch)]
            done += len(stretch)
        self._size = max(self._size, self._position)
        return done

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        self._stored = min(self._stored, self._size)
        return self._size

    def close(self) -> None:
        """Stay open: each library that is handed the draft closes it when done."""

    def save(self) -> None:
        """Make the changes on the disk."""
        with self._path.open("r+b" if self._path.exists() else "wb") as file:
            file.truncate(self._size)
            for number, page in sorted(self._pages.items()):
                file.seek(number * _PAGE)
                file.write(page[: max(self._size - number * _PAGE, 0)])
