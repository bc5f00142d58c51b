"""What a cube holds."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from mse.estimation.truth import Truth
from mse.loop.estimators import FAILED, FIT_STATUSES
from mse.loop.manager import BASES, NOT_ADVISED
from mse.study.assessed_record import imported
from mse.study.parts import Fishery
from mse.study.question import Question
from mse.version import __version__
from operating_models.ages.assessed.ensemble import share_out

FORMAT = 1
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
CATCH_UNIT, BIOMASS_UNIT = "the study's unit", "the study's unit of biomass"

_RUN = ("operating_model", "procedure", "replicate")
_TRUTH = ("operating_model", "replicate")


class Variable(NamedTuple):
    """A variable that batches fill in."""

    dims: tuple[str, ...]
    units: str
    long_name: str
    dtype: str = "<f4"
    codes: tuple[str, ...] = ()
    """What each value means, for a variable of small whole numbers."""
    blank: float = np.nan
    """What a procedure that failed leaves."""

    def attributes(self, units: Mapping[str, str]) -> dict[str, Any]:
        """Its NetCDF attributes, in a study's units."""
        described = {"units": units.get(self.units, self.units), "long_name": self.long_name}
        codes = {"flag_values": np.arange(len(self.codes), dtype=np.int8), "flag_meanings": " ".join(self.codes)}
        return described | (codes if self.codes else {})


IN_EVERY_CUBE = {
    "biomass": Variable((*_RUN, "year"), BIOMASS_UNIT, "Biomass at the start of the year"),
    "final_biomass": Variable(_RUN, BIOMASS_UNIT, "Biomass at the start of the year after the last"),
    "catch": Variable((*_RUN, "year"), CATCH_UNIT, "Managed catch"),
    "other_catch": Variable((*_RUN, "year"), CATCH_UNIT, "Legal catch that the procedure does not manage"),
    "illegal_catch": Variable((*_RUN, "year"), CATCH_UNIT, "True illegal and unreported catch"),
    "reported_catch": Variable((*_RUN, "year"), CATCH_UNIT, "Catch of all sectors, as the manager sees it"),
    "tac": Variable((*_RUN, "year"), CATCH_UNIT, "TAC advised"),
    "effort": Variable((*_RUN, "year"), "1", "Effort used, relative to the last data year"),
    "effort_limit": Variable((*_RUN, "year"), "1", "Effort advised, relative to the last data year"),
    "index": Variable((*_RUN, "year", "series"), "as in the data", "Abundance index observed"),
    "fit_status": Variable((*_RUN, "year"), "1", "How the year's assessment ended", "i1", FIT_STATUSES, FAILED),
    "biomass_estimate": Variable((*_RUN, "year"), CATCH_UNIT, "Estimated biomass behind the year's advice"),
    # Beside collapse, the eighth digit of K changes the fit.
    "estimate": Variable(
        (*_RUN, "year", "parameter"), "by parameter", "Estimated parameters behind the year's advice", "<f8"
    ),
    "true_parameter": Variable((*_TRUTH, "parameter"), "by parameter", "True parameters"),
    "unfished_biomass": Variable(
        (*_TRUTH, "year"), BIOMASS_UNIT, "Biomass with no fishing from the first simulated year"
    ),
    "final_unfished_biomass": Variable(
        _TRUTH, BIOMASS_UNIT, "Biomass with no fishing from the first simulated year, after the last"
    ),
    "closed_biomass": Variable((*_TRUTH, "year"), BIOMASS_UNIT, "Biomass with the managed fishery closed"),
    "final_closed_biomass": Variable(
        _TRUTH, BIOMASS_UNIT, "Closed-fishery biomass at the start of the year after the last"
    ),
    "K": Variable(_TRUTH, BIOMASS_UNIT, "Carrying capacity before any change in productivity"),
    "current_K": Variable((*_TRUTH, "year"), BIOMASS_UNIT, "Carrying capacity under the year's productivity"),
    "b_msy": Variable((*_TRUTH, "year"), BIOMASS_UNIT, "Biomass at maximum sustainable yield"),
    "f_msy": Variable((*_TRUTH, "year"), "1/year", "Harvest rate at maximum sustainable yield"),
    "msy": Variable((*_TRUTH, "year"), CATCH_UNIT, "Maximum sustainable yield"),
}
VARIABLES = IN_EVERY_CUBE | {
    "never_fished_biomass": Variable((*_TRUTH, "year"), BIOMASS_UNIT, "Biomass had there never been any fishing"),
    "final_never_fished_biomass": Variable(
        _TRUTH, BIOMASS_UNIT, "Biomass had there never been any, after the last year"
    ),
    "f_over_f_msy": Variable((*_RUN, "year"), "1", "Fishing mortality (without ages, harvest rate) over that at MSY"),
    "advice_basis": Variable((*_RUN, "year"), "1", "What set the year's advice", "i1", BASES, NOT_ADVISED),
    "mean_length": Variable((*_RUN, "year"), "as in the data", "Mean length in the catch observed"),
    "catch_by_fleet": Variable((*_RUN, "year", "fleet"), CATCH_UNIT, "Each fleet's legal dead catch"),
    "effort_by_fleet": Variable((*_RUN, "year", "fleet"), "1", "Effort, relative to the last year that it fished"),
    "biomass_by_area": Variable((*_RUN, "year", "area"), BIOMASS_UNIT, "Spawning biomass in each area"),
    "numbers": Variable((*_RUN, "year", "age"), "as in the data", "True numbers at the start of the year"),
    "reported_catch_at_age": Variable((*_RUN, "year", "age"), "as in the data", "Catch in numbers, as observed"),
    "index_at_age": Variable((*_RUN, "year", "series", "age"), "as in the data", "Index in numbers, as observed"),
}
"""Cubes of release 1.0.0 have only those `IN_EVERY_CUBE`."""


