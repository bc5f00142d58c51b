"""What is observed of a stock's ages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from operating_models.by_age.record import AgeIndex, AtAge
from operating_models.history import History
from operating_models.settings import Array, Table

CATCH_SD, INDEX_SD = 0.2, 0.3
"""Of numbers at age, where no fit gives them."""
_OLDEST, _FEW = 15, 0.01


@dataclass(frozen=True)
class ByAge:
    """A year of a stock, summed over its groups and areas. The last two axes are the age and the replicate."""

    numbers: Table
    """At its start."""
    spawners: Table
    natural: Table
    fishing: Table
    """These two are numbers times the year's mortality."""
    catch: Table
    """In numbers, of all but illegal fleets that select other ages."""
    catch_mass: Table
    seen: Table
    """With an axis more in front, of the indices."""

    def within(self, first_age: int, ages: range) -> Self:
        """From ages that begin at `first_age` to fewer, of which the oldest is a plus group."""
        starts = np.array(ages) - first_age
        return type(self)(**{name: np.add.reduceat(values, starts, axis=-2) for name, values in vars(self).items()})

    def per_fish(self, name: str) -> Array:
        """A sum over its numbers; for the mass of the catch, over the catch."""
        count = self.catch if name == "catch_mass" else self.numbers
        return np.asarray(getattr(self, name) / np.maximum(count, 1e-300))

    @classmethod
    def stacked(cls, years: Sequence[Self]) -> Self:
        """With a first axis more, of the years."""
        return cls(**{name: np.array([getattr(year, name) for year in years]) for name in vars(years[0])})


def ages_to_sample(past: ByAge, first_age: int) -> range:
    """From the first age that is caught to where under 1% of the catch is older, and at most fifteen."""
    caught = past.catch.sum(axis=(0, -1))
    shares, present = np.cumsum(caught) / caught.sum(), past.numbers.min(axis=(0, -1)) > 1e-20
    youngest = min(
        int((present & (shares > _FEW / 10) & (np.arange(len(shares)) + first_age > 0)).argmax()), len(shares) - 2
    )
    oldest = int(np.clip(np.searchsorted(shares, 1 - _FEW), youngest + 1, min(youngest + _OLDEST, len(shares)) - 1))
    return range(first_age + youngest, first_age + oldest + 1)


@dataclass(frozen=True)
class AgePast:
    """The data at age that a manager starts with. Tables are on (year, age, replicate), or have one column for all."""

    record: AtAge
    """It gives the biology, and says which ages and years each index has."""
    catch: Array
    indices: list[Array]
    sd: Array
    """Of the catch and of each index, on (series, replicate)."""
    is_real: bool
    """If not, the tables are what the truth would give, and still lack their errors."""

    @classmethod
    def real(cls, record: AtAge, sd: Array) -> Self:
        """A record as it was observed."""
        return cls(record, record.catch[..., None], [index.numbers[..., None] for index in record.indices], sd, True)

    @classmethod
    def simulated(cls, past: ByAge, ages: range, history: History, times: Sequence[float]) -> Self:
        """From a stock's years. Each index is taken when it really was, at the ages that it does not nearly miss."""

        def yearly(name: str) -> Array:
            values = past.per_fish(name)[..., 0]
            usual = (
                np.nan_to_num(np.nanmean(np.where(values > 0, values, np.nan), axis=0)) if name == "catch_mass" else 0
            )
            return np.vstack([np.where(values > 0, values, usual), np.full(len(ages), np.nan)])

        tables, indices = [], []
        for seen, index, time in zip(past.seen.swapaxes(0, 1), history.indices, times, strict=True):
            share = (seen / np.maximum(past.numbers, 1e-300))[-1, :, 0]
            taken = np.isfinite(index.values)[:, None] & (share > _FEW * share.max())
            if taken.any():
                tables.append(
                    np.pad(np.where(taken[..., None], seen, np.nan), [(0, 1), (0, 0), (0, 0)], constant_values=np.nan)
                )
                indices.append(AgeIndex(index.name, time, tables[-1][..., 0]))
        spawners, none = yearly("spawners"), np.zeros((len(history.years) + 1, len(ages)))
        biology = spawners, np.ones_like(spawners), yearly("natural"), none, none
        record = AtAge(
            int(history.years[0]), ages[0], past.catch[..., 0], yearly("catch_mass")[:-1], *biology, tuple(indices)
        )
        return cls(record, past.catch, tables, np.array([[CATCH_SD], *[[INDEX_SD]] * len(indices)]), False)
