"""The record that rules and estimators see in a study whose data are an assessment's, and what must fit it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mse.messages import listing, spans, suggest
from operating_models import Assessment, OperatingModel
from operating_models.ages.assessed.account import Assessed, Series
from operating_models.ages.assessed.model import SIMULATED_SURVEY, AssessedModel, by_year
from operating_models.history import History, Index, timing_of

_SIMULATED_SD, _MOST_LINES = 0.2, 30
_STEEPNESS_AS_USUAL = ("beverton_holt", "flat_topped")


def imported(models: Mapping[str, OperatingModel]) -> dict[str, Assessment]:
    """The models that are read from assessments."""
    return {name: model for name, model in models.items() if isinstance(model, Assessment)}


def _shared(models: Mapping[str, Assessment]) -> list[str]:
    """The names of the indices that every member of every model has."""
    names = [[series.name for series in each.series] for model in models.values() for each in model.assessments]
    return [name for name in names[0] if all(name in others for others in names)]


def with_simulated_survey(models: Mapping[str, OperatingModel]) -> dict[str, OperatingModel]:
    """If one asks for it, or there is no index, every assessment gains a survey of spawning biomass.

    Its past errors are the same in every study.
    """
    found = imported(models)
    asked = [model.simulated_survey for model in found.values() if model.simulated_survey]
    if not found or (_shared(found) and not asked):
        return dict(models)

    def surveyed(assessed: Assessed, sd: float) -> Assessed:
        biomass = assessed.estimates.biomass
        errors = np.random.default_rng(0).standard_normal(len(biomass))
        values = biomass * np.exp(sd * (errors - errors.mean()) / errors.std())[::-1]
        survey = Series(SIMULATED_SURVEY, "spawners", 0.0, False, values, biomass, independent=True)
        return replace(assessed, series=(*assessed.series, survey))

    usual = asked[0] if asked else _SIMULATED_SD
    return dict(models) | {
        name: model.resting_on(tuple(surveyed(each, model.simulated_survey or usual) for each in model.assessments))
        for name, model in found.items()
    }


def as_index(series: Series) -> Index:
    """What the manager knows of it."""
    stated = series.stated_sd
    cv = np.sqrt(np.expm1(stated**2)) if stated is not None and 0 < np.nanmin(stated) <= np.nanmax(stated) < 5 else None
    return Index(series.name, "cpue" if series.is_cpue else "survey", timing_of(series.time), series.values, cv)


def record_of(models: Mapping[str, Assessment]) -> History:
    """The first assessment's catches, and the indices that all have. Fleets at a fixed effort are other catch."""
    model = next(iter(models.values()))
    first, shared = model.assessments[0], _shared(models)
    years, catch = first.estimates.years, first.estimates.catch
    other = np.array([name in model.fleet_effort for name in first.fleets])
    indices = tuple(as_index(series) for series in first.series if series.name in shared)
    nothing, no_tac = np.zeros(len(years)), np.full(len(years), np.nan)
    return History(
        years,
        catch[~other].sum(axis=0),
        catch[other].sum(axis=0),
        nothing,
        no_tac,
        indices,
        at_age=None if first.by_age else first.record,
    )


def _fleet_faults(model: AssessedModel) -> Iterator[tuple[str, str]]:
    for key in ("allocation", "fleet_effort"):
        for name, amount in getattr(model, key).items():
            if name not in model.fleets:
                yield key, f"'{name}' is not a fleet. {suggest(name, model.fleets)}"
            elif amount and not all(each.estimates.catch[model.fleets.index(name)].any() for each in model.assessments):
                yield key, f"{name} has never fished, so it has no selectivity: leave it out"
    managed = [name not in model.fleet_effort for name in model.fleets]
    if not all(each.estimates.catch[managed, -1].any() for each in model.assessments):
        yield "fleet_effort", "it leaves no fleet that fished in the last year for the procedures to manage: name fewer"


def assessed_faults(model: AssessedModel, history: History, first: AssessedModel) -> Iterator[tuple[str, str]]:
    """Keys that do not suit a model's assessments, each with the cause. `first` is the model that gives the record."""
    members, names = model.assessments, [index.name for index in history.indices]
    if (last := members[0].estimates.years[-1]) != history.years[-1]:
        yield "source", f"its catches end in {last}, and the first model's in {history.years[-1]}: use another study"
    if members[0].in_eggs != first.assessments[0].in_eggs:
        yield "source", "its spawning output is not in the first model's unit: use another study"
    if set(model.fleet_effort) != set(first.fleet_effort):
        yield "fleet_effort", "every model must name the same fleets, as they decide which catch is managed: add them"
    yield from _fleet_faults(model)
    for name in set(model.cpue or ()) - set(names):
        yield "cpue", f"'{name}' is not an index. {suggest(name, names)}"
    curves = {each.recruiting.curve.curve for each in members if each.recruiting.curve}
    if curves and model.recruitment:
        yield (
            "recruitment",
            "the assessment has its own curve, which is used: remove this, and set steepness to vary it",
        )
    if model.steepness is not None and (others := sorted(curves - set(_STEEPNESS_AS_USUAL))):
        yield "steepness", f"the assessment's curve is {listing(others)}, not Beverton-Holt: vary productivity instead"
    weights = getattr(model, "member_weights", None)
    if weights is not None and not (len(weights) == len(members) and sum(weights)):
        yield (
            "member_weights",
            f"give {len(members)}, not all 0: one for each of {listing(each.name for each in members)}",
        )


def by_member(members: Sequence[Assessed], lines: Sequence[Sequence[str]]) -> list[str]:
    """Each member's lines, once. One that only some have begins with their names."""
    holders: dict[str, list[str]] = {}
    for assessed, own in zip(members, lines, strict=True):
        for line in own:
            holders.setdefault(line, []).append(assessed.name)
    found = [line if len(names) == len(lines) else f"{listing(names, 3)}: {line}" for line, names in holders.items()]
    return (
        found
        if len(found) <= _MOST_LINES
        else [*found[:_MOST_LINES], f"{len(found) - _MOST_LINES} more such lines are not shown."]
    )


def record_notices(models: Mapping[str, Assessment], history: History, replicates: int) -> Iterator[str]:
    """What is not carried over, and where the record is not every assessment's own."""
    names, first = [index.name for index in history.indices], next(iter(models.values())).assessments[0]
    everyone = [each for model in models.values() for each in model.assessments]
    distinct = list({each.name: each for each in everyone}.values())
    yield from by_member(distinct, [each.notes for each in distinct])
    if SIMULATED_SURVEY in names and not any(model.simulated_survey for model in models.values()):
        yield (
            f"There is no index, so a survey of spawning biomass with sd {_SIMULATED_SD} is simulated, past years "
            "included."
        )
    if lacking := dict.fromkeys(series.name for each in everyone for series in each.series if series.name not in names):
        yield f"Left out, as not every assessment has them: the indices {listing(lacking)}."
    total = history.catch + history.other_catch
    differ = np.array(
        [abs(by_year(each.estimates.catch.sum(axis=0), history) - total) > 0.05 * total for each in everyone]
    )
    if differ.any():
        yield (
            f"The assessments' catches differ by over 5% in {spans(history.years[differ.any(axis=0)])}. Rules see "
            f"those of {first.name}."
        )
    for name, model in models.items():
        if 1 < replicates < np.count_nonzero(model.shares):
            yield f"{name}: {replicates} replicates cannot cover its {len(model.assessments)} members. Use more."
