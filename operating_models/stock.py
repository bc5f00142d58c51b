"""What every kind of stock offers to the world that it lives in."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from operating_models.settings import Array

if TYPE_CHECKING:
    from operating_models.by_age.observing import ByAge

MOST_REMOVED = 0.9
"""The greatest share of a stock that fishing can take in one step."""
LEAST_BIOMASS = 1e-30
"""A collapsed stock stays here rather than at zero, so that its logarithm exists."""


@dataclass(frozen=True)
class Demand:
    """What each sector tries to take in a year. The managed fleet stops at the tighter of its limits."""

    tac: Array
    """Catch; infinite when there is no limit."""
    effort: Array
    """Relative to the last data year, in that year's catchability; infinite when there is no limit."""
    other: Array
    illegal: Array


@dataclass(frozen=True)
class Detail:
    """A year of a stock that has fleets, areas and indices of its own. The last axis is the replicate."""

    catch_by_fleet: Array
    """Without the sectors that are given as a catch."""
    effort_by_fleet: Array
    biomass_by_area: Array
    recruits: Array
    seen: Array
    """By index: what it follows, at its own time of year."""
    ages: "ByAge | None" = None
    catch_at_every_age: Array | None = None
    """These two are given by a stock whose ages are watched."""


@dataclass(frozen=True)
class Removals:
    """What each sector took in a year, and the managed effort that it needed."""

    managed: Array
    other: Array
    illegal: Array
    effort: Array
    f: Array
    """All sectors together: the harvest rate, or with ages the greatest yearly fishing mortality at any age."""
    biomass: Array
    """As the year is recorded: at its start, or with ages at spawning."""
    detail: Detail | None = None


@dataclass(frozen=True)
class Conditions:
    """A year's multipliers from nature."""

    productivity: Array
    process: Array
    survival: Array


@dataclass(frozen=True)
class ReferencePoints:
    """Equilibrium quantities; NaN where a model has none. f_msy is the harvest rate MSY/B_MSY."""

    K: Array
    b_msy: Array
    f_msy: Array
    f_at_msy: Array
    """In the measure of `Removals.f`."""

    @property
    def msy(self) -> Array:
        """Maximum sustainable yield, in catch units a year."""
        return self.f_msy * self.b_msy


class Stock(Protocol):
    """Replicates of a stock. `advance` rebinds its arrays, so a shallow copy is a separate stock."""

    @property
    def biomass(self) -> Array:
        """Biomass now; adult biomass where there are ages."""

    @property
    def exploitable(self) -> Array:
        """The biomass that the managed fleet and the indices see."""

    @property
    def virgin_biomass(self) -> Array:
        """K before any change in productivity or biology."""

    def advance(self, demand: Demand | None, conditions: Conditions) -> Removals:
        """Fish and grow for one year. Without a demand, no fleet fishes at all."""

    def reference_points(self, productivity: Array) -> ReferencePoints:
        """Reference points under a productivity multiplier."""

    def surplus(self, productivity: Array, biomass: Array | None = None) -> Array:
        """The catch that would leave biomass as it is: by default the present biomass."""

    def catch_at_unit_effort(self) -> Array:
        """The managed catch that effort 1 would take this year, in the last data year's catchability."""


@runtime_checkable
class StockWithAges(Stock, Protocol):
    """One that can be observed by age."""

    def watch(self, ages: range) -> None:
        """From now on, give each year by these ages too."""

    def coming_by_age(self) -> "ByAge":
        """The coming year at effort 1, by the watched ages."""
