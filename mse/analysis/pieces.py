"""Reads a cube in pieces small enough for memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from mse.study.parts import Criteria
from operating_models.settings import Array

ROUNDING = 1e-6
"""Cubes hold single precision, so a ratio this near to 1 counts as 1."""
_MOST_VALUES, _MOST_BYTES_AT_HAND = 150_000, 50e6


@dataclass(frozen=True)
class Lens:
    """What the statistics need to know beyond the cube, for one operating model and procedure."""

    limit: float
    reference: str
    catch_before: float
    """The last real managed catch; NaN without data."""
    advice_years: NDArray[np.bool_]
    """Which simulated years have new advice."""
    f_is_harvest_rate: bool


def lens_for(criteria: Criteria, model: str, procedure: str) -> Lens:
    """The lens of a named operating model and procedure."""
    fishery, objectives = criteria.fishery, criteria.objectives
    since = fishery.years - fishery.first_advice_year
    advice_years = (since >= 0) & (since % criteria.intervals[procedure] == 0)
    before = float(fishery.history.catch[-1]) if fishery.history.years.size else np.nan
    return Lens(objectives.limit, objectives.reference, before, advice_years, criteria.f_is_harvest_rate[model])


class Piece:
    """Some replicates of one operating model and procedure, on (replicate, year), over a window of years."""

    def __init__(self, cube: xr.Dataset, where: dict[str, int | slice], window: slice, lens: Lens) -> None:
        self._cube, self._where, self._window, self._lens = cube, where, window, lens
        self.replicates = where["replicate"]
        self._read: dict[str, Array] = {}

    def _whole(self, name: str) -> Array:
        if name not in self._cube.variables:  # a cube of an earlier release
            return np.full_like(self._whole("catch"), np.nan)
        if name not in self._read:
            variable = self._cube.variables[name]
            values = variable[tuple(self._where.get(str(dim), slice(None)) for dim in variable.dims)].to_numpy()
            self._read[name] = values.astype(np.float64).reshape(len(values), -1)
        return self._read[name]

    def __getitem__(self, name: str) -> Array:
        return self._whole(name)[:, self._window]

    @cached_property
    def end_biomass(self) -> Array:
        """Biomass at the end of each year: the first that the year's advice can affect."""
        return self.from_start("biomass")[:, 1:][:, self._window]

    def from_start(self, name: str) -> Array:
        """A biomass or reference point at the start of the first year and the end of each, whatever the window."""
        yearly = self._whole(name)
        if name.endswith("biomass"):
            return np.hstack([yearly, self._whole(f"final_{name}")])
        return np.hstack([yearly[:, :1], yearly])

    @cached_property
    def reference_biomass(self) -> Array:
        """That of the objectives, at the times of `from_start`."""
        match self._lens.reference:
            case "unfished" | "never_fished" as twin:
                return self.from_start(f"{twin}_biomass")
            case "current_K" | "B_MSY" as point:
                return self.from_start("b_msy" if point == "B_MSY" else point)
            case "start":
                level = self._whole("biomass")[:, :1]
            case "tonnes":
                level = np.ones((1, 1))
            case _:
                level = self._whole("K")
        replicates, years = self._whole("biomass").shape
        return np.broadcast_to(level, (replicates, years + 1))

    @cached_property
    def depletion(self) -> Array:
        """Biomass at the end of each year over the objectives' reference biomass."""
        return self.end_biomass / self.reference_biomass[:, 1:][:, self._window]

    @cached_property
    def under_limit(self) -> Array:
        """1 where the year ends under the limit, else 0."""
        return flag(self.depletion < self._lens.limit, self.depletion)

    @cached_property
    def b_ratio(self) -> Array:
        """Biomass at the end of each year over B_MSY."""
        return self.end_biomass / self["b_msy"]

    @cached_property
    def f_ratio(self) -> Array:
        """F over that at MSY. Without ages, F is all removals over the biomass at the start of the year."""
        if not self._lens.f_is_harvest_rate:
            return self["f_over_f_msy"]
        return (self["catch"] + self["other_catch"] + self["illegal_catch"]) / (self["biomass"] * self["f_msy"])

    @cached_property
    def kobe(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Where the stock is overfished, and where it is being overfished."""
        return self.b_ratio < 1 - ROUNDING, self.f_ratio > 1 + ROUNDING

    @cached_property
    def catch_changes(self) -> Array:
        """Each year's managed catch less that of the year before; NaN where that one is not known."""
        return np.diff(self._whole("catch"), axis=1, prepend=self._lens.catch_before)[:, self._window]

    @cached_property
    def tac_changes(self) -> Array:
        """|T'/T − 1| from each advice in the window to the next; NaN after a closure."""
        tacs = self["tac"][:, self._lens.advice_years[self._window]]
        return np.abs(tacs[:, 1:] / np.where(tacs[:, :-1] > 0, tacs[:, :-1], np.nan) - 1)

    @cached_property
    def estimate_error(self) -> Array:
        """ln(estimated/true biomass); NaN where there is no estimate."""
        return np.log(self["biomass_estimate"] / self["biomass"])


def flag(condition: NDArray[np.bool_], basis: Array) -> Array:
    """A condition as 1 or 0, and NaN wherever what it is based on is not defined."""
    return np.where(np.isfinite(basis), condition, np.nan)


def pieces(cube: xr.Dataset, model: int, procedure: int, window: slice, lens: Lens) -> Iterator[Piece]:
    """All replicates of an operating model and procedure, in order."""
    size = max(_MOST_VALUES // cube.sizes["year"], 1)
    for start in range(0, cube.sizes["replicate"], size):
        where = {"operating_model": model, "procedure": procedure, "replicate": slice(start, start + size)}
        yield Piece(cube, where, window, lens)  # type: ignore[arg-type]


def at_hand(cube: xr.Dataset, dim: str, place: int) -> xr.Dataset:
    """One entry of a dimension. If it is small it is read at once, as each read from a file has a fixed cost."""
    part = cube.isel({dim: slice(place, place + 1)})
    return part.compute() if part.nbytes < _MOST_BYTES_AT_HAND else part
