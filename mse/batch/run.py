"""A run: from a checked question to a finished cube."""

import hashlib
import logging
import uuid
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mse.assessment.reviews import cautions_of
from mse.batch.cluster import spread_over
from mse.batch.plan import batches, parameter_names
from mse.batch.work import Job, run_and_place
from mse.batch.workers import dismiss_workers, on_threads, spread
from mse.cube.layout import frame, layout_of
from mse.cube.stores import FEWER_REPLICATES, FileStore, MemoryStore, Store, check_memory, check_room
from mse.estimation.conditioning import condition_each
from mse.estimation.truth import Truth
from mse.loop.candidates import Candidate, make_ready
from mse.messages import InputError, warn_by_name
from mse.output.progress import progress
from mse.study.question import Question
from mse.study.user_rules import digest
from mse.version import __version__
from operating_models.compiling import source_digest

_FEW_REPLICATES = 5000


def condition_all(
    question: Question, *, best_only: bool = False, quiet: bool = False, jobs: int | None = None
) -> dict[str, Truth]:
    """Every operating model fitted to the data."""
    models, history, seed = {}, question.fishery.history, question.simulation.seed
    with progress("Conditioning", len(question.models), quiet=quiet) as advance:
        for name, fitted in condition_each(
            question.models, history, seed, question.source, best_only=best_only, jobs=jobs
        ):
            models[name] = fitted
            advance(1)
    return models


def candidates_of(question: Question) -> dict[str, Candidate]:
    """Every procedure, ready to manage."""
    return make_ready(question.procedures, question.fishery, question.source)


@dataclass
class Run:
    """A question with its conditioned operating models and its procedures, ready to simulate."""

    question: Question
    models: dict[str, Truth]
    candidates: dict[str, Candidate]
    deterministic: bool = False
    jobs: int | None = None
    cluster: Any = None
    """A Dask client, to run on in place of this machine."""

    @cached_property
    def job(self) -> Job:
        """What the workers are sent."""
        question = self.question
        parameters = parameter_names(question)
        return Job(
            self.candidates,
            question.fishery,
            layout_of(question, parameters),
            parameters,
            question.simulation.seed,
            self.deterministic,
        )

    @cached_property
    def cautions(self) -> dict[str, list[str]]:
        """Doubts about each operating model's fit."""
        return {name: cautions_of(truth) for name, truth in self.models.items()}

    @property
    def _suits_threads(self) -> bool:
        """Refits let other threads run. A rule of the user's own may not expect them."""
        refits = any(candidate.procedure.assessment for candidate in self.candidates.values())
        return refits and not self.question.written.rules

    def _frame(self, *, bare: bool = False) -> xr.Dataset:
        """The cube, before any batch is filled in. A `bare` one has no history and no cautions."""
        models, cautions = ({}, {}) if bare else (self.models, self.cautions)
        return frame(self.question, models, self.job.parameters, deterministic=self.deterministic, cautions=cautions)

    def _fingerprint(self) -> str:
        """Changes with anything that the results depend on. Where rules cannot be told apart, it is always new."""
        functions = self.question.written.rules
        own = [each.rule for each in self.question.procedures.values() if each.rule.label in functions]
        rules = digest([list(vars(rule).values()) for rule in own]) or uuid.uuid4().hex
        packages = [Path(__file__).parents[2] / name for name in ("mse", "operating_models", "harvest_rules")]
        settings = repr((__version__, np.__version__, self.question.stored(), self.deterministic, rules))
        return hashlib.sha256((settings + source_digest(*packages)).encode("utf-8")).hexdigest()

    def _fill(self, store: Store, *, quiet: bool = False) -> None:
        """Run the batches that a store lacks."""
        waiting = [batch for batch in batches(self.question) if batch.number not in store.done]
        if store.done:
            logging.getLogger("mse").info(
                "Carrying on: %d batches are done, and %d are left.", len(store.done), len(waiting)
            )
        models = list(self.models.values())
        tasks, sizes = [(models[batch.model], batch) for batch in waiting], [len(batch.replicates) for batch in waiting]
        work = partial(run_and_place, self.job, None if self.cluster else store.places)
        if self.cluster is not None:
            results = spread_over(self.cluster, work, tasks)
        elif self.jobs != 1 and len(tasks) > 1 and sum(sizes) <= _FEW_REPLICATES and self._suits_threads:
            results = on_threads(work, tasks, self.jobs)
        else:
            results = spread(work, tasks, sizes, self.jobs)
        with progress("Simulating", sum(sizes), quiet=quiet) as advance:
            for _, finished in results:
                store.add(finished)
                advance(len(finished.batch.replicates))

    def in_memory(self, *, quiet: bool = False) -> xr.Dataset:
        """The cube, without any file. A `quiet` run is one step of a search: it shows no progress, and is bare."""
        store = MemoryStore(self._frame(bare=quiet), self.job.layout)
        self._fill(store, quiet=quiet)
        return store.finish()

    def to_file(self, folder: Path) -> Path:
        """Write the cube in a working folder, carrying on from an earlier try at the same run. Gives its file."""
        with closing(FileStore(folder, self._frame(), self.job.layout, self._fingerprint())) as store:
            try:
                self._fill(store)
            except KeyboardInterrupt:
                logging.getLogger("mse").warning("Stopped. The same command carries on from here.")
                raise
        store.finish()
        dismiss_workers()
        return store.path


def check_size(question: Question, out: Path | None, remedy: str = FEWER_REPLICATES) -> None:
    """Refuse a study whose cube has no room in the folder, or in memory if there is none."""
    size = layout_of(question, parameter_names(question)).bytes
    if out is None:
        check_memory(size, remedy)
    else:
        check_room(size, out)


def warn_of_starts(question: Question) -> None:
    """Say which procedures start from a TAC that may mislead."""
    warn_by_name({name: question.start_doubts(procedure) for name, procedure in question.procedures.items()})


def prepare(
    question: Question, out: Path | None, *, deterministic: bool = False, jobs: int | None = None, cluster: Any = None
) -> Run:
    """Check all that can be checked, and condition the operating models. Nothing is written."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    question.require_models()
    check_size(question, out)
    candidates = candidates_of(question)
    ready = Run(
        question, condition_all(question, best_only=deterministic, jobs=jobs), candidates, deterministic, jobs, cluster
    )
    warn_by_name(ready.cautions)
    warn_of_starts(question)
    return ready
