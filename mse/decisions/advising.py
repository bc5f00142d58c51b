"""Apply a procedure to the real data, through the manager of the simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harvest_rules.evidence import Step
from mse.decisions.advice_steps import data_steps, decision_steps
from mse.decisions.newer_data import exceptional_steps, newer_record
from mse.loop.candidates import make_ready
from mse.loop.estimators import FAILED, ON_BOUND
from mse.loop.manager import HELD_OVER, Decision, Manager, RuleError
from mse.loop.records import Records
from mse.messages import InputError, RunError, check_name, figure, listing, spans, warn
from mse.study.faults import Faults
from mse.study.management import bridging_tacs
from mse.study.parts import Fishery
from mse.study.question import Question
from mse.study.sections import Management
from mse.study.starts import start_doubts
from operating_models.by_age.observing import AgePast
from operating_models.history import History
from operating_models.priors import Prior
from operating_models.world import Report


@dataclass(frozen=True)
class Asked:
    """A request for one procedure's advice."""

    question: Question
    name: str
    record: History
    """The study's own, or a newer one."""
    tacs: dict[int, float]
    """Those really set in the years after the study's data."""
    year: int


def _year_asked(question: Question, name: str, record: History) -> int:
    procedure, fishery, last = question.procedures[name], question.fishery, int(record.years[-1])
    if not question.document.management.model_fields_set:
        return last + 1
    added = len(record.years) - len(fishery.history.years)
    year = fishery.first_advice_year + added - added % procedure.interval
    if year - procedure.data_lag > last:
        raise InputError(
            f"{question.source}: procedures.{name}.data_lag: the advice for {year} needs data to "
            f"{year - procedure.data_lag}, and they end in {last}. Set data_lag = {year - last}, or move the newer "
            "years into the study's data."
        )
    return year


def _report(record: History, row: int) -> Report:
    year = slice(row, row + 1)
    indices, lengths = [index.values[year] for index in record.indices], record.mean_length
    catches = record.catch[year], record.other_catch[year], record.illegal_catch[year]
    return Report(*catches, indices, None if lengths is None else lengths[year])


def _fishery_of(asked: Asked) -> Fishery:
    """The study's fishery up to the year asked for, with the newer record's revisions and bridging TACs, checked."""
    question, procedure, faults = asked.question, asked.question.procedures[asked.name], Faults("the newer data")
    studied = question.fishery
    history, first = asked.record.first(len(studied.history.years)), int(studied.years[0])
    agreed = question.document.management.agreed_tac | asked.tacs
    bridging = {year: tac for year, tac in agreed.items() if first <= year < studied.first_advice_year}
    calendar = Management(first_advice_year=studied.first_advice_year, agreed_tac=bridging)
    fishery = Fishery(
        history, np.arange(first, asked.year + 1), studied.unit, bridging_tacs(calendar, history, first, faults)
    )
    known = asked.record.first(fishery.known_years(asked.year, procedure.data_lag))
    with faults.at(f"procedures.{asked.name}.rule"):
        procedure.rule.check(fishery.evidence(known, asked.year))
    if (
        procedure.assessment
        and (gaps := known.years[np.isnan(known.catch + known.other_catch + known.illegal_catch)]).size
    ):
        faults.add(f"procedures.{asked.name}.estimator", f"it needs the catch of {spans(gaps)}: enter it")
    faults.stop_if_any()
    return fishery


def _live_through(asked: Asked, last_tac: float | None) -> tuple[int, Decision, float]:
    """The last advice up to the year asked for, its year, and the TAC in force before the year asked for."""
    question, record, procedure = asked.question, asked.record, asked.question.procedures[asked.name]
    fishery = _fishery_of(asked)
    real, years = len(fishery.history.years), fishery.years
    records = Records(fishery, 1)
    candidate = make_ready({asked.name: procedure}, fishery, question.source)[asked.name]
    at_age = AgePast.real(record.at_age, np.empty(0)) if record.at_age else None
    manager = Manager(procedure, records, candidate.estimator(records, at_age))
    advised = {}
    for row, year in enumerate(years.tolist(), real):
        if year == asked.year and last_tac is not None:
            manager.overrule(last_tac)
        in_force, decision = float(manager.last_tac[0]), manager.decide(year)
        if decision.settled:
            advised[year] = decision
        if year in asked.tacs and year >= fishery.first_advice_year:
            manager.overrule(asked.tacs[year])
        if row < len(record.years):
            records.add(_report(record, row))
    return *advised.popitem(), in_force


def _warn_of_start(asked: Asked, in_force: float) -> None:
    """Say where the TAC that the advice counts from is a guess, is old, or does not bind."""
    question, procedure = asked.question, asked.question.procedures[asked.name]
    doubts, unit = [], question.fishery.unit
    if asked.year - 1 in asked.tacs and asked.year - 1 == asked.record.years[-1]:
        doubts = start_doubts(procedure, Fishery(asked.record, np.array([asked.year]), unit))
    elif asked.year == question.fishery.first_advice_year:
        doubts = question.start_doubts(procedure)
    elif procedure.counts_from_last_tac and max(asked.tacs, default=0) < asked.year - procedure.interval:
        doubts = [
            f"The data give no TAC for {asked.year - 1}, so it is taken to be what {asked.name} would have advised, "
            f"{figure(in_force)} {unit}. If it was not, give --last-tac."
        ]
    for doubt in doubts:
        warn(f"{asked.name}: {doubt}")


