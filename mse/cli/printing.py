"""What each command prints."""

from pathlib import Path

from mse.analysis.evaluation import Evaluation
from mse.assessment.review import Review
from mse.cli.terminal import paragraph, table
from mse.messages import figure, listing
from mse.reporting import wording
from mse.reporting.assessment_text import diagnostic_lines, estimate_rows, method
from mse.reporting.tables import model_rows, summary_rows
from mse.study.definition import Study

_MOST_MODELS = 30


def _starting_tac(evaluation: Evaluation) -> None:
    study, history = evaluation.study, evaluation.study._history
    names = [
        name
        for name, procedure in study.procedures.items()
        if procedure.initial_tac is None and procedure.counts_from_last_tac
    ]
    if names:
        origin = "the last managed catch" if history.last_tac is None else "the last TAC in the data"
        paragraph(f"The TAC of {listing(names)} starts from {origin}, {figure(history.status_quo)} {study._unit}.")
        if history.status_quo < 0.1 * history.catch.mean():
            paragraph("That is low, so increases count from restart: by default a tenth of the mean catch.")


def print_run(evaluation: Evaluation, folder: Path) -> None:
    """The robustness table, ending in the recommendation."""
    study, objectives = evaluation.study, evaluation.study.objectives
    count = study.simulation.replicates
    paragraph(study.title or study._source)
    paragraph(
        f"{study._years[0]} to {study._years[-1]}, {count:,} replicate{'s' * (count > 1)}, seed "
        f"{study.simulation.seed}. Results are in {folder}"
    )
    print()
    paragraph(
        f"Score is {wording.label(objectives.maximise)}, with catch in {study._unit}. "
        f"Risk is {wording.risk_meaning(objectives)}."
    )
    if len(evaluation.found.models) <= _MOST_MODELS:
        paragraph("Each cell is score / risk; x fails, and ? is within Monte Carlo error.")
        print()
        table(model_rows(evaluation))
    else:
        paragraph("Each operating model's results are in performance.csv.")
    table(summary_rows(evaluation), left=(0, 1, 6))
    _starting_tac(evaluation)
    for line in (
        *wording.sensitivity(evaluation),
        *wording.when_we_will_know(evaluation),
        *wording.caveats(evaluation),
    ):
        paragraph(line, "- ")
    paragraph(wording.recommendation(evaluation))


def print_assessment(study: Study, reviews: dict[str, Review], folder: Path) -> None:
    """Each model's estimates and diagnostics."""
    paragraph(study.title or study._source)
    paragraph(
        f"Biomass and catch are in {study._unit}, at the start of {study._history.years[-1]}. Results are in {folder}"
    )
    for name, review in list(reviews.items())[:_MOST_MODELS]:
        print()
        paragraph(f"{name}: {review.target.model.kind}, {method(review)}")
        table(estimate_rows(review))
        for line in diagnostic_lines(review):
            paragraph(line, "- ")
        if review.cautions:
            paragraph(
                f"Read with care: this fit has {len(review.cautions)} warning{'s' * (len(review.cautions) > 1)}.", "! "
            )
    if len(reviews) > _MOST_MODELS:
        paragraph(f"The other {len(reviews) - _MOST_MODELS} models are in estimates.csv.")
