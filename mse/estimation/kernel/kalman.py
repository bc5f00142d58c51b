"""The likelihood of the indices when the stock has process error too: an extended Kalman filter on ln B."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve, constants_of
from mse.estimation.kernel.dynamics import hold_at_edge, production, removals
from mse.estimation.kernel.jets import Jet, exp, half_square, lanes_of, load, log, plain, row, store, where
from mse.estimation.kernel.layout import Dynamics, Likelihood, Work
from mse.estimation.kernel.likelihood import gaussian
from mse.estimation.kernel.observing import log_index_without_q, observation
from operating_models.compiling import compiled


@compiled
def _update(
    likelihood: Likelihood, work: Work, index: int, year: int, state: tuple[Jet, Jet], view: tuple[Jet, Jet, Jet]
) -> tuple[Jet, Jet, Jet]:
    """Take in one index value: the new mean and variance of the state, and the value's nll.

    `view` is the log biomass that the index follows, its slope in the state, and its variance beyond the state's.
    """
    mean, variance = state
    log_biomass, slope, spread = view
    observed, seen = observation(likelihood, work, index, year)
    if likelihood.hyperstable and likelihood.is_cpue[index]:
        power = 1.0 + load(work.parameters, at.HYPER, mean)
        slope, spread = slope * power, spread * power * power
    sigma = load(work.parameters, at.INDEX_SLOTS + 2 * index + 1, mean)
    noise = spread + likelihood.stated_variance[index, year]
    if likelihood.extra_variance[index] or not likelihood.has_cv[index]:
        noise += sigma * sigma
    log_q = load(work.parameters, at.INDEX_SLOTS + 2 * index, mean)
    surprise = observed - log_q - log_index_without_q(likelihood, work, index, year, log_biomass)
    covariance = variance * slope
    total = covariance * slope + noise
    weight = where(seen, 1.0, 0.0)
    gain, nll = covariance / total * weight, gaussian(surprise, total, weight)
    position = 3 * index + at.INDEX_NLL
    store(work.by_index, position, row(work.by_index, position) + plain(nll))
    return mean + gain * surprise, variance - gain * covariance, nll


@compiled
def state_space_nll(
    dynamics: Dynamics, curve: Curve, likelihood: Likelihood, work: Work, years: int, zero: Jet
) -> tuple[Jet, Jet]:
    """The negative log-likelihood, and the penalty for nearly exhausting the stock.

    An index from the end of a year is one from the start of the next. A mid-year index is taken in at
    the start of its year, through the growth expected then; its share of that year's process error
    counts as noise.
    """
    constants = constants_of(curve, work.parameters, dynamics.curve_slot, zero)
    process_sd = load(work.parameters, at.PROCESS, zero)
    process = process_sd * process_sd
    mean, variance = log(constants[0]), zero
    nll = penalty = half_square(zero, plain(0.0))
    for index in range(len(likelihood.is_cpue)):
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
        catch = removals(dynamics, work, year, zero) if year < years else zero
        for index in range(len(likelihood.is_cpue)):
            taken = year - int(likelihood.end_weight[index])
            if (
                not likelihood.fit_from <= taken < years
                or lanes_of(observation(likelihood, work, index, taken)[1]) == 0
            ):
                continue
            view = mean, zero + 1.0, zero
            if likelihood.end_weight[index] == 0.5:
                biomass = exp(mean)
                grown, response = production(dynamics, curve, constants, work, year, biomass)
                after = biomass + grown - catch
                after, response = where(after > 0.0, after, 0.0), where(after > 0.0, 1.0 + response, 0.0)
                both = biomass + after
                share = after / both
                view = log(0.5 * both), biomass * (1.0 + response) / both, process * share * share
            mean, variance, term = _update(likelihood, work, index, taken, (mean, variance), view)
            nll += term
        biomass = exp(mean)
        store(work.biomass, year, biomass)
        store(work.filtered, 4 * year + at.FILTERED_VARIANCE, plain(variance))
        if year < years:
            grown, response = production(dynamics, curve, constants, work, year, biomass)
            after, penalty = hold_at_edge(work, biomass, biomass + grown - catch, penalty)
            transition = biomass * (1.0 + response) / after
            mean, variance = log(after) - 0.5 * process, transition * transition * variance + process
            store(work.filtered, 4 * year + at.TRANSITION, plain(transition))
            store(work.filtered, 4 * year + at.NEXT_MEAN, plain(mean))
    store(work.notes, at.STATE_VARIANCE, plain(variance))
    store(work.notes, at.LAST_VARIANCE, row(work.filtered, 4 * (years - 1) + at.FILTERED_VARIANCE))
    return nll, penalty
