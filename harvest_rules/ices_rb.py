"""The ICES rb rule."""

from typing import ClassVar

from harvest_rules.evidence import Array, Evidence, Step
from harvest_rules.ices import IcesRule
from harvest_rules.rule import Count
from harvest_rules.series import mean_observed, up_to_last_value


class IcesRb(IcesRule):
    """ICES rb: last advice × r × b × multiplier.

    r is the mean index of the last `recent` years over that of the `earlier` years before them.
    """

    kind: ClassVar[str] = "rb"
    compounds: ClassVar[bool] = True

    recent: Count = 2
    earlier: Count = 3

    def base(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Array, tuple[Step, ...]]:
        span = up_to_last_value(index, self.earlier + self.recent)
        earlier, recent = mean_observed(span[:, : self.earlier]), mean_observed(span[:, self.earlier :])
        steps = (
            Step("recent_index", recent, f"The mean index of the {self.recent} years up to its last value"),
            Step("earlier_index", earlier, f"The mean index of the {self.earlier} years before those"),
            Step("r", recent / earlier, "recent_index / earlier_index. It multiplies the last advice"),
            Step("I", span[:, -1], "The last index value"),
        )
        return last * recent / earlier, span[:, -1], steps

    def base_in_words(self) -> str:
        return (
            f"Moves {self.instrument_in_words} by the index of the last {self.recent} years over that of the "
            f"{self.earlier} before"
        )
