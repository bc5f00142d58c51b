"""The table `[data.at_age]`, and what must suit a study's ages."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.data.at_age import ByYearAndAge, as_columns, read_by_age
from mse.messages import InputError, listing, spans, warn
from mse.study.procedure import Procedure
from mse.study.sections import AtAgeSection
from operating_models import CatchAtAge, OperatingModel
from operating_models.by_age.record import AgeIndex, AtAge
from operating_models.history import END_WEIGHT, History
from operating_models.settings import Array

_BIOLOGY = ("weight", "maturity", "natural_mortality", "m_before_spawning", "f_before_spawning")
_LEAST_YEARS = 5
_OUTLOOK = (
    "recruitment",
    "steepness",
    "natural_mortality",
    "cpue",
    "catchability",
    "effort_creep",
    "productivity",
    "poaching",
    "hyperstability_k",
)


def _biology(key: str, given: Any, catch: ByYearAndAge, folder: Path) -> Array:
    """A table, or one number for all years and ages."""
    if isinstance(given, int | float):
        table = ByYearAndAge(f"at_age.{key}", catch.years, catch.ages, np.full(catch.values.shape, float(given)))
    else:
        table = read_by_age(given, folder)
    lined_up, values = table.over(catch, whole=True), table.values
    most, least = (1 if key in ("maturity", *_BIOLOGY[3:]) else np.inf), 1e-6 * (key == "natural_mortality")
    wrong = ~((values >= least) & (values <= most))
    wrong[len(catch.years) :] &= np.isfinite(values[len(catch.years) :])
    if wrong.any():
        raise table.fault(wrong, "Give a share from 0 to 1." if most == 1 else "Give a number above 0.")
    return lined_up


def read_at_age(section: AtAgeSection, folder: Path, *, stored: bool) -> AtAge:
    """The tables, lined up. Zeros and gaps get a notice."""
    catch, indices, notices = read_by_age(section.catch, folder), [], []
    if len(catch.years) < _LEAST_YEARS or len(catch.ages) < 2:
        raise InputError(f"{catch.source}: {_LEAST_YEARS} years of two ages or more are needed. Add them")
    if (absent := np.isnan(catch.values).all(axis=1)).any() or not (catch.values[-1] > 0).any():
        year = catch.years[int(absent.argmax()) if absent.any() else -1]
        raise InputError(f"{catch.source}: it has no catch in {year}. Enter it; 0 will do in any year but the last")
    tables = [catch]
    for entry in section.indices:
        tables.append(read_by_age(entry.file, folder))
        time = entry.timing if isinstance(entry.timing, float) else END_WEIGHT[entry.timing]
        indices.append(AgeIndex(entry.name, time, tables[-1].over(catch, whole=False)))
        if not (indices[-1].numbers[:-1] > 0).any() or [each.name for each in indices].count(entry.name) > 1:
            raise InputError(f"{tables[-1].source}: the index {entry.name} has no values, or comes twice. Remove it")
    for table in tables:
        if (left := ~(table.values > 0)).any():
            years = spans(np.array(table.years)[left.any(axis=1)])
            notices.append(
                f"{table.source}: {left.sum()} zeros and gaps, in {years}, are left out of catch-at-age fits."
            )
    biology = [_biology(key, getattr(section, key), catch, folder) for key in _BIOLOGY]
    caught = (
        biology[0] if section.catch_weight is None else _biology("catch_weight", section.catch_weight, catch, folder)
    )
    if not (biology[0] * biology[1])[:-1].any(axis=1).all():
        raise InputError("in some year no age has both a weight and a maturity above 0. Check those tables")
    for notice in () if stored else notices:
        warn(notice)
    return AtAge(catch.years[0], catch.ages[0], np.nan_to_num(catch.values), caught[:-1], *biology, tuple(indices))  # type: ignore[call-arg, arg-type]


def stored_at_age(record: AtAge) -> dict[str, Any]:
    """A `[data.at_age]` table that holds the record itself."""
    tables = {key: as_columns(getattr(record, key), record) for key in ("catch", "catch_weight", *_BIOLOGY)}
    indices = [
        {"name": each.name, "file": as_columns(each.numbers, record), "timing": each.time} for each in record.indices
    ]
    return tables | {"indices": indices}


def fit_faults(model: CatchAtAge, record: AtAge) -> Iterator[tuple[str, str]]:
    """What stops a catch-at-age fit to a record."""
    years, ages = record.catch.shape
    seen = [(table > 0) for table in (record.catch, *(index.numbers for index in record.indices))]
    free = ages - 1 if model.flat_from is None else min(model.flat_from - record.first_age, ages - 1)
    parameters = ages + 2 * years - 1 + free + sum(int(index.covers.sum()) for index in record.indices)
    if not record.indices:
        yield "", "catches at age alone do not fix the size of a stock: add an index to data.at_age.indices"
    elif (count := sum(int(each.sum()) for each in seen)) <= parameters or years < _LEAST_YEARS:
        yield (
            "",
            f"the tables at age have {count} values above 0, for {parameters} parameters: add years, ages or an index",
        )
    if (never := ~seen[0].any(axis=0)).any():
        yield "", f"the catch at age has nothing at age {listing(record.ages[never])}: remove that from the tables"
    if model.flat_from is not None and model.flat_from not in record.span:
        yield "flat_from", f"the ages are {spans(record.span)}: give one of them"
    if (model.recent_years or 1) > years:
        yield "recent_years", f"the tables have {years} years: give fewer"


def model_faults(model: CatchAtAge, history: History) -> Iterator[tuple[str, str]]:
    """Of an operating model."""
    if history.at_age is None:
        yield "", "it is fitted to catches and indices at age: add [data.at_age]"
        return
    yield from fit_faults(model, history.at_age)
    if model.allocation or model.fleet_effort or model.poaching.interviews:
        yield "", "it has one fleet, fitted to the catch as given: remove allocation, fleet_effort and interviews"
    for name in set(model.cpue or ()) - {index.name for index in history.indices}:
        yield "cpue", f"'{name}' is not an index: correct it"


def procedure_faults(
    procedure: Procedure, history: History, known: int, models: Mapping[str, OperatingModel]
) -> Iterator[tuple[str, str]]:
    """Of one that works by age. It may use the first `known` years."""
    estimator, rule = procedure.estimator, procedure.rule
    if lacking := [name for name, model in models.items() if not model.has_yearly_ages]:
        yield "", f"it needs a stock with yearly ages, which {listing(lacking)} lacks: use another kind of model"
        return
    if isinstance(estimator, CatchAtAge):
        if unused := [key for key in _OUTLOOK if key in estimator.model_fields_set]:
            yield "estimator", f"it has no use for {listing(unused)}: remove it, or move it to an operating model"
        if rule.biomass_wanted.with_error or "errors" in rule.needs or procedure.fit_to:
            yield (
                "estimator",
                "it fits every index at age and gives no standard errors: remove fit_to or the percentile",
            )
        if history.at_age is not None:
            yield from (
                (f"estimator.{key}", cause)
                for key, cause in fit_faults(estimator, history.at_age.first(known, ahead=known == len(history.years)))
            )
        elif not models or known < _LEAST_YEARS:
            yield "estimator", f"it needs {_LEAST_YEARS} years of data at age: add [data.at_age], or use an assessment"
    elif procedure.assessment is not None:
        yield "estimator", f'{rule.label} needs ages: use kind = "catch_at_age", "shortcut" or "perfect"'
    spans_of = [model.observed_ages(history) for model in models.values()] or [
        history.at_age.span if history.at_age else range(999)
    ]
    if any(age not in ages for age in getattr(rule, "ages", ()) for ages in spans_of):
        yield "rule.ages", f"the ages that are observed are {spans(spans_of[0])}: give two of them"