@dataclass(frozen=True)
class Layout:
    """The variables that a run fills in, and the sizes of their dimensions."""

    variables: dict[str, Variable]
    sizes: dict[str, int]
    units: dict[str, str]
    fleets: list[str]
    ages: range

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of a variable."""
        return tuple(self.sizes[dim] for dim in self.variables[name].dims)

    @property
    def bytes(self) -> int:
        """The size of the cube."""
        return sum(np.dtype(each.dtype).itemsize * math.prod(self.shape(name)) for name, each in self.variables.items())

    def blank(self, replicates: int) -> dict[str, NDArray[Any]]:
        """Arrays for one procedure's part of a batch, with the replicate last."""
        return {
            name: np.full((*self.shape(name)[len(_RUN) :], replicates), variable.blank, variable.dtype)
            for name, variable in self.variables.items()
            if "procedure" in variable.dims
        }


def fleets_of(question: Question) -> list[str]:
    """The fleets of any of a study's models."""
    return list(dict.fromkeys(name for model in question.models.values() for name in model.fleets))


def ages_of(question: Question) -> range:
    """The ages that a study keeps: none unless it asks."""
    models = question.models.values() if question.simulation.keep_ages else ()
    spans = [ages for model in models if (ages := model.observed_ages(question.fishery.history))]
    return range(min((each.start for each in spans), default=0), max((each.stop for each in spans), default=0))


def layout_of(question: Question, parameters: list[str]) -> Layout:
    """What a study's cube holds. Variables that none of its models give are left out."""
    sizes = {
        "operating_model": len(question.models),
        "procedure": len(question.procedures),
        "replicate": question.simulation.replicates,
        "year": question.simulation.years,
        "series": len(question.fishery.history.indices),
        "parameter": len(parameters),
        "age": len(ages_of(question)),
        "fleet": len(fleets_of(question)),
        "area": max((model.areas for model in question.models.values()), default=0),
    }
    unused = set() if any(model.mean_length for model in question.models.values()) else {"mean_length"}
    unused |= {name for name, each in VARIABLES.items() if {"fleet", "area"} & set(each.dims) and not sizes["fleet"]}
    unused |= {name for name, each in VARIABLES.items() if "age" in each.dims and not sizes["age"]}
    units = {CATCH_UNIT: question.fishery.unit, BIOMASS_UNIT: question.fishery.biomass_unit}
    return Layout(
        {name: each for name, each in VARIABLES.items() if name not in unused},
        sizes,
        units,
        fleets_of(question),
        ages_of(question),
    )


