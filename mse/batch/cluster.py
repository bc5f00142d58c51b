"""Spreads work over an existing Dask cluster, through joblib. Workers need the package, and no shared files."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from mse.batch.workers import Result, Task, through_joblib
from mse.messages import InputError, RunError, listing
from mse.version import __version__

CONNECT_SECONDS, WORKER_SECONDS = 10.0, 120.0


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


def spread_over(client: Any, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
    """Each task's number and result, in any order. Dask repeats the tasks of a worker that dies."""
    from concurrent.futures import CancelledError

    import joblib
    from distributed import KilledWorker

    try:
        with joblib.parallel_config("dask", client=client, wait_for_workers_timeout=WORKER_SECONDS):
            yield from through_joblib(work, tasks, 0, max(sum(client.nthreads().values()), 2))
    except (KilledWorker, CancelledError, OSError) as error:
        raise RunError(
            f"The cluster could not finish ({type(error).__name__}: {error}). Run the same command again to carry on."
        ) from None
