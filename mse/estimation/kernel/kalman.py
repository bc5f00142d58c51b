"""The likelihood of the indices when the stock has process error too: an extended Kalman filter on ln B."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.dynamics import (
    growth_parameters,
    hold_at_edge,
    log_index_without_q,
    observation,
    production,
    removals,
    under_productivity,
)
from mse.estimation.kernel.jets import Jet, exp, half_square, lanes_of, load, log, plain, row, store, where
from mse.estimation.kernel.layout import Model, Work, compiled
from mse.estimation.kernel.likelihood import gaussian


@compiled
def _update(
    model: Model, work: Work, index: int, year: int, state: tuple[Jet, Jet], view: tuple[Jet, Jet, Jet]
) -> tuple[Jet, Jet, Jet]:
    """Take in one index value: the new mean and variance of the state, and the value's nll.

    `view` is the log biomass that the index follows, its slope in the state, and its variance beyond the state's.
    """
    mean, variance = state
    log_biomass, slope, spread = view
    observed, seen = observation(model, work, index, year)
    if model.hyperstable and model.is_cpue[index]:
        power = 1.0 + load(work.parameters, at.HYPER, mean)
        slope, spread = slope * power, spread * power * power
    sigma = load(work.parameters, at.INDEX_SLOTS + 2 * index + 1, mean)
    noise = spread + model.stated_variance[index, year]
    if model.extra_variance or not model.has_cv[index]:
        noise += sigma * sigma
    log_q = load(work.parameters, at.INDEX_SLOTS + 2 * index, mean)
    surprise = observed - log_q - log_index_without_q(model, work, index, year, log_biomass)
    covariance = variance * slope
    total = covariance * slope + noise
    weight = where(seen, 1.0, 0.0)
    gain, nll = covariance / total * weight, gaussian(surprise, total, weight)
    position = 3 * index + at.INDEX_NLL
    store(work.by_index, position, row(work.by_index, position) + plain(nll))
    return mean + gain * surprise, variance - gain * covariance, nll


@compiled
def state_space_nll(model: Model, work: Work, years: int, zero: Jet) -> tuple[Jet, Jet]:
    """The negative log-likelihood, and the penalty for nearly exhausting the stock.

    An index from the end of a year is one from the start of the next. A mid-year index is taken in at
    the start of its year, through the growth expected then; its share of that year's process error
    counts as noise.
    """
    base, biomass = growth_parameters(model, work, zero)
    process_sd = load(work.parameters, at.PROCESS, zero)
    process = process_sd * process_sd
    mean, variance = log(biomass), zero
    nll = penalty = half_square(zero, plain(0.0))
    for index in range(len(model.is_cpue)):
        sigma = plain(load(work.parameters, at.INDEX_SLOTS + 2 * index + 1, zero))
        store(
            work.by_index,
            3 * index + at.LOG_Q,
            plain(load(work.parameters, at.INDEX_SLOTS + 2 * index, zero)),
        )
        store(work.by_index, 3 * index + at.VARIANCE, sigma * sigma)
        store(work.by_index, 3 * index + at.INDEX_NLL, plain(0.0))
    for year in range(years + 1):
        store(work.filtered, 4 * year + at.PREDICTED_VARIANCE, plain(variance))
        growth, catch = base, zero
        if year < years:
            catch = removals(model, work, year, zero)
            if model.productivity_varies:
                growth = under_productivity(model, work, year, base)
        for index in range(len(model.is_cpue)):
            taken = year - int(model.end_weight[index])
            if not model.fit_from <= taken < years or lanes_of(observation(model, work, index, taken)[1]) == 0:
                continue
            view = mean, zero + 1.0, zero
            if model.end_weight[index] == 0.5:
                biomass = exp(mean)
                grown, response = production(model.production, growth, biomass)
                after = biomass + grown - catch
                after, response = where(after > 0.0, after, 0.0), where(after > 0.0, 1.0 + response, 0.0)
                both = biomass + after
                share = after / both
                view = log(0.5 * both), biomass * (1.0 + response) / both, process * share * share
            mean, variance, term = _update(model, work, index, taken, (mean, variance), view)
            nll += term
        biomass = exp(mean)
        store(work.biomass, year, biomass)
        store(work.filtered, 4 * year + at.FILTERED_VARIANCE, plain(variance))
        if year < years:
            grown, response = production(model.production, growth, biomass)
            after, penalty = hold_at_edge(work, biomass, biomass + grown - catch, penalty)
            transition = biomass * (1.0 + response) / after
            mean, variance = log(after) - 0.5 * process, transition * transition * variance + process
            store(work.filtered, 4 * year + at.TRANSITION, plain(transition))
            store(work.filtered, 4 * year + at.NEXT_MEAN, plain(mean))
    store(work.notes, at.STATE_VARIANCE, plain(variance))
    return nll, penalty