def _members(question: Question) -> dict[str, Any]:
    """Which assessment each replicate used, in a study that imports any."""
    models, count = imported(question.models), question.simulation.replicates
    names = list(dict.fromkeys(each.name for model in models.values() for each in model.assessments))
    used = np.full((len(question.models), count * bool(models)), -1, np.int32)
    for row, name in zip(used, question.models, strict=True):
        if model := models.get(name):
            row[:] = np.array([names.index(each.name) for each in model.assessments])[
                share_out(model.shares, range(count))
            ]
    entries = {
        "member": (
            _TRUTH,
            used,
            {"units": "1", "long_name": "The replicate's assessment, as a place in member_source"},
        ),
        "member_source": ("member_number", np.array(names, object), {"units": "1", "long_name": "Assessment"}),
    }
    return entries if models else {}


def _history(fishery: Fishery, models: Mapping[str, Truth]) -> dict[str, Any]:
    history, unit = fishery.history, fishery.unit
    if not (history.years.size and models):
        return {}
    biomass, expected = [], []
    for truth in models.values():
        past = truth.sample()
        biomass.append(np.quantile(past.biomass[:-1], QUANTILES, axis=-1).T)
        expected.append(np.median(past.expected_index, axis=-1).T)
    observed = np.array([index.values for index in history.indices]).T
    year, model = "history_year", "operating_model"
    entries = {
        year: ((year,), history.years.astype(np.int32), "1", "Year of the real record"),
        "quantile": (("quantile",), np.array(QUANTILES), "1", "Quantile over the posterior"),
        "history_catch": ((year,), history.catch, unit, "Recorded managed catch"),
        "history_other_catch": ((year,), history.other_catch, unit, "Recorded other catch"),
        "history_illegal_catch": ((year,), history.illegal_catch, unit, "Recorded illegal catch"),
        "history_index": ((year, "series"), observed, "as in the data", "Recorded abundance index"),
        "history_fitted_index": (
            (model, year, "series"),
            np.array(expected),
            "as in the data",
            "Median fitted index",
        ),
        "history_biomass": (
            (model, year, "quantile"),
            np.array(biomass),
            fishery.biomass_unit,
            "Fitted biomass at the start of the year",
        ),
    }
    return {
        name: (dims, values, {"units": units, "long_name": text})
        for name, (dims, values, units, text) in entries.items()
    }


def frame(
    question: Question,
    models: Mapping[str, Truth],
    parameters: list[str],
    *,
    deterministic: bool,
    cautions: Mapping[str, list[str]],
) -> xr.Dataset:
    """A cube with its labels, history and attributes, before any batch is filled in."""
    labels = {
        "operating_model": (np.array(list(question.models), object), "Operating model"),
        "procedure": (np.array(list(question.procedures), object), "Management procedure"),
        "replicate": (np.arange(question.simulation.replicates, dtype=np.int32), "Replicate"),
        "year": (question.fishery.years.astype(np.int32), "Simulated year"),
        "series": (np.array([index.name for index in question.fishery.history.indices], object), "Abundance index"),
        "parameter": (np.array(parameters, object), "Parameter"),
    }
    if fleets := fleets_of(question):
        areas = np.arange(max(model.areas for model in question.models.values()), dtype=np.int32) + 1
        labels |= {"fleet": (np.array(fleets, object), "Fleet"), "area": (areas, "Area")}
    if ages := ages_of(question):
        labels["age"] = np.array(ages, np.int32), "Age; a model's oldest is a plus group"
    attributes = {
        "title": question.title,
        "source": question.credit,
        "unit": question.fishery.unit,
        "format_version": FORMAT,
        "package_version": __version__,
        "seed": question.simulation.seed,
        "deterministic": int(deterministic),
        "study": question.stored(),
        "fit_warnings": json.dumps(cautions),
        "failures": "{}",
    }
    coordinates = {name: (name, values, {"units": "1", "long_name": text}) for name, (values, text) in labels.items()}
    return xr.Dataset(_history(question.fishery, models) | _members(question), coordinates, attributes)
