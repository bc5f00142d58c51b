"""Survival and recruitment, for one replicate."""

import math

from operating_models.ages.engine import layout as at
from operating_models.compiling import compiled
from operating_models.settings import Array

_MOST_TOTAL, _HALVINGS = 50.0, 7
MOST_PULSE = 0.99
"""The greatest share of a cell that the fleets together can take in one pulse."""


@compiled
def decay(total: float) -> tuple[float, float]:
    """The share that survives a mortality Z, e^−Z, and the mean share alive meanwhile, (1 − e^−Z)/Z.

    The C library's exponential takes one number at a time. This is a series at Z/128, doubled seven times, so it runs
    in all lanes at once.
    """
    held = min(total, _MOST_TOTAL)
    y = held * (1 / 2**_HALVINGS)
    square = y * y
    even = 1 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040 + square * (1 / 362880))))
    odd = 1 / 2 + square * (1 / 24 + square * (1 / 720 + square * (1 / 40320)))
    alive = even - y * odd
    surviving = 1 - y * alive
    for _ in range(_HALVINGS):
        alive *= 0.5 + 0.5 * surviving
        surviving *= surviving
    return surviving * (total <= _MOST_TOTAL), alive * (_MOST_TOTAL / max(total, _MOST_TOTAL))


@compiled
def pulsed(natural: float, rate: float) -> tuple[float, float]:
    """The same two shares where the harvest `rate` is taken at mid-season, as in Pope's approximation."""
    halfway = decay(0.5 * natural)[0]
    taken = min(rate, MOST_PULSE)
    return halfway * halfway * (1 - taken), halfway * (MOST_PULSE / max(rate, MOST_PULSE))


@compiled
def as_mortality(pulse: bool, fishing: float) -> float:
    """Fishing as an instantaneous rate."""
    return -math.log1p(-min(fishing, MOST_PULSE)) if pulse else fishing


@compiled
def recruits_from(curve: int, parameters: Array, replicate: int, spawners: float) -> float:
    """Expected recruits, by the formulas of `Recruitment`."""
    recruits, unfished = parameters[at.RECRUITS, replicate], parameters[at.SPAWNERS, replicate]
    h, shape, s = parameters[at.STEEPNESS, replicate], parameters[at.SHAPE, replicate], spawners / unfished
    if curve == at.CONSTANT:
        share = 1.0
    elif curve == at.RICKER:
        share = s * math.exp(h * (1 - s))
    elif curve == at.SEGMENTED:
        share = min(shape + (1 - shape) * s / h, 1.0)
    elif curve == at.SURVIVAL:
        share = s * math.exp(h * math.log(unfished / recruits) * (1 - s**shape))
    elif curve == at.SHEPHERD:
        knee = 0.2**shape
        share = 5 * h * (1 - knee) * s / (1 - 5 * h * knee + (5 * h - 1) * s**shape)
    else:
        s = min(s, 1.0) if curve == at.FLAT_TOPPED else s
        share = 4 * h * s / (1 - h + (5 * h - 1) * s)
    return float(recruits * share)
