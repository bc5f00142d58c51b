"""The report of a run."""

import json
from typing import Any

import numpy as np

from mse.analysis.evaluation import Evaluation
from mse.analysis.statistics import SHARES
from mse.assessment.imported import import_notes
from mse.messages import listing
from mse.reporting import palette, phrases, wording
from mse.reporting.caveats import caveats as caveats_of
from mse.reporting.descriptions import model_in_words, procedure_in_words
from mse.reporting.pages import sketches
from mse.reporting.pages.judging import for_judging
from mse.reporting.pages.outcomes import Outcomes
from mse.reporting.pages.rendering import render
from mse.study.assessed_record import imported
from mse.study.objectives import NOT_GOODS, STATISTICS, without_window
from mse.study.parts import Outline

_MOST_TABULATED, _MOST_REPLAYS = 200, 6
_MAIN = ("mean_catch", "low_catch", "catch_variability", "final_depletion", "green_probability", "closure_probability")
_NEITHER_GOOD_NOR_BAD = ("mean_effort", "estimate_bias")


def _most_telling(evaluation: Evaluation, most: int) -> list[int]:
    """Models in their order; if there are too many, the riskiest for the procedure followed, and the safest."""
    found = evaluation.found
    if len(found.models) <= most:
        return list(range(len(found.models)))
    followed = found.procedures.index(evaluation.followed) if evaluation.followed else 0
    order = np.argsort(-evaluation.verdicts.in_model[0].values[:, followed], kind="stable").tolist()
    return sorted([*order[: most - 1], order[-1]])


def _statistics(evaluation: Evaluation) -> list[dict[str, Any]]:
    """Each statistic that is defined anywhere, with those that decide first."""
    values, deciding = evaluation.found.values, list(evaluation.objectives.statistics)
    described = []
    for name in dict.fromkeys([*deciding, *_MAIN, *values]):
        plain = without_window(name)
        if name in deciding or np.isfinite(values[name]).any():
            described.append({
                "name": name,
                "label": phrases.label_with_unit(name, evaluation),
                "meaning": STATISTICS[plain],
                "isShare": plain in SHARES,
                "better": 0 if plain in _NEITHER_GOOD_NOR_BAD else -1 if plain in NOT_GOODS else 1,
                "main": name in deciding or name in _MAIN,
            })  # fmt: skip
    return described


def _procedures(evaluation: Evaluation, outline: Outline) -> list[dict[str, Any]]:
    described = []
    for number, name in enumerate(evaluation.found.procedures):
        place = list(outline.procedures).index(name)  # so that a part of a cube keeps its colours
        described.append({
            "name": name,
            "colour": palette.colour(place),
            "marker": sketches.MARKERS[palette.marker(place)],
            "words": procedure_in_words(outline.procedures[name]),
            "charts": sketches.of_rule(evaluation, outline.procedures[name], number, palette.colour(place)),
        })  # fmt: skip
    return described


def _models(evaluation: Evaluation, outline: Outline, shown: list[int]) -> list[dict[str, Any]]:
    cautions, assessed = json.loads(evaluation.cube.attrs["fit_warnings"]), imported(outline.models)
    described, replayed = [], list[list[str]]()
    for number in shown:
        name = evaluation.found.models[number]
        charts = sketches.of_model(evaluation, number, brief=len(shown) > sketches.FEW_MODELS)
        members = [each.name for each in assessed[name].assessments] if name in assessed else []
        if members and members not in replayed and len(replayed) < _MOST_REPLAYS:
            replayed.append(members)
            charts += sketches.of_replay(assessed[name], outline.fishery)
        ensemble = f" Its replicates are shared among {len(members)} assessments." * (len(members) > 1)
        described.append({
            "number": number,
            "name": name,
            "words": model_in_words(outline.models[name]) + ensemble,
            "charts": charts,
            "notes": import_notes(assessed[name]) if name in assessed else [],
            "cautions": cautions.get(name, []),
        })  # fmt: skip
    return described


def report_page(evaluation: Evaluation, outline: Outline) -> bytes:
    """The whole page."""
    cube, found = evaluation.cube, evaluation.found
    gravest, caveats = caveats_of(evaluation, outline)
    caveats = [*wording.recovery(evaluation), *caveats]
    doubted = [name for name, lines in json.loads(cube.attrs["fit_warnings"]).items() if lines and name in found.models]
    if doubted:
        caveats.append(f"The fit to the real data has warnings under {listing(doubted, 5)}: see each model below.")
    shown, statistics = _most_telling(evaluation, _MOST_TABULATED), _statistics(evaluation)
    procedures = _procedures(evaluation, outline)
    looks = [{key: each[key] for key in ("colour", "marker")} for each in procedures]
    return render(
        "report.html",
        outline,
        version=cube.attrs["package_version"],
        recommendation=wording.recommendation(evaluation, gravest),
        caveats=caveats,
        remarks=[*wording.sensitivity(evaluation), *wording.when_we_will_know(evaluation)],
        score_name=phrases.score_label(evaluation),
        risk_meaning=phrases.risk_meaning(evaluation.criteria),
        limit=phrases.limit(evaluation.criteria),
        rows=list(evaluation.robustness.itertuples()),
        found=found,
        verdicts=evaluation.verdicts,
        procedures=procedures,
        models=_models(evaluation, outline, shown),
        few_models=sketches.FEW_MODELS,
        learning=sketches.of_learning(evaluation),
        statistics=statistics,
        outcomes=Outcomes(evaluation, [each["name"] for each in statistics]).for_the_script(),
        script=for_judging(evaluation) | {"looks": looks, "statistics": statistics, "gravest": gravest},
    )
