"""The arrays of a catch-at-age fit. A block holds as many fits as there are lanes, on (row, lane).

Parameters are logarithms. Their rows are the first year's numbers, a spare one, the free selectivities, the
catchabilities, and then each year's effort with the next year's recruits. The columns of a year's data are the catch at
each age, and then each age of each index.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.settings import Array

NLL, CONVERGED, PASSES, FIRST_SD = range(4)
"""Rows of a block's results. The sd of each series follows, and then ln N in the year after the last."""
LEAST_SD = 0.05


class Design(NamedTuple):
    """What all fits have in common."""

    ages: int
    selectivity_row: NDArray[np.int64]
    """By age; −1 where selectivity is 1."""
    first_q: int
    column_age: NDArray[np.int64]
    column_series: NDArray[np.int64]
    """0 for the catch."""
    column_time: Array
    stated_sd: Array
    """By series; 0 where it is estimated."""
    mortality: Array
    """On (year, age)."""
    packed: NDArray[np.int64]
    """The row of each entry of a symmetric matrix over the parameters that are not yearly, and a constant last."""


class Work(NamedTuple):
    """Room for one block."""

    log_numbers: Array
    fishing: Array
    catch_slope: Array
    """d ln C / d ln F. These three are by year and age."""
    younger_share: Array
    """By year: of next year's plus group."""
    residuals: Array
    selectivity: Array
    sums: Array
    """By series: the squares, and then the counts."""
    weights: Array
    matrix: Array
    gains: Array
    state: Array
    best: Array
    step: Array
