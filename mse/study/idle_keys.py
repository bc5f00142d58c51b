"""The one place that decides whether a key has any effect in its combination.

A key that is written with its default value changes nothing either, but misleads no one, so it is passed over.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mse.study.faults import Faults
from mse.study.models import expand
from mse.study.objectives import window_of
from mse.study.procedure import Procedure
from mse.study.question import Question
from operating_models import OperatingModel
from operating_models.priors import Prior

Idle = Iterator[tuple[str, str]]
"""Dotted keys that would do nothing if they were set, each with the reason."""

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TREND_SIZES = {"catchability": "decline", "productivity": "decay", "effort_creep": "rate"}


def _is_set(table: Any, key: str) -> bool:
    """Whether a dotted key was written, with other than its default."""
    for name in key.split("."):
        if not isinstance(table, BaseModel) or name not in table.model_fields_set:
            return False
        table, default = getattr(table, name), type(table).model_fields[name].get_default(call_default_factory=True)
    return bool(table != default)


def _in_world(model: OperatingModel, question: Question) -> Idle:
    """Keys that an operating model and an estimator share."""
    history, last_year = question.fishery.history, question.fishery.years[-1]
    for name, size in _TREND_SIZES.items():
        if size not in getattr(model, name).model_fields_set:
            for key in ("start", "end", "recover_by"):
                yield f"{name}.{key}", f"{name} has no {size}"
    for name in (*_TREND_SIZES, "poaching"):
        change = getattr(model, name)
        for key, first in (("start", change.start), ("schedule", min(getattr(change, "schedule", ()), default=None))):
            if (first or 0) > last_year:
                yield f"{name}.{key}", f"{first} is after the last simulated year, {last_year}"
    if history.years.size and (model.fit_from or 0) <= history.years[0]:
        yield "fit_from", f"the data begin in {history.years[0]}"
    if all(index.cv is not None for index in history.indices):
        yield "index_sd", "every index has CVs"
    if not history.illegal_catch.any():
        yield "poaching.scale", "the data record no illegal catch"


def _in_model(model: OperatingModel, question: Question) -> Idle:
    procedures, history = question.procedures.values(), question.fishery.history
    yield from _in_world(model, question)
    if not model.decides:
        yield "weight", "robustness models have no weight"
    elif sum(each.decides for each in question.models.values()) == 1:
        yield "weight", "there is no other reference model"
    if model.conditioning == "mle":
        yield "sampler", 'conditioning is "mle", so nothing is sampled'
    if not any(each.works_by_age for each in procedures) and not question.simulation.keep_ages:
        yield "age_error", "no ages are observed"
    if not (
        model.state_space or model.fit_keys or any(isinstance(given, Prior) for given in model.parameters().values())
    ):
        yield "conditioning", "no parameter has a prior"
    for name in ("process_error", "index_error", "implementation_error", "catch_error"):
        sd = getattr(model, name).sd
        assessed = (
            model.dynamics == "assessed"
            and name == "process_error"
            and "sd" not in model.process_error.model_fields_set
        )
        if (sd == 0 and not assessed) or (sd is None and not history.years.size):
            yield f"{name}.autocorrelation", f"{name} has no sd"
    if (events := model.mortality_events) and not events.probability * events.mortality:
        yield "mortality_events", "its probability or its mortality is 0"
    sets_effort = any(p.rule.instruments != {"tac"} or p.max_effort is not None for p in procedures)
    if not (sets_effort or getattr(model, "cpue", None) or any(index.kind == "cpue" for index in history.indices)):
        for key in ("hyperstability_k", "catchability", "effort_creep"):
            yield key, "no index is a cpue, and no procedure sets effort"
    if len(getattr(model, "assessments", ())) == 1:
        yield "member_weights", "the source is one assessment"
    if not procedures:
        return
    if not (
        question.fishery.bridge or any(p.rule.instruments != {"effort"} or p.max_tac is not None for p in procedures)
    ):
        yield "tac_uptake", "no procedure sets a TAC"
    own_rules = any(not procedure.rule.instruments for procedure in procedures)
    if not (own_rules or any(procedure.assessment for procedure in procedures)):
        yield "catch_error", "no procedure reads the simulated catch reports"


def _in_rule(procedure: Procedure, question: Question) -> Idle:
    rule, fishery = procedure.rule, question.fishery
    keys = vars(rule)
    if keys.get("start", 0) > fishery.years[-1]:
        yield "rule.start", f"{keys['start']} is after the last simulated year, {fishery.years[-1]}, so it never acts"
    if not getattr(rule, "compares_with_reference", True) and not isinstance(keys["index"], dict):
        yield "rule.reference_years", "the rule reads the trend of one index"
    if procedure.shortcut is not None and procedure.shortcut.sd == 0:
        for key in ("rule.percentile", "rule.biomass_percentile", "estimator.autocorrelation"):
            yield key, "the estimate has no error"


def _in_procedure(procedure: Procedure, question: Question) -> Idle:
    rule, assessment = procedure.rule, procedure.assessment
    yield from _in_rule(procedure, question)
    if assessment is not None:
        yield from ((f"estimator.{key}", reason) for key, reason in _in_world(assessment, question))
    if not rule.instruments:  # a rule of the user's own may read anything
        return
    reads_index = bool(rule.series_read(index.name for index in question.fishery.history.indices))
    if "estimate" not in rule.needs:
        yield "estimator", f"the rule {rule.label} reads no estimate (it is still worked out, and reported)"
    if procedure.shortcut is not None and not (reads_index or rule.biomass_wanted.of_last_data_year):
        yield "data_lag", "the estimator is handed the truth of the advice year"
    elif not rule.reads_data and procedure.estimator is None:
        yield "data_lag", f"the rule {rule.label} reads no data"
    if "tac" not in rule.instruments and not (assessment is not None and procedure.data_lag > 1):
        yield "initial_tac", "the rule sets effort"
    elif not (procedure.limits_change or reads_index or assessment is not None):
        yield "initial_tac", "nothing counts from the last TAC"
    if not (procedure.limits_change or "last advice" in rule.needs):
        yield "restart", "nothing counts from the last advice"
    if rule.kind in ("constant_tac", "constant_effort") and not (procedure.limits_change or procedure.estimator):
        yield "interval", "the advice never changes"


def _in_tables(question: Question) -> Idle:
    data, discards = question.document.data, question.document.discards
    files = [] if data is None else data.file if isinstance(data.file, list) else [data.file]
    if not any(isinstance(file, str | Path) and Path(file).suffix.lower() in _WORKBOOKS for file in files):
        yield "data.sheet", "no file is a workbook"
    if not any(model.age_range for model in question.models.values()):
        yield "simulation.keep_ages", "no operating model has ages"
    if not discards.survival:
        for key in ("rate", "rate_years"):
            yield f"discards.{key}", "no discards survive, so all of a TAC dies"
    if discards.rate is not None:
        yield "discards.rate_years", "rate is given"
    if window_of(question.objectives.risk_statistic):
        yield "objectives.from_recovery", "risk_statistic names its own window"
    if sum(model.decides for model in question.models.values()) == 1:
        yield "objectives.combine", "there is one reference model"


def _in_models(question: Question) -> Idle:
    """A key of `[base]` or of a grid is idle only if it is so in every model that takes it from there."""
    tables = question.written.keys.get("operating_models", {})
    origins = expand(question.written.keys.get("base", {}), tables, Faults(question.source))
    idle = {name: dict(_in_model(model, question)) for name, model in question.models.items()}
    for key in dict.fromkeys(key for found in idle.values() for key in found):
        takers: dict[str, list[str]] = {}
        for name, model in question.models.items():
            written, top = origins[name][0], key.partition(".")[0]
            if _is_set(model, key):
                own = top in tables[written] or "grid" in tables[written]
                takers.setdefault(f"operating_models.{written}" if own else "base", []).append(name)
        for place, names in takers.items():
            if all(key in idle[name] for name in names):
                yield f"{place}.{key}", idle[names[0]][key]


def idle_keys(question: Question) -> dict[str, str]:
    """Each key that the study sets to no effect, with the reason."""
    idle = {key: reason for key, reason in _in_tables(question) if _is_set(question.document, key)}
    idle |= dict(_in_models(question))
    for name, procedure in question.procedures.items():
        found = _in_procedure(procedure, question)
        idle |= {f"procedures.{name}.{key}": reason for key, reason in found if _is_set(procedure, key)}
    return idle
