"""The page of an assessment."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from mse.assessment.reviews import AnyReview
from mse.reporting import assessment_text
from mse.reporting.descriptions import model_in_words
from mse.reporting.pages.from_figures import charts_of
from mse.reporting.pages.rendering import render
from mse.reporting.pages.sketches import Chart, layer
from mse.reporting.palette import INK, colour
from mse.study.parts import Outline
from mse.version import __version__


def _side_by_side(reviews: Mapping[str, AnyReview], unit: str) -> list[Chart]:
    """Each model's biomass and status on shared axes."""
    labels = {"biomass": f"biomass ({unit})", "b_over_b_msy": "B / B_MSY", "f_over_f_msy": "F / F_MSY"}
    charts = []
    for key, label in labels.items():
        layers = [
            layer(
                "line",
                name,
                colour(number),
                x=review.history.years,
                y=bands[key][1],
                of=name,
                width=2,
                keyed=key == "biomass",
            )
            for number, (name, review) in enumerate(reviews.items())
            if key in (bands := {"biomass": review.band, **review.status.bands})
        ]
        if layers:
            layers += [] if key == "biomass" else [layer("level", "at MSY", INK, y=[1], dash="dashed")]
            across = {"label": "year", "format": "year"}
            charts.append({"title": label, "x": across, "y": {"label": label, "from": 0}, "layers": layers})
    return charts if len(reviews) > 1 else []


def assessment_page(
    outline: Outline, reviews: Mapping[str, AnyReview], figures: Mapping[str, Mapping[str, Figure]]
) -> bytes:
    """The page, for the models that have figures."""
    sections = [
        {
            "name": name,
            "words": model_in_words(outline.models[name]),
            "method": assessment_text.method(reviews[name]),
            "cautions": reviews[name].cautions,
            "rows": assessment_text.estimate_rows(reviews[name]),
            "diagnostics": assessment_text.diagnostic_lines(reviews[name]),
            "charts": [chart for figure in drawn.values() for chart in charts_of(figure)],
        }
        for name, drawn in figures.items()
    ]
    return render(
        "assessment.html",
        outline,
        version=__version__,
        sections=sections,
        together=_side_by_side({name: reviews[name] for name in figures}, outline.fishery.biomass_unit),
        units_and_year=assessment_text.units_and_year(outline.fishery),
        count=len(reviews),
    )
