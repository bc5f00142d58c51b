"""Spreads work over this machine's cores, through joblib."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from typing import Any, TypeVar

import cloudpickle

from mse.messages import InputError, RunError
from mse.version import __version__

Task = TypeVar("Task")
Result = TypeVar("Result")

WORTH_WORKERS_SECONDS = 6.0
"""Starting workers takes a second or two, so less work than this is done where it is."""
_MOST_THREADS = 4
_WAVE = 16
"""Tasks sent to each worker at a time, which bounds the memory of results that wait to be taken."""


_started = threading.Event()


def pack(work: Callable[[Task], Result]) -> bytes:
    """Work as bytes, so that users' rules travel alike to any kind of worker."""
    try:
        return bytes(cloudpickle.dumps(work))
    except Exception as error:
        raise InputError(
            f"A rule cannot be sent to the workers ({error}). Run with --jobs 1, or drop what it holds open."
        ) from None


def on_a_worker(version: str, work: bytes, number: int, task: bytes) -> tuple[int, Any]:
    """Unpack and do one task, and give its number and result."""
    if version != __version__:
        raise RunError(
            f"A worker has fishery-mse {__version__}, and this is {version}. Install one version everywhere."
        )
    try:
        function, argument = pickle.loads(work), pickle.loads(task)
    except Exception as error:
        raise RunError(
            f"A worker cannot load its work ({type(error).__name__}: {error}). Install the same packages on every "
            "worker, or keep what the rules import beside the rules file."
        ) from None
    return number, function(argument)


def _attend(parent: int) -> None:
    """Set up a worker process: leave Ctrl-C to the parent, and end if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number, and ends once it is idle
        threading.Thread(target=watch, daemon=True).start()


def _give_back_freed_memory() -> None:
    """Linux's C library keeps what the first tasks freed, though this process will now only wait."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _through_joblib(
    work: Callable[[Task], Result], tasks: Sequence[Task], first: int, workers: int
) -> Iterator[tuple[int, Result]]:
    """The tasks from `first` on, each with its number, from joblib's workers."""
    import joblib

    packed = pack(work)
    _give_back_freed_memory()
    with joblib.Parallel(n_jobs=workers, return_as="generator_unordered", batch_size=1) as parallel:
        for start in range(first, len(tasks), _WAVE * workers):
            wave = range(start, min(start + _WAVE * workers, len(tasks)))
            yield from parallel(
                joblib.delayed(on_a_worker)(__version__, packed, n, pickle.dumps(tasks[n])) for n in wave
            )


def dismiss_workers() -> None:
    """End the idle workers of this module's runs, which joblib keeps for reuse, to free their memory."""
    if _started.is_set():
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown()
        _started.clear()


def on_threads(work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int | None) -> Iterator[tuple[int, Result]]:
    """Each task's number and result, for work that is too brief for workers, and is done mostly in the kernel."""
    threads = ThreadPoolExecutor(min(jobs or os.cpu_count() or 1, _MOST_THREADS))
    try:
        yield from enumerate(threads.map(work, tasks))
    finally:
        threads.shutdown(cancel_futures=True)


def spread(
    work: Callable[[Task], Result], tasks: Sequence[Task], sizes: Sequence[int], jobs: int | None
) -> Iterator[tuple[int, Result]]:
    """Each task's number and result, in any order. Work begins here, and goes to workers if its pace shows they pay."""
    left = sum(sizes)
    paces: list[float] = []
    for number, task in enumerate(tasks):
        # The first task may include compiling, so the faster of the last two sets the pace.
        if jobs != 1 and 2 <= number < len(tasks) - 1 and min(paces[-2:]) * left > WORTH_WORKERS_SECONDS:
            import joblib

            if (workers := min(jobs or joblib.cpu_count(), len(tasks) - number)) > 1:
                _started.set()
                try:
                    with joblib.parallel_config("loky", initializer=_attend, initargs=(os.getpid(),)):
                        yield from _through_joblib(work, tasks, number, workers)
                except BrokenExecutor:
                    raise RunError(
                        "A worker process died, perhaps for lack of memory. "
                        "Run the same command again, with fewer --jobs."
                    ) from None
                return
        began = time.perf_counter()
        result = work(task)
        paces.append((time.perf_counter() - began) / sizes[number])
        left -= sizes[number]
        yield number, result
