"""Whether interviews suit their model and the record."""

from collections.abc import Iterator, Mapping

from mse.messages import figure, plural, spans, suggest
from mse.study.checks import MOST_STATE_SPACE_INDICES
from mse.study.faults import Faults
from operating_models import OperatingModel
from operating_models.history import History
from operating_models.interviews.answers import Answer, Interviews
from operating_models.interviews.catch_rates import panels

_OF_QUANTITY = ("quantity", "multiple", "change", "total")


def _period_fault(answer: Answer, model: OperatingModel, history: History) -> str | None:
    first = model.poaching.start if answer.question in _OF_QUANTITY else None
    for begins, ends in filter(None, (answer.period, answer.than) if history.years.size else ()):
        inside = (history.years >= begins) & (history.years <= ends)
        if inside.sum() <= ends - begins:
            return f"{spans(range(begins, ends + 1))} is not within the data, {spans(history.years)}: correct it"
        if begins < (first or 0):
            return f"{begins} is before poaching.start, {first}: correct one of them"
        if answer.question == "multiple" and not history.illegal_catch[inside].any():
            return "no illegal catch is recorded then, for it to be a multiple of: give a quantity"
    return None


def _answer_fault(answer: Answer, interviews: Interviews, model: OperatingModel, history: History) -> str | None:
    areas = [str(number + 1) for number in range(model.areas)]
    if answer.question == "undersize" and model.age_range is None:
        return f"a {model.kind} model has no ages for a size to act on: use life_history, or remove the row"
    if answer.question == "undersize" and interviews.legal_age is None:
        return "a size needs the age at which the legal size is reached: add legal_age"
    if not (answer.is_share or model.is_fitted):
        return f"this model is not fitted here, so a {answer.question} cannot inform it: set poaching.future_catch"
    if answer.question in _OF_QUANTITY and "scale" in model.poaching.model_fields_set:
        return "answers on quantity set the poaching scale: remove poaching.scale, and give its range as before"
    if len(areas) > 1 and answer.question == "place":
        return (
            None if answer.zone in areas else f"the zone '{answer.zone}' is not an area. {suggest(answer.zone, areas)}"
        )
    if answer.zone and answer.question != "total" and interviews.zone is None:
        return f"it is of the zone '{answer.zone}': add zone, the name of this stock's own"
    if answer.question == "total" and all(each.zone != interviews.zone for each in interviews.of("place")):
        return "a total needs this stock's share of it: add zone, and a place answer for that zone"
    return None


def _faults(interviews: Interviews, model: OperatingModel, history: History) -> Iterator[str]:
    for answer in interviews.answers:
        if cause := _answer_fault(answer, interviews, model, history) or _period_fault(answer, model, history):
            yield f"{answer.row}: {cause}"
    for years, answers in panels(interviews).items():
        if len(years) == 1:
            yield f"{answers[0].row}: a catch rate tells only by its change: add this respondent's for another period"
    if model.state_space and len(panels(interviews)) + len(history.indices) > MOST_STATE_SPACE_INDICES:
        yield "the catch rates make too many indices for a state-space fit: ask every respondent about the same years"
    if (legal := interviews.legal_age) is not None:
        youngest, oldest = model.age_range or (0, 0)
        if model.age_range is None:
            yield f"a {model.kind} model has no ages: remove legal_age"
        elif not youngest < legal <= oldest or (interviews.youngest_age or 0) >= legal:
            yield f"legal_age must be above {youngest:g} and youngest_age, and at most {oldest:g}: correct it"
    if model.poaching.has_path and not (model.is_fitted and (model.poaching.start or 0) <= history.years[-1:].sum()):
        yield "a poaching scale that changes needs a fitted model, and a start within its data: remove before and drift"


def with_interviews(
    models: Mapping[str, OperatingModel], history: History, faults: Faults
) -> dict[str, OperatingModel]:
    """The models, each with what its interviews say of this record. Those that do not suit it are noted."""
    whole = dict(models)
    for name, model in models.items():
        if (interviews := model.poaching.interviews) is not None:
            causes = list(_faults(interviews, model, history))
            for cause in causes:
                faults.add(f"operating_models.{name}.poaching.interviews", cause)
            if not causes:
                whole[name] = model.model_copy(update={"poaching": model.poaching.about(history)})
    return whole


def interview_notices(model: OperatingModel, unit: str) -> Iterator[str]:
    """Answers that are not used, or not in full."""
    interviews, path = model.poaching.interviews, model.poaching.path
    if interviews is None:
        return
    if others := [
        a for a in interviews.answers if a.zone not in (None, interviews.zone) and a.question not in ("place", "total")
    ]:
        yield (f"{len(others)} {plural(len(others), 'answer')} of other zones are not used.")
    if interviews.of("place") and model.areas < 2 and not interviews.of("total"):
        yield "the answers on place have no total to divide, so they do nothing."
    if path is not None and not path.recorded.all():
        yield (
            f"some years record no illegal catch, so the poaching scale multiplies {figure(path.base[0])} {unit}, a "
            "tenth of the mean legal catch."
        )
    if interviews.answers and model.is_fitted and model.conditioning == "mle":
        yield 'a best fit neither checks the answers nor carries their uncertainty. Set conditioning = "posterior".'
