"""Tune one parameter of a procedure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from harvest_rules.user_rule import UserRule
from mse.analysis.statistics import SHARES
from mse.analysis.verdicts import SURE
from mse.batch.run import Run, candidates_of, check_size, prepare
from mse.decisions.trials import first_change, judge_trial
from mse.decisions.tuning_cautions import edge_span, margin, masked
from mse.messages import InputError, check_name, listing, suggest, warn
from mse.output.progress import progress
from mse.study.keys import with_value
from mse.study.objectives import without_window
from mse.study.question import Question

_FIRST_POINTS, _LATER_POINTS = 9, 6
_ROUNDS, _EXACT_ROUNDS, _MOST_ROUNDS = 3, 6, 7
"""Three rounds place a value to 1% of the range. A target may need more, and a run without noise bears more."""
_FRESH_SEED_OFFSET = 1_000_003
_WATCHED = ("limited_share", "f_over_f_msy")


@dataclass(frozen=True)
class Knob:
    """The parameter to tune: its dotted key within the procedure, and its range."""

    key: str
    low: float
    high: float
    whole: bool
    digits: int = 4

    def rounded(self, values: Any) -> list[float]:
        """Values as they would be written in a study."""
        return [round(value) if self.whole else float(f"{value:.{self.digits}g}") for value in values]


def _knob(question: Question, name: str, parameter: str, between: tuple[float, float] | None) -> Knob:
    procedure = question.procedures[name]
    rule = procedure.rule
    own = {"rule." + key: (field, getattr(rule, key)) for key, field in type(rule).model_fields.items()}
    own |= {key: (field, getattr(procedure, key)) for key, field in type(procedure).model_fields.items()}
    known = {
        key: entry for key, entry in own.items() if any(word in str(entry[0].annotation) for word in ("float", "int"))
    }
    known = {key: entry for key, entry in known.items() if "tuple" not in str(entry[0].annotation)}
    key = parameter if parameter in known or "." in parameter else f"rule.{parameter}"
    if (
        key not in known
        and not isinstance(rule, UserRule)
        and not key.startswith(("estimator.", "when_low.", "rule.stability."))
    ):
        raise InputError(
            f"{name} has no number called '{parameter}'. {suggest(parameter, [k.removeprefix('rule.') for k in known])}"
        )
    field, now = known.get(key, (None, None))
    whole = field is not None and field.annotation is int
    if between is None:
        limits = [limit for limit in getattr(field, "metadata", ()) if getattr(limit, "le", None) is not None]
        if whole or not (limits or now):
            raise InputError(f"{parameter} has no natural range. Give one with --between LOW HIGH.")
        between = (0.0, limits[0].le if limits else 4 * float(now or 0))
    if not (math.isfinite(between[1] - between[0]) and between[0] < between[1]):
        raise InputError(f"--between {between[0]:g} {between[1]:g}: give the lower value first, then a higher one.")
    return Knob(key, *between, whole)


def _allowed(question: Question, table: dict[str, Any], knob: Knob, values: list[float]) -> list[float]:
    """The values that make a valid procedure. If none does, the reason is raised."""
    refusals = {}
    for value in values:
        try:
            question.change({"procedures": {next(iter(question.procedures)): with_value(table, knob.key, value)}})
        except InputError as refusal:
            refusals[value] = refusal
    if len(refusals) == len(values):
        raise refusals[values[-1]]
    if refusals:
        warn(f"Not tried, as {knob.key} cannot take them: {listing(f'{value:g}' for value in refusals)}.")
    return [value for value in values if value not in refusals]


def _next_span(tried: pd.DataFrame, best: int | None, accepted: float | None) -> tuple[float, float] | None:
    """Around the best value. With none, where risk crosses what is accepted: a band that passes may hide there."""
    if best is not None:
        return tried["value"][max(best - 1, 0)], tried["value"][min(best + 1, len(tried) - 1)]
    left = None if accepted is None else first_change(tried["risk"] <= accepted)
    return None if left is None else (tried["value"][left], tried["value"][left + 1])


def _try(ready: Run, table: dict[str, Any], knob: Knob, values: list[float], statistic: str) -> pd.DataFrame:
    """Run one procedure for each value, all on the same random numbers."""
    procedures = {f"{knob.key} = {value}": with_value(table, knob.key, value) for value in values}
    trial = ready.question.change({"procedures": procedures})
    run = replace(ready, question=trial, candidates=candidates_of(trial))
    evaluation = judge_trial(run, [statistic, *_WATCHED], lambda name: f"With {name},")
    found, reference = evaluation.found, evaluation.verdicts.reference
    achieved, errors = found.values[statistic][reference], found.errors[statistic][reference]
    if statistic.startswith("risk") and trial.objectives.combine == "each":
        worst = achieved.argmax(axis=0), np.arange(len(values))
        achieved, errors = achieved[worst], errors[worst]
    elif statistic in found.mixed:
        achieved, errors = np.array([(summary.value, summary.se) for summary in found.mixed[statistic]]).T
    else:  # the models' errors are taken as fully correlated, which is their greatest sum
        achieved, errors = found.weights[reference] @ achieved, found.weights[reference] @ errors
    kept = ["passes", "too_close_to_call", "score", "score_se", "risk", "risk_se", "fails_under"]
    watched = {name: found.weights[reference] @ found.values[name][reference] for name in _WATCHED}
    return evaluation.robustness[[*kept, "risk_bias", "risk_bound"]].assign(
        value=values, achieved=achieved, achieved_se=errors, **watched
    )


def _choose(tried: pd.DataFrame, target: float | None) -> int | None:
    """The row to close in on: the nearer side of the first crossing of a target, or the best that passes."""
    if target is not None:
        gap = tried["achieved"].to_numpy() - target
        crossings = np.flatnonzero(gap[:-1] * gap[1:] <= 0)
        if not crossings.size:
            return None
        left = int(crossings[0])
        return left + 1 if abs(gap[left + 1]) < abs(gap[left]) else left
    # A value tuned to the very edge of passing would fail on fresh random numbers half the time.
    for candidates in (tried[tried["passes"] & ~tried["too_close_to_call"]], tried[tried["passes"]]):
        if candidates["score"].notna().any():
            return int(candidates["score"].idxmax())
    return None


def _outcome(tried: pd.DataFrame, best: int | None, statistic: str, target: float | None, replicates: int) -> str:
    if best is None:
        return "nothing passes" if target is None else "unreachable"
    if target is None:
        place = (tried["value"][best] - tried["value"].min()) / (np.ptp(tried["value"]) or 1)
        return "found" if 0.02 < place < 0.98 else "at the end of the range"
    grain = 1 / replicates if without_window(statistic) in SHARES else 0.002 * abs(target)
    near = max(SURE * np.nan_to_num(tried["achieved_se"][best]), grain)
    return "found" if abs(tried["achieved"][best] - target) <= near else "unreachable"


def _with_more(
    tried: pd.DataFrame, ready: Run, table: dict[str, Any], knob: Knob, values: Any, statistic: str
) -> pd.DataFrame:
    """The values tried, with those of `values` that are new."""
    new = sorted(set(knob.rounded(values)) - set(tried["value"]))
    if not new:
        return tried
    more = _try(ready, table, knob, _allowed(ready.question, table, knob, new), statistic)
    return pd.concat([tried, more] if len(tried) else [more]).sort_values("value", ignore_index=True)


def tuning_table(
    whole: Question,
    procedure: str,
    parameter: str,
    between: tuple[float, float] | None,
    target: Mapping[str, float] | None,
    jobs: int | None,
    *,
    deterministic: bool = False,
) -> pd.DataFrame:
    """A row for each value tried: on a grid, then on finer ones about the best, then on fresh random numbers."""
    whole.require_models()
    check_name(procedure, whole.procedures, "procedure")
    if target is not None and len(target) != 1:
        raise InputError("Give one target, such as risk3=0.05.")
    statistic, goal = next(iter(target.items())) if target else (whole.objectives.maximise, None)
    whole.change({"objectives.constraints": [{"statistic": statistic, "at_most": goal or 0}]})  # checks the name
    knob, table = _knob(whole, procedure, parameter, between), whole.written.keys["procedures"][procedure]
    whole, rounds = whole.with_only(procedure), _EXACT_ROUNDS if deterministic else _ROUNDS
    knob = replace(knob, digits=5) if deterministic else knob
    searched = whole.with_reference_models()
    check_size(searched.change({"procedures": {f"value {n}": table for n in range(_FIRST_POINTS)}}), None)
    ready = prepare(searched, None, deterministic=deterministic, jobs=jobs)
    tried, values, best = pd.DataFrame({"value": []}), np.linspace(knob.low, knob.high, _FIRST_POINTS), None
    with progress("Tuning", rounds + 1) as advance:
        for done in range(1, _MOST_ROUNDS + 1):
            tried = _with_more(tried, ready, table, knob, values, statistic)
            if done <= rounds:
                advance(1)
            best = _choose(tried, goal)
            outcome = _outcome(tried, best, statistic, goal, whole.simulation.replicates)
            span = _next_span(tried, best, whole.objectives.risk if goal is None else None)
            if span is None or (done >= rounds and outcome != "unreachable"):
                break
            values = np.linspace(span[0], span[1], _LATER_POINTS + 2)
        for _ in range(_ROUNDS - 1 if goal is None and best is not None else 0):
            if span := edge_span(tried):
                tried = _with_more(tried, ready, table, knob, np.linspace(*span, _LATER_POINTS + 2), statistic)
                best = _choose(tried, goal)
        stages, cautions = [tried.assign(stage="search")], []
        if best is not None and outcome != "unreachable":
            cautions = [*masked(tried.loc[best], whole.procedures[procedure].rule, knob.key)]
            if goal is None and not deterministic:
                cautions += margin(tried, best, whole)
            fresh = whole.change({"simulation.seed": (whole.simulation.seed + _FRESH_SEED_OFFSET) % 2**63})
            ready = prepare(fresh, None, deterministic=deterministic, jobs=jobs)
            confirmed = _try(ready, table, knob, knob.rounded([tried["value"][best]]), statistic)
            stages += [tried.loc[[best]].assign(stage="tuned"), confirmed.assign(stage="confirmed")]
    result = pd.concat(stages, ignore_index=True).assign(parameter=knob.key, statistic=statistic, outcome=outcome)
    result["caution"] = " ".join(cautions)
    first = ["stage", "parameter", "value", "outcome"]
    return result[[*first, *result.columns.drop(first)]]
