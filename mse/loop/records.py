"""The manager's books: the real record, continued by each replicate's reports."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvest_rules import Estimate, Evidence
from mse.study.parts import Fishery
from operating_models.by_age.reports import AgeReport
from operating_models.settings import Array
from operating_models.world import Report


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view of an array that outlives the year, which a rule cannot write to."""
    view = array.view()
    view.flags.writeable = False
    return view


class LastAdvice(NamedTuple):
    """What the next advice counts from."""

    tac: Array
    effort: Array
    restart: dict[str, float]
    closed_since: NDArray[np.int64]


class Records:
    """Reported catches, lengths and indices on (year, replicate), filled as the years pass."""

    def __init__(self, fishery: Fishery, replicates: int) -> None:
        history = fishery.history
        self.fishery, self.history, self.replicates = fishery, history, replicates
        self.first_year, self.filled = int(fishery.years[0]), len(history.years)
        self.years = np.append(history.years, fishery.years)
        self.years.flags.writeable = False
        real = [history.catch, history.other_catch, history.illegal_catch, *(index.values for index in history.indices)]
        self._table = np.empty((len(real), len(self.years), replicates))
        self._table[:, : self.filled] = np.array(real)[:, :, None]
        self.catch, self.other_catch, self.illegal_catch, *self.indices = self._table
        self.at_age: list[AgeReport] = []
        """Of the simulated years, where ages are observed."""
        self._lengths: Array | None = None
        if history.mean_length is not None:
            self._with_lengths()[: self.filled] = history.mean_length[:, None]

    def _with_lengths(self) -> Array:
        """Most studies have no lengths, so their table is made when the first one comes."""
        if self._lengths is None:
            self._lengths = np.full_like(self.catch, np.nan)
        return self._lengths

    def add(self, report: Report) -> None:
        """Enter the next year."""
        entries = report.catch, report.other_catch, report.illegal_catch, *report.indices
        for series, entry in zip(self._table, entries, strict=True):
            series[self.filled] = entry
        if report.mean_length is not None:
            self._with_lengths()[self.filled] = report.mean_length
        if report.at_age is not None:
            self.at_age.append(report.at_age)
        self.filled += 1

    def evidence(self, year: int, known: int, standing: LastAdvice, estimate: Estimate | None) -> Evidence:
        """What a rule may see of the first `known` years. It cannot write to any of it."""
        catch, other, illegal, *indices = read_only(self._table[:, :known].transpose(0, 2, 1))
        return Evidence(
            year,
            self.first_year,
            self.years[:known],
            catch,
            other,
            illegal,
            {index.name: values for index, values in zip(self.history.indices, indices, strict=True)},
            read_only(standing.tac),
            read_only(standing.effort),
            estimate,
            standing.restart,
            first_advice_year=self.fishery.first_advice_year,
            closed_since=read_only(standing.closed_since),
            mean_length=None if self._lengths is None else read_only(self._lengths[:known].T),
            dead_share=self.history.dead_share,
        )
