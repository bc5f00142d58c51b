"""Figures of one operating model. They use the first 2,000 replicates."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.analysis.pieces import Piece, lens_for
from mse.cube.opening import failures_of
from mse.reporting.import_figures import replay_figure
from mse.reporting.palette import ACCENT, FAINT, INK, KOBE, colour
from mse.reporting.style import legend, line_style, literal, log_if_wide, panels, percent_axis, year_axis
from mse.study.assessed_record import imported
from mse.study.parts import Criteria, Outline
from operating_models.ages.assessed.model import AssessedModel, by_year
from operating_models.settings import Array

_MOST_REPLICATES, _SINGLE_REPLICATES, _MOST_INDICES = 2000, 3, 4


class ModelView:
    """One operating model's part of a cube, with one procedure to the fore."""

    def __init__(
        self, cube: xr.Dataset, outline: Outline, criteria: Criteria, model: str, procedure: str | None
    ) -> None:
        self.outline, self.criteria, self.model, self.procedure = outline, criteria, model, procedure
        self.part = cube.sel(operating_model=[model]).isel(replicate=slice(_MOST_REPLICATES))
        self.run, self.years = self.part.isel(operating_model=0), cube["year"].to_numpy()
        self.procedures = [name for name in cube["procedure"].to_numpy().tolist() if name not in failures_of(cube)]

    @property
    def assessed(self) -> AssessedModel | None:
        """The model, if it is read from assessments."""
        return imported(self.outline.models).get(self.model)

    def place(self, procedure: str) -> int:
        """A procedure's place in the study, which fixes its colour."""
        return list(self.outline.procedures).index(procedure)

    def piece(self, procedure: str) -> Piece:
        """A procedure's replicates."""
        where = {
            "operating_model": 0,
            "procedure": self.part.indexes["procedure"].get_loc(procedure),
            "replicate": slice(None),
        }
        return Piece(self.part, where, slice(None), lens_for(self.criteria, self.model, procedure))

    def line(self, axes: Axes, procedure: str, values: Array) -> None:
        """A procedure's line over the simulated years."""
        place, fore = self.place(procedure), procedure == self.procedure
        dot = "o" if len(values) == 1 else ""
        axes.plot(
            self.years,
            values,
            color=colour(place),
            ls=line_style(place),
            lw=2.2 if fore else 1.1,
            marker=dot,
            label=procedure,
            zorder=4 if fore else 3,
        )

    def spread(self, axes: Axes, procedure: str, values: Array) -> None:
        """A procedure's median; for the one to the fore, also 90% of its replicates and a few single ones."""
        seen = np.isfinite(values).any(axis=0)
        lower, middle, upper = bands = np.full((3, values.shape[1]), np.nan)
        bands[:, seen] = np.nanquantile(values[:, seen], [0.05, 0.5, 0.95], axis=0).reshape(3, -1)
        self.line(axes, procedure, middle)
        if procedure == self.procedure:
            shade = colour(self.place(procedure))
            axes.fill_between(self.years, lower, upper, color=shade, alpha=0.16, lw=0)
            axes.plot(self.years, values[:_SINGLE_REPLICATES].T, color=shade, lw=0.5, alpha=0.7)


def _past(view: ModelView, series: int) -> dict[str, Array]:
    """The real record. Past effort is catch over the model's catch rate, as future effort is; or an assessment's F."""
    run, is_cpue = view.run, view.outline.fishery.history.indices[series].kind == "cpue"
    catch, biomass = run["history_catch"].to_numpy(), run["history_biomass"].sel(quantile=0.5).to_numpy()
    effort = catch / (run["history_fitted_index"].to_numpy()[:, series] if is_cpue else biomass)
    if view.assessed:
        effort = by_year(view.assessed.assessments[0].replay.f, view.outline.fishery.history)
    observed = run["history_index"].to_numpy()[:, series]
    return {"biomass": biomass, "catch": catch, "effort": effort / (effort[-1] or np.nan), "index": observed}


