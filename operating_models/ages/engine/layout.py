"""The arrays that the engine works on. A cell is a group's age; the last axis of a stock's array is the replicate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.settings import Array

LANES = 64
"""Replicates that go through a year abreast: enough to fill the vector units, and few enough to stay in cache."""
ALL_SEASON = -1.0
"""The time of an index that, like a catch rate, is the mean over its season."""
BEVERTON_HOLT, RICKER, CONSTANT, SEGMENTED, FLAT_TOPPED, SURVIVAL, SHEPHERD = range(7)
RECRUITS, SPAWNERS, STEEPNESS, SHAPE = range(4)
"""The rows of a curve's parameters; the first two are of the unfished stock."""


class Rates(NamedTuple):
    """`Tables`, with groups and ages run together into cells."""

    ages: int
    cycles: int
    pulse: bool
    moves: bool
    spawning_season: int
    mortality: Array
    fecundity: Array
    m_before: Array
    f_before: Array
    settlement: Array
    movement: Array
    fleet_area: NDArray[np.int64]
    fishing: Array
    yields: Array
    """Fishing mortality times the weight of a fish that it kills."""
    density: Array
    index_area: NDArray[np.int64]
    index_season: NDArray[np.int64]
    index_time: Array
    index_weight: Array
    index_selectivity: Array


class Nature(NamedTuple):
    """What differs between replicates, and is not the fleets' doing."""

    curve: int
    parameters: Array
    mortality_scale: Array
    productivity: Array
    process: Array


class Orders(NamedTuple):
    """What each fleet is to do, on (fleet, replicate). Effort is a multiplier of the fleet's mortality."""

    quota: Array
    effort_limit: Array
    unmanaged: Array
    """Catch of other sectors that takes the same ages, on top of the fleet's own."""
    most_effort: Array
    """By fleet: where a hunt for a catch is given up."""
    hyperstable: NDArray[np.bool_]
    """By fleet."""
    legal_fleets: int
    """How many of the first fleets have their catch counted by cell."""
    k: Array
    usual_density: Array
    """On (season, area, replicate): where hyperstability leaves mortality as it is."""


class Outcome(NamedTuple):
    """A year's results. The first two are also what it starts from."""

    numbers: Array
    spawned: Array
    """On (seasons ago, replicate): recruits, some of which may not have settled yet."""
    effort: Array
    """On (fleet, replicate), with what the unmanaged catch needs."""
    catch_rate: Array
    """The year's catch for each unit of effort."""
    spawners: Array
    """By area, at the year's first spawning."""
    recruits: Array
    f: Array
    """By cell: the year's fishing mortality, averaged over areas by numbers."""
    density: Array
    seen: Array
    """By index."""
    by_cell: Array
    """The catch in numbers, its mass, and then the numbers that each index sees; empty unless they are wanted."""


def blank_outcome(rates: Rates, count: int, *, by_cell: bool = False) -> Outcome:
    """Zeros for so many replicates."""
    (seasons, areas, cells), fleets = rates.mortality.shape, len(rates.fleet_area)
    shapes = [(areas, cells), (len(rates.settlement),), (fleets,), (fleets,), (areas,), (), (cells,), (seasons, areas)]
    shapes += [(len(rates.index_area),), ((2 + len(rates.index_area)) * by_cell, cells)]
    return Outcome(*(np.zeros((*shape, count)) for shape in shapes))


class Work(NamedTuple):
    """Room for one block of lanes."""

    numbers: Array
    spawned: Array
    by_fleet: Array
    by_area: Array
    rows: Array


def room_for(rates: Rates) -> Work:
    """The room that a year needs."""
    _, areas, cells = rates.mortality.shape
    shapes = (areas, cells), (len(rates.settlement),), (5, len(rates.fleet_area)), (areas,), (7,)
    return Work(*(np.zeros((*shape, LANES)) for shape in shapes))
