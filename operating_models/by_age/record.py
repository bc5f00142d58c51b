"""A record by age: catches, indices and biology."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operating_models.settings import Array, Table
from operating_models.trends import Years


@dataclass(frozen=True)
class AgeIndex:
    """Numbers on (year, age), with the year after the last catch, and NaN for gaps."""

    name: str
    time: float
    """As a share of the year."""
    numbers: Table

    @property
    def covers(self) -> NDArray[np.bool_]:
        """By age: whether it has any value."""
        return np.asarray((self.numbers > 0).any(axis=0))


@dataclass(frozen=True)
class AtAge:
    """Tables on (year, age). The oldest age is a plus group.

    Those of biology have a row for the year after the last catch, which is NaN unless it is given.
    """

    first_year: int
    first_age: int
    catch: Table
    """In numbers."""
    catch_weight: Table
    weight: Table
    maturity: Table
    natural_mortality: Table
    m_before_spawning: Table
    f_before_spawning: Table
    indices: tuple[AgeIndex, ...]

    @property
    def years(self) -> Years:
        """Those with a catch."""
        return self.first_year + np.arange(len(self.catch))

    @property
    def span(self) -> range:
        """Its ages."""
        return range(self.first_age, self.first_age + self.catch.shape[1])

    @property
    def ages(self) -> Years:
        """The same, as an array."""
        return np.array(self.span)

    def first(self, count: int, *, ahead: bool = False) -> Self:
        """As it stood after `count` years; with the next year's indices only if they are taken `ahead`."""
        biology = ("weight", "maturity", "natural_mortality", "m_before_spawning", "f_before_spawning")
        known = np.append(np.ones(count), 1 if ahead else np.nan)[:, None]
        indices = (replace(index, numbers=index.numbers[: count + 1] * known) for index in self.indices)
        return replace(
            self,
            catch=self.catch[:count],
            catch_weight=self.catch_weight[:count],
            indices=tuple(index for index in indices if index.covers.any()),
            **{name: getattr(self, name)[: count + 1] for name in biology},
        )

    def present(self, time: float, numbers: Array, fishing: Array) -> Array:
        """Numbers at a time of each year. The year after the last has the last one's mortality."""
        total = fishing + self.natural_mortality[:-1]
        return np.asarray(numbers * np.exp(-time * np.vstack([total, total[-1]])))

    def catchability(self, index: AgeIndex, numbers: Array, fishing: Array) -> Array:
        """By age, the geometric mean of the index over the numbers present; 0 for an age that it lacks."""
        present = self.present(index.time, numbers, fishing)
        seen = (index.numbers > 0) & (present > 0)
        logs = np.log(np.divide(index.numbers, present, out=np.ones_like(present), where=seen))
        return np.asarray(np.exp(logs.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen.any(axis=0))

    def expected(self, numbers: Array, fishing: Array) -> list[Array]:
        """The Baranov catch, and then each index, that a stock would give."""
        total = fishing + self.natural_mortality[:-1]
        indices = [
            self.catchability(each, numbers, fishing) * self.present(each.time, numbers, fishing)
            for each in self.indices
        ]
        return [numbers[:-1] * fishing / total * -np.expm1(-total), *indices]

    def residuals(self, numbers: Array, fishing: Array) -> list[Array]:
        """ln(observed / expected) of the catch, and then of each index; NaN for zeros and gaps."""
        pairs = zip(
            [self.catch, *(index.numbers for index in self.indices)], self.expected(numbers, fishing), strict=True
        )
        return [
            np.log(np.where((seen > 0) & (fitted > 0), seen, np.nan) / np.where(fitted > 0, fitted, 1))
            for seen, fitted in pairs
        ]
