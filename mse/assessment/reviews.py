"""Every operating model's review, and their tables."""

from typing import TypeAlias

import pandas as pd

from mse.assessment.at_age import AgeReview
from mse.assessment.cautions import fit_cautions
from mse.assessment.imported import ImportReview, import_cautions
from mse.assessment.interviews import InterviewReview
from mse.assessment.review import Review
from mse.estimation.conditioning import Conditioned, condition_each
from mse.estimation.truth import AsAssessed, Truth
from mse.messages import InputError, warn_by_name
from mse.output.progress import progress
from mse.study.question import Question
from operating_models import CatchAtAge

AnyReview: TypeAlias = Review | ImportReview


def cautions_of(truth: Truth) -> list[str]:
    """The doubts that a run repeats."""
    if isinstance(truth, AsAssessed):
        return import_cautions(truth.model)
    assert isinstance(truth, Conditioned)
    return [*InterviewReview(truth).cautions(), *fit_cautions(truth)]


def _review(truth: Truth, level: float) -> AnyReview:
    if isinstance(truth, AsAssessed):
        return (AgeReview if isinstance(truth.model, CatchAtAge) else ImportReview)(truth, level)
    assert isinstance(truth, Conditioned)
    return Review(truth, level)


def review_all(question: Question, level: float) -> dict[str, AnyReview]:
    """Every operating model fitted to the data, with its cautions issued."""
    history, seed = question.fishery.history, question.simulation.seed
    question.require_models()
    if not 0 < level < 1:
        raise InputError(f"--level is {level:g}. Give the intervals' coverage as a share, such as 0.9.")
    if not history.years.size:
        raise InputError(f"{question.source}: there is no [data] to fit. Its models are given whole: use mse run.")
    reviews, cautions = {}, {}
    with progress("Assessing", len(question.models)) as advance:
        for name, fitted in condition_each(question.models, history, seed, question.source, best_only=False, jobs=None):
            reviews[name] = _review(fitted, level)
            cautions[name] = reviews[name].cautions
            advance(1)
    warn_by_name(cautions)
    return reviews


def estimates_table(reviews: dict[str, AnyReview]) -> pd.DataFrame:
    """A row for each model and quantity."""
    return pd.concat(
        {name: review.estimates for name, review in reviews.items()}, names=["operating_model"]
    ).reset_index()


def diagnostics_table(reviews: dict[str, AnyReview]) -> pd.DataFrame:
    """A row for each model and diagnostic."""
    rows = [(name, *entry) for name, review in reviews.items() for entry in review.diagnostics.items()]
    return pd.DataFrame(rows, columns=["operating_model", "diagnostic", "value"])


def history_table(reviews: dict[str, AnyReview]) -> pd.DataFrame:
    """A row for each model and data year."""
    tables = {}
    for name, review in reviews.items():
        lower, biomass, upper = review.band
        columns = {"year": review.history.years, "biomass": biomass, "catch": review.history.catch}
        columns |= {"biomass_lower": lower, "biomass_upper": upper, "removals": review.status.removals}
        for ratio, (lower, middle, upper) in review.status.bands.items():
            columns |= {ratio: middle, f"{ratio}_lower": lower, f"{ratio}_upper": upper}
        tables[name] = pd.DataFrame(columns | review.columns)
    return pd.concat(tables, names=["operating_model"]).reset_index(0).dropna(axis=1, how="all")
