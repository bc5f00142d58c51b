"""The Pella-Tomlinson model."""

import math
from typing import Annotated, ClassVar

import numpy as np

from operating_models.priors import Parameter, Prior, within
from operating_models.production.model import DensityDependent
from operating_models.settings import Array, Values

_NUDGE = 1e-6


class PellaTomlinson(DensityDependent):
    """Production (r/p)·B·(1 − (B/K)^p), with p the shape: Schaefer at 1, and Fox at 0."""

    kind: ClassVar[str] = "pella_tomlinson"
    called: ClassVar[str] = "a Pella-Tomlinson production model"
    own_parameters: ClassVar[tuple[str, ...]] = (*DensityDependent.own_parameters, "shape")

    shape: Annotated[Parameter, within("shape")]

    def _shape(self, values: Values) -> Array:
        """The formulas are 0/0 at a shape of 0, so a search that can land there is moved just past it."""
        shape = values["shape"]
        if isinstance(self.shape, Prior) and self.shape.bounds[0] <= 0 <= self.shape.bounds[1]:
            return shape + _NUDGE * np.exp(-((shape / (10 * _NUDGE)) ** 2))
        return shape

    def production(self, values: Values, biomass: Array, productivity: Array) -> Array:
        depletion = biomass / (values["K"] * productivity)
        if self.shape == 0:
            return -values["r"] * productivity * biomass * np.log(depletion)
        shape = self._shape(values)
        return values["r"] * productivity / shape * biomass * (1 - depletion**shape)

    def peak(self, values: Values) -> tuple[Array | float, Array | float]:
        if self.shape == 0:
            return 1 / math.e, 1.0
        shape = self._shape(values)
        return (1 + shape) ** (-1 / shape), 1 / (1 + shape)
