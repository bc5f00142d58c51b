"""A stock with ages, given whole by a table."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.ages.equilibrium import Biology
from operating_models.ages.stock import AgeStock, Fishing, State
from operating_models.ages.tables import Tables, spread
from operating_models.history import History
from operating_models.model import OperatingModel
from operating_models.priors import Parameter, within
from operating_models.settings import Array, Count, NonNegative, Values

_COLUMNS = ("age", "weight", "maturity", "natural_mortality", "numbers")


class AgeStructured(OperatingModel):
    """Starts from a table of ages, with each fleet's mortality at effort 1. It is not fitted to data."""

    kind: ClassVar[str] = "age_structured"
    own_parameters: ClassVar[tuple[str, ...]] = ("unfished_adult_biomass", "steepness")
    dynamics = "given"
    is_fitted: ClassVar[bool] = False
    needs_data: ClassVar[bool] = False

    ages: dict[str, tuple[NonNegative, ...]]
    managed_fleets: Annotated[tuple[str, ...], Field(min_length=1)]
    steepness: Annotated[Parameter, within("steepness")]
    unfished_adult_biomass: Annotated[Parameter, within("unfished_adult_biomass")]
    steps_per_year: Annotated[Count, Field(le=52)] = 1

    @model_validator(mode="after")
    def _table_is_whole(self) -> Self:
        fleets = [name.removeprefix("f_") for name in self.ages if name.startswith("f_")]
        if wrong := sorted({name for name in self.ages if not name.startswith("f_")} ^ set(_COLUMNS)):
            raise ValueError(
                f"the table of ages needs the columns {', '.join(_COLUMNS)} and f_FLEET, and no others: see {wrong}"
            )
        if unknown := set(self.managed_fleets) - set(fleets):
            raise ValueError(f"managed_fleets names {sorted(unknown)}, but the table's f_ columns are for {fleets}")
        column = {name: np.array(values) for name, values in self.ages.items()}
        if not 2 <= len(column["age"]) <= 1000 or (np.diff(column["age"]) != 1).any():
            raise ValueError("the table needs 2 to 1,000 rows, with age rising by 1 from each to the next")
        if column["maturity"].max() > 1 or column["natural_mortality"].min() <= 0:
            raise ValueError("in the table of ages, maturity must be a share, and natural_mortality above 0")
        mass = column["numbers"] * column["weight"]
        if not (mass @ column["maturity"] and sum(mass @ column[f"f_{fleet}"] for fleet in self.managed_fleets)):
            raise ValueError(
                "the table of ages has no adults, or none that the managed fleets catch: check its columns"
            )
        return self

    @property
    def unmanaged_fleets(self) -> list[str]:
        return [name[2:] for name in self.ages if name.startswith("f_") and name[2:] not in self.managed_fleets]

    def start(self, values: Values, history: History, biomass: Array) -> AgeStock:
        column = {name: np.array(entries) for name, entries in self.ages.items()}
        managed = {f"f_{fleet}" for fleet in self.managed_fleets}
        sectors = {"managed": managed, "other": {name for name in column if name.startswith("f_")} - managed}
        fishing = {
            name: sum((column[f] for f in sorted(fleets)), 0 * column["age"]) for name, fleets in sectors.items()
        }
        by_age = column["weight"], column["maturity"], column["natural_mortality"]
        tables, count = Tables.of_one_group(*by_age, fishing, self.steps_per_year), len(values["steepness"])
        fleets = Fishing.first_fleet(2, np.ones(1), values["hyperstability_k"], column["numbers"] @ column["weight"])
        biology = Biology.from_unfished(
            tables, values["unfished_adult_biomass"], values["steepness"], 1.0, fleets.tac_share
        )
        numbers = spread(column["numbers"][:, None], 1, len(column["age"]), count)
        return AgeStock(biology, fleets, State(numbers, np.zeros((2, count))))

    def never_fished(self, values: Values, history: History, biomass: Array) -> AgeStock:
        stock = self.start(values, history, biomass)
        stock.state = State.at(stock.biology.unfished, stock.biology.tables, len(values["steepness"]))
        return stock
