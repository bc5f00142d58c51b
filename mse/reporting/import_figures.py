"""Figures of an assessment that a model rests on."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mse.assessment.imported import CLOSE, ImportReview, largest_difference
from mse.reporting.palette import ACCENT, FAINT, INK, SECOND
from mse.reporting.style import literal, panels, percent_axis, value_axis, year_axis
from mse.study.parts import Fishery
from operating_models.ages.assessed.account import Assessed

_MOST_INDICES, _MOST_MEMBERS = 12, 30


def replay_figure(assessments: Sequence[Assessed], fishery: Fishery) -> Figure:
    """Spawning biomass as assessed and as replayed, over their difference. Of an ensemble, the worst member."""
    size, _, worst = largest_difference(assessments)
    figure, (top, bottom) = panels(2, height=1.8, sharex=True)
    years = worst.estimates.years
    for other in assessments[:_MOST_MEMBERS] if len(assessments) > 1 else ():
        top.plot(years, other.estimates.biomass, color=FAINT, lw=0.5)
    top.plot(years, worst.estimates.biomass, "o", color=INK, ms=3, label="assessment")
    top.plot(years, worst.replay.biomass, color=ACCENT, label="replay")
    top.set(ylabel=literal(f"spawning biomass ({fishery.biomass_unit})", 19), ylim=(0, None))
    which = f"{worst.name}, the worst of {len(assessments)}" if len(assessments) > 1 else "the assessment"
    top.set_title(literal(f"Replay of {which}: within {100 * size:.2g}%"), fontsize=10)
    bottom.axhspan(-CLOSE, CLOSE, color=FAINT, alpha=0.2, lw=0, label=f"within {CLOSE:.0%}")
    for (what, difference), shade in zip(worst.differences.items(), (ACCENT, SECOND), strict=False):
        bottom.plot(
            years,
            difference,
            color=shade,
            ls="-" if what == "biomass" else "--",
            label=None if what == "biomass" else "replayed catch",
        )
    reach = 1.2 * max(CLOSE, *(abs(each).max() for each in worst.differences.values()))
    bottom.set(ylabel="difference", ylim=(-reach, reach))
    percent_axis(bottom.yaxis)
    year_axis(bottom)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    return figure


def assessed_indices(review: ImportReview) -> Figure:
    """Each index with what the assessment expects of it; of an ensemble, the first member."""
    history = review.history
    shown = review.model.series_of(review.model.assessments[0], history)[:_MOST_INDICES]
    figure, axes = panels(len(shown), height=2.2 if len(shown) == 1 else 1.4, sharex=True)
    for each, series in zip(axes, shown, strict=True):
        known = np.isfinite(series.expected)
        each.plot(history.years[known], series.expected[known], ".-", color=ACCENT, ms=3)
        each.plot(history.years, series.values, "o", color=INK, ms=3)
        each.set(ylabel=literal(series.name, 16), ylim=(0, None))
    year_axis(axes[-1])
    more = f" ({len(shown)} of {len(history.indices)})" if len(shown) < len(history.indices) else ""
    axes[0].set_title(f"Indices{more}, and the assessment's fit", fontsize=11)
    return figure


def recruitment(review: ImportReview, fishery: Fishery) -> Figure:
    """The estimated recruits against their spawners, and the curve that is simulated."""
    figure, (axes,) = panels(1, height=3)
    for number, member in enumerate(review.model.members[:_MOST_MEMBERS]):
        estimates, lag = member.assessed.estimates, member.recruiting.lag
        spawners = np.linspace(0, 1.1 * estimates.biomass.max(), 200)[1:]
        axes.plot(spawners, member.biology.recruitment.expected(spawners), color=ACCENT, lw=0.6 if number else 1.8)
        if not number:
            axes.plot(estimates.biomass[: len(estimates.biomass) - lag], estimates.recruits[lag:], "o", color=INK, ms=3)
    axes.set(
        xlabel=literal(f"spawning biomass ({fishery.biomass_unit})"), ylabel="recruits", xlim=(0, None), ylim=(0, None)
    )
    value_axis(axes, 0, 1)
    axes.set_title("Recruits as assessed, and the mean that is simulated", fontsize=11)
    return figure
