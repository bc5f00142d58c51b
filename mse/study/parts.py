"""The parts of a study that later stages are handed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harvest_rules import Evidence
from mse.study.objectives import Objectives
from mse.study.procedure import Procedure
from mse.study.sections import Simulation
from operating_models.history import History
from operating_models.model import OperatingModel, Standing
from operating_models.trends import Years


@dataclass(frozen=True)
class Fishery:
    """The real record, and the years that are simulated after it."""

    history: History
    years: Years
    unit: str
    """Of catch."""
    bridge: tuple[float, ...] = ()
    """The TACs of the simulated years before the first advice."""
    in_eggs: bool = False

    @property
    def biomass_unit(self) -> str:
        """That of the catch, unless an assessment counts eggs."""
        return "eggs, as assessed" if self.in_eggs else self.unit

    @property
    def first_advice_year(self) -> int:
        """The first year in which the procedures decide."""
        return int(self.years[0]) + len(self.bridge)

    def known_years(self, year: int, data_lag: int) -> int:
        """How many years of the record, real and then simulated, the advice for a year may use."""
        return max(year - data_lag - int(self.years[0]) + len(self.history.years) + 1, 0)

    def first_known(self, data_lag: int) -> History:
        """The real record as it is known at the first advice."""
        return self.history.first(self.known_years(self.first_advice_year, data_lag))

    def starting_tac(self, procedure: Procedure) -> float:
        """The TAC that a procedure's first change counts from; NaN if there is none."""
        if procedure.initial_tac is not None:
            return procedure.initial_tac
        return self.bridge[-1] if self.bridge else self.history.status_quo

    def evidence(self, history: History, year: int) -> Evidence:
        """A record as one replicate's evidence, with advice of 1 in force. It is for checking rules."""
        catch, other, illegal = np.array([history.catch, history.other_catch, history.illegal_catch])[:, None]
        indices, one = {index.name: index.values[None] for index in history.indices}, np.ones(1)
        lengths = None if history.mean_length is None else history.mean_length[None]
        return Evidence(
            year, int(self.years[0]), history.years, catch, other, illegal, indices, one, one, mean_length=lengths
        )


@dataclass(frozen=True)
class Criteria:
    """What a cube is judged by."""

    objectives: Objectives
    standings: Mapping[str, Standing]
    """By operating model."""
    fishery: Fishery
    intervals: Mapping[str, int]
    """The years from one advice to the next, by procedure."""
    f_is_harvest_rate: Mapping[str, bool]
    """By operating model."""
    left_by_closure: float = 0.0
    """The part of the accepted risk that was added because even a closure leaves it."""


@dataclass(frozen=True)
class Outline:
    """What a page or a printout says of the study itself."""

    title: str
    source: str
    """What messages call the study: its file, as a rule."""
    credit: str
    caveat: str
    """The author's own warning to whoever reads the results."""
    fishery: Fishery
    simulation: Simulation
    objectives: Objectives
    procedures: Mapping[str, Procedure]
    keys: Mapping[str, Any]
    """As written, with each table in place of its file."""
    doubts: Mapping[str, list[str]]
    """About the TAC that each procedure starts from."""
    models: Mapping[str, OperatingModel]
