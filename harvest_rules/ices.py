"""What the ICES rules for data-limited stocks have in common."""

from abc import abstractmethod

import numpy as np

from harvest_rules.evidence import Array, Evidence
from harvest_rules.index_based import HasReference, IndexRule, latest_observed
from harvest_rules.limits import Limits
from harvest_rules.rule import Count, NonNegative

_TRIGGER = 1.4
_STABILITY = Limits(max_increase=0.2, max_decrease=0.3)


class IcesRule(IndexRule, HasReference):
    """A base catch × b × multiplier, with b = min(1, index/(1.4 × the lowest index of the reference years)).

    Change is held to +20% and −30% unless b < 1. With no index value in the last `stale_after` years,
    the last advice holds.
    """

    multiplier: NonNegative = 0.5
    stale_after: Count = 3

    @abstractmethod
    def base(self, evidence: Evidence, last: Array) -> Array:
        """The advice before b and the multiplier."""

    def level(self, evidence: Evidence, last: Array) -> Array:
        index = self.series(evidence)
        lowest = np.fmin.reduce(self.in_reference(evidence, index), axis=1)
        safeguard = np.minimum(latest_observed(index, 1)[:, 0] / (_TRIGGER * lowest), 1)
        level = self.base(evidence, last) * safeguard * self.multiplier
        known = np.isfinite(index[:, -self.stale_after :]).any(axis=1) & np.isfinite(level)
        return np.where(known, np.where((safeguard < 1) | (last == 0), level, _STABILITY.apply(level, last)), np.nan)
