"""Advice that follows the trend of an index."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.evidence import Array, Evidence
from harvest_rules.index_based import IndexRule, mean_observed
from harvest_rules.rule import Count, NonNegative


class IndexSlope(IndexRule):
    """Last advice × (1 + gain × slope of the log index over the last `years` years)."""

    kind: ClassVar[str] = "index_slope"

    years: Annotated[Count, Field(ge=2)] = 5
    gain_up: NonNegative = 1.0
    gain_down: NonNegative = 2.0

    def level(self, evidence: Evidence, last: Array) -> Array:
        logs = np.log(self.series(evidence)[:, -self.years :])
        time = np.where(np.isfinite(logs), np.arange(logs.shape[1]), np.nan)
        time -= mean_observed(time)[:, None]
        spread = mean_observed(time * time)
        slope = mean_observed(time * logs) / np.where(spread > 0, spread, np.nan)
        return np.asarray(last * (1 + np.where(slope > 0, self.gain_up, self.gain_down) * slope))
