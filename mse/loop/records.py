"""The manager's books: the real record, continued by each replicate's reports."""

import numpy as np

from harvest_rules import Estimate, Evidence
from operating_models.history import History
from operating_models.settings import Array
from operating_models.world import Report


class Records:
    """Reported catches and indices on (year, replicate), filled as the years pass."""

    def __init__(self, history: History, first_year: int, simulated: int, replicates: int) -> None:
        self.history, self.first_year, self.replicates = history, first_year, replicates
        self.filled = len(history.years)
        self.years = first_year + np.arange(-self.filled, simulated)
        self.years.flags.writeable = False
        real = [
            history.catch,
            history.other_catch,
            history.illegal_catch,
            *(i.values for i in history.indices),
        ]
        self._table = np.empty((len(real), len(self.years), replicates))
        self._table[:, : self.filled] = np.array(real)[:, :, None]
        self.catch, self.other_catch, self.illegal_catch, *self.indices = self._table

    def add(self, report: Report) -> None:
        """Enter the next year."""
        entries = report.catch, report.other_catch, report.illegal_catch, *report.indices
        for series, entry in zip(self._table, entries, strict=True):
            series[self.filled] = entry
        self.filled += 1

    def evidence(
        self, year: int, known: int, in_force: tuple[Array, Array], restart: dict[str, float], estimate: Estimate | None
    ) -> Evidence:
        """What a rule may see of the first `known` years. It cannot write to any of it."""
        series = self._table[:, :known].transpose(0, 2, 1)
        last_tac, last_effort = (advice.view() for advice in in_force)
        series.flags.writeable = last_tac.flags.writeable = last_effort.flags.writeable = False
        catch, other, illegal, *indices = series
        named = {index.name: values for index, values in zip(self.history.indices, indices, strict=True)}
        years = self.years[:known]
        return Evidence(
            year, self.first_year, years, catch, other, illegal, named, last_tac, last_effort, estimate, restart
        )
