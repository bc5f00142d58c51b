"""The files that each command leaves in its folder. Matplotlib is slow to import, so it waits until it is needed."""

from pathlib import Path

import pandas as pd

from mse.analysis.evaluation import Evaluation
from mse.assessment.at_age import AgeReview
from mse.assessment.reviews import AnyReview, diagnostics_table, estimates_table, history_table
from mse.messages import listing, warn
from mse.output.folder import Folder, open_folder
from mse.output.formats import file_stem, to_csv, to_latex, to_markdown
from mse.reporting.tables import summary_rows
from mse.study.parts import Criteria, Outline

RUN_FILES = ("cube.nc", "performance.csv", "robustness.csv", "robustness.md", "robustness.tex", "report.html")
_MOST_DRAWN = 20


def _write(out: Path, command: str, files: dict[str, bytes]) -> None:
    with open_folder(out, command, tuple(files)) as folder:
        for name, content in files.items():
            folder.staged(name).write_bytes(content)
        folder.publish()


def stage_results(folder: Folder, evaluation: Evaluation, outline: Outline, *, report: bool) -> None:
    """Write a run's tables, and its report if asked, ready to be published with the cube."""
    rows = summary_rows(evaluation)
    folder.staged("performance.csv").write_bytes(to_csv(evaluation.found.table()))
    folder.staged("robustness.csv").write_bytes(to_csv(evaluation.robustness))
    folder.staged("robustness.md").write_bytes(to_markdown(rows))
    folder.staged("robustness.tex").write_bytes(to_latex(rows))
    if report:
        from mse.reporting.pages.report import report_page

        folder.staged("report.html").write_bytes(report_page(evaluation, outline))


def write_report(page: bytes, out: Path) -> Path:
    """Write a report alone, and give its path."""
    _write(out, "report", {"report.html": page})
    return out / "report.html"


def write_assessment(outline: Outline, reviews: dict[str, AnyReview], out: Path) -> None:
    """Write the tables, each model's figures, and the page."""
    from mse.reporting.assessment_figures import figures_of
    from mse.reporting.pages.assessment import assessment_page
    from mse.reporting.style import png

    drawn = list(reviews)[:_MOST_DRAWN]
    if len(reviews) > len(drawn):
        warn(
            f"Only the first {_MOST_DRAWN} models have figures. "
            f"The tables also hold {listing(list(reviews)[_MOST_DRAWN:], 3)}."
        )
    figures = {
        name: {kind: made for kind, made in figures_of(reviews[name], outline.fishery) if made} for name in drawn
    }
    files = {"estimates.csv": to_csv(estimates_table(reviews)), "diagnostics.csv": to_csv(diagnostics_table(reviews))}
    files["history.csv"] = to_csv(history_table(reviews))
    if by_age := {name: review.by_age for name, review in reviews.items() if isinstance(review, AgeReview)}:
        files["ages.csv"] = to_csv(pd.concat(by_age, names=["operating_model"]).reset_index())
    files["assessment.html"] = assessment_page(outline, reviews, figures)
    for number, name in enumerate(drawn, 1):
        files |= {f"{number:02}-{file_stem(name)}-{kind}.png": png(made) for kind, made in figures[name].items()}
    _write(out, "assess", files)


def write_stress(table: pd.DataFrame, axes: list[str], outline: Outline, criteria: Criteria, out: Path) -> None:
    """Write a stress test's table, figure and page."""
    from mse.reporting.pages.decisions import stress_page
    from mse.reporting.stress_figure import stress_figure
    from mse.reporting.style import png

    figure = stress_figure(table, axes, criteria.objectives.risk)
    page = stress_page(table, axes, figure, outline, criteria)
    _write(out, "stress", {"stress.csv": to_csv(table), "stress.png": png(figure), "stress.html": page})


def write_tuning(
    table: pd.DataFrame,
    crossed: pd.DataFrame | None,
    procedure: str,
    outline: Outline,
    criteria: Criteria,
    target: float | None,
    out: Path,
) -> None:
    """Write a tuning's tables, figure and page. `crossed` is given where each model was tuned on its own."""
    from mse.reporting.pages.decisions import each_model_page, tuning_page
    from mse.reporting.style import png
    from mse.reporting.tuning_figures import by_model, by_value

    figure = by_value(table, outline, target) if crossed is None else by_model(table, crossed, target)
    page = (tuning_page if crossed is None else each_model_page)(table, procedure, target, figure, outline, criteria)
    files = {"tuning.csv": to_csv(table), "tuning.png": png(figure), "tuning.html": page}
    _write(out, "tune", files | ({} if crossed is None else {"crossed.csv": to_csv(crossed)}))


def write_search(table: pd.DataFrame, axes: list[str], outline: Outline, criteria: Criteria, out: Path) -> None:
    """Write a search's table, map and page."""
    from mse.reporting.pages.decisions import search_page
    from mse.reporting.search_figure import search_figure
    from mse.reporting.style import png

    figure = search_figure(table, axes, outline)
    page = search_page(table, axes, figure, outline, criteria)
    _write(out, "search", {"search.csv": to_csv(table), "search.png": png(figure), "search.html": page})


def write_advice(steps: pd.DataFrame, out: Path) -> None:
    """Write the steps of some advice, at full precision."""
    _write(out, "advise", {"advice.csv": to_csv(steps)})
