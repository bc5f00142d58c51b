"""How kernels are compiled by Numba, and kept on disk for next time."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def source_digest(*folders: Path) -> str:
    """Changes with any Python file in or under the folders."""
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def compiled(function: Function) -> Function:
    """Compile a part of a kernel. Parts allocate nothing, so reference counting is left out."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    result: Function = numba.njit(error_model="numpy", forceinline=True, **options)(function)
    return result


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once what a wait is for."""

    def __init__(self, dispatchers: list[Callable[..., Any]], what: str) -> None:
        self.dispatchers, self.what, self.announced = dispatchers, what, False

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in self.dispatchers and not self.announced:
            self.announced = True
            logging.getLogger("mse").info("Compiling %s; it is kept for next time.", self.what)

    def on_end(self, _: Any) -> None:
        pass


def _cached(function: Callable[..., Any]) -> Callable[..., Any]:
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    dispatcher: Callable[..., Any]
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package folder nor the user's cache folder can be written
        logging.getLogger("mse").warning("No folder can hold compiled code. Set NUMBA_CACHE_DIR to one.")
        dispatcher = numba.njit(**options)(function)
    return dispatcher


def entries(make: Callable[[str], list[Callable[..., Any]]], folder: Path, what: str) -> list[Callable[..., Any]]:
    """The ways into the kernel in `folder`, compiled on first use.

    Numba checks only the date of an entry's own file, but keys its cache on a closure's contents. So `make` is
    given a digest of all the kernel's files to close over, and an edit to any of them is compiled anew.
    """
    dispatchers = [_cached(function) for function in make(source_digest(folder))]
    event.register("numba:compile", _Announcer(dispatchers, what))
    return dispatchers
