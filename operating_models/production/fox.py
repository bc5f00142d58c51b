"""The Fox model."""

import math
from typing import ClassVar

import numpy as np

from operating_models.production.model import DensityDependent
from operating_models.settings import Array, Values


class Fox(DensityDependent):
    """Production r·B·ln(K/B), greatest at K/e."""

    kind: ClassVar[str] = "fox"
    called: ClassVar[str] = "a Fox production model"

    def production(self, values: Values, biomass: Array, productivity: Array) -> Array:
        return -values["r"] * productivity * biomass * np.log(biomass / (values["K"] * productivity))

    def peak(self, values: Values) -> tuple[float, float]:
        return 1 / math.e, 1.0
