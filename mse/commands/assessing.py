"""Fit the models to the real data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from mse.assessment.review import Review
from mse.commands.arguments import StudyLike, as_study, data_section, is_study
from mse.commands.progress import progress
from mse.estimation.conditioning import condition
from mse.messages import InputError, listing, warn, warn_by_name
from mse.output.folder import open_folder
from mse.output.formats import file_stem, to_csv
from mse.study.definition import Study
from mse.study.loading import PathLike
from mse.study.starter import plain_study

Assessable: TypeAlias = StudyLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame]
_MOST_DRAWN = 20


def study_to_assess(given: Assessable, rules: PathLike | None, reading: dict[str, Any]) -> Study:
    """A study as it is, or one made for data files."""
    sources = list(given) if isinstance(given, list | tuple) else [given]
    if len(sources) == 1 and is_study(sources[0]):
        if used := [key for key, value in reading.items() if value]:
            raise InputError(f"--{used[0]} goes with a data file. In a study, set it under [data].")
        return as_study(sources[0], rules)
    return plain_study(data_section(sources, reading))


def review_all(study: Study, level: float) -> dict[str, Review]:
    """Every operating model that is fitted to data, with its cautions issued."""
    if not 0 < level < 1:
        raise InputError(f"--level is {level:g}. Give the intervals' coverage as a share, such as 0.9.")
    if not study._history.years.size:
        raise InputError(f"{study._source}: there is no [data] to fit. Its models are given whole: use mse run.")
    reviews, cautions, seed = {}, {}, study.simulation.seed
    with progress("Assessing", len(study.operating_models)) as advance:
        for name, model in study.operating_models.items():
            reviews[name] = Review(
                condition(model, study._history, seed, f"{study._source}: operating_models.{name}"), level, seed
            )
            cautions[name] = reviews[name].cautions
            advance(1)
    warn_by_name(cautions)
    return reviews


def _estimates(reviews: dict[str, Review]) -> pd.DataFrame:
    return pd.concat(
        {name: review.estimates for name, review in reviews.items()}, names=["operating_model"]
    ).reset_index()


def _diagnostics(reviews: dict[str, Review]) -> pd.DataFrame:
    rows = [(name, *entry) for name, review in reviews.items() for entry in review.diagnostics.items()]
    return pd.DataFrame(rows, columns=["operating_model", "diagnostic", "value"])


def write_assessment(study: Study, reviews: dict[str, Review], out: Path) -> None:
    """Write the tables, each model's figures, and the page."""
    from mse.reporting.assessment_figures import FIGURES
    from mse.reporting.pages import assessment_page
    from mse.reporting.style import png

    drawn = list(reviews)[:_MOST_DRAWN]
    if len(reviews) > len(drawn):
        warn(
            f"Only the first {_MOST_DRAWN} models have figures. "
            f"The tables also hold {listing(list(reviews)[_MOST_DRAWN:], 3)}."
        )
    figures = {
        name: {
            kind: png(draw(reviews[name], study._unit))
            for kind, draw in FIGURES.items()
            if kind != "parameters" or reviews[name].profiles
        }
        for name in drawn
    }
    files = {"estimates.csv": to_csv(_estimates(reviews)), "diagnostics.csv": to_csv(_diagnostics(reviews))}
    files["assessment.html"] = assessment_page(study, reviews, figures)
    for number, name in enumerate(drawn, 1):
        files |= {f"{number:02}-{file_stem(name)}-{kind}.png": image for kind, image in figures[name].items()}
    with open_folder(out, "assess", tuple(files)) as folder:
        for name, content in files.items():
            folder.staged(name).write_bytes(content)
        folder.publish()


def assess(
    study: Assessable, *, out: PathLike | None = None, level: float = 0.9, rules: PathLike | None = None, **reading: Any
) -> pd.DataFrame:
    """Fit each operating model to the real data, and return the estimates with intervals of coverage `level`.

    Given data files or DataFrames in place of a study, fits a Schaefer model by maximum likelihood from an
    unfished start; `reading` takes the options of `init`. With `out`, also writes the tables and figures.
    Doubts about a fit are issued as warnings.
    """
    chosen = study_to_assess(study, rules, reading)
    reviews = review_all(chosen, level)
    if out is not None:
        write_assessment(chosen, reviews, Path(out))
    return _estimates(reviews)


def diagnose(study: Assessable, *, level: float = 0.9, rules: PathLike | None = None, **reading: Any) -> pd.DataFrame:
    """The diagnostics of the fits that `assess` makes: residuals, retrospective, hindcast, profiles and sampling."""
    return _diagnostics(review_all(study_to_assess(study, rules, reading), level))
