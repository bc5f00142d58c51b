"""The work of one batch."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.cube.layout import Layout
from mse.cube.parts import Batch, Finished, Places
from mse.estimation.streams import Streams
from mse.estimation.truth import Truth
from mse.loop.candidates import Candidate
from mse.loop.manager import RuleError
from mse.loop.simulation import simulate
from mse.loop.trajectories import Trajectories
from mse.study.parts import Fishery
from operating_models.settings import Array
from operating_models.world import Future


@dataclass(frozen=True)
class Job:
    """What every batch of a run has in common."""

    candidates: dict[str, Candidate]
    fishery: Fishery
    layout: Layout
    parameters: list[str]
    seed: int
    deterministic: bool


def _truth(future: Future, parameters: list[str], count: int) -> dict[str, Array]:
    unfished, values = future.unfished_biomass(), future.past.values
    closed = unfished if future.only_managed else future.closed_biomass()
    by_year, never_fished = future.points, future.never_fished_biomass()
    return {
        "unfished_biomass": unfished[:-1],
        "final_unfished_biomass": unfished[-1],
        "never_fished_biomass": never_fished[:-1],
        "final_never_fished_biomass": never_fished[-1],
        "closed_biomass": closed[:-1],
        "final_closed_biomass": closed[-1],
        "K": future.stock.virgin_biomass,
        "current_K": by_year.K,
        "b_msy": by_year.b_msy,
        "f_msy": by_year.f_msy,
        "msy": by_year.msy,
        "true_parameter": np.array([values.get(name, np.full(count, np.nan)) for name in parameters]),
    }


def _replicates_first(parts: list[NDArray[Any]], count: int) -> list[NDArray[Any]]:
    """Views in the cube's order, so that the one copy is made where they are stored."""
    return [np.broadcast_to(np.moveaxis(part, -1, 0), (count, *part.shape[:-1])) for part in parts]


def run_batch(job: Job, truth: Truth, batch: Batch) -> Finished:
    """Run every procedure on a batch. One whose rule fails is left blank, and the others go on."""
    streams = Streams(job.seed, batch.replicates, len(job.fishery.years), job.deterministic)
    by_age = bool(job.layout.ages) or any(each.procedure.works_by_age for each in job.candidates.values())
    future = Future(truth.model, truth.history, truth.past(streams), job.fishery.years, streams, by_age=by_age)
    count = len(batch.replicates)
    results, failures = [], {}
    for name, candidate in job.candidates.items():
        kept = Trajectories(job.layout.blank(count), job.parameters, future, job.layout.fleets, job.layout.ages)
        try:
            simulate(future, job.fishery, candidate, streams, kept)
        except RuleError as error:
            failures[name], kept.arrays = str(error), job.layout.blank(count)
        results.append(kept.arrays)
    arrays = {name: _replicates_first([each[name] for each in results], count) for name in results[0]}
    arrays |= {
        name: _replicates_first([part.astype(np.float32)], count)
        for name, part in _truth(future, job.parameters, count).items()
    }
    return Finished(batch, arrays, failures)


def run_and_place(job: Job, places: Places | None, task: tuple[Truth, Batch]) -> Finished:
    """Run a batch. Given places, write its arrays there rather than send them back."""
    finished = run_batch(job, *task)
    if places is None:
        return finished
    places.write(finished)
    return replace(finished, arrays={})
