"""Fit the models to the real data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from mse.assessment.reviews import diagnostics_table, estimates_table, review_all
from mse.commands.arguments import (
    StudyLike,
    as_question,
    assessment_paths,
    data_section,
    is_study,
    refuse_reading_options,
)
from mse.data.assessments.sources import lacks_estimates
from mse.reporting.files import write_assessment
from mse.study.age_starter import fitted_study
from mse.study.assessment_starter import assessed_study
from mse.study.definition import question_of, study_from
from mse.study.loading import PathLike
from mse.study.question import Question
from mse.study.starter import plain_study

Assessable: TypeAlias = StudyLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame]


def study_to_assess(given: Assessable, rules: PathLike | None, reading: dict[str, Any]) -> Question:
    """A study as it is, or one made for data files or assessments."""
    sources = list(given) if isinstance(given, list | tuple) else [given]
    paths = assessment_paths(sources)
    if paths and not (len(paths) == 1 and Path(paths[0], "study.toml").exists()):
        refuse_reading_options(reading)
        return question_of(study_from(fitted_study(paths[0]) if lacks_estimates(paths) else assessed_study(paths)))
    if len(sources) == 1 and is_study(sources[0]):
        refuse_reading_options(reading)
        return as_question(sources[0], rules)
    return plain_study(data_section(sources, reading))


def assess(
    study: Assessable, *, out: PathLike | None = None, level: float = 0.9, rules: PathLike | None = None, **reading: Any
) -> pd.DataFrame:
    """Fit each operating model to the real data, and return the estimates with intervals of coverage `level`.

    Given data files or DataFrames in place of a study, fits a Schaefer model by maximum likelihood from an
    unfished start; `reading` takes the options of `init`. Given the folder of an assessment,
    reviews that as it stands. With `out`, also writes the tables and figures.
    Doubts about a fit are issued as warnings.
    """
    chosen = study_to_assess(study, rules, reading)
    reviews = review_all(chosen, level)
    if out is not None:
        write_assessment(chosen.outline, reviews, Path(out))
    return estimates_table(reviews)


def diagnose(study: Assessable, *, level: float = 0.9, rules: PathLike | None = None, **reading: Any) -> pd.DataFrame:
    """The diagnostics of the fits that `assess` makes: residuals, retrospective, hindcast, profiles and sampling."""
    return diagnostics_table(review_all(study_to_assess(study, rules, reading), level))
