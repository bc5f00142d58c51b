"""The batches of a run. They depend on the study alone, never on the workers."""

from collections.abc import Iterator
from dataclasses import dataclass

from mse.estimation.streams import BLOCK
from mse.study.definition import Study
from operating_models.priors import Prior
from operating_models.production import ProductionModel

_MOST_REPLICATES = 10_000
_MOST_VALUES = 14_000_000


@dataclass(frozen=True)
class Batch:
    """Some replicates of one operating model, under every procedure."""

    number: int
    model: int
    replicates: range


def parameter_names(study: Study) -> list[str]:
    """The parameters that the cube keeps: r, K, each model's own, and any other that is used."""
    estimators = [p.estimator for p in study.procedures.values() if isinstance(p.estimator, ProductionModel)]
    names = dict.fromkeys(["r", "K"])
    for model in (*estimators, *study.operating_models.values()):
        for name, given in model.parameters().items():
            neutral = 1 if name in ("poaching_scale", "initial_depletion") else 0
            if isinstance(given, Prior) or (given != neutral and name != "process_sd"):
                names[name] = None
    return list(names)


def batches(study: Study) -> Iterator[Batch]:
    """Batches large enough to make Python's overhead small, and small enough to keep memory so."""
    series, simulation = len(study._history.indices), study.simulation
    kept = len(study.procedures) * simulation.years * (10 + series + len(parameter_names(study)))
    working = 4 * (simulation.years + len(study._history.years)) * (3 + series)
    size = min(max(_MOST_VALUES // (kept + working) // BLOCK, 1) * BLOCK, _MOST_REPLICATES)
    starts = range(0, simulation.replicates, size)
    for model in range(len(study.operating_models)):
        for position, start in enumerate(starts):
            yield Batch(model * len(starts) + position, model, range(start, min(start + size, simulation.replicates)))
