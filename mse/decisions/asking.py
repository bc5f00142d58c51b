"""Before anyone is interviewed: what each question would be worth."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.evaluation import Evaluation
from mse.assessment.interviews import true_answers, unexplained, width
from mse.batch.run import prepare
from mse.estimation.streams import Streams, generator
from mse.messages import InputError, check_name, warn
from mse.output.progress import progress
from mse.study.question import Question
from operating_models import OperatingModel
from operating_models.interviews.answers import KINDS, Answer, Interviews
from operating_models.priors import Prior
from operating_models.settings import Array

REPLICATES = 4000
_TRUTHS, _JUDGED_TRUTHS, _JUDGED = 400, 40, 2000
_PERIOD, _LEVEL, _FEW = 5, 0.9, 100
NONE_PASSES = "none passes"


def _uncertain(model: OperatingModel) -> bool:
    return any(name.startswith("poaching") and isinstance(x, Prior) for name, x in model.parameters().items())


def _alone(question: Question, name: str | None) -> Question:
    """The study with just the model to plan for."""
    question.require_models()
    name = name or next((name for name, model in question.models.items() if _uncertain(model)), None)
    check_name(name or next(iter(question.models)), question.models, "operating model")
    if name is None or not _uncertain(question.models[name]):
        raise InputError(
            f"{question.source}: {name or 'every model'} takes poaching as known, so no answer could teach it "
            "anything. "
            "Give a fitted model poaching = { interviews = { before = [1, 10] } }."
        )
    table = question.model_tables()[name] | {"role": "reference", "weight": 1, "conditioning": "posterior"}
    return question.with_models({name: table})


def _questions(model: OperatingModel, years: list[int]) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Each question in words, with the rows that one respondent would give."""
    first, last = max(model.poaching.start or 0, years[0]), years[-1]
    length = max(min(_PERIOD, (last - first + 1) // 2), 1)
    early, late, previous = (
        (first, first + length - 1),
        (last - length + 1, last),
        (last - 2 * length + 1, last - length),
    )
    for period in dict.fromkeys([late, early]):
        yield "quantity in {} to {}".format(*period), [{"question": "quantity", "period": period}]
    if previous[0] >= first:
        yield f"change since {previous[0]} to {previous[1]}", [{"question": "change", "period": late, "than": previous}]
    recalled = [year for year in (last - 2 * _PERIOD, last - _PERIOD, last) if year in years]
    if len(recalled) > 1:
        yield f"catch rates since {recalled[0]}", [{"question": "catch_rate", "period": year} for year in recalled]
    if model.poaching.interviews and model.poaching.interviews.legal_age:
        yield "share under the legal size", [{"question": "undersize"}]
    if model.poaching.interviews and model.poaching.interviews.zone:
        rows: list[dict[str, Any]] = [
            {"question": "total", "period": late},
            {"question": "place", "zone": model.poaching.interviews.zone},
        ]
        yield "total of all zones, and this one's share", rows


def _planned(rows: list[dict[str, Any]], own: Interviews, respondents: int, spread: float) -> Interviews:
    """Answers whose range is the likely value divided and multiplied by `spread`; for a size, whose odds are."""
    answers = []
    for respondent, row in ((number, row) for number in range(respondents) for row in rows):
        figures = np.array([1 / spread, 1, spread])
        figures = figures / {"undersize": 1 + figures, "place": spread}.get(row["question"], 1)
        answers.append(
            Answer(
                respondent=str(respondent), **row, **dict(zip(("low", "likely", "high"), figures.tolist(), strict=True))
            )
        )
    return own.model_copy(update={"answers": tuple(answers)})


def _resampled(weights: Array, count: int) -> Any:
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * weights.sum())


def question_table(
    whole: Question, name: str | None, respondents: int, spread: float, jobs: int | None
) -> pd.DataFrame:
    """A row for each question. Replicates stand in turn for the truth, and the others are weighed by its answers."""
    if not (1 <= respondents <= 100 and 1 < spread <= 100):
        raise InputError(
            "Give 1 to 100 --respondents, and a --spread above 1, such as 1.5 for a third less to a half more."
        )
    question = _alone(whole, name)
    ready, count, history = prepare(question, None, jobs=jobs), question.simulation.replicates, question.fishery.history
    ((name, model),), cube = question.models.items(), ready.in_memory()
    past = ready.models[name].past(Streams(question.simulation.seed, range(count), 0))
    now = Evaluation(cube, question.criteria, [])
    names, biomass, rows = [*now.found.procedures, NONE_PASSES], past.biomass[-2], []

    def choice(evaluation: Evaluation) -> str:
        return names[-1 if evaluation.verdicts.best is None else evaluation.verdicts.best]

    asked = list(_questions(model, history.years.tolist()))
    with progress("Asking", len(asked)) as advance:
        for words, planned in asked:
            interviews = _planned(planned, model.poaching.interviews or Interviews(), respondents, spread)
            said = interviews.said(KINDS[interviews.answers[0].question], history.years[-1])
            root = np.linalg.cholesky(said.covariance + unexplained(said.asked, model.poaching))
            exact, random = (
                np.linalg.solve(root, true_answers(said.asked, model, history, past)),
                generator(0, "answers"),
            )
            widths, sizes, choices = [], [], []
            for trial, truth in enumerate(random.integers(count, size=_TRUTHS)):
                misses = ((exact.T - exact[:, truth] - random.standard_normal(len(exact))) ** 2).sum(axis=1)
                weights = np.exp((misses.min() - misses) / 2)
                sizes.append(weights.sum() ** 2 / (weights**2).sum())
                widths.append(width(biomass[_resampled(weights, count)], _LEVEL))
                if trial < _JUDGED_TRUTHS:
                    believed = cube.isel(replicate=_resampled(weights, min(count, _JUDGED)))
                    choices.append(choice(Evaluation(believed, now.criteria, [], jobs=1)))
            others = pd.Series([each for each in choices if each != choice(now)], dtype=object)
            narrowing = 1 - np.array(widths) / width(biomass, _LEVEL)
            rows.append({
                "question": words,
                "narrowing": narrowing.mean(),
                "narrowing_se": narrowing.std() / math.sqrt(_TRUTHS),
                "choice_changes": len(others) / len(choices),
                "changes_to": others.mode().get(0, ""),
            })  # fmt: skip
            if np.median(sizes) < _FEW:
                warn(
                    f"Few replicates agree with an answer on the {words}, so its worth is overstated. Use more "
                    "--replicates."
                )
            advance(1)
    table = pd.DataFrame(rows).sort_values("narrowing", ascending=False, kind="stable", ignore_index=True)
    close = bool(now.verdicts.close.any())
    return table.assign(operating_model=name, choice_now=choice(now), too_close_to_call=close)
