"""A record by age: catches, indices and biology."""

from dataclasses import dataclass

import numpy as np

from operating_models.ages.tables import Table
from operating_models.trends import Years


@dataclass(frozen=True)
class AgeIndex:
    """Numbers on (year, age), with the year after the last catch, and NaN for gaps."""

    name: str
    time: float
    """As a share of the year."""
    numbers: Table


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
    def ages(self) -> Years:
        """From the youngest."""
        return self.first_age + np.arange(self.catch.shape[1])
