"""The true world: stock, fishery, poaching, and what gets observed."""

from operating_models.age_structured import AgeStructured
from operating_models.fox import Fox
from operating_models.life_history import LifeHistory
from operating_models.model import OperatingModel
from operating_models.pella_tomlinson import PellaTomlinson
from operating_models.replacement_yield import ReplacementYield
from operating_models.schaefer import Schaefer

__all__ = ["AgeStructured", "Fox", "LifeHistory", "OperatingModel", "PellaTomlinson", "ReplacementYield", "Schaefer"]

MODELS: dict[str, type[OperatingModel]] = {
    model.kind: model for model in (Schaefer, Fox, PellaTomlinson, ReplacementYield, AgeStructured, LifeHistory)
}
