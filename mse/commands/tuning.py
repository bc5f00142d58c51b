"""Tune one parameter of a procedure."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from mse.commands.arguments import StudyLike
from mse.commands.running import study_to_run
from mse.decisions.trials import with_recovery_settled
from mse.decisions.tuning import tuning_table
from mse.decisions.tuning_each import each_model_tables
from mse.messages import warn
from mse.reporting.files import write_tuning
from mse.study.loading import PathLike
from mse.study.question import Question


def tune_question(
    question: Question,
    procedure: str,
    parameter: str,
    between: tuple[float, float] | None,
    target: Mapping[str, float] | None,
    jobs: int | None,
    out: Path | None,
    *,
    each_model: bool,
    deterministic: bool,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The values tried; or for `each_model`, each one's value, and those values under every model."""

    def tried_in(one: Question) -> pd.DataFrame:
        one = with_recovery_settled(one)
        return tuning_table(one, procedure, parameter, between, target, jobs, deterministic=deterministic)

    table, crossed = (
        each_model_tables(question, procedure, tried_in, jobs, deterministic=deterministic)
        if each_model
        else (tried_in(question), None)
    )
    if out is not None:
        aim = next(iter(target.values())) if target else None
        write_tuning(table, crossed, procedure, question.outline, question.criteria, aim, out)
    return table, crossed


def tune(
    study: StudyLike,
    procedure: str,
    parameter: str,
    *,
    between: tuple[float, float] | None = None,
    target: Mapping[str, float] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    rules: PathLike | None = None,
    each_model: bool = False,
    deterministic: bool = False,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Set one parameter for the best score that passes, or for a `target` such as `{"risk3": 0.05}`.

    Returns a row for each value tried. `stage` is "search", then "tuned" for the value chosen and
    "confirmed" for that value on fresh random numbers; those two are absent when there is no such value.
    `outcome` is "found", "at the end of the range", "nothing passes" or "unreachable". `caution` is also issued
    as a warning.

    With `each_model`, returns instead a row for each operating model, tuned on its own. `deterministic` is one
    replicate at the best fit, with no noise. With `out`, also writes the tables and a figure.
    """
    question, folder = (
        study_to_run(study, rules, replicates, seed, deterministic=deterministic),
        None if out is None else Path(out),
    )
    modes = {"each_model": each_model, "deterministic": deterministic}
    table, _ = tune_question(question, procedure, parameter, between, target, jobs, folder, **modes)
    for caution in filter(None, table["caution"].unique()):
        warn(caution)
    return table
