"""A stock with ages, given whole by a table."""

from dataclasses import replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.ages.equilibrium import Biology
from operating_models.ages.poachers import with_poachers
from operating_models.ages.stock import AgeStock, Fishing, State
from operating_models.ages.tables import Fleet, Tables, spread
from operating_models.history import History
from operating_models.model import OperatingModel
from operating_models.priors import Parameter, within
from operating_models.settings import Array, Count, NonNegative, Share, Values

_COLUMNS = ("age", "weight", "maturity", "natural_mortality", "numbers")
_MOST_AREAS = 50


class AgeStructured(OperatingModel):
    """Starts from a table of ages, with each fleet's mortality at effort 1. It is not fitted to data."""

    kind: ClassVar[str] = "age_structured"
    called: ClassVar[str] = "a stock with ages, from a table of their numbers and rates"
    own_parameters: ClassVar[tuple[str, ...]] = ("unfished_adult_biomass", "steepness")
    dynamics = "given"
    is_fitted: ClassVar[bool] = False
    needs_data: ClassVar[bool] = False

    ages: dict[str, tuple[NonNegative, ...]]
    managed_fleets: Annotated[tuple[str, ...], Field(min_length=1)]
    steepness: Annotated[Parameter, within("steepness")]
    unfished_adult_biomass: Annotated[Parameter, within("unfished_adult_biomass")]
    steps_per_year: Annotated[Count, Field(le=52)] = 1
    movement: tuple[tuple[Share, ...], ...] | None = None

    def _check_areas(self) -> None:
        if "area" in self.ages:
            areas, rows = np.unique(self.ages["area"], return_counts=True)
            if len(areas) > _MOST_AREAS or (areas != np.arange(1, len(areas) + 1)).any() or np.ptp(rows):
                raise ValueError(f"number the areas from 1, up to {_MOST_AREAS}, and give each a row for every age")
            column = self._by_area()
            if differing := [name for name in ("age", "weight", "maturity") if np.ptp(column[name], axis=0).any()]:
                raise ValueError(f"fish move between areas, so {differing[0]} must be the same in all: correct it")
            if not column["numbers"][:, 0].any():
                raise ValueError("the numbers of the first age say where recruits settle: give some above 0")
        if self.movement is not None and not (
            len(self.movement) == self.areas > 0
            and all(len(row) == self.areas and abs(sum(row) - 1) < 1e-3 for row in self.movement)
        ):
            raise ValueError(
                f"movement needs a row for each of the table's {self.areas} areas, with the shares that end a step in "
                "each: make them sum to 1"
            )

    @model_validator(mode="after")
    def _table_is_whole(self) -> Self:
        fleets = [name.removeprefix("f_") for name in self.ages if name.startswith("f_")]
        if wrong := sorted({name for name in self.ages if not name.startswith("f_")} - {"area"} ^ set(_COLUMNS)):
            raise ValueError(
                f"the table of ages needs the columns {', '.join(_COLUMNS)} and f_FLEET, perhaps area, and no others: "
                f"see {wrong}"
            )
        if unknown := set(self.managed_fleets) - set(fleets):
            raise ValueError(f"managed_fleets names {sorted(unknown)}, but the table's f_ columns are for {fleets}")
        self._check_areas()
        column = self._by_area()
        if not 2 <= column["age"].shape[1] <= 1000 or (np.diff(column["age"]) != 1).any():
            raise ValueError("the table needs 2 to 1,000 rows, with age rising by 1 from each to the next")
        if column["maturity"].max() > 1 or column["natural_mortality"].min() <= 0:
            raise ValueError("in the table of ages, maturity must be a share, and natural_mortality above 0")
        mass = column["numbers"] * column["weight"]
        if not (
            (mass * column["maturity"]).any()
            and any((mass * column[f"f_{fleet}"]).any() for fleet in self.managed_fleets)
        ):
            raise ValueError(
                "the table of ages has no adults, or none that the managed fleets catch: check its columns"
            )
        return self

    @property
    def areas(self) -> int:
        return int(max(self.ages.get("area", [0])))

    @property
    def age_range(self) -> tuple[float, float]:
        return min(self.ages["age"]), max(self.ages["age"])

    @property
    def has_yearly_ages(self) -> bool:
        return self.steps_per_year == 1

    def _by_area(self) -> dict[str, Array]:
        """Each column on (area, age)."""
        order = np.argsort(self.ages.get("area", np.zeros(len(self.ages["age"]))), kind="stable")
        return {name: np.array(entries)[order].reshape(max(self.areas, 1), -1) for name, entries in self.ages.items()}

    def _fishing(self) -> dict[str, tuple[bool, int, Array]]:
        """By fleet: whether it is managed, its area and its mortality. Without areas, two stand for all."""
        mortality = {name[2:]: table for name, table in self._by_area().items() if name.startswith("f_")}
        if self.areas:
            return {
                f"{name} in {area + 1}": (name in self.managed_fleets, area, own)
                for name, table in mortality.items()
                for area, own in enumerate(table)
                if own.any()
            }
        managed, other = (
            sorted(set(mortality) & set(self.managed_fleets)),
            sorted(set(mortality) - set(self.managed_fleets)),
        )
        nothing = np.zeros(len(self.ages["age"]))
        return {
            "managed": (True, 0, sum((mortality[name][0] for name in managed), nothing)),
            "other": (False, 0, sum((mortality[name][0] for name in other), nothing)),
        }

    @property
    def fleets(self) -> list[str]:
        return list(self._fishing()) if self.areas else []

    @property
    def unmanaged_fleets(self) -> list[str]:
        return [name for name, (managed, _, mortality) in self._fishing().items() if not managed and mortality.any()]

    def _tables(self) -> Tables:
        """Recruits settle as the first age is spread."""
        column = self._by_area()
        weight, first = column["weight"][0], column["numbers"][:, 0]
        settlement = np.zeros((2, len(first), 1, len(weight)))
        settlement[1, :, 0, 0] = first / first.sum() if self.areas else 1
        fleets = tuple(Fleet(name, area, mortality, weight) for name, (_, area, mortality) in self._fishing().items())
        movement = None if self.movement is None else np.array(self.movement) / np.sum(self.movement, 1, keepdims=True)
        natural, fecundity = column["natural_mortality"][None, :, None], weight * column["maturity"][0]
        return Tables(natural, fecundity, settlement, weight, fleets, movement=movement, cycles=self.steps_per_year)

    def _unpoached(self, values: Values) -> AgeStock:
        tables, numbers, count = self._tables(), self._by_area()["numbers"], len(values["steepness"])
        managed = np.array([is_managed for is_managed, _, _ in self._fishing().values()])
        # A TAC, and the managed effort, are shared as the fleets' catch rates are at the start.
        rates = managed * (tables.rates.yields[0] * numbers[tables.rates.fleet_area]).sum(axis=1)
        shares, density = rates / rates.sum(), (numbers @ tables.density)[:, None]
        fishing = Fishing(
            managed, np.ones((len(managed), 1)), shares, shares, shares[:, None], values["hyperstability_k"], density
        )
        biology = Biology.from_unfished(
            tables, values["unfished_adult_biomass"], values["steepness"], 1.0, 1.0 * managed
        )
        return AgeStock(
            biology, fishing, State(spread(numbers[..., None], *numbers.shape, count), np.zeros((2, count)))
        )

    def start(self, values: Values, history: History, biomass: Array) -> AgeStock:
        return with_poachers(
            replace(self._unpoached(values), first_age=int(self.age_range[0])), self.poaching, values, self.age_range[0]
        )

    def never_fished(self, values: Values, history: History, biomass: Array) -> AgeStock:
        stock = self._unpoached(values)
        stock.state = State.at(stock.biology.unfished, stock.biology.tables, len(values["steepness"]))
        return stock
