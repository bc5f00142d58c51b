"""Figures of one model's fit to the real data."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from mse.assessment.at_age import AgeReview
from mse.assessment.cautions import fitted_residuals
from mse.assessment.imported import ImportReview
from mse.assessment.review import Review
from mse.assessment.reviews import AnyReview
from mse.estimation.coordinates import SIZES
from mse.reporting import age_figures
from mse.reporting.import_figures import assessed_indices, recruitment, replay_figure
from mse.reporting.palette import ACCENT, FAINT, INK, SECOND
from mse.reporting.status_figures import kobe, production, status
from mse.reporting.style import literal, log_if_wide, panels, value_axis, year_axis
from mse.study.parts import Fishery

MOST_INDICES = 12
_IN_CATCH_UNITS = (*SIZES, "replacement_yield")


def _axis_label(name: str, unit: str) -> str:
    return literal(f"{name} ({unit})" if name in _IN_CATCH_UNITS else f"{name} (per year)" if name == "r" else name, 28)


def index_fits(review: Review, unit: str) -> Figure:
    """Each index with the best fit and its one-year forecasts, beside the residuals."""
    history, conditioned = review.history, review.conditioned
    shown, years = history.indices[:MOST_INDICES], history.years
    figure, axes = panels(len(shown), 2, 2.3 if len(shown) == 1 else 1.7, sharex=True)
    expected = review.target.account(conditioned.best).past.expected_index[:, :, 0]
    for number, (index, residuals) in enumerate(zip(shown, fitted_residuals(conditioned), strict=False)):
        fit, errors = axes[2 * number : 2 * number + 2]
        fit.plot(years, expected[number], color=ACCENT, label="best fit")
        fit.plot(years, np.where(np.isfinite(residuals), index.values, np.nan), "o", color=INK, ms=3, label="data")
        if (unfitted := np.isfinite(index.values) & np.isnan(residuals)).any():
            fit.plot(
                years[unfitted], index.values[unfitted], "o", mfc="none", color=FAINT, ms=3, label="before fit_from"
            )
        forecasts = [(years[len(p.biomass)], p.forecast[index.name]) for p in review.peels if index.name in p.forecast]
        fit.plot(*np.reshape(forecasts, (-1, 2)).T, "x", color=SECOND, ms=4, label="forecast")
        fit.set(ylabel=literal(index.name, 20), ylim=(0, None))
        errors.vlines(years, 0, residuals, color=INK)
        errors.axhline(0, color=FAINT, lw=0.8)
        errors.set_ylabel("ln(data / fit)")
        chance = review.diagnostics[f"runs_p:{index.name}"]
        errors.set_title("" if np.isnan(chance) else f"runs test p = {chance:.2g}", fontsize=9)
        year_axis(fit, 3)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    more = f" (the first {len(shown)} of {len(history.indices)})" if len(history.indices) > len(shown) else ""
    figure.suptitle(f"Fit to the indices{more}", fontsize=11)
    return figure


def biomass_history(review: Review, unit: str) -> Figure:
    """Biomass with its interval, over the retrospective fits."""
    figure, (top, bottom) = panels(2, height=1.9, sharex=True)
    years, (lower, middle, upper) = review.history.years, review.band
    top.fill_between(years, lower, upper, color=ACCENT, alpha=0.2, lw=0)
    top.plot(years, middle, color=ACCENT)
    interval = "no interval: see the warnings" if np.isnan(lower).all() else f"{review.level:.0%} interval"
    top.set_title(f"Biomass ({interval})", fontsize=11)
    bottom.plot(years, review.target.account(review.conditioned.best).past.biomass[:-1, 0], color=INK)
    for peel in review.peels:
        bottom.plot(years[: len(peel.biomass)], peel.biomass, "-o", markevery=[-1], color=SECOND, lw=0.8, ms=3)
    rho = f"Mohn's rho {review.diagnostics['mohns_rho']:.2f}" if review.peels else "too few data"
    bottom.set_title(f"Best fits without the last years ({rho})", fontsize=11)
    for axes in (top, bottom):
        axes.set(ylabel=literal(f"biomass ({unit})", 22), ylim=(0, None))
    log_if_wide(top, lower.min(), middle.max(), upper.max())
    year_axis(bottom)
    return figure


def parameters(review: Review, unit: str) -> Figure | None:
    """Each estimated parameter's likelihood profile, beside its prior and posterior if it has one."""
    if not review.profiles:
        return None
    posterior = review.conditioned.posterior
    columns = 1 if posterior is None else 2
    figure, axes = panels(len(review.profiles), columns, 1.8)
    for row, (name, profile) in enumerate(review.profiles.items()):
        left, good = axes[row * columns], np.flatnonzero(profile.rise < 6)
        near = slice(max(good[0] - 1, 0), good[-1] + 2)
        left.plot(profile.values[near], np.minimum(profile.rise[near], 100), color=ACCENT)
        left.axhline(review.rise, color=FAINT, ls="--", lw=0.8)
        left.set(xlabel=_axis_label(name, unit), ylabel="rise in nll", ylim=(0, 6))
        value_axis(left, *profile.values[near][[0, -1]])
        if posterior is not None:
            right, coordinate = axes[row * columns + 1], review.target.coordinates[row]
            draws, prior = (
                coordinate.value(posterior.points[row]),
                coordinate.prior.draw(np.random.default_rng(0), 200_000),
            )
            low, high = np.quantile(draws, [0.001, 0.999]) * [0.8, 1.2]
            low, high = max(min(low, high), coordinate.range[0]), min(max(low, high), coordinate.range[1])
            value_axis(right, low, high)
            edges = (np.geomspace if right.get_xscale() == "log" else np.linspace)(low, high, 31)
            right.stairs(
                np.histogram(draws, edges)[0] / len(draws), edges, fill=True, color=ACCENT, alpha=0.5, label="posterior"
            )
            right.stairs(np.histogram(prior, edges)[0] / len(prior), edges, color=INK, baseline=None, label="prior")
            right.set(xlabel=_axis_label(name, unit), ylabel="probability")
    if posterior is not None:
        figure.legend(
            *axes[1].get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False, fontsize=8
        )
    more = "" if posterior is None else ", and prior against posterior"
    figure.suptitle(f"Likelihood profiles{more}", fontsize=11)
    return figure


def figures_of(review: AnyReview, fishery: Fishery) -> Iterator[tuple[str, Figure | None]]:
    """Each figure by its kind; None for one that does not apply."""
    for kind, draw in {"status": status, "kobe": kobe, "production": production}.items():
        yield kind, draw(review, fishery.unit)
    if isinstance(review, AgeReview):
        yield "residuals", age_figures.bubbles(review)
        yield "retrospective", age_figures.retrospective(review, fishery.unit)
    elif isinstance(review, ImportReview):
        yield "replay", replay_figure(review.model.assessments, fishery)
    if isinstance(review, ImportReview):
        yield "fit", assessed_indices(review)
        yield "recruitment", recruitment(review, fishery)
    else:
        for kind, of_fit in {"fit": index_fits, "biomass": biomass_history, "parameters": parameters}.items():
            yield kind, of_fit(review, fishery.unit)
