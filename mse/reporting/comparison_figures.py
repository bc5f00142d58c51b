"""Figures that compare procedures over all operating models."""

import math
import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mse.analysis.evaluation import Evaluation
from mse.analysis.verdicts import SURE
from mse.messages import figure as number
from mse.reporting import phrases
from mse.reporting.palette import FAINT, INK, colour, marker
from mse.reporting.style import legend, line_style, literal, panels, percent_axis, short_number, year_axis

_MOST_LABELLED = 30


def trade_off(evaluation: Evaluation, order: list[str]) -> Figure:
    """Score against the deciding risk. The study's `order` of procedures fixes their colours."""
    figure, (axes,) = panels(1, height=3.2)
    objectives = evaluation.objectives
    table = evaluation.robustness.dropna(subset="risk")
    for row in table.itertuples():
        place, errors = order.index(row.procedure), SURE * np.nan_to_num([row.score_se, row.risk_se])
        fill = colour(place) if row.passes else "white"
        axes.errorbar(
            row.risk,
            row.score,
            yerr=errors[0],
            xerr=np.minimum(errors[1], [[row.risk], [1 - row.risk]]),
            fmt=marker(place),
            color=colour(place),
            mfc=fill,
            ms=7,
            label=row.procedure,
            clip_on=False,
            zorder=3,
        )
    axes.axvline(objectives.risk, color=FAINT, ls="--", lw=1)
    most = max(2 * objectives.risk, 1.1 * np.nan_to_num(table["risk"].max()), 0.01)
    # Small risks decide, so they get more of the axis.
    axes.set_xscale("function", functions=(lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda x: x * np.abs(x)))
    axes.set_xticks([tick for tick in (0, 0.01, 0.05, 0.1, 0.2, 0.5, 1) if tick <= most])
    axes.set(
        xlim=(-0.001 * most, min(most, 1.05)),
        ylabel=literal(phrases.score_label(evaluation), 36),
        xlabel="risk (square-root scale; dashed: accepted)",
    )
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scalex=False)
    percent_axis(axes.xaxis)
    axes.set_title("Score against risk: filled points pass; bars are 95%", fontsize=10)
    legend(figure, axes)
    return figure


def regret(evaluation: Evaluation) -> Figure:
    """What each procedure gives up in each model, against the best that passes there."""
    found, verdicts = evaluation.found, evaluation.verdicts
    lost, (rows, columns) = verdicts.regret(), verdicts.scores.shape
    figure, (axes,) = panels(1, height=min(2.3 + 0.3 * rows, 8))
    image = axes.imshow(
        lost, cmap="Purples", aspect="auto", vmin=0, vmax=1.6 * np.nan_to_num(lost).max() or 1, interpolation="nearest"
    )
    labelled = range(0, rows, math.ceil(rows / _MOST_LABELLED))
    axes.set_yticks(
        labelled,
        [literal(_tail(found.models[row])) for row in labelled],
        fontsize=8,
    )
    axes.set_xticks(
        range(columns),
        [literal(_tail(name)) for name in found.procedures],
        rotation=90 if columns > 10 else 45,
        ha="center" if columns > 10 else "right",
        fontsize=8,
    )
    if rows <= _MOST_LABELLED and columns <= 8:
        for (row, column), value in np.ndenumerate(lost):
            text = short_number(float(f"{value:.2g}")) if value >= 1000 else number(float(f"{value:.3g}"))
            axes.text(
                column, row, text if verdicts.passes_in[row, column] else "×", ha="center", va="center", fontsize=8
            )
    else:
        axes.plot(*np.nonzero(~verdicts.passes_in.T), "x", color=INK, ms=min(4, 200 / rows), mew=0.5)
        figure.colorbar(image, format=short_number, shrink=0.6)
    figure.suptitle(literal(f"Regret in {phrases.score_label(evaluation)}; × fails"), fontsize=10)
    return figure


def _tail(name: str) -> str:
    """A short name. Those from a grid differ in their values, at the end."""
    name = re.sub(r"[\w.]+=", "", name) if len(name) > 22 else name
    return name if len(name) <= 22 else f"…{name[-21:]}"


def learning(table: pd.DataFrame) -> Figure:
    """The probability of picking out the true model, by year."""
    figure, (axes,) = panels(1, height=2.8)
    (_, overall), *models = table.groupby("operating_model", sort=False)
    for place, (name, rows) in enumerate(models[:200]):
        named = len(models) <= 4
        axes.plot(
            rows["year"],
            rows["probability"],
            color="#666666" if named else "#cccccc",
            lw=1,
            ls=line_style(10 * place) if named else "-",
            label=f"if {name}" if named else None if place else "if each model is true",
        )
    reach = SURE * overall["se"]
    axes.fill_between(
        overall["year"], overall["probability"] - reach, overall["probability"] + reach, color=INK, alpha=0.15, lw=0
    )
    axes.plot(overall["year"], overall["probability"], color=INK, lw=2.2, marker="o", ms=3, label="over all models")
    axes.axhline(table["by_weight"].iloc[0], color=FAINT, ls=":", lw=1.2, label="a guess by weight")
    axes.set(ylim=(0, 1.03), ylabel="true model picked out", xlabel="index known up to")
    axes.set_title("When will we know?", fontsize=10)
    percent_axis(axes.yaxis)
    year_axis(axes)
    legend(figure, axes)
    return figure