def trajectories(view: ModelView) -> Figure:
    """Biomass, catch, effort and CPUE, from the record into the future."""
    history, unit = view.outline.fishery.history, view.outline.fishery.unit
    series = max(
        range(len(history.indices)),
        key=lambda n: (np.isfinite(history.indices[n].values[-5:]).any(), history.indices[n].kind == "cpue"),
    )
    labels = {
        "biomass": f"biomass ({view.outline.fishery.biomass_unit})",
        "catch": f"catch ({unit})",
        "effort": f"effort ({view.years[0] - 1} = 1)",
        "index": f"{history.indices[series].name} (index)",
    }
    figure, axes = panels(4, height=1.5, sharex=True)
    past = _past(view, series) if history.years.size else {}
    for each, (name, label) in zip(axes, labels.items(), strict=True):
        future = view.run[name].isel(series=series) if name == "index" else view.run[name]
        for procedure in view.procedures:
            view.spread(each, procedure, future.sel(procedure=procedure).to_numpy())
        if past:
            each.plot(history.years, past[name], "o" if name == "index" else "-", color=INK, ms=2.5, lw=1.2)
            each.axvline(view.years[0] - 0.5, color=FAINT, lw=0.6)
        each.set(ylabel=literal(label, 19), ylim=(0, None))
    if past:
        axes[0].fill_between(
            history.years,
            *view.run["history_biomass"].sel(quantile=[0.05, 0.95]).to_numpy().T,
            color=INK,
            alpha=0.12,
            lw=0,
        )
        axes[0].set_ylim(0, max(axes[0].get_ylim()[1], 1.05 * float(view.run["history_biomass"].max())))
        log_if_wide(
            axes[0], float(view.run["history_biomass"].min()), np.nanmax(past["biomass"]), axes[0].get_ylim()[1]
        )
    year_axis(axes[-1])
    axes[0].set_title(literal(f"{view.model}: medians; band and thin lines for {view.procedure}"), fontsize=10)
    legend(figure, axes[0])
    return figure


def kobe(view: ModelView) -> Figure | None:
    """Kobe status over time. None where the model has no MSY."""
    if view.procedure is None or np.isnan(view.piece(view.procedure).f_ratio).all():
        return None
    figure, (top, bottom) = panels(2, height=2.1, sharex=True)
    for procedure in view.procedures:
        low, high = view.piece(procedure).kobe
        view.line(bottom, procedure, (~low & ~high).mean(axis=0))
        if procedure == view.procedure:
            shares = np.array([(~low & ~high), (~low & high), (low & ~high), (low & high)]).mean(axis=1)
            edges = np.append(view.years, view.years[-1] + 1) - 0.5
            for (name, shade), share, upper in zip(KOBE.items(), shares, shares.cumsum(axis=0), strict=True):
                top.stairs(upper, edges, baseline=upper - share, fill=True, color=shade, label=name)
    top.legend(
        loc="upper center",
        bbox_to_anchor=(0.45, 0),
        ncols=4,
        frameon=False,
        fontsize=7.5,
        handlelength=1,
        columnspacing=1,
    )
    top.set_title(literal(f"{view.model}: Kobe status under {view.procedure}"), fontsize=10)
    for axes, label in ((top, "share of replicates"), (bottom, "healthy")):
        axes.set(ylim=(0, 1.02), ylabel=label)
        percent_axis(axes.yaxis)
    year_axis(bottom)
    legend(figure, bottom)
    return figure


def estimate_against_truth(view: ModelView) -> Figure | None:
    """Estimated over true biomass, for procedures with an estimator. None where there are none."""
    assessed = [name for name in view.procedures if view.outline.procedures[name].estimator is not None]
    if not assessed:
        return None
    view = (
        view
        if view.procedure in assessed
        else ModelView(view.part, view.outline, view.criteria, view.model, assessed[0])
    )
    figure, (axes,) = panels(1, height=2.4)
    for procedure in assessed:
        view.spread(axes, procedure, view.piece(procedure).estimate_error / np.log(2))
    for line in axes.lines:
        line.set(marker=".", markersize=2 * line.get_linewidth())  # between advice years a line has gaps
    axes.axhline(0, color=INK, lw=0.8)
    low, high = axes.get_ylim()
    axes.set_ylim(max(min(low, -1.1), -6.5), min(max(high, 1.1), 6.5))
    axes.locator_params(axis="y", integer=True)
    axes.yaxis.set_major_formatter(lambda power, _: f"× {2**power:.3g}")
    axes.set_ylabel("estimated / true biomass")
    axes.set_title(literal(f"{view.model}: estimate against truth"), fontsize=10)
    year_axis(axes)
    legend(figure, axes)
    return figure


def fit(view: ModelView) -> Figure | None:
    """The model's fit to the real indices. None without data."""
    history = view.outline.fishery.history
    if not history.years.size:
        return None
    shown = history.indices[:_MOST_INDICES]
    figure, axes = panels(len(shown), height=2.2 if len(shown) == 1 else 1.4, sharex=True)
    for series, (index, each) in enumerate(zip(shown, axes, strict=True)):
        fitted = view.run["history_fitted_index"][:, series].dropna("history_year")
        each.plot(fitted["history_year"], fitted, color=ACCENT)
        each.plot(history.years, index.values, "o", color=INK, ms=3)
        each.set(ylabel=literal(f"{index.name} (index)", 19), ylim=(0, None))
    year_axis(axes[-1])
    more = f" ({len(shown)} of {len(history.indices)} indices)" if len(shown) < len(history.indices) else ""
    axes[0].set_title(literal(f"{view.model}: fit to the real data{more}"), fontsize=10)
    return figure


def replay(view: ModelView) -> Figure | None:
    """An imported assessment beside the engine's replay of it. None for other models."""
    return replay_figure(view.assessed.assessments, view.outline.fishery) if view.assessed else None
