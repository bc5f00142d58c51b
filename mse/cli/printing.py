"""What each command prints."""

from pathlib import Path

from mse.analysis.evaluation import Evaluation
from mse.assessment.imported import replay_line
from mse.assessment.reviews import AnyReview
from mse.cli.terminal import paragraph, table
from mse.messages import figure, listing, plural
from mse.reporting import phrases, wording
from mse.reporting.assessment_text import diagnostic_lines, estimate_rows, method, units_and_year
from mse.reporting.caveats import caveats
from mse.reporting.tables import model_rows, summary_rows
from mse.study.assessed_record import imported
from mse.study.parts import Outline

_MOST_MODELS = 30


def _starting_tac(outline: Outline) -> None:
    fishery, history = outline.fishery, outline.fishery.history
    names = [
        name for name, each in outline.procedures.items() if each.initial_tac is None and each.counts_from_last_tac
    ]
    if fishery.bridge:
        tacs = listing(
            f"{figure(tac)} {fishery.unit} in {year}" for year, tac in zip(fishery.years, fishery.bridge, strict=False)
        )
        paragraph(f"Every procedure is bound to TACs of {tacs}. Statistics count from {fishery.first_advice_year}.")
    elif names:
        year = history.last_tac_year
        origin = f"the managed catch of {history.years[-1]}" if year is None else f"the TAC of {year}"
        paragraph(f"The TAC of {listing(names)} starts from {origin}, {figure(history.status_quo)} {fishery.unit}.")
        if history.status_quo < 0.1 * history.catch.mean():
            paragraph("That is low, so increases count from restart: by default a tenth of the mean catch.")


def print_run(evaluation: Evaluation, outline: Outline, folder: Path, *, report: bool) -> None:
    """The robustness table, ending in the recommendation."""
    years = outline.fishery.years
    count = outline.simulation.replicates
    paragraph(outline.title or outline.source)
    paragraph(
        f"{years[0]} to {years[-1]}, {count:,} {plural(count, 'replicate')}, seed "
        f"{outline.simulation.seed}. Results are in {folder}" + (", with report.html to open" if report else "")
    )
    print()
    paragraph(phrases.terms(evaluation.criteria))
    if len(evaluation.found.models) <= _MOST_MODELS:
        paragraph("Each cell is score / risk; x fails, and ? is within Monte Carlo error.")
        print()
        table(model_rows(evaluation))
    else:
        paragraph("Each operating model's results are in performance.csv.")
    table(summary_rows(evaluation), left=(0, 1, 6))
    paragraph(
        "Only reference models enter this summary. ± is a Monte Carlo standard error; under and over are 95% bounds. "
        "Regret is the most score given up in a model, against the best procedure that passes there."
    )
    _starting_tac(outline)
    if assessments := [each for model in imported(outline.models).values() for each in model.assessments]:
        paragraph(replay_line(assessments))
    gravest, others = caveats(evaluation, outline)
    for line in (
        *wording.recovery(evaluation),
        *wording.sensitivity(evaluation),
        *wording.when_we_will_know(evaluation),
        *others,
    ):
        paragraph(line, "- ")
    paragraph(wording.recommendation(evaluation, gravest))


def print_assessment(outline: Outline, reviews: dict[str, AnyReview], folder: Path) -> None:
    """Each model's estimates and diagnostics."""
    paragraph(outline.title or outline.source)
    paragraph(f"{units_and_year(outline.fishery)} Results are in {folder}")
    for name, review in list(reviews.items())[:_MOST_MODELS]:
        print()
        paragraph(f"{name}: {method(review)}")
        table(estimate_rows(review))
        for line in diagnostic_lines(review):
            paragraph(line, "- ")
        if review.cautions:
            paragraph(
                f"Read with care: this fit has {len(review.cautions)} {plural(len(review.cautions), 'warning')}.", "! "
            )
    if len(reviews) > _MOST_MODELS:
        paragraph(f"The other {len(reviews) - _MOST_MODELS} models are in estimates.csv.")
