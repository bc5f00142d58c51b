"""The report's charts that no control changes, in the form that templates/charts.js draws."""

from typing import Any, TypeAlias

import numpy as np

from mse.analysis.evaluation import Evaluation
from mse.reporting.pages.outcomes import quantiles
from mse.reporting.palette import ACCENT, FAINT, INK
from mse.study.parts import Fishery
from mse.study.procedure import Procedure
from operating_models.ages.assessed.model import AssessedModel

Chart: TypeAlias = dict[str, Any]
MARKERS = {"o": "circle", ".": "circle", "s": "square", "^": "triangle", "D": "diamond", "x": "x", "*": "star"}
"""Bokeh's names for Matplotlib's."""
FEW_MODELS, _MOST_INDICES = 12, 4
_YEARS = {"label": "year", "format": "year"}


def layer(mark: str, name: str, colour: str, **columns: Any) -> dict[str, Any]:
    """One mark of a chart. Its x, y, x2 and y2 are rounded, with null for what is not defined."""
    for key in {"x", "y", "x2", "y2"} & set(columns):
        columns[key] = [float(f"{x:.6g}") if np.isfinite(x) else None for x in np.asarray(columns[key], np.float64)]
    return {"mark": mark, "name": name, "colour": colour, **columns}


def of_rule(evaluation: Evaluation, procedure: Procedure, number: int, colour: str) -> list[Chart]:
    """The rule as a curve; or where it has none, the advice that it gave."""
    years = evaluation.fishery.years
    if sketch := procedure.rule.sketch(years[len(evaluation.fishery.bridge) :].tolist()):
        across, upward, (x, y) = sketch.across, sketch.upward, zip(*sketch.points, strict=True)
    else:
        given = evaluation.cube[["tac", "effort_limit"]].isel(procedure=number, replicate=slice(100))
        name = "tac" if given["tac"].notnull().any() else "effort_limit"
        medians = quantiles(given[name].to_numpy().reshape(-1, len(years)), (0.5,))[:, 0]
        across, upward, x, y = (
            "year",
            f"median {'TAC' if name == 'tac' else 'effort'} set",
            tuple(years),
            tuple(medians),
        )
    axis = _YEARS if across == "year" else {"label": across}
    lines = [layer("line", "the rule", colour, x=x, y=y, width=2.5)]
    return [{"title": "", "height": 190, "x": axis, "y": {"label": upward, "from": 0}, "layers": lines}]


def of_model(evaluation: Evaluation, number: int, *, brief: bool) -> list[Chart]:
    """Its past, and its future if the managed fishery closed; and unless `brief`, its fit to the indices."""
    part, fishery = evaluation.cube.isel(operating_model=number, replicate=slice(2000)), evaluation.fishery
    history, future = fishery.history, quantiles(part["closed_biomass"].to_numpy(), (0.05, 0.5, 0.95))
    stretches = [("if the fishery closed", ACCENT, fishery.years, future)]
    if "history_biomass" in part:
        stretches.insert(0, ("past", INK, history.years, part["history_biomass"].to_numpy()[:, ::2]))
    layers = []
    for name, colour, years, bands in stretches:
        layers.append(layer("band", f"{name}, 90%", colour, x=years, y=bands[:, 0], y2=bands[:, 2]))
        layers.append(layer("line", name, colour, x=years, y=bands[:, 1], keyed=True))
    biomass = {"label": f"biomass ({fishery.biomass_unit})", "from": 0}
    charts = [{"title": "The stock", "height": 190, "x": _YEARS, "y": biomass, "layers": layers}]
    for series, index in enumerate(history.indices[: 0 if brief or "history_biomass" not in part else _MOST_INDICES]):
        fitted = part["history_fitted_index"][:, series].dropna("history_year")
        layers = [
            layer("line", "fit", ACCENT, x=fitted["history_year"], y=fitted, keyed=True),
            layer("points", "data", INK, x=history.years, y=index.values, keyed=True),
        ]
        axis = {"label": "index", "from": 0}
        charts.append({"title": f"Fit to {index.name}", "height": 190, "x": _YEARS, "y": axis, "layers": layers})
    return charts


def of_replay(model: AssessedModel, fishery: Fishery) -> list[Chart]:
    """An imported assessment beside the engine's replay of it."""
    from mse.reporting.import_figures import replay_figure  # only this chart needs Matplotlib, which is slow to import
    from mse.reporting.pages.from_figures import charts_of

    return charts_of(replay_figure(model.assessments, fishery))


def of_learning(evaluation: Evaluation) -> Chart | None:
    """The probability of picking out the true model, by year."""
    if (table := evaluation.learning) is None:
        return None
    (_, overall), *models = table.groupby("operating_model", sort=False)
    layers = [
        layer("line", f"if {name}", FAINT, x=rows["year"], y=rows["probability"], width=1, of=name)
        for name, rows in models[:FEW_MODELS]
    ]
    layers += [
        layer("line", "over all models", INK, x=overall["year"], y=overall["probability"], width=2.5, keyed=True),
        layer("level", "a guess by weight", FAINT, y=[table["by_weight"].iloc[0]], dash="dotted", keyed=True),
    ]
    upward = {"label": "true model picked out", "format": "percent", "from": 0, "to": 1.03}
    across = _YEARS | {"label": "index known up to"}
    return {"title": "When will we know?", "x": across, "y": upward, "layers": layers}
