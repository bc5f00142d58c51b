"""The Gauss-Newton step, by a sweep back through the years and one forward.

Going back, the squares still to come are a quadratic in that year's ln N, its effort, and the parameters that all years
share. Each year's effort and recruits are eliminated as they are passed. That solves the normal equations exactly, plus
group included, in a time that grows with the years and not with their cube.

A cohort keeps its row of the quadratic all its life, so that growing older moves nothing.
"""

from mse.estimation.kernel.ages.layout import Design, Work
from mse.estimation.kernel.jets import Jet, lanes_of, plain, row, store, where
from operating_models.compiling import compiled
from operating_models.settings import Array


@compiled
def _slot(ages: int, year: int, age: int) -> int:
    return age if age == ages - 1 else (age + year * (ages - 2)) % (ages - 1)


@compiled
def _add(design: Design, work: Work, i: int, j: int, value: Jet) -> None:
    place = design.packed[i, j]
    store(work.matrix, place, row(work.matrix, place) + value)


@compiled
def _add_fishing(design: Design, work: Work, age: int, other: int, value: Jet) -> None:
    """To the entries between `other` and ln F, which is effort plus selectivity."""
    _add(design, work, design.ages, other, value)
    if design.selectivity_row[age] >= 0:
        _add(design, work, design.selectivity_row[age], other, value)


@compiled
def _add_residual(design: Design, work: Work, data: Array, year: int, column: int, slope: Jet) -> None:
    """Its slopes are 1 in ln N and in any catchability, and `slope` in ln F."""
    ages, constant, place = design.ages, len(design.packed) - 1, year * len(design.column_age) + column
    seen = row(data, place) == row(data, place)
    if lanes_of(seen) == 0:
        return
    age, weight = design.column_age[column], where(seen, row(work.weights, design.column_series[column]), 0.0)
    slot, pull, q = _slot(ages, year, age), weight * row(work.residuals, place), design.first_q + column - ages
    _add(design, work, slot, slot, weight)
    _add(design, work, slot, constant, pull)
    if column >= ages:
        _add(design, work, q, q, weight)
        _add(design, work, q, slot, weight)
        _add(design, work, q, constant, pull)
        if design.column_time[column] == 0:
            return
        _add_fishing(design, work, age, q, weight * slope)
    _add_fishing(design, work, age, slot, weight * slope)
    _add_fishing(design, work, age, constant, pull * slope)
    _add_fishing(design, work, age, ages, weight * slope * slope)
    selectivity = design.selectivity_row[age]
    if selectivity >= 0:
        _add(design, work, selectivity, selectivity, weight * slope * slope)


@compiled
def _add_surveys(design: Design, work: Work, data: Array, year: int, fished: int) -> None:
    for column in range(design.ages, len(design.column_age)):
        fishing = row(work.fishing, fished * design.ages + design.column_age[column])
        _add_residual(design, work, data, year, column, fishing * -design.column_time[column])


@compiled
def _substitute(design: Design, work: Work, source: int, target: int, factor: Jet) -> None:
    """Put source + factor·target in the place of source."""
    matrix, sources, targets = work.matrix, design.packed[source], design.packed[target]
    between, own = row(matrix, sources[target]), row(matrix, sources[source])
    diagonal = row(matrix, targets[target]) + factor * (2.0 * between + factor * own)
    for other in range(len(sources)):
        store(matrix, targets[other], row(matrix, targets[other]) + factor * row(matrix, sources[other]))
    store(matrix, targets[target], diagonal)


@compiled
def _eliminate(design: Design, work: Work, pivot: int, turn: int, damping: Jet) -> None:
    """Minimise over one parameter, and keep how it depends on the others."""
    matrix, own, size = work.matrix, design.packed[pivot], len(design.packed)
    inverse = 1.0 / (row(matrix, own[pivot]) + damping)
    store(matrix, own[pivot], plain(0.0))
    for other in range(size):
        store(work.state, other, row(matrix, own[other]))
        store(matrix, own[other], plain(0.0))
    first = 0
    for i in range(size):
        gain = row(work.state, i) * inverse
        store(work.gains, turn * size + i, gain)
        for j in range(i + 1):
            store(matrix, first + j, row(matrix, first + j) - gain * row(work.state, j))
        first += i + 1


@compiled
def _split_plus_group(design: Design, work: Work, year: int) -> None:
    """Next year's plus group becomes this year's two oldest ages."""
    oldest, share = design.ages - 1, row(work.younger_share, year)
    _substitute(design, work, oldest, _slot(design.ages, year, oldest - 1), share)
    for other in range(len(design.packed)):
        place = design.packed[oldest, other]
        store(work.matrix, place, row(work.matrix, place) * (1.0 - share))
    place = design.packed[oldest, oldest]
    store(work.matrix, place, row(work.matrix, place) * (1.0 - share))


@compiled
def _back(design: Design, work: Work, data: Array, years: int, damping: Jet) -> None:
    ages = design.ages
    for place in range(len(work.matrix)):
        store(work.matrix, place, plain(0.0))
    _add_surveys(design, work, data, years, years - 1)
    for year in range(years - 1, -1, -1):
        _eliminate(design, work, _slot(ages, year + 1, 0), 2 * year + 1, damping)
        _split_plus_group(design, work, year)
        for age in range(ages):
            slot, fall = _slot(ages, year, age), 0.0 - row(work.fishing, year * ages + age)
            _substitute(design, work, slot, ages, fall)
            if design.selectivity_row[age] >= 0:
                _substitute(design, work, slot, design.selectivity_row[age], fall)
        for age in range(ages):
            _add_residual(design, work, data, year, age, row(work.catch_slope, year * ages + age))
        _add_surveys(design, work, data, year, year)
        _eliminate(design, work, ages, 2 * year, damping)
    for pivot in range(len(design.packed) - 1):
        _eliminate(design, work, pivot, 2 * years + pivot, damping)


@compiled
def _recover(design: Design, work: Work, pivot: int, turn: int) -> Jet:
    size, change = len(design.packed), plain(0.0)
    for other in range(size):
        change -= row(work.gains, turn * size + other) * row(work.state, other)
    store(work.state, pivot, change)
    return change


@compiled
def solve(design: Design, work: Work, data: Array, years: int, damping: Jet) -> Jet:
    """Fill `work.step`, and give the fall in nll that it is predicted to bring."""
    _back(design, work, data, years, damping)
    ages, constant, state = design.ages, len(design.packed) - 1, work.state
    for other in range(constant):
        store(state, other, plain(0.0))
    store(state, constant, plain(1.0))
    for pivot in range(constant - 1, -1, -1):
        store(work.step, pivot, _recover(design, work, pivot, 2 * years + pivot))
    for year in range(years):
        effort = _recover(design, work, ages, 2 * year)
        store(work.step, constant + 2 * year, effort)
        for age in range(ages):
            slot, place = _slot(ages, year, age), design.selectivity_row[age]
            change = effort + row(state, place) if place >= 0 else effort
            store(state, slot, row(state, slot) - row(work.fishing, year * ages + age) * change)
        share, freed = row(work.younger_share, year), _slot(ages, year + 1, 0)
        store(state, ages - 1, share * row(state, freed) + (1.0 - share) * row(state, ages - 1))
        store(work.step, constant + 2 * year + 1, _recover(design, work, freed, 2 * year + 1))
    return -0.5 * row(work.matrix, design.packed[constant, constant])
