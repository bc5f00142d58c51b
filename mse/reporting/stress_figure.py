"""A stress test as a curve or a map for each procedure."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mse.analysis.verdicts import SURE
from mse.reporting.palette import FAINT, INK, colour
from mse.reporting.style import literal, panels, percent_axis

_PASS, _FAIL, _IMPOSSIBLE = "#cfe6f5", "#f0b48c", "#dddddd"


def _curve(axes: Axes, rows: pd.DataFrame, key: str, accepted: float, shade: str) -> None:
    rows = rows[rows["impossible"] == ""].sort_values(key)
    fails = rows[~rows["passes"].astype(bool)]
    axes.errorbar(rows[key], rows["risk"], SURE * rows["risk_se"].fillna(0), color=shade, marker="o", ms=3)
    axes.plot(fails[key], fails["risk"], "x", color=INK, ms=6, zorder=3, label="fails")
    axes.axhline(accepted, color=FAINT, ls="--", lw=0.8)
    axes.set_ylim(0, max(2 * accepted, min(1.15 * rows["risk"].max(), 1.03), 0.01))
    percent_axis(axes.yaxis)


def _map(axes: Axes, rows: pd.DataFrame, keys: list[str]) -> None:
    grid = rows.assign(passes=rows["passes"].astype("Float64").astype(float)).pivot(
        index=keys[1], columns=keys[0], values="passes"
    )
    shades = ListedColormap([_FAIL, _PASS]).with_extremes(bad=_IMPOSSIBLE)
    axes.pcolormesh(
        grid.columns,
        grid.index,
        np.ma.masked_invalid(grid.to_numpy()),
        cmap=shades,
        vmin=0,
        vmax=1,
        shading="nearest",
        label="passes (1) or fails (0):",
    )
    close = rows["too_close_to_call"].fillna(False).astype(bool)
    fails = ~rows["passes"].fillna(True).astype(bool) & ~close
    for chosen, mark, meaning in ((fails, "x", "fails"), (close, "o", "too close")):
        axes.plot(
            rows[keys[0]][chosen], rows[keys[1]][chosen], mark, color=INK, mfc="none", ms=3.5, mew=0.7, label=meaning
        )


def stress_figure(table: pd.DataFrame, keys: list[str], accepted: float) -> Figure:
    """A panel a procedure: risk along one key, or passing over two."""
    groups = list(table.groupby("procedure", sort=False))
    columns = min(len(groups), 2)
    figure, axes = panels(math.ceil(len(groups) / columns), columns, 1.7 if columns > 1 else 3)
    for number, ((name, rows), each) in enumerate(zip(groups, axes, strict=False)):
        if len(keys) == 1:
            _curve(each, rows, keys[0], accepted, colour(number))
        else:
            _map(each, rows, keys)
        each.set_title(literal(str(name), 26), fontsize=10)
        each.set_gid(str(name))
    for spare in axes[len(groups) :]:
        spare.set_visible(False)
    figure.supxlabel(literal(keys[0]), fontsize=10)
    figure.supylabel("risk (dashed: accepted)" if len(keys) == 1 else literal(keys[1]), fontsize=10)
    marks = [
        Line2D([], [], color=INK, marker=mark, mfc="none", ls="", label=text)
        for mark, text in (("x", "fails"), ("o", "too close"))
    ]
    areas = [Patch(color=_PASS, label="passes"), Patch(color=_IMPOSSIBLE, label="impossible")]
    figure.legend(
        handles=marks[:1] if len(keys) == 1 else [*areas, *marks],
        loc="outside upper center",
        ncols=4,
        frameon=False,
        fontsize=8,
    )
    return figure
