"""Reasons to trust a run's table less, gravest first."""

import json
from collections.abc import Iterator
from enum import IntEnum
from typing import TypeAlias

import numpy as np

from mse.analysis.evaluation import Evaluation
from mse.analysis.verdicts import SURE, replicates_to_settle
from mse.assessment.cautions import is_grave
from mse.messages import figure, listing
from mse.reporting.phrases import amount, chance, label, percent
from mse.study.objectives import RISKS, without_window
from mse.study.parts import Outline

_MANY_FAILED, _MANY_ON_BOUND, _MANY_CLOSED = 0.01, 0.2, 0.01


class Gravity(IntEnum):
    """How a caveat bears on the recommendation. All but the last undermine it."""

    NOT_ADVICE, RAISED_RISK, WRONG_START, POOR_FIT, TRAP, CLOSE_CALL, ASIDE = range(7)


Caveats: TypeAlias = Iterator[tuple[Gravity, str]]


def _settled_by(needed: int | None) -> str:
    if needed is None:
        return "No number of replicates is sure to settle it."
    return f"About {needed:,} replicates would settle it."


def _close_calls(evaluation: Evaluation) -> Caveats:
    verdicts, names, unit = evaluation.verdicts, evaluation.found.procedures, evaluation.fishery.unit
    for p in np.flatnonzero(verdicts.close).tolist():
        calls = [
            (test.replicates_to_settle(row, p, verdicts.replicates), test, row)
            for test in verdicts.deciding
            for row in np.flatnonzero(test.close[:, p] & (test.met[:, p] == verdicts.passes[p])).tolist()
        ]
        # A pass needs every close call settled, and a failure only one.
        needed, test, row = (max if verdicts.passes[p] else min)(calls, key=lambda call: call[0] or np.inf)
        statistic, bias = test.constraint.statistic, test.biases[row, p]
        value, threshold = (amount(statistic, x, unit) for x in (test.values[row, p], test.constraint.threshold))
        if without_window(statistic) in RISKS:
            value = chance(test.values[row, p], verdicts.replicates)
        outcome = "passes" if verdicts.passes[p] else "fails"
        what = "its risk" if test is verdicts.deciding[0] else label(statistic)
        text = f"{names[p]} {outcome} within Monte Carlo error: {what} is {value} against {threshold}."
        if bias > 0.1 * test.constraint.threshold:
            text += f" The worst of many noisy years is biased upward, here by about {100 * bias:.1f} points."
        undermines = p == verdicts.best or verdicts.best is None
        yield Gravity.CLOSE_CALL if undermines else Gravity.ASIDE, f"{text} {_settled_by(needed)}"
    for rival in verdicts.ranking[1:]:
        lead, error = verdicts.lead(verdicts.ranking[0], rival)
        if lead < SURE * error:
            settled = _settled_by(replicates_to_settle(lead, error, verdicts.replicates))
            text = f"The lead over {names[rival]}, {figure(lead)} ± {figure(error)}, is within Monte Carlo error."
            yield Gravity.ASIDE, f"{text} {settled}"
        elif lead == 0:
            yield Gravity.ASIDE, f"{names[rival]} has the same score; the first in the study is named."


def _of_the_table(evaluation: Evaluation, outline: Outline) -> Caveats:
    verdicts, found = evaluation.verdicts, evaluation.found
    finished = [name for name in found.procedures if name not in evaluation.failures]
    for name, cause in evaluation.failures.items():
        yield Gravity.ASIDE, f"{name} did not finish: {cause}."
    if verdicts.replicates == 1:
        text = "With one replicate, each risk is 0% or 100% and has no error. This is a check, not advice."
        yield Gravity.NOT_ADVICE, text
    elif certain := evaluation.without_uncertainty():
        text = f"The stock is taken as known and steady under {listing(certain, 4)}, so the risks there are too sure."
        yield Gravity.ASIDE, f'{text} Add process_error, or conditioning = "posterior" with priors.'
    for test in verdicts.deciding:
        if blank := [name for name in finished if np.isnan(test.values[:, found.procedures.index(name)]).any()]:
            text = (
                f"{label(test.constraint.statistic)} is not defined for {listing(blank)}, which therefore cannot pass."
            )
            yield Gravity.ASIDE, text
    for name in finished:
        series = outline.procedures[name].series_followed([index.name for index in outline.fishery.history.indices])
        if series and (share := evaluation.closed_for_good(name, series)) > _MANY_CLOSED:
            text = (
                f"{name} ends closed in up to {percent(share)} of replicates, with no index left to read. A closure "
                "ends the CPUE, so it can never be lifted: use a survey, or a floor."
            )
            yield Gravity.TRAP if name == evaluation.followed else Gravity.ASIDE, text


def _of_the_choice(evaluation: Evaluation, outline: Outline) -> Caveats:
    verdicts, found, best = evaluation.verdicts, evaluation.found, evaluation.verdicts.best
    warnings = json.loads(evaluation.cube.attrs["fit_warnings"])
    deciding = np.array(found.models)[verdicts.reference]
    if grave := [(name, line) for name in deciding for line in warnings.get(name, ()) if is_grave(line)]:
        yield Gravity.POOR_FIT, f"In the fit of {grave[0][0]}: {grave[0][1]}"
    if left := evaluation.criteria.left_by_closure:
        own = 100 * (evaluation.objectives.risk - left)
        text = (
            f"Recovery is not assured: even a closure leaves a risk of {percent(left)} in the years judged. So a "
            f"procedure passes if it adds no more than {own:.3g} points to that."
        )
        yield Gravity.RAISED_RISK, text
    if best is None:
        return
    name = found.procedures[best]
    if outline.procedures[name].shortcut is not None:
        text = f"{name} is handed the true stock, which no real manager is. It cannot be followed as it stands."
        yield Gravity.NOT_ADVICE, text
    for doubt in outline.doubts[name]:
        yield Gravity.WRONG_START, doubt
    for statistic, most, what in (
        ("failed_fit_share", _MANY_FAILED, "failed"),
        ("bound_fit_share", _MANY_ON_BOUND, "had a parameter on a bound"),
    ):
        shares = np.where(verdicts.reference, np.nan_to_num(found.values[statistic][:, best]), 0)
        if shares.max() > most:
            where = f"under {found.models[shares.argmax()]}, {percent(shares.max())} of its assessments {what}"
            yield Gravity.POOR_FIT, f"The recommendation rests on weak fits: {where}."


def caveats(evaluation: Evaluation, outline: Outline) -> tuple[str | None, list[str]]:
    """The gravest caveat, if any undermines the recommendation, and the others."""
    found = [(Gravity.ASIDE, outline.caveat)] if outline.caveat else []
    found += [*_of_the_choice(evaluation, outline), *_of_the_table(evaluation, outline), *_close_calls(evaluation)]
    found.sort(key=lambda caveat: caveat[0])
    lines = [text for _, text in found]
    return (lines[0], lines[1:]) if found and found[0][0] < Gravity.ASIDE else (None, lines)
