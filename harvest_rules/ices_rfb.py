"""The ICES rfb rule."""

from typing import ClassVar

import numpy as np

from harvest_rules.evidence import Array, Evidence, Step
from harvest_rules.ices_rb import IcesRb
from harvest_rules.rule import NonNegative, Positive
from harvest_rules.series import has_value, up_to_last_value


class IcesRfb(IcesRb):
    """ICES rfb: last advice × r × f × b × multiplier, with f the last mean length over `reference_length`.

    With no length in the last `stale_after` years, the last advice holds.
    """

    kind: ClassVar[str] = "rfb"
    needs: ClassVar[frozenset[str]] = frozenset({"last advice", "lengths"})

    multiplier: NonNegative = 0.95
    reference_length: Positive

    def base(self, evidence: Evidence, index: Array, last: Array) -> tuple[Array, Array, tuple[Step, ...]]:
        base, current, steps = super().base(evidence, index, last)
        lengths = index * np.nan if evidence.mean_length is None else evidence.mean_length
        length = np.where(has_value(lengths, self.stale_after), up_to_last_value(lengths, 1)[:, 0], np.nan)
        fishing = length / self.reference_length
        steps += (
            Step("mean_length", length, "The last mean length in the catch"),
            Step("f", fishing, f"mean_length / {self.reference_length:g}. It multiplies the last advice too"),
        )
        return base * fishing, current, steps

    def base_in_words(self) -> str:
        return f"{super().base_in_words()}, and by the mean length caught over {self.reference_length:g}"
