"""Figures of one model's past against its reference points. Each is None for a model that has no MSY."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mse.assessment.reviews import AnyReview
from mse.reporting.palette import ACCENT, FAINT, INK, KOBE
from mse.reporting.style import literal, panels, year_axis

_YEAR_LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "fontsize": 9,
    "bbox": {"color": "white", "alpha": 0.8, "pad": 1},
}
_LABELS = {"b_over_b_msy": "B / B_MSY", "f_over_f_msy": "F / F_MSY"}


def status(review: AnyReview, unit: str) -> Figure | None:
    """B/B_MSY and F/F_MSY with their bands."""
    if not review.status.bands:
        return None
    figure, axes = panels(2, height=1.9, sharex=True)
    for each, (name, (lower, middle, upper)) in zip(axes, review.status.bands.items(), strict=True):
        each.fill_between(review.history.years, lower, upper, color=ACCENT, alpha=0.2, lw=0)
        each.plot(review.history.years, middle, color=ACCENT)
        each.axhline(1, color=INK, ls="--", lw=0.8)
        top = min(np.nanmax([*upper, *middle]), 3 * np.nanmax(middle))
        each.set(ylabel=_LABELS[name], ylim=(0, 1.05 * max(top, 1.1)))
    vague = all(np.isnan(band[0]).all() for band in review.status.bands.values())
    interval = "no interval" if vague else f"{review.level:.0%} intervals"
    axes[0].set_title(f"Status ({interval})", fontsize=11)
    year_axis(axes[1])
    return figure


def kobe(review: AnyReview, unit: str) -> Figure | None:
    """The path of the two ratios, and the last year's draws with their share in each quadrant."""
    if not review.status.bands:
        return None
    figure, (axes,) = panels(1, height=3.8)
    (_, biomass, _), (_, fishing, _) = review.status.bands.values()
    draws, years = review.status.last_year, review.history.years
    right, top = (
        1.1 * max(2, np.nanmax(path), np.quantile(last, 0.95))
        for path, last in zip((biomass, fishing), draws, strict=True)
    )
    low, high = draws[0] < 1, draws[1] > 1
    quadrants = (
        (1, right, 0, 1, ~low & ~high),
        (1, right, 1, top, ~low & high),
        (0, 1, 0, 1, low & ~high),
        (0, 1, 1, top, low & high),
    )
    for (name, shade), (x0, x1, y0, y1, inside) in zip(KOBE.items(), quadrants, strict=True):
        label = f"{name} {inside.mean():.0%}" if len(inside) > 1 else name
        axes.fill_between([x0, x1], y0, y1, color=shade, alpha=0.3, lw=0, label=label)
    axes.plot(*draws, ".", color=INK, ms=2, alpha=0.25, mew=0)
    axes.plot(biomass, fishing, "-o", color=INK, lw=0.9, ms=2.5)
    for row, mark in ((0, "s"), (-1, "o")):
        axes.plot(biomass[row], fishing[row], mark, color="white", mec=INK, ms=7)
        axes.annotate(str(years[row]), (biomass[row], fishing[row]), (6, 6), **_YEAR_LABEL)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=_LABELS["b_over_b_msy"], ylabel=_LABELS["f_over_f_msy"])
    axes.set_title(f"Kobe plot; dots and shares are of {years[-1]}" if len(low) > 1 else "Kobe plot", fontsize=11)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return figure


def production(review: AnyReview, unit: str) -> Figure | None:
    """The production curve, under the path of the catches."""
    if not review.status.bands:
        return None
    figure, (axes,) = panels(1, height=3)
    (sizes, lower, middle, upper), biomass, removals = (
        review.status.curve,
        review.status.depletion,
        review.status.removals,
    )
    axes.fill_between(sizes, lower, upper, color=ACCENT, alpha=0.2, lw=0)
    axes.plot(sizes, middle, color=ACCENT, label="surplus production")
    axes.plot(
        biomass, removals, "-o", color=FAINT, mfc=INK, mec=INK, lw=0.8, ms=2.5, label="catch: above it, the stock falls"
    )
    for row in (0, -1):
        axes.annotate(str(review.history.years[row]), (biomass[row], removals[row]), (4, 4), **_YEAR_LABEL)
    axes.set(xlabel="biomass / K", ylabel=literal(f"{unit} a year", 22), xlim=(0, None), ylim=(0, None))
    axes.set_title("Production curve", fontsize=11)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return figure
