"""Models that are fitted by living through the recorded catches themselves."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from operating_models.by_age.observing import ByAge
from operating_models.history import History
from operating_models.model import OperatingModel
from operating_models.settings import Array, Values
from operating_models.stock import Stock


@dataclass(frozen=True)
class Replay:
    """A stock's passage through the data years. Biomass is on (year, replicate), and includes the year after."""

    stock: Stock
    """As it is after the last data year."""
    biomass: Array
    exploitable: Array
    f: Array
    """Of the data years alone."""
    fell_short: NDArray[np.bool_]
    """The replicates that could not supply the catches."""
    by_age: list[ByAge]
    """Each data year, if its ages were watched."""


class ReplayedModel(OperatingModel):
    """A model that works out its own history from its parameters, for a likelihood to judge."""

    dynamics = "replayed"

    @abstractmethod
    def replay(self, values: Values, history: History) -> Replay:
        """Take the true catches of the record, year by year."""

    def past_f(self, values: Values, history: History, biomass: Array) -> Array:
        return self.replay(values, history).f

    def start(self, values: Values, history: History, biomass: Array) -> Stock:
        return self.replay(values, history).stock
