"""Search two keys of a rule together, as ICES does its target F and trigger."""

import functools
import itertools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mse.batch.run import Run, candidates_of, prepare
from mse.decisions.stressing import axes_of, judge_all
from mse.decisions.trials import judge_trial
from mse.messages import InputError, StudyWarning, check_name, listing, warn
from mse.study.keys import with_value
from mse.study.procedure import Procedure
from mse.study.question import Question

AS_WRITTEN, SHORTCUT = "as written", "shortcut"
_KEPT = ["passes", "too_close_to_call", "risk", "risk_se", "score", "score_se"]


def _at(table: dict[str, Any], point: Mapping[str, float]) -> dict[str, Any]:
    for key, value in point.items():
        table = with_value(table, key if "." in key or key in Procedure.model_fields else f"rule.{key}", value)
    return table


def _judge(ready: Run, tables: dict[str, dict[str, Any]], point: dict[str, float]) -> pd.DataFrame:
    """All points meet the same random numbers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        try:
            trial = ready.question.change({"procedures": {name: _at(table, point) for name, table in tables.items()}})
        except InputError as error:
            return pd.DataFrame({**point, "estimator": list(tables), "impossible": str(error)})
    run = replace(ready, question=trial, candidates=candidates_of(trial))
    evaluation = judge_trial(run, ["failed_fit_share"], lambda name: f"At {point}, the procedure did not finish:")
    failed = evaluation.found.values["failed_fit_share"].max(axis=0)
    rows = pd.DataFrame({**point, "estimator": list(tables)}).join(evaluation.robustness[_KEPT])
    return rows.assign(failed_fit_share=failed, impossible="")


def search_table(
    whole: Question, procedure: str, vary: Mapping[str, Sequence[float]], shortcut: float | None, jobs: int | None
) -> pd.DataFrame:
    """A row for each point and estimator. `best` marks each one's highest score that passes."""
    whole.require_models()
    check_name(procedure, whole.procedures, "procedure")
    axes_of(vary)
    table, question = whole.written.keys["procedures"][procedure], whole.with_only(procedure).with_reference_models()
    tables = {AS_WRITTEN: table}
    if shortcut is not None:
        if question.procedures[procedure].assessment is None:
            raise InputError(f"{procedure} refits no assessment for a shortcut to stand beside. Leave out --shortcut.")
        tables[SHORTCUT] = with_value(table, "fit_to", None) | {"estimator": {"kind": "shortcut", "sd": shortcut}}
        question.change({"procedures": tables})  # checks it
    points = [dict(zip(vary, values, strict=True)) for values in itertools.product(*map(list, vary.values()))]
    ready = replace(prepare(question, None, jobs=jobs), jobs=1)
    found = judge_all(functools.partial(_judge, ready, tables), points, jobs, "Searching")
    if len(causes := found["impossible"][found["impossible"] != ""]):
        if len(causes) == len(found):
            raise InputError(f"No point of {listing(vary)} can be run. At the first:\n{causes.iloc[0]}")
        warn(f"{len(causes) // len(tables)} of {len(points)} points cannot be run. At the first: {causes.iloc[0]}")
    found = found.astype({"passes": "boolean", "too_close_to_call": "boolean"})
    best = found[found["passes"].fillna(False)].groupby("estimator")["score"].idxmax()
    return found.assign(best=found.index.isin(best))
