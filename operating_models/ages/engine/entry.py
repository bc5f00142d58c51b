"""The ways into the engine."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from operating_models.ages.engine import cohort, year
from operating_models.ages.engine.formulas import recruits_from
from operating_models.compiling import entries

SPAWNERS, YIELD, F, RECRUITS = range(4)
"""The rows of an equilibrium."""


def _entries(sources: str) -> list[Callable[..., Any]]:
    def advance(rates: Any, nature: Any, orders: Any, work: Any, out: Any) -> int:
        year.advance(rates, nature, orders, work, out)
        return len(sources)

    def expect(nature: Any, spawners: Any, out: Any) -> int:
        for each in range(len(out)):
            out[each] = recruits_from(nature.curve, nature.parameters, each, spawners[each])
        return len(sources)

    def hold(rates: Any, life: Any, scale: Any, spawners_per_recruit: Any, most: float, out: Any) -> int:
        for each in range(len(out)):
            out[each] = cohort.multiplier_for(rates, life, scale[each], spawners_per_recruit[each], most)
        return len(sources)

    def balance(rates: Any, life: Any, nature: Any, multipliers: Any, out: Any, numbers: Any) -> int:
        for each in range(len(multipliers)):
            found = cohort.per_recruit(rates, life, multipliers[each], nature.mortality_scale[each])
            out[SPAWNERS, each], out[YIELD, each], out[F, each] = found
            out[RECRUITS, each] = cohort.replacing(nature, each, found[0])
            for area in range(len(numbers)):
                for cell in range(numbers.shape[1]):
                    numbers[area, cell, each] = life.numbers[area, cell]
        return len(sources)

    return [advance, expect, hold, balance]


advance, expect, hold, balance = entries(_entries, Path(__file__).parent, "the code for stocks with ages")
