"""The Schaefer model."""

from typing import ClassVar

from operating_models.production.model import DensityDependent
from operating_models.settings import Array, Values


class Schaefer(DensityDependent):
    """Production r·B·(1 − B/K), greatest at K/2."""

    kind: ClassVar[str] = "schaefer"
    called: ClassVar[str] = "a Schaefer production model"

    def production(self, values: Values, biomass: Array, productivity: Array) -> Array:
        return values["r"] * biomass * (productivity - biomass / values["K"])

    def peak(self, values: Values) -> tuple[float, float]:
        return 0.5, 0.5
