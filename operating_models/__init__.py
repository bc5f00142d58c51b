"""The true world: stock, fishery, poaching, and what gets observed."""

import sys

from operating_models.ages import age_structured, life_history
from operating_models.ages.age_structured import AgeStructured
from operating_models.ages.assessed.catch_at_age import CatchAtAge
from operating_models.ages.assessed.model import Assessment
from operating_models.ages.life_history import LifeHistory
from operating_models.model import OperatingModel
from operating_models.production import fox, pella_tomlinson, replacement_yield, schaefer
from operating_models.production.fox import Fox
from operating_models.production.pella_tomlinson import PellaTomlinson
from operating_models.production.replacement_yield import ReplacementYield
from operating_models.production.schaefer import Schaefer

__all__ = [
    "AgeStructured",
    "Assessment",
    "CatchAtAge",
    "Fox",
    "LifeHistory",
    "OperatingModel",
    "PellaTomlinson",
    "ReplacementYield",
    "Schaefer",
]

MODELS: dict[str, type[OperatingModel]] = {
    model.kind: model
    for model in (
        Schaefer,
        Fox,
        PellaTomlinson,
        ReplacementYield,
        AgeStructured,
        LifeHistory,
        Assessment,
        CatchAtAge,
    )
}

# Programs and pickles may name a public class by a module directly under this package, as operating_models.fox.
for _module in (schaefer, fox, pella_tomlinson, replacement_yield, age_structured, life_history):
    sys.modules[f"{__name__}.{_module.__name__.rpartition('.')[2]}"] = _module
