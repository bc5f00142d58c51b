"""The pages of a tuning, a stress test and a search."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mse.messages import by_name, figure, listing
from mse.reporting import phrases
from mse.reporting.descriptions import procedure_in_words
from mse.reporting.pages.from_figures import charts_of
from mse.reporting.pages.rendering import render
from mse.reporting.searching import search_lines
from mse.reporting.stressing import line_in_brief, line_in_words, stress_cautions
from mse.reporting.tables import verdict, with_error
from mse.reporting.tuning import aim_in_words, outcome_lines
from mse.study.parts import Criteria, Outline
from mse.version import __version__

Tagged = tuple[str | None, Any]
"""A line or a row, with the name whose checkbox it follows."""
_RESULTS = ["verdict", "risk", "score"]


def _results(row: Any, outline: Outline) -> list[str]:
    if row.get("impossible"):
        return ["not run", "", ""]
    risk = phrases.chance(row["risk"], outline.simulation.replicates)
    return [
        verdict(row["passes"], row["too_close_to_call"]),
        risk,
        with_error(row["score"], row.get("score_se", float("nan"))),
    ]


def _page(kind: str, drawn: Figure, outline: Outline, criteria: Criteria, **parts: Any) -> bytes:
    content = {"names": [], "legend": "", "cautions": [], "about": [], "notes": phrases.terms(criteria)} | parts
    return render("decision.html", outline, version=__version__, kind=kind, charts=charts_of(drawn), **content)


def _about(outline: Outline, names: list[str]) -> list[Tagged]:
    return [(name, procedure_in_words(outline.procedures[name])) for name in names]


def tuning_page(
    tried: pd.DataFrame, name: str, target: float | None, drawn: Figure, outline: Outline, criteria: Criteria
) -> bytes:
    """The outcome, and every value tried."""
    key, statistic = tried.loc[0, ["parameter", "statistic"]]
    *cautions, outcome = outcome_lines(tried, outline, target)
    rows = [
        (
            None,
            [
                row["stage"],
                f"{row['value']:g}",
                *_results(row, outline),
                phrases.amount(statistic, row["achieved"], outline.fishery.unit),
            ],
        )
        for _, row in tried.iterrows()
    ]
    return _page(
        f"Tuning {name} for {aim_in_words(statistic, target)}", drawn, outline, criteria,
        lead=[(None, outcome)], cautions=cautions, about=_about(outline, [name]),
        header=["stage", key, *_RESULTS, phrases.label(statistic)], rows=rows,
    )  # fmt: skip


def each_model_page(
    tuned: pd.DataFrame, name: str, target: float | None, drawn: Figure, outline: Outline, criteria: Criteria
) -> bytes:
    """Each model's own value."""
    key, statistic = tuned.loc[0, ["parameter", "statistic"]]
    found = tuned["value"].dropna()
    lead = (
        f"The value of {key} runs from {found.min():g} to {found.max():g}, by which model is true."
        if len(found)
        else "No value was found in any model."
    )
    cautions = by_name({row.operating_model: filter(None, [row.caution]) for row in tuned.itertuples()})
    cautions += ["There is one replicate, so this says nothing of risk."] * (outline.simulation.replicates == 1)
    rows = [
        (row.operating_model, [row.operating_model, f"{row.value:g}".replace("nan", ""), row.outcome])
        for row in tuned.itertuples()
    ]
    return _page(
        f"Tuning {name} for {aim_in_words(statistic, target)}, in each model on its own", drawn, outline, criteria,
        lead=[(None, lead)], cautions=cautions, about=_about(outline, [name]), legend="Operating models",
        names=tuned["operating_model"].tolist(), header=["operating model", key, "outcome"], rows=rows,
    )  # fmt: skip


def stress_page(results: pd.DataFrame, axes: list[str], drawn: Figure, outline: Outline, criteria: Criteria) -> bytes:
    """Where each procedure stops passing, and every point."""
    lead, groups = [], results.groupby("procedure", sort=False)
    for name, rows in groups:
        if len(axes) == 1:
            lead.append((name, f"{name} {line_in_words(rows, axes[0], outline.simulation.replicates)}."))
        else:
            lines = []
            for value, line in rows.groupby(axes[1], sort=False):
                brief = line_in_brief(line, axes[0])
                outcome = f"passes at {axes[0]} {brief}" if brief[0] in "<>" else brief
                lines.append(f"with {axes[1]} = {value:g}, {outcome}")
            lead.append((name, f"{name}: {'; '.join(lines)}."))
    notes = f"Risk is {phrases.risk_meaning(criteria)}, and {100 * criteria.objectives.risk:g}% is accepted."
    if len(axes) > 1:
        notes += " Blue passes, orange fails, and grey could not be run. A * means more than one change."
    names = [name for name, _ in lead]
    table = [
        (row["procedure"], [row["procedure"], *(f"{row[key]:g}" for key in axes), *_results(row, outline)])
        for _, row in results.iterrows()
    ]
    return _page(
        f"Stress test of {listing(axes)}", drawn, outline, criteria,
        lead=lead, notes=notes, cautions=stress_cautions(results, axes),
        about=_about(outline, names), legend="Procedures", names=names,
        header=["procedure", *axes, *_RESULTS], rows=table,
    )  # fmt: skip


def search_page(found: pd.DataFrame, keys: list[str], drawn: Figure, outline: Outline, criteria: Criteria) -> bytes:
    """Each estimator's best point, and every point."""
    rows = [
        (row["estimator"], [row["estimator"], *(figure(row[key]) for key in keys), *_results(row, outline)])
        for _, row in found.iterrows()
    ]
    return _page(
        f"Search over {listing(keys)}", drawn, outline, criteria,
        lead=[(None, line) for line in search_lines(found, keys, outline)], legend="Estimators",
        notes=phrases.terms(criteria) + " Darker is a higher score." * (len(keys) > 1),
        names=found["estimator"].unique().tolist(), header=["estimator", *keys, *_RESULTS], rows=rows,
    )  # fmt: skip
