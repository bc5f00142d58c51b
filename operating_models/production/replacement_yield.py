"""The replacement-yield model."""

from typing import Annotated, ClassVar

import numpy as np

from operating_models.priors import Parameter, within
from operating_models.production.model import ProductionModel
from operating_models.settings import Array, Values
from operating_models.stock import ReferencePoints


class ReplacementYield(ProductionModel):
    """The same production every year: B' = B + RY − C. It has no K and no MSY."""

    kind: ClassVar[str] = "replacement_yield"
    called: ClassVar[str] = "a stock with the same production every year"
    own_parameters: ClassVar[tuple[str, ...]] = ("replacement_yield", "initial_biomass")
    has_reference_points: ClassVar[bool] = False

    replacement_yield: Annotated[Parameter, within("replacement_yield")]
    initial_biomass: Annotated[Parameter, within("initial_biomass")]

    def production(self, values: Values, biomass: Array, productivity: Array) -> Array:
        return values["replacement_yield"] * productivity

    def reference_points(self, values: Values, productivity: Array) -> ReferencePoints:
        undefined = np.nan * values["replacement_yield"] * productivity
        return ReferencePoints(undefined, undefined, undefined, undefined)
