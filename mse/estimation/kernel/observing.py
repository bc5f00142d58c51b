"""What each index is expected to be, given biomass, as jets."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.jets import Jet, Mask, load, log, row, store, where
from mse.estimation.kernel.layout import Likelihood, Work
from operating_models.compiling import compiled


@compiled
def fill_catchability(likelihood: Likelihood, work: Work, years: int, zero: Jet) -> Mask:
    """Fill `work.log_catchability`, and return the lanes where a decline takes it to zero."""
    decline = load(work.parameters, at.DECLINE, zero)
    creep = log(1.0 + load(work.parameters, at.CREEP, zero))
    vanished = zero > 0.0
    for year in range(years):
        left = 1.0 - decline * likelihood.yearly[at.DECLINE_STEPS, year]
        vanished = vanished | (left <= 0.0)
        trend = creep * likelihood.yearly[at.CREEP_STEPS, year] + likelihood.yearly[at.LOG_CATCHABILITY, year]
        store(work.log_catchability, year, log(left) + trend)
    return vanished


@compiled
def is_proportional(likelihood: Likelihood, index: int) -> bool:
    """Whether an index is simply q·B."""
    return not (likelihood.is_cpue[index] and (likelihood.hyperstable or likelihood.catchability_varies))


@compiled
def log_index_without_q(likelihood: Likelihood, work: Work, index: int, year: int, log_biomass: Jet) -> Jet:
    """ln Z + (1 + k)·ln B for CPUE, and ln B for a survey."""
    if likelihood.is_cpue[index]:
        if likelihood.hyperstable:
            log_biomass = log_biomass * (1.0 + load(work.parameters, at.HYPER, log_biomass))
        if likelihood.catchability_varies:
            log_biomass = log_biomass + load(work.log_catchability, year, log_biomass)
    return log_biomass


@compiled
def observation(likelihood: Likelihood, work: Work, index: int, year: int) -> tuple[Jet, Mask]:
    """The log index of a year, or zero in a gap, and the lanes that have one."""
    value = row(work.data, year * (at.FIRST_INDEX + len(likelihood.is_cpue)) + at.FIRST_INDEX + index)
    seen = value == value  # false for NaN
    return where(seen, value, 0.0), seen
