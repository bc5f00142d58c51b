"""Runs batches: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import os
import pickle
import signal
import threading
import time
from collections.abc import Iterable, Iterator, Sequence

import cloudpickle

from mse.batch.plan import Batch
from mse.batch.work import Finished, Job, run_batch
from mse.estimation.conditioning import Conditioned
from mse.messages import InputError, RunError
from mse.version import __version__

WORTH_WORKERS_SECONDS = 6.0
"""Starting workers takes a second or two, so less work than this is done where it is."""
_WAVE = 12
"""Batches sent to each worker at a time, which bounds the memory of results that wait to be written."""


def _remote(version: str, job: bytes, conditioned: bytes, batch: Batch) -> Finished:
    if version != __version__:
        raise RunError(
            f"A worker has fishery-mse {__version__}, and this is {version}. Install one version everywhere."
        )
    return run_batch(pickle.loads(job), pickle.loads(conditioned), batch)


def _attend(parent: int) -> None:
    """Set up a worker process: leave Ctrl-C to the parent, and end if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number, and ends once it is idle
        threading.Thread(target=watch, daemon=True).start()


def _through_joblib(
    job: Job, models: Sequence[Conditioned], batches: Iterable[Batch], workers: int
) -> Iterator[Finished]:
    import joblib

    try:
        packed_job = cloudpickle.dumps(job)  # as bytes, so that users' rules travel alike on every backend
    except Exception as error:
        raise InputError(
            f"A rule cannot be sent to the workers ({error}). Run with --jobs 1, or drop what it holds open."
        ) from None
    remaining = iter(batches)
    with joblib.Parallel(n_jobs=workers, return_as="generator_unordered", batch_size=1) as parallel:
        while wave := list(itertools.islice(remaining, _WAVE * workers)):
            packed = {model: pickle.dumps(models[model]) for model in {batch.model for batch in wave}}
            yield from parallel(joblib.delayed(_remote)(__version__, packed_job, packed[b.model], b) for b in wave)


def run_locally(
    job: Job, models: Sequence[Conditioned], batches: Sequence[Batch], jobs: int | None
) -> Iterator[Finished]:
    """Begin here, and hand over to `jobs` workers once the pace shows that they will pay."""
    left = sum(len(batch.replicates) for batch in batches)
    paces: list[float] = []
    for done, batch in enumerate(batches):
        # The first batch may include compiling, so the faster of the last two sets the pace.
        if jobs != 1 and 2 <= done < len(batches) - 1 and min(paces[-2:]) * left > WORTH_WORKERS_SECONDS:
            import joblib

            if (workers := min(jobs or joblib.cpu_count(), len(batches) - done)) > 1:
                with joblib.parallel_config("loky", initializer=_attend, initargs=(os.getpid(),)):
                    yield from _guarded(_through_joblib(job, models, batches[done:], workers))
                return
        began = time.perf_counter()
        finished = run_batch(job, models[batch.model], batch)
        paces.append((time.perf_counter() - began) / len(batch.replicates))
        left -= len(batch.replicates)
        yield finished


def _guarded(results: Iterator[Finished]) -> Iterator[Finished]:
    from concurrent.futures import BrokenExecutor

    try:
        yield from results
    except BrokenExecutor:
        raise RunError(
            "A worker process died, perhaps for lack of memory. Run the same command again, with fewer --jobs."
        ) from None
