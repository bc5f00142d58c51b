"""Find where each procedure stops passing."""

import functools
import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.batch.run import Run, candidates_of, check_size, condition_all, warn_of_starts
from mse.batch.workers import spread
from mse.decisions.trials import first_change, judge_trial
from mse.estimation.coordinates import SIZES
from mse.loop.candidates import Candidate
from mse.messages import InputError, StudyWarning, check_name, listing, warn
from mse.output.progress import progress
from mse.study.keys import with_value
from mse.study.models import MOST_MODELS
from mse.study.question import Question

_HALVINGS = 3
_WHOLE_KEYS = (
    "start",
    "end",
    "recover_by",
    "fit_from",
    "q_from",
    "max_age",
    "every",
    "until",
    "steps_per_year",
    "recent_years",
)
_KEPT = ["procedure", "passes", "too_close_to_call", "risk", "risk_se", "score", "score_se", "risk_bias", "risk_bound"]
_ROUNDING = 1e-4


def stressed_models(question: Question, keys: Sequence[str], names: Sequence[str] | None) -> dict[str, dict[str, Any]]:
    """The tables of the named models. By default the reference models, or those of them that the keys speak to."""
    tables = question.model_tables()
    for name in names or ():
        check_name(name, tables, "operating model")
    if not names:
        names = [name for name, model in question.models.items() if model.decides]
        parents = {key.partition(".")[0] for key in keys if "." in key}
        names = [name for name in names if parents <= set(tables[name])] or names
    chosen: dict[str, dict[str, Any]] = {name: tables[name] | {"role": "reference"} for name in names}
    if "effort_creep.rate" in keys:  # creep that nobody has dated has gone on throughout
        first = int(np.concatenate([question.fishery.history.years, question.fishery.years])[0])
        chosen = {
            name: table | {"effort_creep": {"start": first} | table.get("effort_creep", {})}
            for name, table in chosen.items()
        }
    return chosen


