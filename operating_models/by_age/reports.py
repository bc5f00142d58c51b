"""Reports at age, and lengths, from a stock that has ages."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from operating_models.by_age.observing import ByAge
from operating_models.history import History
from operating_models.noise import Draws
from operating_models.settings import Array, Values
from operating_models.trends import Years
from operating_models.world_model import IndexYears, MeanLength, WorldModel

_LENGTH_CV = 0.1


class AgeReport(NamedTuple):
    """On (age, replicate)."""

    numbers: Array
    """The true ones, which no manager is given."""
    catch: Array
    indices: dict[str, Array]


def _errors(draws: Draws, source: str, years: int, ages: range, sd: Array) -> Array:
    """Lognormal with a median of one, on (year, age, replicate)."""
    if draws.silent:
        return np.ones((years, 1, 1))
    return np.exp(sd * draws.over(years * len(ages)).normal(source).reshape(years, len(ages), -1))


class AgeObserver:
    """The errors of every year's catch and indices at age, which all procedures meet."""

    def __init__(self, model: WorldModel, values: Values, history: History, years: Years, draws: Draws) -> None:
        self.ages, self.names = model.observed_ages(history), [index.name for index in history.indices]
        self.past = past = model.ages_past(values, history)
        self._noise: dict[str | None, Array] = {None: np.ones((len(years), 1, 1))}
        if past is None:
            return
        names, given = [None, *(index.name for index in past.record.indices)], model.age_error
        stated = [given.catch_sd, *[given.index_sd] * len(past.indices)]
        sds = [own if sd is None else np.array(sd) for own, sd in zip(past.sd, stated, strict=True)]
        self._noise = {
            name: _errors(draws, f"{name} at age", len(years), self.ages, sd)
            for name, sd in zip(names, sds, strict=True)
        }
        for index in past.record.indices:
            taken = np.array(model.index_years.get(index.name, IndexYears()).taken(years))[:, None] & index.covers
            self._noise[index.name] = self._noise[index.name] * np.where(taken, 1, np.nan)[..., None]
        if not past.is_real:
            tables = zip(names, [past.catch, *past.indices], sds, strict=True)
            catch, *indices = (
                table * _errors(draws, f"past {name} at age", len(table), self.ages, sd) for name, table, sd in tables
            )
            self.past = replace(past, catch=catch, indices=indices)

    def report(self, step: int, year: ByAge, reported: Array, bends: list[Array | float]) -> AgeReport:
        """The catch is raised to its `reported` weight. `bends` multiply each index, as hyperstability does."""
        raised = reported / np.maximum(year.catch_mass.sum(axis=0), 1e-300)
        indices = {
            name: seen * (bend * self._noise[name][step])
            for name, seen, bend in zip(self.names, year.seen, bends, strict=False)
            if name in self._noise
        }
        return AgeReport(year.numbers, year.catch * (raised * self._noise[None][step]), indices)


def length_sums(lengths: MeanLength, ages: Array) -> tuple[Array, Array]:
    """By age at mid-year: the share longer than `at_capture`, and that times their mean length. Lengths are normal."""
    assert lengths.k is not None
    mean = lengths.infinity * np.maximum(-np.expm1(-lengths.k * (ages + 0.5 - lengths.t0)), 1e-6)
    score = (lengths.at_capture - mean) / (_LENGTH_CV * mean)
    share = np.array([0.5 * math.erfc(each / 2**0.5) for each in score])
    return share, mean * (share + _LENGTH_CV * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi))
