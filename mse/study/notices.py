"""Settings that are valid, but probably not what the user means."""

from collections.abc import Iterator

import numpy as np

from mse.messages import by_name, figure, listing
from mse.study.assessed_record import imported, record_notices
from mse.study.idle_keys import idle_keys
from mse.study.index_cycles import broken_cycles, starved
from mse.study.interviews import interview_notices
from mse.study.parts import Fishery
from mse.study.procedure import Procedure
from mse.study.question import Question
from mse.study.starts import tac_doubts
from operating_models import CatchAtAge, OperatingModel
from operating_models.priors import Prior

_LIKELY_A_PERCENTAGE = 5


def _changed_future(model: OperatingModel, fishery: Fishery) -> list[str]:
    """The keys of a model that is not fitted here, which would change its past if it were."""
    keys: list[str] = [
        key for key in ("steepness", "natural_mortality", "process_error") if key in model.model_fields_set
    ]
    if isinstance(model, CatchAtAge):  # the others are part of its own account of the future
        keys = [key for key in keys if key == "natural_mortality"]
    for key in ("catchability", "effort_creep", "productivity", "poaching"):
        change = getattr(model, key)
        firsts = [*getattr(change, "schedule", ()), *filter(None, [change.start])]
        if any(year < fishery.years[0] for year in firsts):
            keys.append(key)
    return keys


def _of_model(model: OperatingModel, question: Question) -> Iterator[str]:
    k, fishery = model.hyperstability_k, question.fishery
    if (k.bounds[0] if isinstance(k, Prior) else k) > 0:
        yield "a positive hyperstability_k is hyperdepletion, where CPUE falls faster than the stock."
    if model.poaching.unreported >= _LIKELY_A_PERCENTAGE:
        yield f"poaching.unreported is {model.poaching.unreported:g} times the catch. Write 20% as 0.2."
    if model.poaching.displacement:
        for doubt in tac_doubts(fishery.history, fishery.unit):
            yield f"poaching.displacement counts each cut from {doubt}. Enter the TAC that binds in the data, or none."
    if not model.is_fitted and fishery.history.years.size and (changed := _changed_future(model, fishery)):
        yield (
            f"the history is not refitted for {listing(changed)}, which {'acts' if len(changed) == 1 else 'act'} on "
            "the simulated years alone."
        )
    yield from interview_notices(model, fishery.unit)
    if question.procedures:
        yield from broken_cycles(model, fishery)


def _of_recruitment(question: Question) -> set[str]:
    models = imported(question.models).values()
    return {each.name for model in models for each in model.assessments[0].series if each.of_recruitment}


def _of_procedure(procedure: Procedure, question: Question) -> Iterator[str]:
    if (increase := procedure.max_increase or 0) >= _LIKELY_A_PERCENTAGE:
        yield f"max_increase allows a rise of {100 * increase:,.0f}%. Write 20% as 0.2."
    if len(getattr(procedure.rule, "tacs", ())) > 1 and procedure.interval > 1:
        yield "tacs has an entry for each year, and the interval passes over some. Remove interval."
    fitted = question.fishery.history.with_only(procedure.fit_to).indices if procedure.assessment else ()
    if recruits := [index.name for index in fitted if index.name in _of_recruitment(question)]:
        yield f"the estimator takes {listing(recruits)} for biomass, though it follows recruitment. Set fit_to."
    at_equilibrium = [name for name, model in question.models.items() if model.mean_length and not model.mean_length.k]
    if "lengths" in procedure.rule.needs and at_equilibrium:
        yield (
            f"under {listing(at_equilibrium, 3)} the mean length is an equilibrium value, which follows F sooner than "
            "real "
            "lengths do, and so flatters the rule. In a model with ages, give mean_length its growth rate k."
        )
    if isinstance(procedure.estimator, CatchAtAge) and not all(
        each.dynamics == "assessed" and question.fishery.history.at_age for each in question.models.values()
    ):
        yield "the past catches and indices at age that it is fitted to are simulated from the truth, with age_error."
    plans = {repr(model.index_years): model for model in question.models.values()}
    yield from dict.fromkeys(line for model in plans.values() for line in starved(procedure, model, question.fishery))


def _of_limit(question: Question) -> Iterator[str]:
    objectives, history = question.objectives, question.fishery.history
    if objectives.impossible_limit:
        yield f"objectives.limit: {objectives.impossible_limit}. The verdicts mean nothing until it is judged again."
    elif objectives.reference != "tonnes" and objectives.limit > _LIKELY_A_PERCENTAGE:
        yield (
            f"objectives.limit is {objectives.limit:g} times the reference, {objectives.reference}. "
            'Write 40% as 0.4; or for a biomass, set reference = "tonnes".'
        )
    elif (
        objectives.reference == "tonnes"
        and not question.fishery.in_eggs
        and objectives.limit < 0.01 * np.nanmax(history.catch, initial=0)
    ):
        yield (
            f"objectives.limit is a biomass of {figure(objectives.limit)} {question.fishery.unit}, under a hundredth "
            'of the largest catch. For a share, remove reference = "tonnes".'
        )


def notices_of(question: Question) -> list[str]:
    """A notice for each such setting. Keys that are idle for one reason share theirs."""
    reasons: dict[str, list[str]] = {}
    for key, reason in idle_keys(question).items():
        reasons.setdefault(reason, []).append(key)
    idle = [
        f"{listing(keys, 12)} {'does' if len(keys) == 1 else 'do'} nothing here, as {reason}."
        for reason, keys in reasons.items()
    ]
    assessed = imported(question.models)
    return [
        *_of_limit(question),
        *(record_notices(assessed, question.fishery.history, question.simulation.replicates) if assessed else ()),
        *by_name({name: _of_model(model, question) for name, model in question.models.items()}),
        *by_name({name: _of_procedure(each, question) for name, each in question.procedures.items()}),
        *idle,
    ]
