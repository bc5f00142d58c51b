"""Search two keys of a rule together."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mse.commands.arguments import StudyLike, as_question
from mse.decisions.searching import search_table
from mse.decisions.stressing import axes_of
from mse.decisions.trials import with_recovery_settled
from mse.reporting.files import write_search
from mse.study.loading import PathLike


def search(
    study: StudyLike,
    procedure: str,
    vary: Mapping[str, Sequence[float]],
    *,
    shortcut: float | None = None,
    out: PathLike | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    rules: PathLike | None = None,
) -> pd.DataFrame:
    """Judge a procedure at every combination of one or two of its keys, such as `{"f": [...], "b_trigger": [...]}`.

    With `shortcut`, each point is also run with the true stock times a lognormal error of that sd in place of the
    assessment. Returns a row for each point and estimator; `best` marks each one's highest score that passes.
    With `out`, also writes the table and a map.
    """
    question = with_recovery_settled(as_question(study, rules, replicates=replicates, seed=seed))
    vary = {key: np.asarray(values).tolist() for key, values in vary.items()}
    table = search_table(question, procedure, vary, shortcut, jobs)
    if out is not None:
        write_search(table, axes_of(vary), question.outline, question.criteria, Path(out))
    return table
