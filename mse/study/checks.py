"""Checks that need several parts of a study at once."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from mse.messages import listing, spans, suggest
from mse.study import at_age
from mse.study.assessed_record import assessed_faults, imported
from mse.study.faults import Faults
from mse.study.objectives import Objectives, window_of
from mse.study.parts import Fishery
from mse.study.procedure import Procedure
from operating_models import CatchAtAge, OperatingModel
from operating_models.history import History
from operating_models.priors import Prior
from operating_models.trends import Years

LEAST_OBSERVATIONS = 3
MOST_STATE_SPACE_INDICES = 10

Found = Iterator[tuple[str, str]]
"""Faults, each as a key and its cause."""


def _fit_faults(model: OperatingModel, history: History) -> Found:
    """What stops a model from being fitted to a record."""
    for index in history.indices:
        seen = history.years[np.isfinite(index.values)]
        least = 1 if index.cv is not None or model.index_sd else LEAST_OBSERVATIONS
        count = int((seen >= (model.fit_from or 0)).sum())
        if count < least:
            cause = f"the index {index.name} has {count} values to fit, and needs {least}"
            yield "" if model.fit_from is None else "fit_from", f"{cause}: use more years, or leave the index out"
        elif model.q_from is not None and seen[-1] < model.q_from:
            yield "q_from", f"the index {index.name} has no value from {model.q_from} on: use an earlier year"
    if model.extra_variance and all(index.cv is None for index in history.indices):
        yield "extra_variance", "no index has a cv column to add variance to: name one, or remove this key"
    if model.state_space and len(history.indices) > MOST_STATE_SPACE_INDICES:
        yield "state_space", f"a state-space fit takes at most {MOST_STATE_SPACE_INDICES} indices: use fewer"


def _trend_faults(model: OperatingModel, history: History, years: Years) -> Found:
    decline, poaching = model.catchability.decline, model.poaching
    steps = model.catchability.steps(np.concatenate([history.years, years]))
    # The fit itself rules out a decline that is too steep for the data years, but not for later ones.
    if isinstance(decline, Prior):
        least, most = decline.bounds
        decline = most if steps.argmax() >= len(history.years) else least
    if decline * steps.max() >= 1:
        yield (
            "catchability",
            f"a decline of {decline:g} for {steps.max():g} years leaves none: lower it, or set an end",
        )
    acts_on_record = poaching.scale != 1 or poaching.schedule or poaching.follows_stock
    if acts_on_record and not (history.illegal_catch.any() or poaching.path) and poaching.future_catch is None:
        remedy = "name data.illegal_catch, or give future_catch, or remove them and use unreported"
        yield "poaching", f"the data record no illegal catch for scale, schedule or follows_stock to act on: {remedy}"
    if (poaching.displacement or poaching.follows_stock) and not history.years.size:
        yield "poaching", "displacement and follows_stock count from the last data year, so they need [data]"


def _model_faults(model: OperatingModel, history: History, years: Years, objectives: Objectives) -> Found:
    if model.needs_data != bool(history.years.size):
        remedy = "add a [data] table" if model.needs_data else "remove [data], or use the kind life_history"
        yield (
            "",
            f"a model of kind {model.kind} is {'' if model.needs_data else 'not '}fitted to data: {remedy}",
        )
        return
    if model.mean_length is not None and not model.has_reference_points:
        yield "mean_length", "it rests on F/F_MSY, which this model lacks: use another kind"
    if model.mean_length is not None and model.mean_length.k is not None and model.age_range is None:
        yield "mean_length.k", f"a {model.kind} model has no ages to grow: remove it, for an equilibrium length"
    if isinstance(model, CatchAtAge):
        yield from at_age.model_faults(model, history)
    if model.is_fitted:
        yield from _fit_faults(model, history)
    yield from _trend_faults(model, history, years)
    names = [index.name for index in history.indices]
    for name in set(model.index_years) - set(names):
        yield "index_years", f"'{name}' is not an index. {suggest(name, names)}"
    if not model.has_reference_points and objectives.reference in ("K", "current_K", "never_fished", "B_MSY"):
        yield (
            "",
            'this model has no K to measure risk against: set objectives.reference to "start" or "unfished"',
        )


def _estimator_faults(procedure: Procedure, fishery: Fishery, models: Mapping[str, OperatingModel]) -> Found:
    rule, estimator, history = procedure.rule, procedure.assessment, fishery.history
    known = fishery.first_known(procedure.data_lag)
    names = [index.name for index in history.indices]
    without_k = [model.kind for model in models.values() if not model.has_reference_points]
    gaps = known.years[np.isnan(known.catch + known.other_catch + known.illegal_catch)]
    if history.years.size and not known.years.size:
        yield "data_lag", f"it hides all {len(history.years)} years of data: shorten it"
    elif estimator is None:
        if "reference points" in rule.needs and without_k:
            yield "estimator", f"a {without_k[0]} operating model has no true K to hand to {rule.label}: fit a model"
    elif not history.years.size:
        yield "estimator", 'it needs [data] to fit; without any, use kind = "shortcut" or "perfect"'
    elif unknown := [name for name in procedure.fit_to or () if name not in names]:
        yield "fit_to", f"'{unknown[0]}' is not an index. {suggest(unknown[0], names)}"
    elif gaps.size:
        yield "estimator", f"it needs the catch of {spans(gaps)}: enter it, or remove those years from the data"
    elif estimator.is_fitted:
        for key, cause in (
            *_fit_faults(estimator, known.with_only(procedure.fit_to)),
            *_trend_faults(estimator, history, fishery.years),
        ):
            yield f"estimator.{key}", cause


def _length_faults(history: History, models: Mapping[str, OperatingModel]) -> Found:
    if history.years.size and history.mean_length is None:
        yield "rule", "it needs the mean length in the catch: name that column as data.mean_length"
    if lacking := [name for name, model in models.items() if model.mean_length is None]:
        remedy = "give each mean_length = { at_capture = ..., infinity = ... }"
        yield "rule", f"it needs mean lengths, which the operating models {listing(lacking)} do not simulate: {remedy}"


def _procedure_faults(procedure: Procedure, fishery: Fishery, models: Mapping[str, OperatingModel]) -> Found:
    rule, history, first_year = procedure.rule, fishery.history, fishery.years[0]
    try:
        rule.check(fishery.evidence(fishery.first_known(procedure.data_lag), fishery.first_advice_year))
    except ValueError as error:
        yield "rule", str(error)
    if (getattr(rule, "reference_years", None) or (0, 0))[1] >= first_year:
        yield "rule.reference_years", f"they must be years of real data: end them in {first_year - 1} or before"
    yield from _estimator_faults(procedure, fishery, models)
    if procedure.works_by_age and not any(
        isinstance(each, CatchAtAge) and not history.at_age for each in models.values()
    ):
        yield from at_age.procedure_faults(
            procedure, history, len(fishery.first_known(procedure.data_lag).years), models
        )
    if "lengths" in rule.needs:
        yield from _length_faults(history, models)
    if 0 in history.catch[-1:] and ("effort" in rule.instruments or procedure.max_effort is not None):
        yield "", f"effort is measured against {history.years[-1]}, which had no managed catch: set a TAC instead"
    if np.isnan(history.catch[-1:]).any() and procedure.assessment and "effort" in rule.instruments:
        yield "", f"effort is measured against the catch of {history.years[-1]}: enter it, or set a TAC instead"
    if procedure.counts_from_last_tac and np.isnan(fishery.starting_tac(procedure)):
        yield "initial_tac", "limits on change need a TAC to start from: add it"


def _objective_faults(objectives: Objectives, years: Years) -> Found:
    first, last = int(years[0]), int(years[-1])
    for name, (start, end) in objectives.windows.items():
        if not (name and first <= start <= end <= last):
            yield (
                f"windows.{name}",
                f"give it a name, and [first, last] within the simulated years {first} to {last}",
            )
    windows = objectives.all_windows(first, last)
    for statistic in objectives.statistics:
        window = window_of(statistic)
        if window not in windows:
            yield "", f"'{window}' in {statistic} is not a window. {suggest(window, filter(None, windows))}"


def cross_check(
    models: Mapping[str, OperatingModel],
    procedures: Mapping[str, Procedure],
    objectives: Objectives,
    fishery: Fishery,
    faults: Faults,
) -> None:
    """Note every way in which valid parts do not fit each other or the data."""
    history, years = fishery.history, fishery.years
    found = {"objectives": _objective_faults(objectives, years)}
    found |= {f"operating_models.{n}": _model_faults(m, history, years, objectives) for n, m in models.items()}
    if assessed := imported(models):
        first = next(iter(assessed.values()))
        for name, model in assessed.items():
            place = f"operating_models.{name}"
            found[place] = itertools.chain(assessed_faults(model, history, first), found[place])
    found |= {f"procedures.{n}": _procedure_faults(p, fishery, models) for n, p in procedures.items()}
    if models and fishery.first_advice_year > years[-1]:
        faults.add("simulation.years", f"they end in {years[-1]}, before the first advice: simulate more")
    if not (models or (procedures and history.years.size)):
        faults.add("operating_models", "there are none: add one, or else [data] and a procedure for mse advise")
    for place, each in found.items():
        for key, cause in each:
            faults.add(f"{place}.{key}".rstrip("."), cause)
    if models and not any(model.decides and model.weight > 0 for model in models.values()):
        faults.add("operating_models", 'none can decide: give one role = "reference" and a weight above 0')