def _judge(
    question: Question, candidates: dict[str, Candidate], tables: dict[str, dict[str, Any]], point: dict[str, float]
) -> pd.DataFrame:
    """Every procedure at one point, with the models conditioned anew."""
    for key, value in point.items():
        tables = {name: with_value(table, key, value) for name, table in tables.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        try:
            there = question.with_models(tables)
            models = condition_all(there, quiet=True, jobs=1)
        except InputError as error:
            return pd.DataFrame({**point, "procedure": list(candidates), "impossible": str(error)})
    evaluation = judge_trial(
        Run(there, models, candidates, jobs=1), ["final_depletion"], lambda name: f"At {point}, {name} did not finish:"
    )
    weights = evaluation.found.weights
    depletion = weights @ np.nan_to_num(evaluation.found.values["final_depletion"])
    nll = sum(weight * each.nll for weight, each in zip(weights, models.values(), strict=True))
    return (
        pd.DataFrame(point, range(len(candidates)))
        .join(evaluation.robustness[_KEPT])
        .assign(final_depletion=depletion, nll=nll, impossible="")
    )


def judge_all(
    judge: Callable[[dict[str, float]], pd.DataFrame], points: list[dict[str, float]], jobs: int | None, doing: str
) -> pd.DataFrame:
    """The rows of every point, in order, from up to `jobs` processes."""
    judged = {}
    with progress(doing, len(points)) as advance:
        for number, rows in spread(judge, points, [1] * len(points), jobs):
            judged[number] = rows
            advance(1)
    return pd.concat([judged[number] for number in range(len(points))], ignore_index=True)


def _midpoints(table: pd.DataFrame, key: str) -> list[float]:
    """New values halfway between the two where each procedure's passing first changes. Years stay whole."""
    found = set()
    for _, line in table[table["impossible"] == ""].groupby("procedure"):
        if (at := first_change(line["passes"])) is not None:
            middle = float(f"{line[key].iloc[at : at + 2].mean():.4g}")
            found.add(round(middle) if key.rpartition(".")[2] in _WHOLE_KEYS else middle)
    return sorted(found - set(table[key]))


def _break_point(line: pd.DataFrame, key: str, accepted: float) -> float:
    """Where passing first changes along a line: where risk crosses what is accepted, or else halfway."""
    line = line[line["impossible"] == ""]
    at = first_change(line["passes"])
    if at is None:
        return math.nan
    (x0, x1), (risk0, risk1) = line[key].iloc[at : at + 2], line["risk"].iloc[at : at + 2]
    share = (accepted - risk0) / (risk1 - risk0) if (risk0 > accepted) != (risk1 > accepted) else 0.5
    return float(x0 + share * (x1 - x0))


def _only_rescales(question: Question, tables: dict[str, dict[str, Any]], point: dict[str, float]) -> bool:
    """Whether a share that is unreported in every year would be taken up by the fitted size of the stock."""
    history = question.fishery.history
    if not history.years.size or question.objectives.reference == "tonnes":
        return False
    if history.other_catch.any() or history.illegal_catch.any():
        return False
    starts = [point.get("poaching.start", table.get("poaching", {}).get("start", 0)) for table in tables.values()]
    sizes = [table[size] for table in tables.values() for size in SIZES if size in table]
    return max(starts) <= history.years[0] and bool(sizes) and all(isinstance(size, dict) for size in sizes)


def _untested(
    question: Question, ran: pd.DataFrame, axes: list[str], tables: dict[str, dict[str, Any]], point: dict[str, float]
) -> Iterator[str]:
    """A sentence for each axis that does nothing, so that passing along it is no all-clear."""
    for axis in axes:
        others = [other for other in axes if other != axis]
        if axis == "poaching.unreported" and "poaching.start" not in axes and _only_rescales(question, tables, point):
            first = question.fishery.years[0]
            yield (
                "A share that is unreported in all years only rescales the refitted stock, so nothing has been tested. "
                f"Say when it begins, with --vary poaching.start={first} or in the study."
            )
            continue
        lines = ran.groupby(["procedure", *others])[["risk", "score", "final_depletion"]]
        spread, size = lines.max() - lines.min(), lines.max().abs()
        allowed = (_ROUNDING * size).assign(risk=min(1.5 / question.simulation.replicates, 0.01))
        if not (spread > allowed).any(axis=None):
            yield f"Varying {axis} changed no result, so nothing has been tested along it. Check that it acts here."


def axes_of(vary: Mapping[str, Sequence[float]]) -> list[str]:
    """The keys that take several values."""
    axes = [key for key, values in vary.items() if len(values) > 1]
    if len(axes) not in (1, 2) or not all(len(values) == len(set(values)) > 0 for values in vary.values()):
        raise InputError(
            "Vary one or two settings, each over different values, such as --vary hyperstability_k=0:-0.8:9."
        )
    if (count := math.prod(map(len, vary.values()))) > MOST_MODELS:
        raise InputError(f"That is {count:,} points, and the limit is {MOST_MODELS:,}. Use fewer values.")
    return axes


def stress_table(
    question: Question, vary: Mapping[str, Sequence[float]], models: Sequence[str] | None, jobs: int | None
) -> pd.DataFrame:
    """A row for each point and procedure, with more points where passing changes along a single key."""
    question.require_models()
    axes = axes_of(vary)
    vary = {key: sorted(values, reverse=bool(values[0] > values[-1])) for key, values in vary.items()}
    tables = stressed_models(question, list(vary), models)
    candidates = candidates_of(question)
    check_size(question.with_models(tables), None)
    points = [
        dict(zip(vary, values, strict=True))
        for values in itertools.product(*(np.asarray(v).tolist() for v in vary.values()))
    ]
    warn_of_starts(question)
    if kept := [name for name in tables if not question.models[name].is_fitted and question.fishery.history.years.size]:
        warn(f"The history of {listing(kept)} is not refitted: what is varied acts on the simulated years alone.")
    judge = functools.partial(_judge, question, candidates, tables)
    table = judge_all(judge, points, jobs, "Stressing")
    causes = table["impossible"][table["impossible"] != ""]
    if len(causes) == len(table):
        raise InputError(f"No point can be run in {listing(tables)}. At the first:\n{causes.iloc[0]}")
    if len(table) - len(causes) == len(question.procedures):
        raise InputError(
            f"Only one point can be run, so nothing is varied. At the first of the others:\n{causes.iloc[0]}"
        )
    untested = " ".join(_untested(question, table[table["impossible"] == ""], axes, tables, points[0]))
    if untested:
        warn(untested)
    if len(causes):
        warn(
            f"{len(causes) // len(question.procedures)} of {len(points)} points cannot be run. At the first: "
            f"{causes.iloc[0]}"
        )
    for _ in range(_HALVINGS if len(axes) == 1 else 0):
        if closer := [points[0] | {axes[0]: value} for value in _midpoints(table, axes[0])]:
            table = pd.concat([table, judge_all(judge, closer, jobs, "Stressing")])
            table = table.sort_values(
                axes[0], ascending=points[0][axes[0]] < points[-1][axes[0]], kind="stable", ignore_index=True
            )
    table = table.astype({"passes": "boolean", "too_close_to_call": "boolean"}).assign(
        break_point=math.nan, untested=untested
    )
    for _, line in table.groupby(["procedure", *axes[1:]]):
        table.loc[line.index, "break_point"] = _break_point(line, axes[0], question.objectives.risk)
    return table
