"""The arrays that the kernel reads and writes, and the codes in them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mse.estimation.kernel.jets import curved_size
from mse.estimation.kernel.vectors import LANES
from operating_models.settings import Array

# Each parameter has a slot: these, then two for each index in a state-space fit (ln q and sigma), then the curve's own,
# and last those of a poaching scale that changes.
SLOTS = (
    "poaching_scale", "hyperstability_k", "catchability_decline", "effort_creep", "productivity_decay", "process_sd",
    "unused",
)  # fmt: skip
SCALE, HYPER, DECLINE, CREEP, DECAY, PROCESS, UNUSED = range(7)
INDEX_SLOTS = len(SLOTS)

# Columns of the data: removals taken as known, illegal catch that a free scale multiplies, log indices.
REMOVALS, SCALED, FIRST_INDEX = range(3)
# Rows of `Dynamics.yearly`, and of `Likelihood.yearly`.
DECAY_STEPS, LOG_PRODUCTIVITY, FIRST_LOADING = range(3)
DECLINE_STEPS, CREEP_STEPS, LOG_CATCHABILITY = range(3)
# Rows of `Space.table`, which has a column for each free parameter.
LOWER, UPPER, SAFE, LOGGED, OFFSET, UNIT, LOG_MEDIAN, PRECISION, WALLED, HELD, TABLE_ROWS = range(11)
# Rows of `Work.by_index` for each index, and of `Work.filtered` for each year.
LOG_Q, VARIANCE, INDEX_NLL = range(3)
NEXT_MEAN, FILTERED_VARIANCE, PREDICTED_VARIANCE, TRANSITION = range(4)
# Rows of `Work.notes`, and of the notes returned with each fit.
NLL, ANCHOR, STATE_VARIANCE, EXHAUSTED, EDGE_PENALTY, LAST_BIOMASS, LAST_VARIANCE, INDEX_VARIANCE, NOTES = range(9)

CONVERGED, UNFINISHED, IMPOSSIBLE = range(3)
LEAST_VARIANCE = 1e-12


class Dynamics(NamedTuple):
    """What moves the stock, beside its curve. Flags let the kernel pass over parts that a model does not use."""

    scale_is_free: bool
    productivity_varies: bool
    columns: int
    """How many columns of data there are for each year."""
    curve_slot: int
    """The slot of the curve's first parameter."""
    anchor: int
    """The year whose biomass effort is measured against."""
    path_slot: int
    """The slot of the first parameter of a poaching scale that changes with time."""
    yearly: Array


class Likelihood(NamedTuple):
    """How the indices are compared with biomass."""

    catchability_varies: bool
    hyperstable: bool
    fit_from: int
    q_from: int
    yearly: Array
    end_weight: Array
    is_cpue: NDArray[np.bool_]
    has_cv: NDArray[np.bool_]
    """True also where `index_sd` states the variance."""
    extra_variance: NDArray[np.bool_]
    stated_variance: Array
    """On (index, year)."""


class Space(NamedTuple):
    """Where the search goes. Coordinate x stands for exp(x) − offset if logged, else for x·unit."""

    free: tuple[int, ...]
    """The slot of each coordinate. Its length is part of the type, so each length is compiled apart."""
    table: Array
    fixed: Array
    """The value in each slot that is not free."""


class Record(NamedTuple):
    """The real record and the parameters, for passes without derivatives. One compilation serves any number."""

    data: Array
    """On (year, column)."""
    slots: NDArray[np.int64]
    table: Array
    fixed: Array
    """These three are as in `Space`."""


class Moves(NamedTuple):
    """What Markov chains propose and accept by. Random numbers are on (step, chain)."""

    log_priors: Array
    """On (coordinate, point), at even steps between each coordinate's bounds."""
    cloud: Array
    """On (point, coordinate). A step goes along the difference of two of its points."""
    picks: NDArray[np.int64]
    """On (step, chain, 2): those two points."""
    scales: Array
    jumps: Array
    """On (step, chain, coordinate): independent draws from a mixture of normals."""
    means: Array
    inverse_roots: Array
    log_scales: Array
    """These three describe that mixture, by component."""
    thresholds: Array
    """On (step, chain, 2): the log of a uniform number, for the step and for the jump."""
    power: float
    """Of the likelihood."""


class Tasks(NamedTuple):
    """The searches to make: each has a start, and the data of one replicate."""

    shared: Array
    """Data on (year, column) for the first years, which all replicates have in common."""
    own: Array
    """Data on (year, column, replicate) for the later years."""
    replicate: NDArray[np.int64]
    start: Array
    """On (coordinate, task)."""
    tolerance: float
    """Stop when the objective is predicted to fall by less than this."""
    most_passes: int


class Outcomes(NamedTuple):
    """Where each search ended. The last axis is the task."""

    point: Array
    objective: Array
    """The parts of a curved jet: value, gradient and curvature."""
    final_biomass: Array
    log_q: Array
    """These two are the parts of a sloped jet. q is the last index's, where it is analytic."""
    notes: Array
    status: NDArray[np.int8]
    passes: NDArray[np.int32]


class Work(NamedTuple):
    """Scratch arrays of shape (rows, LANES) for one pass over the data."""

    data: Array
    parameters: Array
    biomass: Array
    log_catchability: Array
    residuals: Array
    by_index: Array
    filtered: Array
    notes: Array


class Walk(NamedTuple):
    """Scratch arrays of shape (rows, LANES) that carry each lane's search from pass to pass."""

    trial: Array
    point: Array
    objective: Array
    final_biomass: Array
    log_q: Array
    notes: Array
    base_point: Array
    base_objective: Array
    factor: Array
    forward: Array
    step: Array
    pinned: Array
    state: Array


def scratch(*rows: int) -> list[Array]:
    """Arrays whose rows begin on cache lines, which vector loads are faster for."""
    memory = np.zeros(sum(rows) * LANES + 8)
    skip = -memory.ctypes.data % 64 // 8
    table = memory[skip : skip + sum(rows) * LANES].reshape(-1, LANES)
    ends = np.cumsum(rows).tolist()
    return [table[end - count : end] for count, end in zip(rows, ends, strict=True)]


def allocate(years: int, indices: int, parameters: int, free: int) -> tuple[Work, Walk]:
    """Scratch space for fits of up to `years` years, with `parameters` slots."""
    sloped, curved = 1 + free, curved_size(free)
    by_year = (years + 1) * sloped
    slots = parameters * sloped
    data = years * (FIRST_INDEX + indices)
    return (
        Work(*scratch(data, slots, by_year, by_year, by_year, 3 * indices, 4 * (years + 1), NOTES)),
        Walk(*scratch(free, free, curved, sloped, sloped, NOTES, free, curved, free * free, free, free, free, 9)),
    )
