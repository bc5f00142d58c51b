"""What searches over runs have in common."""

from collections.abc import Callable, Iterable

import numpy as np

from mse.analysis.evaluation import Evaluation
from mse.analysis.recovery import with_recovery
from mse.batch.run import Run, candidates_of, condition_all
from mse.messages import RunError
from mse.study.question import Question


def judge_trial(run: Run, statistics: list[str], naming: Callable[[str], str]) -> Evaluation:
    """One step of a search, run and judged. A rule that fails ends the search, in the words of `naming`."""
    evaluation = Evaluation(run.in_memory(quiet=True), run.question.criteria, statistics, jobs=run.jobs)
    if evaluation.failures:
        name, cause = next(iter(evaluation.failures.items()))
        raise RunError(f"{naming(name)} {cause}.")
    return evaluation


def first_change(flags: Iterable[bool]) -> int | None:
    """The position of the last flag before they first change; None if they never do."""
    changes = np.flatnonzero(np.diff(np.array(list(flags), np.bool_)))
    return int(changes[0]) if changes.size else None


def with_recovery_settled(question: Question) -> Question:
    """The question with its year of recovery written in, so that it stays put while a search changes other things."""
    if not (question.objectives.from_recovery and question.models):
        return question
    closed = question.with_reference_models().change(
        {"procedures": {"closed": {"rule": {"kind": "constant_tac", "tac": 0}}}}
    )
    cube = Run(closed, condition_all(closed, quiet=True), candidates_of(closed)).in_memory(quiet=True)
    settled = with_recovery(cube, closed.criteria).objectives
    changes = {f"objectives.{key}": getattr(settled, key) for key in ("windows", "risk_statistic", "risk")}
    return question.change(changes | {"objectives.from_recovery": None})
