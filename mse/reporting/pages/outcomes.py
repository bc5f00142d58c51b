"""A cube, reduced to what a page needs in order to draw any weighted mix of its models."""

import base64
import zlib
from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from mse.analysis.evaluation import Evaluation
from mse.analysis.pieces import Piece, at_hand, lens_for
from mse.analysis.statistics import DEFINITIONS
from mse.reporting import phrases
from mse.reporting.pages.rendering import numbers
from operating_models.settings import Array

_MOST_REPLICATES, _SINGLES, _MOST_VALUES = 2000, 3, 9_000_000
_FEW_LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_MANY_LEVELS = tuple(sorted({*_FEW_LEVELS, 0.02, 0.1, 0.15, 0.2, 0.35, 0.65, 0.8, 0.85, 0.9, 0.98}))
_STEPS_PER_LOG, _TOP, _UNDEFINED = 2000, 65534, 65535
_BOXED = ("mean_catch", "catch_variability", "final_depletion", "lowest_depletion", "b_over_b_msy", "f_over_f_msy")


def packed(values: Array) -> dict[str, Any]:
    """Values of 0 or more as 16-bit logarithms, deflated. outcomes.js unpacks them.

    They keep to 0.03%, or to 0.15% where they span all that single precision can hold.
    """
    logs = np.log(values[np.isfinite(values) & (values > 0)], dtype=float)
    least, most = (logs.min(), logs.max()) if logs.size else (0.0, 0.0)
    steps = min(_STEPS_PER_LOG, (_TOP - 1) / max(most - least, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        codes = np.maximum(np.rint(_TOP + steps * (np.log(values) - most)), 0)
    words = np.where(np.isfinite(values), np.nan_to_num(codes), _UNDEFINED).astype("<u2").ravel()
    planes = words.view(np.uint8).reshape(-1, 2).T  # high bytes are much alike, and pack well side by side
    text = base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()
    return {"shape": values.shape, "most": float(np.exp(most)), "steps": float(steps), "bytes": text}


def quantiles(values: Array, levels: tuple[float, ...]) -> Array:
    """On (year, level), from values on (replicate, year). Replicates without a value are passed over."""
    ordered = np.sort(values.T.astype(np.float32, order="C"), axis=1)
    places = np.maximum(np.isfinite(ordered).sum(axis=1, keepdims=True) - 1, 0) * np.array(levels)
    lower, upper = (np.take_along_axis(ordered, side(places).astype(int), 1) for side in (np.floor, np.ceil))
    return np.asarray(lower + (upper - lower) * (places % 1))


def _median(values: Array) -> Array:
    return quantiles(values, (0.5,))[:, 0]


class Outcomes:
    """Quantiles and shares on (model, procedure, year), from the first 2,000 replicates."""

    def __init__(self, evaluation: Evaluation, statistics: list[str]) -> None:
        self.evaluation, self.statistics = evaluation, statistics
        self.cube, self.fishery = evaluation.cube.isel(replicate=slice(_MOST_REPLICATES)), evaluation.fishery
        sizes, indices = self.cube.sizes, self.fishery.history.indices
        self.series = max(
            range(len(indices)), key=lambda n: (np.isfinite(indices[n].values[-5:]).any(), indices[n].kind == "cpue")
        )
        per_year = 8 * (len(_FEW_LEVELS) + _SINGLES) + 5 + sizes.get("fleet", 0) + sizes.get("area", 0)
        per_model, count = sizes["procedure"] * (sizes["year"] + 1) * per_year, sizes["operating_model"]
        room = max(_MOST_VALUES // per_model, 1)
        # Too many models are thinned evenly, which does not tilt their mix.
        self.models = np.unique(np.linspace(0, count - 1, min(room, count)).round().astype(int)).tolist()
        self.levels = _MANY_LEVELS if room > 20 * count else _FEW_LEVELS

    @property
    def _reference_moves(self) -> bool:
        """If so, the cube does not hold what it was in the past."""
        return self.evaluation.objectives.reference in ("unfished", "never_fished", "current_K")

    def _piece(self, part: xr.Dataset, model: int, procedure: int) -> Piece:
        found = self.evaluation.found
        lens = lens_for(self.evaluation.criteria, found.models[model], found.procedures[procedure])
        where = {"operating_model": 0, "procedure": procedure, "replicate": slice(None), "series": self.series}
        return Piece(part, where, slice(None), lens)  # type: ignore[arg-type]

    def _of_procedure(self, part: xr.Dataset, model: int, procedure: int) -> dict[str, Array]:
        piece = self._piece(part, model, procedure)
        biomass = piece.from_start("biomass")
        paths = {
            "depletion": biomass / piece.reference_biomass,
            "biomass": biomass,
            "b_ratio": biomass / piece.from_start("b_msy"),
            "f_ratio": piece.f_ratio,
            "estimate": piece["biomass_estimate"] / piece["biomass"],
        } | {name: piece[name] for name in ("catch", "effort", "index")}
        found = {name: quantiles(values, self.levels) for name, values in paths.items()}
        found |= {f"singles:{name}": values[:_SINGLES].T for name, values in paths.items()}
        (low, high), known = piece.kobe, np.where(np.isfinite(piece.b_ratio + piece.f_ratio).any(), 1, np.nan)
        found["kobe"] = known * np.array([~low & ~high, ~low & high, low & ~high, low & high]).mean(axis=1).T
        found["under_limit"] = piece.under_limit.mean(axis=0)[:, None]
        for name in _BOXED:
            terms = DEFINITIONS[name][0](piece)
            found[f"box:{name}"] = quantiles(
                (terms if terms.ndim == 1 else terms[:, 0] / terms[:, 1])[:, None], self.levels
            )
        for name in ("catch_by_fleet", "biomass_by_area"):
            if name in part and part.variables[name].shape[-1] > 1:
                found[name] = part.variables[name][0, procedure].to_numpy().mean(axis=0)
        return found

    def _of_truth(self, part: xr.Dataset, model: int) -> dict[str, Array]:
        """The past, and the median limit and target, each on (procedure of one, year, value)."""
        piece = self._piece(part, model, 0)
        reference, b_msy = piece.reference_biomass, piece.from_start("b_msy")
        limit = self.evaluation.objectives.limit * reference
        lines = {
            "target:depletion": b_msy / reference,
            "limit:biomass": limit,
            "target:biomass": b_msy,
            "limit:b_ratio": limit / b_msy,
            "target:catch": piece["msy"],
        }
        found = {name: _median(values)[:, None] for name, values in lines.items()}
        if "history_biomass" in self.cube:
            past = found["past:biomass"] = part["history_biomass"][0].to_numpy()
            found["past:depletion"] = past[:, 2:3] / _median(piece["K"] if self._reference_moves else reference)[0]
            found["past:b_ratio"] = past[:, 2:3] / _median(b_msy)[0]
        return {name: values[None] for name, values in found.items()}

    def _arrays(self) -> dict[str, Array]:
        parts: dict[str, list[Any]] = defaultdict(list)
        with np.errstate(all="ignore"):  # what is not defined is left blank
            for model in self.models:
                part = at_hand(self.cube, "operating_model", model)
                rows = [self._of_procedure(part, model, procedure) for procedure in range(self.cube.sizes["procedure"])]
                of_model = {name: np.array([row[name] for row in rows], np.float32) for name in rows[0]}
                for name, values in (of_model | self._of_truth(part, model)).items():
                    parts[name].append(values)
        arrays = {name: np.array(values) for name, values in parts.items()}
        return {name: values for name, values in arrays.items() if np.isfinite(values).any()}

    def _labels(self) -> dict[str, str]:
        fishery, reference = self.fishery, self.evaluation.objectives.reference
        over = {
            "unfished": "unfished",
            "never_fished": "never fished",
            "start": "at the start",
        }
        depletion = {} if reference == "tonnes" else {"depletion": f"biomass / {over.get(reference, reference)}"}
        return depletion | {
            "biomass": f"biomass ({fishery.biomass_unit})",
            **({} if reference == "B_MSY" else {"b_ratio": "biomass / B_MSY"}),
            "under_limit": "chance of being under the limit",
            "catch": f"catch ({fishery.unit})",
            "f_ratio": "F / F_MSY",
            "effort": f"effort ({fishery.years[0] - 1} = 1)",
            "index": f"index: {fishery.history.indices[self.series].name}",
            "estimate": "estimated / true biomass",
        }

    def _notes(self) -> dict[str, str]:
        first, reference = self.fishery.years[0], self.evaluation.objectives.reference
        medians = "The limit and the target are medians. Each replicate is judged against its own."
        over_b_msy = f"The past is over the B_MSY of {first}." * bool(self.fishery.history.years.size)
        depletion = over_b_msy if reference == "B_MSY" else ""
        if self._reference_moves and self.fishery.history.years.size:
            depletion = "The past is biomass over K."
        if reference == "unfished":
            depletion += (
                f" The future is over what the stock would be if fishing stopped in {first}, so it starts at 1."
            )
        return {
            "depletion": depletion,
            "biomass": "The target is a median." if reference == "tonnes" else medians,
            "b_ratio": f"{over_b_msy} The limit is a median.",
            "under_limit": "Here the line is a share of the replicates, in the mix and not in its worst model.",
        }

    def for_the_script(self) -> dict[str, Any]:
        """All of it as JSON. What the cube has no data for is left out."""
        arrays, history, found = self._arrays(), self.fishery.history, self.evaluation.found
        rounded = np.vectorize(lambda value: float(f"{value:.5g}"))
        parts = {
            "catch_by_fleet": f"mean catch by fleet ({self.fishery.unit})",
            "biomass_by_area": f"mean biomass by area ({self.fishery.biomass_unit})",
        }
        return {
            "models": self.models,
            "levels": self.levels,
            "years": self.fishery.years.tolist(),
            "pastYears": history.years.tolist(),
            "past": {"catch": numbers(history.catch), "index": numbers(history.indices[self.series].values)},
            "limit": self.evaluation.objectives.limit,
            "paths": {name: label for name, label in self._labels().items() if name in arrays},
            "notes": self._notes(),
            "boxes": {
                name: phrases.label_with_unit(name, self.evaluation) for name in _BOXED if f"box:{name}" in arrays
            },
            "parts": {name: label for name, label in parts.items() if name in arrays},
            "partNames": {
                name: [f"{prefix}{each}" for each in self.cube[dim].to_numpy().tolist()]
                for name, dim, prefix in (("catch_by_fleet", "fleet", ""), ("biomass_by_area", "area", "area "))
                if name in arrays
            },
            "statistics": {name: numbers(rounded(found.values[name][self.models])) for name in self.statistics},
            "arrays": {name: packed(values) for name, values in arrays.items()},
        }