def _warn_of_decision(asked: Asked, decision: Decision) -> None:
    procedure, indices = asked.question.procedures[asked.name], asked.record.indices
    closed = any(settled.final[0] == 0 for settled in decision.settled.values())
    if decision.status[0] == FAILED:
        warn("The assessment failed, so the last advice holds.")
    elif np.ravel(decision.basis)[0] == HELD_OVER:
        why = "no index value since the closure, or too few" if closed else "too few recent values to go on"
        warn(f"{asked.name}: the rule has {why}, so the last advice holds. That is no sign that it is safe.")
    elif decision.status[0] == ON_BOUND:
        assert procedure.assessment is not None
        assert decision.estimate is not None
        values = decision.estimate.parameters
        bounds = {
            name: given.bounds for name, given in procedure.assessment.parameters().items() if isinstance(given, Prior)
        }
        named = [
            f"{name} = {figure(values[name][0])}"
            for name, ends in bounds.items()
            if np.isclose(values[name][0], ends).any()
        ]
        warn(f"The assessment has a parameter on a bound, which then shapes the advice: {listing(named) or 'a sigma'}.")
    read = procedure.series_followed([index.name for index in indices])
    if closed and read and all(index.kind == "cpue" for index in indices if index.name in read):
        warn(f"{asked.name}: a closure ends the CPUE that the rule reads, so it can never be lifted. Use a survey.")


def advice_steps(question: Question, name: str, data: Any, last_tac: float | None) -> pd.DataFrame:
    """The steps from the study's data, or from newer `data`, to a procedure's next advice."""
    check_name(name, question.procedures, "procedure")
    question = question.with_only(name)
    procedure, fishery = question.procedures[name], question.fishery
    if not fishery.history.years.size or procedure.shortcut is not None:
        raise InputError(
            f"{name} cannot advise: that needs a study with [data], and an estimator that is not handed the truth."
        )
    if procedure.works_by_age and (data is not None or fishery.history.at_age is None):
        raise InputError(f"{name} advises from real tables at age. Put them, with any newer years, in [data.at_age].")
    if last_tac is not None and not 0 <= last_tac < np.inf:
        raise InputError(f"--last-tac is {last_tac:g}. Give the TAC in force, which is 0 or more.")
    asked = _ask(question, name, data)
    try:
        advised_in, decision, in_force = _live_through(asked, last_tac)
    except RuleError as error:
        raise RunError(f"{name} gave no advice: {error}.") from error
    if last_tac is None and advised_in == asked.year:
        _warn_of_start(asked, in_force)
    _warn_of_decision(asked, decision)
    steps = [
        Step("year", asked.year, "The year advised on"),
        *_calendar_steps(asked.year, advised_in, procedure.interval),
        *data_steps(asked.record.first(fishery.known_years(advised_in, procedure.data_lag))),
        *_discard_steps(question),
        *decision_steps(decision, procedure, fishery.history.dead_share),
    ]
    if decision.tac is not None and (fishery.history.discards is not None or fishery.history.dead_share < 1):
        steps.append(Step("dead_catch", fishery.history.dead_share * decision.tac, "What that TAC kills ({unit})"))
    if advised_in < asked.year and decision.tac is not None and not np.isclose(in_force, decision.tac[0], rtol=1e-6):
        steps.append(
            Step("tac_in_force", in_force, "The TAC really in force, which the procedure did not set ({unit})")
        )
    steps += exceptional_steps(question, asked.record)
    rows = [(step, float(np.ravel(value)[0]), text.replace("{unit}", fishery.unit)) for step, value, text in steps]
    return pd.DataFrame(rows, columns=["step", "value", "meaning"]).dropna(ignore_index=True)


def _ask(question: Question, name: str, data: Any) -> Asked:
    if data is None:
        record = question.fishery.history
        return Asked(question, name, record, {}, _year_asked(question, name, record))
    reading = newer_record(question, data)
    record, year = reading.history, _year_asked(question, name, reading.history)
    stated = dict(zip(record.years.tolist(), record.tac.tolist(), strict=True)) | reading.later_tacs
    tacs = {each: tac for each, tac in stated.items() if question.fishery.years[0] <= each < year and np.isfinite(tac)}
    if unused := [each for each in reading.later_tacs if each >= year]:
        warn(f"The newer data hold TACs for {spans(unused)}. They do not bind this advice: see management.agreed_tac.")
    return Asked(question, name, record, tacs, year)


def _calendar_steps(year: int, advised_in: int, interval: int) -> list[Step]:
    if interval == 1:
        return []
    earlier = [Step("advice_year", advised_in, "The year of the last advice, which these steps are for")]
    following = Step("next_advice_year", advised_in + interval, "The advice holds until the year before this")
    return [*earlier, following] if advised_in < year else [following]


def _discard_steps(question: Question) -> list[Step]:
    survival, dead_share = question.document.discards.survival, question.fishery.history.dead_share
    return (
        [Step("rate", (1 - dead_share) / survival, f"The share discarded, of which {survival:g} survives")]
        if survival
        else []
    )
