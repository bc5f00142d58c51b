"""The stock and its residuals at some parameters."""

from mse.estimation.kernel.ages.layout import LEAST_SD, Design, Work
from mse.estimation.kernel.jets import Jet, exp, log, plain, row, store, where
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def _enter(design: Design, work: Work, data: Array, year: int, column: int, predicted: Jet) -> None:
    place, series = year * len(design.column_age) + column, design.column_series[column]
    observed = row(data, place)
    seen = observed == observed
    residual, count = where(seen, predicted - observed, 0.0), len(design.stated_sd) + series
    store(work.residuals, place, residual)
    store(work.sums, series, row(work.sums, series) + residual * residual)
    store(work.sums, count, row(work.sums, count) + where(seen, 1.0, 0.0))


@compiled
def _survey(design: Design, work: Work, data: Array, point: Array, year: int, fished: int) -> None:
    """Numbers are brought forward to an index's time by the mortality of the year `fished`."""
    ages = design.ages
    for column in range(ages, len(design.column_age)):
        age = design.column_age[column]
        total = row(work.fishing, fished * ages + age) + design.mortality[fished, age]
        present = row(work.log_numbers, year * ages + age) - total * design.column_time[column]
        _enter(design, work, data, year, column, present + row(point, design.first_q + column - ages))


@compiled
def _fish(design: Design, work: Work, data: Array, point: Array, year: int) -> None:
    ages, yearly = design.ages, len(design.packed) - 1 + 2 * year
    effort, first = exp(row(point, yearly)), year * ages
    for age in range(ages):
        numbers, natural = row(work.log_numbers, first + age), design.mortality[year, age]
        fishing = effort * row(work.selectivity, age)
        total = fishing + natural
        surviving = exp(0.0 - total)
        dying = 1.0 - surviving
        both = 1.0 / (total * dying)  # division is slow, so one serves for two
        store(work.fishing, first + age, fishing)
        store(work.catch_slope, first + age, (dying * natural + fishing * surviving * total) * both)
        _enter(design, work, data, year, age, numbers + log(fishing * dying * dying * both))
        if age < ages - 1:
            store(work.log_numbers, first + ages + age + 1, numbers - total)
        else:
            younger = row(work.log_numbers, first + ages + age)
            sum_over_younger = 1.0 + exp(numbers - total - younger)
            store(work.log_numbers, first + ages + age, younger + log(sum_over_younger))
            store(work.younger_share, year, 1.0 / sum_over_younger)
    store(work.log_numbers, first + ages, row(point, yearly + 1))


@compiled
def project(design: Design, work: Work, data: Array, point: Array, years: int) -> Jet:
    """Fill the work's stock, residuals and weights, and give the nll: Σ (ln σ + η²/2σ²)."""
    series = len(design.stated_sd)
    for each in range(2 * series):
        store(work.sums, each, plain(0.0))
    for age in range(design.ages):
        store(work.log_numbers, age, row(point, age))
        place = design.selectivity_row[age]
        store(work.selectivity, age, exp(row(point, place)) if place >= 0 else plain(1.0))
    for year in range(years):
        _fish(design, work, data, point, year)
        _survey(design, work, data, point, year, year)
    _survey(design, work, data, point, years, years - 1)
    nll = plain(0.0)
    for each in range(series):
        squares, count = row(work.sums, each), row(work.sums, series + each)
        variance = where(squares > count * LEAST_SD**2, squares / count, LEAST_SD**2)
        if design.stated_sd[each] > 0:
            variance = plain(design.stated_sd[each] ** 2)
        store(work.weights, each, 1.0 / variance)
        nll += 0.5 * (count * log(variance) + squares / variance)
    return nll
