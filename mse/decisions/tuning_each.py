"""Tune a parameter in each operating model on its own, and try each value where another model is true."""

import itertools
import math
from collections.abc import Callable

import pandas as pd

from mse.batch.run import prepare
from mse.decisions.trials import judge_trial
from mse.study.keys import with_value
from mse.study.question import Question


def each_model_tables(
    whole: Question, procedure: str, tune: Callable[[Question], pd.DataFrame], jobs: int | None, *, deterministic: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each operating model, tuned on its own; and a row for each of those values under each model."""
    whole.require_models()
    rows, tables = [], {name: keys | {"role": "reference", "weight": 1} for name, keys in whole.model_tables().items()}
    for name, keys in tables.items():
        tried = tune(whole.with_models({name: keys}))
        last = (
            tried.iloc[-1]
            if tried["stage"].iloc[-1] == "confirmed"
            else tried.iloc[0][["parameter", "statistic", "outcome", "caution"]]
        )
        rows.append(
            {"operating_model": name, "value": math.nan, **last.drop(["stage", "fails_under"], errors="ignore")}
        )
    tuned, crossed = pd.DataFrame(rows), []
    key, statistic = tuned.loc[0, ["parameter", "statistic"]]
    found = tuned.dropna(subset="value")
    if len(found):
        table = whole.written.keys["procedures"][procedure]
        values = dict(zip(found["operating_model"], found["value"], strict=True))
        procedures = {
            name: with_value(table, key, int(value) if value % 1 == 0 else value) for name, value in values.items()
        }
        question = whole.with_models(tables).change({"procedures": procedures})
        run = prepare(question, None, deterministic=deterministic, jobs=jobs)
        evaluation = judge_trial(run, [statistic], lambda name: f"With the value for {name},")
        verdicts = evaluation.verdicts
        for (p, tuned_for), (m, true) in itertools.product(enumerate(values), enumerate(tables)):
            outcome = evaluation.found.values[statistic][m, p], verdicts.scores[m, p], verdicts.in_model[0].values[m, p]
            crossed.append((tuned_for, true, values[tuned_for], *outcome, verdicts.passes_in[m, p]))
    return tuned, pd.DataFrame(
        crossed, columns=["tuned_for", "operating_model", "value", "achieved", "score", "risk", "passes"]
    )
