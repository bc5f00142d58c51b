"""The batches of a run. They depend on the study alone, never on the workers."""

from collections.abc import Iterator

from mse.cube.layout import fleets_of
from mse.cube.parts import Batch
from mse.estimation.streams import BLOCK
from mse.study.question import Question
from operating_models.priors import Prior

_MOST_REPLICATES = 10_000
_MOST_REFITTED_BY_AGE = 1000
"""Such refits are slow enough that a larger batch saves no time."""
_MOST_VALUES = 14_000_000


def parameter_names(question: Question) -> list[str]:
    """The parameters that the cube keeps: r, K, each model's own, and any other that is used."""
    estimators = [each.assessment for each in question.procedures.values() if each.assessment is not None]
    names = dict.fromkeys(["r", "K"])
    for model in (*estimators, *question.models.values()):
        names |= dict.fromkeys(model.reported if any(model is each for each in estimators) else ())
        for name, given in model.parameters().items():
            neutral = 1 if name in ("poaching_scale", "initial_depletion") else 0
            if isinstance(given, Prior) or (given != neutral and name != "process_sd"):
                names[name] = None
    return list(names)


def batches(question: Question) -> Iterator[Batch]:
    """Batches large enough to make Python's overhead small, and small enough to keep memory so."""
    series, simulation = len(question.fishery.history.indices), question.simulation
    parts = 2 * len(fleets_of(question)) + max(model.areas for model in question.models.values())
    kept = len(question.procedures) * simulation.years * (10 + series + parts + len(parameter_names(question)))
    working = 4 * (simulation.years + len(question.fishery.history.years)) * (3 + series)
    working += 8 * max(model.cells for model in question.models.values())
    if simulation.keep_ages or any(each.works_by_age for each in question.procedures.values()):
        ages = max(len(model.observed_ages(question.fishery.history)) for model in question.models.values())
        working += 6 * (simulation.years + len(question.fishery.history.years)) * ages * (2 + series)
        kept += len(question.procedures) * simulation.years * ages * (2 + series) * simulation.keep_ages
    refits_by_age = any(each.works_by_age and each.assessment for each in question.procedures.values())
    most = _MOST_REFITTED_BY_AGE if refits_by_age else _MOST_REPLICATES
    size = min(max(_MOST_VALUES // (kept + working) // BLOCK, 1) * BLOCK, most)
    starts = range(0, simulation.replicates, size)
    for model in range(len(question.models)):
        for position, start in enumerate(starts):
            yield Batch(model * len(starts) + position, model, range(start, min(start + size, simulation.replicates)))
