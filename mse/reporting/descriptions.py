"""Procedures and operating models in plain sentences."""

from collections.abc import Iterator

from mse.messages import figure, listing
from mse.study.procedure import Procedure
from operating_models.model import OperatingModel
from operating_models.priors import Prior
from operating_models.trends import Trend


def _share(value: float) -> str:
    return f"{100 * value:.3g}%"


def _called(model: OperatingModel) -> str:
    return model.called or f"a {model.kind} model"


def _limits(procedure: Procedure) -> Iterator[str]:
    for value, text, shown in (
        (procedure.max_increase, "rises by at most {}", _share),
        (procedure.max_decrease, "falls by at most {}", _share),
        (procedure.min_tac, "is a TAC of at least {}", figure),
        (procedure.max_tac, "is a TAC of at most {}", figure),
        (procedure.min_effort, "is an effort of at least {}", _share),
        (procedure.max_effort, "is an effort of at most {}", _share),
    ):
        if value is not None:
            yield text.format(shown(value))


def procedure_in_words(procedure: Procedure) -> str:
    """Its rule, what informs the rule, how often it advises, and its limits."""
    sentences = [procedure.rule.in_words()]
    if model := procedure.assessment:
        sentences.append(f"For each advice, {_called(model)} is fitted to the data.")
    elif shortcut := procedure.shortcut:
        error = ", with error added" if shortcut.sd or shortcut.bias != 1 else ""
        sentences.append(f"It is handed the true stock{error}, in place of an assessment.")
    terms = [f"is given every {procedure.interval} years"] * (procedure.interval > 1) + list(_limits(procedure))
    if terms:
        sentences.append(f"Advice {listing(terms)}.")
    if low := procedure.when_low:
        rise, fall = (
            "without limit" if most is None else f"by at most {_share(most)}"
            for most in (low.max_increase, low.max_decrease)
        )
        sentences.append(
            f"But while the stock is under {_share(low.under)} of the rule's reference level, "
            f"advice rises {rise} and falls {fall}."
        )
    return " ".join(sentences)


def _trend(what: str, trend: Trend, rate: float | Prior, verbs: tuple[str, str]) -> Iterator[str]:
    if isinstance(rate, Prior) or rate:
        pace = (
            f"{verbs[0]} at a rate that is estimated"
            if isinstance(rate, Prior)
            else f"{verbs[rate < 0]} by {_share(abs(rate))} a year"
        )
        text = f"{what} {pace} from {trend.start}" + (f" to {trend.end}" if trend.end else "")
        yield text + (f", and is back by {trend.recover_by}." if trend.recover_by else ".")


def _scheduled(what: str, schedule: dict[int, float]) -> Iterator[str]:
    if schedule:
        *earlier, (year, level) = sorted(schedule.items())
        levels = [*(f"{_share(each)} in {when}" for when, each in earlier), f"{_share(level)} from {year} on"]
        yield f"{what}, against its usual level, is {listing(levels, 5)}."


def _hypotheses(model: OperatingModel) -> Iterator[str]:
    if isinstance(k := model.hyperstability_k, Prior):
        yield "How closely catch rates follow the stock is estimated."
    elif k:
        how = "stay high as the stock falls" if k < 0 else "fall faster than the stock does"
        yield f"Catch rates {how} (k = {k:g})."
    yield from _trend("Catchability", model.catchability, model.catchability.decline, ("falls", "rises"))
    yield from _scheduled("Catchability", model.catchability.schedule)
    yield from _trend("The fleet's efficiency", model.effort_creep, model.effort_creep.rate, ("rises", "falls"))
    yield from _trend("Productivity", model.productivity, model.productivity.decay, ("falls", "rises"))
    yield from _scheduled("Productivity", model.productivity.schedule)
    poaching = model.poaching
    if poaching.interviews:
        yield "Poaching is as interviews describe it."
    elif isinstance(poaching.scale, Prior):
        yield "The true amount of poaching is estimated."
    elif poaching.scale != 1:
        yield f"Poaching is {poaching.scale:g} times what is recorded."
    for applies, text in (
        (poaching.unreported, f"A further {_share(poaching.unreported)} of the catch goes unreported."),
        (poaching.future_catch is not None, f"Illegal catch goes on at {figure(poaching.future_catch or 0)} a year."),
        (poaching.schedule, "Poaching changes on a schedule."),
        (poaching.follows_stock, "Poachers take more when the stock is larger."),
        (poaching.displacement, f"{_share(poaching.displacement)} of any cut in the TAC is taken illegally."),
        (model.tac_uptake != 1, f"The fleet takes {_share(model.tac_uptake)} of its TAC."),
        (model.catch_error.bias != 1, f"{_share(model.catch_error.bias)} of the catch is reported."),
    ):
        if applies:
            yield text
    if events := model.mortality_events:
        yield (
            f"Each year there is a {_share(events.probability)} chance that {_share(events.mortality)} of the "
            "stock dies."
        )


def model_in_words(model: OperatingModel) -> str:
    """What kind of stock it is, what it supposes, and whether it decides."""
    role = (
        "It is a reference model, and counts in the choice."
        if model.decides
        else "It is a robustness test, and does not decide."
    )
    supposed = list(_hypotheses(model))
    return " ".join([f"{'It starts from' if supposed else 'This is'} {_called(model)}.", *supposed, role])
