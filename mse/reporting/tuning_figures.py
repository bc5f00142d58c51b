"""Figures of a tuning."""

import pandas as pd
from matplotlib.figure import Figure

from mse.reporting.palette import ACCENT, FAINT, INK, colour
from mse.reporting.phrases import along_one_key, label
from mse.reporting.style import legend, literal, panels, percent_axis
from mse.study.parts import Outline


def by_value(tried: pd.DataFrame, outline: Outline, target: float | None) -> Figure:
    """The statistic and the risk at each value tried."""
    figure, (top, bottom) = panels(2, height=1.9, sharex=True)
    search, tuned = (tried[tried["stage"] == stage] for stage in ("search", "tuned"))
    for axes, column, level in ((top, "achieved", target), (bottom, "risk", outline.objectives.risk)):
        axes.plot(search["value"], search[column], ".-", color=ACCENT)
        axes.plot(tuned["value"], tuned[column], "o", color=INK)
        if level is not None:
            axes.axhline(level, color=FAINT, ls="--", lw=0.8)
    top.set(ylabel=literal(label(tried["statistic"][0]), 20), title="The dot is the tuned value" if len(tuned) else "")
    bottom.set(ylabel="risk (dashed: accepted)", xlabel=literal(tried["parameter"][0]))
    bottom.set_ylim(0, 1.1 * max(search["risk"].max(), 1.5 * outline.objectives.risk, 0.01))
    percent_axis(bottom.yaxis)
    return figure


def by_model(tuned: pd.DataFrame, crossed: pd.DataFrame, target: float | None) -> Figure:
    """Each model's own value, over what each value gives where another model is true."""
    figure, (top, bottom) = panels(2, height=2.1, sharex=True)
    names = tuned["operating_model"].tolist()
    key, places = along_one_key(names) or ("", list(range(len(names))))
    style = "o-" if key else "o"
    top.plot(places, tuned["value"], style, color=INK)
    top.set(ylabel=literal(f"{tuned['parameter'][0]} needed", 20))
    for number, (name, rows) in enumerate(crossed.groupby("tuned_for", sort=False)):
        called = f"set for {places[names.index(name)]:g}" if key else f"set for {name}"
        bottom.plot(places, rows["achieved"], style, color=colour(number), ms=4, label=called, gid=name)
    if target is not None:
        bottom.axhline(target, color=FAINT, ls="--", lw=0.8)
    bottom.set(ylabel=literal(label(tuned["statistic"][0]), 20), xlabel=literal(f"true {key or 'operating model'}"))
    if not key:
        bottom.set_xticks(places, [literal(name, 18) for name in names], rotation=60, ha="right", fontsize=8)
    legend(figure, bottom)
    return figure
