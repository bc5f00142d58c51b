"""The likelihood of the indices when all error is in the observations. q and sigma are analytic."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.jets import Jet, half_square, lanes_of, load, log, plain, store, where
from mse.estimation.kernel.layout import Likelihood, Work
from mse.estimation.kernel.observing import is_proportional, log_index_without_q, observation
from operating_models.compiling import compiled

_MOST_SCORING_STEPS = 100


@compiled
def _fill_residuals(likelihood: Likelihood, work: Work, index: int, years: int, zero: Jet) -> Jet:
    """Fill `work.residuals` as if q were 1, and return their mean over the years that set q."""
    end_weight, proportional = likelihood.end_weight[index], is_proportional(likelihood, index)
    total, count = zero, plain(0.0)
    for year in range(min(likelihood.fit_from, likelihood.q_from), years):
        observed, seen = observation(likelihood, work, index, year)
        if lanes_of(seen) == 0:
            store(work.residuals, year, zero)
            continue
        biomass = load(work.biomass, year, zero)
        if end_weight > 0:
            biomass = biomass * (1 - end_weight) + load(work.biomass, year + 1, zero) * end_weight
        expected = log(biomass)
        residual = observed - (
            expected if proportional else log_index_without_q(likelihood, work, index, year, expected)
        )
        store(work.residuals, year, residual)
        if year >= likelihood.q_from:
            weight = where(seen, 1.0, 0.0)
            total += residual * weight
            count += weight
    return total / where(count > 0.0, count, 1.0)


@compiled
def _with_fitted_sigma(likelihood: Likelihood, work: Work, index: int, years: int, mean: Jet) -> tuple[Jet, Jet]:
    """n·ln σ + Σ η²/2σ², and σ² = Σ η²/n. At that σ the slope in σ is zero, so σ needs no derivatives."""
    count = plain(0.0)
    squares = half_square(mean, count)
    for year in range(likelihood.fit_from, years):
        weight = where(observation(likelihood, work, index, year)[1], 1.0, 0.0)
        squares += half_square(load(work.residuals, year, mean) - mean, weight)
        count += weight
    variance = 2.0 * plain(squares) / count
    variance = where(variance > at.LEAST_VARIANCE, variance, at.LEAST_VARIANCE)
    return squares * (1.0 / variance) + 0.5 * count * log(variance), variance


@compiled
def _weighted_mean(likelihood: Likelihood, work: Work, index: int, years: int, extra: Jet) -> Jet:
    total, precision = extra * 0.0, extra * 0.0
    for year in range(likelihood.q_from, years):
        seen = observation(likelihood, work, index, year)[1]
        if lanes_of(seen):
            weight = where(seen, 1.0 / (extra + likelihood.stated_variance[index, year]), 0.0)
            total += load(work.residuals, year, extra) * weight
            precision += weight
    return total / where(precision > 0.0, precision, 1.0)


@compiled
def _extra_variance(likelihood: Likelihood, work: Work, index: int, years: int, zero: Jet) -> Jet:
    """The variance to add to the stated ones that maximises the likelihood, by Fisher scoring."""
    extra, moving = zero, zero == 0.0
    for iteration in range(_MOST_SCORING_STEPS):
        mean = _weighted_mean(likelihood, work, index, years, extra)
        excess, information = zero, zero
        for year in range(likelihood.fit_from, years):
            seen, stated = observation(likelihood, work, index, year)[1], likelihood.stated_variance[index, year]
            if lanes_of(seen):
                # Equal weights first: from zero, one tiny CV would rule the estimate.
                precision = 1.0 / (extra + (stated if iteration else 1.0))
                weight = where(seen, precision * precision, 0.0)
                residual = load(work.residuals, year, zero) - mean
                excess += weight * (residual * residual - stated)
                information += weight
        change = where(excess > 0.0, excess / information, 0.0) - extra
        extra = where(moving, extra + change * (1.0 if iteration < 10 else 0.5), extra)
        moving = moving & ((change * change > 1e-16 * extra * extra + 1e-30) | (plain(iteration) < 1.0))
        if lanes_of(moving) == 0:
            break
    return extra


@compiled
def gaussian(error: Jet, variance: Jet, weight: Jet) -> Jet:
    """weight·(ln v + e²/v)/2 as a curved jet, with Fisher's information as its curvature."""
    level, log_variance = plain(variance), log(variance)
    change = log_variance - plain(log_variance)  # zero, with the slope of ln v
    through_variance = change * (1.0 - plain(error) * plain(error) / level) + plain(log_variance)
    return half_square(error, weight / level) + half_square(change, 0.5 * weight) + 0.5 * weight * through_variance


@compiled
def _with_stated_cv(likelihood: Likelihood, work: Work, index: int, years: int, zero: Jet) -> tuple[Jet, Jet, Jet]:
    """The index's nll, the precision-weighted mean residual, and the extra variance."""
    extra = _extra_variance(likelihood, work, index, years, zero) if likelihood.extra_variance[index] else zero
    mean = _weighted_mean(likelihood, work, index, years, extra)
    nll = half_square(zero, plain(0.0))
    for year in range(likelihood.fit_from, years):
        seen = observation(likelihood, work, index, year)[1]
        if lanes_of(seen):
            variance = extra + likelihood.stated_variance[index, year]
            nll += gaussian(load(work.residuals, year, zero) - mean, variance, where(seen, 1.0, 0.0))
    return nll, mean, plain(extra)


@compiled
def observation_error_nll(likelihood: Likelihood, work: Work, years: int, zero: Jet) -> Jet:
    """The negative log-likelihood of the biomass in `work.biomass`, whatever dynamics put it there."""
    total = half_square(zero, plain(0.0))
    for index in range(len(likelihood.is_cpue)):
        mean = _fill_residuals(likelihood, work, index, years, zero)
        if likelihood.has_cv[index]:
            nll, mean, variance = _with_stated_cv(likelihood, work, index, years, zero)
        else:
            nll, variance = _with_fitted_sigma(likelihood, work, index, years, mean)
        store(work.by_index, 3 * index + at.LOG_Q, plain(mean))
        store(work.by_index, 3 * index + at.VARIANCE, variance)
        store(work.by_index, 3 * index + at.INDEX_NLL, plain(nll))
        store(work.residuals, years, mean)  # the year after the last has no residual of its own
        store(work.notes, at.INDEX_VARIANCE, variance)
        total += nll
    return total
