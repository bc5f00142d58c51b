"""Spreads work over an existing Dask cluster. Workers need the package, and no shared files."""

import logging
import pickle
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from mse.batch.workers import Result, Task, on_a_worker, pack
from mse.messages import InputError, RunError, listing
from mse.version import __version__

CONNECT_SECONDS, WORKER_SECONDS = 10.0, 120.0
_POLL_SECONDS = 2.0
_AHEAD = 2
"""Tasks sent for each thread at a time, which bounds the memory of results that wait to be taken."""
_CARRY_ON = "Finished batches are kept: run the same command again to carry on."


def _check_versions(client: Any, address: str) -> None:
    def installed() -> str:  # a local function travels whole, so it runs even where the package is missing
        import importlib

        try:
            return f"fishery-mse {importlib.import_module('mse').__version__}"
        except (ImportError, AttributeError):
            return "no fishery-mse"

    others = {worker: found for worker, found in client.run(installed).items() if found != f"fishery-mse {__version__}"}
    if others:
        found = listing((f"{worker} has {version}" for worker, version in others.items()), 3)
        raise InputError(
            f"--scheduler {address}: this is fishery-mse {__version__}, but {found}. "
            "Install the same version on every worker."
        )


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at an address, once it has workers that can do the work; None for no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "fishery-mse[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). Check that it is running, "
            "and that the address is the one it printed, such as tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("mse").info("Waiting for a worker to join the cluster.")
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise RunError(f"--scheduler {address}: the cluster has no workers. Start some, and run again.") from None
        _check_versions(client, address)
        yield client


def _finished(client: Any, waiting: set[Any]) -> set[Any]:
    """Those of some futures that end next. A cluster that has lost all its workers is not awaited for ever."""
    from distributed import wait

    last_seen = time.monotonic()
    while not (done := {future for future in waiting if future.done()}):
        with suppress(TimeoutError):
            wait(waiting, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
        if client.status != "running":
            raise RunError(f"The cluster's scheduler is gone. {_CARRY_ON}")
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() > last_seen + WORKER_SECONDS:
            raise RunError(f"The cluster's workers all died, and none came in their place. {_CARRY_ON}")
    return done


def spread_over(client: Any, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
    """Each task's number and result, in any order. Dask repeats the tasks of a worker that dies."""
    from distributed import KilledWorker

    waiting: set[Any] = set()
    unsent, packed = iter(enumerate(tasks)), pack(work)
    try:
        shared = client.submit(bytes, packed, pure=False)  # sent once; unlike scattered data, it outlives a worker
        while True:
            room = _AHEAD * max(sum(client.nthreads().values()), 1) - len(waiting)
            for number, task in islice(unsent, max(room, 0)):
                waiting.add(client.submit(on_a_worker, __version__, shared, number, pickle.dumps(task), pure=False))
            if not waiting:
                return
            done = _finished(client, waiting)
            waiting -= done
            for future in sorted(done, key=lambda each: each.status != "finished"):  # keep what can be kept
                yield future.result()
    except KilledWorker:
        raise RunError(
            "Workers died each time that they tried one batch, and Dask gave up. They may lack memory, or a rule may "
            f"end its process: see their logs. {_CARRY_ON}"
        ) from None
    except (InputError, RunError):
        raise
    except (Exception, CancelledError) as error:
        raise RunError(f"The cluster could not finish ({type(error).__name__}: {error}). {_CARRY_ON}") from None
