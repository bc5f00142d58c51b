"""Find where each procedure stops passing."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from mse.commands.arguments import StudyLike, as_question
from mse.decisions.stressing import axes_of, stress_table
from mse.decisions.trials import with_recovery_settled
from mse.reporting.files import write_stress
from mse.study.loading import PathLike


def stress(
    study: StudyLike,
    vary: Mapping[str, Sequence[float]],
    *,
    models: Sequence[str] | None = None,
    out: PathLike | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    rules: PathLike | None = None,
) -> pd.DataFrame:
    """Vary one or two dotted keys of the operating `models`, conditioning anew at each point.

    Returns a row for each point and procedure. `break_point` is the value of the first varied key at which
    passing changes, for that procedure and value of the second; NaN if it never does. `nll` shows how well
    the point fits the data, and `impossible` says why it could not be run. A key with one value is just set.
    """
    question = with_recovery_settled(as_question(study, rules, replicates=replicates, seed=seed))
    table = stress_table(question, vary, models, jobs)
    if out is not None:
        write_stress(table, axes_of(vary), question.outline, question.criteria, Path(out))
    return table
