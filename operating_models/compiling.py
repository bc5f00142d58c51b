"""How kernels are compiled by Numba, and kept on disk for next time."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core import event
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])


def source_digest(*folders: Path) -> str:
    """Changes with any Python file in or under the folders."""
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def compiled(function: Function) -> Function:
    """Compile a part of a kernel. Parts allocate nothing, so reference counting is left out."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    if hasattr(CPUDispatcher.targetdescr.options, "_nrt"):  # the option is private, so a later Numba may lack it
        options["_nrt"] = False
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


def _guard_cache(dispatcher: Any) -> None:
    """Have one process at a time use a dispatcher's cache, and go on if that cannot be read or written."""
    unguarded, folder = dispatcher.compile, Path(dispatcher.stats.cache_path)

    def attempt(signature: Any) -> Any:
        try:
            return unguarded(signature)
        except OSError:
            if signature not in dispatcher.overloads:
                raise
            return unguarded(signature)  # it was compiled, and only saving it failed

    def guarded(signature: Any) -> Any:
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # some network disks have no locks
                held.enter_context(FileLock(folder / "compiling.lock").acquire(poll_interval=0.005))
            try:
                return attempt(signature)
            except NumbaError:
                raise
            except Exception:  # unpickling a damaged file can raise anything
                for file in folder.glob(f"*.{dispatcher.__name__}-*.nb[ic]"):
                    file.unlink(missing_ok=True)
                return attempt(signature)

    dispatcher.compile = guarded


def _cached(function: Callable[..., Any]) -> Callable[..., Any]:
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    dispatcher: Callable[..., Any]
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
        _guard_cache(dispatcher)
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
