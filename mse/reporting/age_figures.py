"""Figures of a catch-at-age fit."""

import numpy as np
from matplotlib.figure import Figure

from mse.assessment.at_age import AgeReview
from mse.reporting.palette import ACCENT, INK, SECOND
from mse.reporting.style import literal, panels, year_axis

_MOST_SERIES = 8


def bubbles(review: AgeReview) -> Figure:
    """Each residual, with an area in proportion to its size in sds."""
    shown = list(zip(review.names, review.residuals, review.fit.sd[:, 0], strict=True))[:_MOST_SERIES]
    figure, axes = panels(len(shown), height=0.6 + 0.2 * len(review.record.ages), sharex=True)
    area = min(22, 900 / len(review.record.years))
    for each, (name, residuals, sd) in zip(axes, shown, strict=True):
        for sign, shade, fill, label in ((1, ACCENT, ACCENT, "data above the fit"), (-1, SECOND, "none", "under it")):
            years, ages = np.nonzero(sign * residuals > 0)
            sizes = area * abs(residuals[years, ages]) / sd
            each.scatter(
                review.record.first_year + years,
                review.record.ages[ages],
                sizes,
                fill,
                edgecolors=shade,
                lw=0.7,
                label=label,
            )
        each.set(ylabel=literal(f"{name}: age", 16), ylim=(review.record.ages[0] - 0.7, review.record.ages[-1] + 0.7))
        each.locator_params(axis="y", integer=True)
    year_axis(axes[-1])
    axes[0].set_title("Residuals", fontsize=11)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return figure


def retrospective(review: AgeReview, unit: str) -> Figure:
    """The fit, under those without its last years."""
    labels = {"biomass": f"adult biomass ({unit})", "f": "greatest F", "recruits": "recruits"}
    figure, axes = panels(3, height=1.5, sharex=True)
    for each, (name, label) in zip(axes, labels.items(), strict=True):
        for number, fit in enumerate(review.retrospective):
            style = (
                {"color": SECOND, "lw": 0.8, "marker": "o", "ms": 3, "markevery": [-1]} if number else {"color": INK}
            )
            each.plot(review.record.years[: len(fit[name])], fit[name], **style)
        rho = review.diagnostics["mohns_rho" if name == "biomass" else f"mohns_rho:{name}"]
        each.set(ylabel=literal(label, 16), ylim=(0, None))
        each.set_title("" if np.isnan(rho) else f"Mohn's rho {rho:.2f}", fontsize=9)
    year_axis(axes[-1])
    figure.suptitle("Fits without the last years", fontsize=11)
    return figure
