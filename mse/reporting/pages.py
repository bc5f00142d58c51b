"""The HTML pages: one file each, which needs no network."""

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from mse.analysis.evaluation import Evaluation
from mse.analysis.statistics import COUNTED, SHARES
from mse.analysis.verdicts import SURE, TIE
from mse.assessment.imported import import_notes
from mse.assessment.reviews import AnyReview
from mse.messages import figure, listing
from mse.output.toml import toml_key, toml_value
from mse.reporting import assessment_text, comparison_figures, model_figures, phrases, wording
from mse.reporting.caveats import caveats as caveats_of
from mse.reporting.style import png
from mse.study.keys import with_value
from mse.study.objectives import without_window
from mse.study.parts import Outline
from mse.version import __version__

MOST_DRAWN, _MOST_TABULATED, _MOST_NUMBERS = 6, 120, 100_000
_MODEL_FIGURES = {
    "Biomass, catch, effort and index": model_figures.trajectories,
    "Kobe status": model_figures.kobe,
    "Estimate against truth": model_figures.estimate_against_truth,
    "Fit to the real data": model_figures.fit,
    "Replay of the assessment": model_figures.replay,
}


def _render(template: str, outline: Outline, **content: Any) -> bytes:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"), encoding="utf-8")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {
        "figure": figure,
        "percent": phrases.percent,
        "chance": phrases.chance,
        "embedded": _embedded,
    }
    page = environment.get_template(template).render(
        study=outline, source=outline.credit, settings=_settings(outline), **content
    )
    return page.encode("utf-8", "replace")


def _embedded(image: Figure | bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(image if isinstance(image, bytes) else png(image)).decode(
        "ascii"
    )


def _settings(outline: Outline) -> str:
    """The study as TOML, without the table of data."""
    keys, lines = dict(outline.keys), []
    if "data" in keys:
        keys = with_value(with_value(keys, "data.file", None), "data.at_age", None)
    keys |= {
        "simulation": outline.simulation.model_dump(exclude_none=True),
        "objectives": outline.objectives.model_dump(mode="json", exclude_none=True),
    }
    tables: dict[str, Any] = {name: keys[name] for name in ("simulation", "data", "base", "objectives") if name in keys}
    for group in ("operating_models", "procedures"):
        tables |= {
            f"{group}.{toml_key(name)}": table for name, table in list(keys.get(group, {}).items())[:_MOST_TABULATED]
        }
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()), ""]
    return "\n".join(line if len(line) < 2000 else f"{line[:2000]} …" for line in lines)


def _numbers(values: Any) -> Any:
    """Nested lists for JSON, with null for what is not defined."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _for_the_script(evaluation: Evaluation) -> dict[str, Any] | None:
    """What the page needs to judge again under other weights and risks; None if that would make it too large."""
    found, verdicts, objectives = evaluation.found, evaluation.verdicts, evaluation.objectives
    mixed, maximise = objectives.combine == "weighted", objectives.maximise
    yearly = {name: values for name, values in found.yearly.items() if mixed and name in objectives.statistics}
    size = verdicts.scores.size * (1 + 2 * len(verdicts.in_model)) + sum(values.size for values in yearly.values())
    if size > _MOST_NUMBERS or len(found.models) > _MOST_TABULATED:
        return None
    tests = [
        {
            "values": _numbers(found.values[each.statistic]),
            "errors": _numbers(found.errors[each.statistic]),
            "biases": _numbers(found.biases[each.statistic]),
            "yearly": _numbers(yearly[each.statistic]) if each.statistic in yearly else None,
            "threshold": each.threshold,
            "sign": each.sign,
            "isShare": without_window(each.statistic) in SHARES,
            "isCount": without_window(each.statistic) in COUNTED,
        }
        for each in objectives.all_constraints
    ]
    return {
        "models": found.models,
        "reference": verdicts.reference.tolist(),
        "procedures": found.procedures,
        "failed": [name in evaluation.failures for name in found.procedures],
        "advice": [wording.first_advice(evaluation, place) for place in range(len(found.procedures))],
        "scores": _numbers(verdicts.scores),
        "scoreName": phrases.label(maximise),
        "unit": f" {evaluation.fishery.unit}" if without_window(maximise) in phrases.IN_CATCH_UNITS else "",
        "tests": tests,
        "mixed": mixed,
        "replicates": verdicts.replicates,
        "none": phrases.chance(0, verdicts.replicates),
        "all": phrases.chance(1, verdicts.replicates),
        "sure": SURE,
        "tie": TIE,
    }


def _most_telling(evaluation: Evaluation, most: int) -> list[int]:
    """Models in their order; if there are too many, the riskiest for the procedure followed, and the safest."""
    found = evaluation.found
    if len(found.models) <= most:
        return list(range(len(found.models)))
    followed = found.procedures.index(evaluation.followed) if evaluation.followed else 0
    order = np.argsort(-evaluation.verdicts.in_model[0].values[:, followed], kind="stable").tolist()
    return sorted([*order[: most - 1], order[-1]])


def report_page(evaluation: Evaluation, outline: Outline) -> bytes:
    """The report of a run."""
    cube, found = evaluation.cube, evaluation.found
    cautions = {
        name: lines for name, lines in json.loads(cube.attrs["fit_warnings"]).items() if lines and name in found.models
    }
    gravest, caveats = caveats_of(evaluation, outline)
    caveats = [*wording.recovery(evaluation), *caveats]
    if cautions:
        caveats.append(f"The fit to the real data has warnings under {listing(cautions, 5)}: see each model below.")
    views = [
        model_figures.ModelView(cube, outline, evaluation.criteria, found.models[m], evaluation.followed)
        for m in _most_telling(evaluation, MOST_DRAWN)
    ]
    return _render(
        "report.html",
        outline,
        version=cube.attrs["package_version"],
        recommendation=wording.recommendation(evaluation, gravest),
        caveats=caveats,
        remarks=[*wording.sensitivity(evaluation), *wording.when_we_will_know(evaluation)],
        score_name=phrases.score_label(evaluation),
        risk_meaning=phrases.risk_meaning(evaluation.criteria),
        rows=list(evaluation.robustness.itertuples()),
        found=found,
        verdicts=evaluation.verdicts,
        tabulated=_most_telling(evaluation, _MOST_TABULATED),
        script=_for_the_script(evaluation),
        comparisons={
            "Score against risk": comparison_figures.trade_off(evaluation, list(outline.procedures)),
            "Regret": comparison_figures.regret(evaluation),
            "When will we know?": None
            if evaluation.learning is None
            else comparison_figures.learning(evaluation.learning),
        },
        drawn={view.model: {title: draw(view) for title, draw in _MODEL_FIGURES.items()} for view in views},
        notes={view.model: import_notes(model) for view in views if (model := view.assessed)},
        cautions=dict(list(cautions.items())[:_MOST_TABULATED]),
    )


def assessment_page(
    outline: Outline, reviews: Mapping[str, AnyReview], figures: Mapping[str, Mapping[str, bytes]]
) -> bytes:
    """The page of an assessment, for the models that have figures."""
    sections = [
        {
            "name": name,
            "method": assessment_text.method(reviews[name]),
            "cautions": reviews[name].cautions,
            "rows": assessment_text.estimate_rows(reviews[name]),
            "diagnostics": assessment_text.diagnostic_lines(reviews[name]),
            "figures": drawn,
        }
        for name, drawn in figures.items()
    ]
    return _render(
        "assessment.html",
        outline,
        version=__version__,
        sections=sections,
        units_and_year=assessment_text.units_and_year(outline.fishery),
        count=len(reviews),
    )
