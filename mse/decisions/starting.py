"""Tries a starter study on its stock: how long it needs to recover, and how hard its main rule may fish."""

import warnings
from dataclasses import replace

import numpy as np

from mse.analysis.recovery import recovery_year
from mse.batch.run import Run, candidates_of, condition_all
from mse.decisions.trials import judge_trial
from mse.estimation.truth import Truth
from mse.messages import InputError, RunError, StudyWarning, warn
from mse.study.keys import with_value
from mse.study.question import Question
from mse.study.starter import Fitted, Starter

_LONGEST, _YEARS_AFTER_RECOVERY = 30, 8
_COARSE = (0.2, 0.4, 0.6, 0.8, 1.0)
"""Multiples of F_MSY, or values of F. More would be overfishing, whatever the risk."""
_FINE = (-0.15, -0.1, -0.05, 0.05, 0.1, 0.15)


def _with_time_to_recover(question: Question, models: dict[str, Truth]) -> Fitted:
    long = question.with_only("status_quo").change({"simulation.years": _LONGEST})
    year = recovery_year(Run(long, models, candidates_of(long)).in_memory(quiet=True), long.criteria)
    waited = _LONGEST if year is None else year - question.fishery.first_advice_year
    return Fitted(None, min(max(Fitted.years, waited + _YEARS_AFTER_RECOVERY), _LONGEST), depleted=waited > 0)


def _passing(
    question: Question, models: dict[str, Truth], key: str, values: list[float]
) -> dict[float, tuple[bool, float]]:
    """For each multiplier that passes: whether it does so beyond Monte Carlo error, and its score."""
    table = question.written.keys["procedures"]["assessed"]
    trial = question.change({"procedures": {str(x): with_value(table, f"rule.{key}", x) for x in values}})
    verdicts = judge_trial(Run(trial, models, candidates_of(trial), jobs=1), [], f"With {key} = {{}},".format).verdicts
    return {values[p]: (not verdicts.close[p], float(verdicts.score[p])) for p in np.flatnonzero(verdicts.passes)}


def try_out(starter: Starter) -> Fitted:
    """Fit the base case, and tune the main rule for the best score that passes. What fails is left untuned."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)  # they belong to the run
            question = starter.question(Fitted()).with_reference_models()
            models = condition_all(question, quiet=True)
            starter.learn(np.median(next(iter(models.values())).sample().biomass[:-1], axis=1))
            question = starter.question(Fitted()).with_reference_models()
            fitted = _with_time_to_recover(question, models)
            question = starter.question(fitted).with_reference_models()
            found = _passing(question, models, starter.tuned_key, list(_COARSE))
            near = max(found, key=found.__getitem__, default=_COARSE[0])
            found |= _passing(
                question, models, starter.tuned_key, [round(near + step, 2) for step in _FINE if near + step < 1]
            )
    except (InputError, RunError) as error:
        warn(f"The study is written, but could not be tuned: {error}")
        return Fitted()
    return replace(fitted, value=max(found, key=found.__getitem__, default=None))
