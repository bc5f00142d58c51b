"""The stock and its catchability, year by year, as jets."""

import math

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.jets import (
    Jet,
    Mask,
    exp,
    half_square,
    lanes_of,
    load,
    log,
    plain,
    row,
    store,
    where,
)
from mse.estimation.kernel.layout import Model, Work, compiled

# The best fit may lie on the edge where a catch takes the whole stock. A steep penalty that begins just
# short of the edge lets the search feel it coming.
_LEAST_SURVIVAL, _EDGE_STEEPNESS = 2e-5, 1e9


@compiled
def growth_parameters(model: Model, work: Work, zero: Jet) -> tuple[tuple[Jet, Jet, Jet], Jet]:
    """(r or the replacement yield, 1/K, shape), and the first biomass."""
    values = work.parameters
    shape = load(values, at.SHAPE, zero)
    if model.production == at.CONSTANT_YIELD:
        return (load(values, at.YIELD, zero), zero, shape), load(values, at.BIOMASS, zero)
    r, capacity = load(values, at.R, zero), load(values, at.K, zero)
    if model.msy_given:
        capacity = load(values, at.MSY, zero) / r
        if model.production == at.FOX:
            capacity = capacity * math.e
        else:
            capacity = capacity * exp(log(1.0 + shape) * (1.0 + 1.0 / shape))
    return (r, 1.0 / capacity, shape), capacity * load(values, at.DEPLETION, zero)


@compiled
def under_productivity(model: Model, work: Work, year: int, growth: tuple[Jet, Jet, Jet]) -> tuple[Jet, Jet, Jet]:
    """The growth parameters of a year: U multiplies both r and K."""
    rate, inverse_k, shape = growth
    decay = load(work.parameters, at.DECAY, rate) * model.yearly[at.DECAY_STEPS, year]
    productivity = exp(model.yearly[at.LOG_PRODUCTIVITY, year] - decay)
    return rate * productivity, inverse_k / productivity, shape


@compiled
def production(kind: int, growth: tuple[Jet, Jet, Jet], biomass: Jet) -> tuple[Jet, Jet]:
    """Surplus production, and its derivative in biomass."""
    rate, inverse_k, shape = growth
    depletion = biomass * inverse_k
    if kind == at.SCHAEFER:
        return rate * biomass * (1.0 - depletion), rate * (1.0 - 2.0 * depletion)
    if kind == at.CONSTANT_YIELD:
        return rate, inverse_k  # which is zero
    log_depletion = log(depletion)
    if kind == at.FOX:
        return (0.0 - rate) * biomass * log_depletion, (0.0 - rate) * (1.0 + log_depletion)
    power, ratio = exp(shape * log_depletion), rate / shape
    return ratio * biomass * (1.0 - power), ratio * (1.0 - (1.0 + shape) * power)


@compiled
def removals(model: Model, work: Work, year: int, zero: Jet) -> Jet:
    """All sectors' true catch in a year."""
    first = year * (at.FIRST_INDEX + len(model.is_cpue))
    known = zero + row(work.data, first + at.REMOVALS)
    if model.scale_is_free:
        return known + load(work.parameters, at.SCALE, zero) * row(work.data, first + at.SCALED)
    return known


@compiled
def hold_at_edge(work: Work, before: Jet, after: Jet, penalty: Jet) -> tuple[Jet, Jet]:
    """Next year's biomass, kept positive, and the penalty for that. A second collapse is beyond repair."""
    edge = before * _LEAST_SURVIVAL
    short = after < edge
    if lanes_of(short) == 0:
        return after, penalty
    exhausted = row(work.notes, at.EXHAUSTED)
    store(work.notes, at.EXHAUSTED, where(after <= 0.0, exhausted + 1.0, exhausted))
    shortfall = where(short, _LEAST_SURVIVAL - after / before, 0.0)
    held = edge * edge / (2.0 * edge - after)  # meets `after` at the edge with the same slope
    return where(short, held, after), penalty + half_square(shortfall, plain(_EDGE_STEEPNESS))


@compiled
def project(model: Model, work: Work, years: int, zero: Jet) -> Jet:
    """Fill `work.biomass`, and return the penalty for catches that the stock can barely supply."""
    base, biomass = growth_parameters(model, work, zero)
    penalty = half_square(zero, plain(0.0))
    store(work.biomass, 0, biomass)
    for year in range(years):
        growth = under_productivity(model, work, year, base) if model.productivity_varies else base
        after = biomass - removals(model, work, year, zero) + production(model.production, growth, biomass)[0]
        biomass, penalty = hold_at_edge(work, biomass, after, penalty)
        store(work.biomass, year + 1, biomass)
    return penalty


@compiled
def fill_catchability(model: Model, work: Work, years: int, zero: Jet) -> Mask:
    """Fill `work.log_catchability`, and return the lanes where a decline takes it to zero."""
    decline = load(work.parameters, at.DECLINE, zero)
    creep = log(1.0 + load(work.parameters, at.CREEP, zero))
    vanished = zero > 0.0
    for year in range(years):
        left = 1.0 - decline * model.yearly[at.DECLINE_STEPS, year]
        vanished = vanished | (left <= 0.0)
        trend = creep * model.yearly[at.CREEP_STEPS, year] + model.yearly[at.LOG_CATCHABILITY, year]
        store(work.log_catchability, year, log(left) + trend)
    return vanished


@compiled
def is_proportional(model: Model, index: int) -> bool:
    """Whether an index is simply q·B."""
    return not (model.is_cpue[index] and (model.hyperstable or model.catchability_varies))


@compiled
def log_index_without_q(model: Model, work: Work, index: int, year: int, log_biomass: Jet) -> Jet:
    """ln Z + (1 + k)·ln B for CPUE, and ln B for a survey."""
    if model.is_cpue[index]:
        if model.hyperstable:
            log_biomass = log_biomass * (1.0 + load(work.parameters, at.HYPER, log_biomass))
        if model.catchability_varies:
            log_biomass = log_biomass + load(work.log_catchability, year, log_biomass)
    return log_biomass


@compiled
def observation(model: Model, work: Work, index: int, year: int) -> tuple[Jet, Mask]:
    """The log index of a year, or zero in a gap, and the lanes that have one."""
    value = row(work.data, year * (at.FIRST_INDEX + len(model.is_cpue)) + at.FIRST_INDEX + index)
    seen = value == value  # false for NaN
    return where(seen, value, 0.0), seen
