"""Puts what all lanes have in common into the scratch arrays."""

from mse.estimation.kernel.jets import Jet, plain, store
from mse.estimation.kernel.layout import Work
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def enter_data(data: Array, work: Work) -> None:
    """Put data on (year, column) in every lane."""
    years, columns = data.shape
    for year in range(years):
        for column in range(columns):
            store(work.data, year * columns + column, plain(data[year, column]))


@compiled
def enter(data: Array, fixed: Array, work: Work, zero: Jet) -> None:
    """The same, and the fixed parameters as jets like `zero`."""
    enter_data(data, work)
    for slot in range(len(fixed)):
        store(work.parameters, slot, zero + fixed[slot])
