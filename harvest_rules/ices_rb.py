"""The ICES rb rule."""

from typing import ClassVar

import numpy as np

from harvest_rules.evidence import Array, Evidence
from harvest_rules.ices import IcesRule
from harvest_rules.index_based import latest_observed


class IcesRb(IcesRule):
    """ICES rb: last advice × (mean of the last two index values / the three before) × b × multiplier."""

    kind: ClassVar[str] = "rb"

    def base(self, evidence: Evidence, last: Array) -> Array:
        five = latest_observed(self.series(evidence), 5)
        return np.asarray(last * five[:, 3:].mean(axis=1) / five[:, :3].mean(axis=1))
