"""A search over a rule's keys, as a map."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mse.reporting.palette import ACCENT, INK
from mse.reporting.phrases import label
from mse.reporting.style import literal, panels, short_number, value_axis
from mse.study.parts import Outline


def search_figure(table: pd.DataFrame, keys: list[str], outline: Outline) -> Figure:
    """A panel for each estimator: the score, with the points that fail crossed out, and a star on the best."""
    groups, score = list(table.groupby("estimator", sort=False)), literal(label(outline.objectives.maximise), 30)
    figure, axes = panels(len(groups), height=2.8, sharex=True)
    upward = keys[1] if len(keys) > 1 else "score"
    for each, (estimator, rows) in zip(axes, groups, strict=True):
        if len(keys) > 1:
            grid = rows.pivot(index=keys[1], columns=keys[0], values="score")
            limits = {"vmin": table["score"].min(), "vmax": table["score"].max()}
            mesh = each.pcolormesh(
                grid.columns,
                grid.index,
                np.ma.masked_invalid(grid),
                cmap="YlGnBu",
                shading="nearest",
                alpha=0.5,
                label=score,
                **limits,
            )
            figure.colorbar(mesh, ax=each, label=score, format=short_number)
        else:
            each.plot(rows[keys[0]], rows["score"], color=ACCENT)
        fails, best = rows[~rows["passes"].fillna(True)], rows[rows["best"]]
        each.plot(fails[keys[0]], fails[upward], "x", color=INK, ms=6, label="fails")
        each.plot(best[keys[0]], best[upward], "*", color="white", mec=INK, ms=14, label="best that passes")
        each.set(ylabel=literal(upward) if len(keys) > 1 else score, title=str(estimator).capitalize(), gid=estimator)
    value_axis(axes[-1], 0, 1)
    axes[-1].set_xlabel(literal(keys[0]))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return figure
