"""The stock, year by year, as jets."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve, constants_of, production_of
from mse.estimation.kernel.jets import Jet, exp, half_square, lanes_of, load, log, plain, row, store, where
from mse.estimation.kernel.layout import Dynamics, Work
from operating_models.compiling import compiled

# The best fit may lie on the edge where a catch takes the whole stock. A steep penalty that begins just
# short of the edge lets the search feel it coming.
_LEAST_SURVIVAL, _EDGE_STEEPNESS = 2e-5, 1e9


@compiled
def production(
    dynamics: Dynamics, curve: Curve, constants: Jet, work: Work, year: int, biomass: Jet
) -> tuple[Jet, Jet]:
    """Surplus production under the year's productivity, and its derivative in biomass."""
    if dynamics.productivity_varies:
        decay = load(work.parameters, at.DECAY, biomass) * dynamics.yearly[at.DECAY_STEPS, year]
        both = production_of(curve, constants, biomass, exp(dynamics.yearly[at.LOG_PRODUCTIVITY, year] - decay))
    else:
        both = production_of(curve, constants, biomass, 1.0)
    return both[0], both[1]


@compiled
def removals(dynamics: Dynamics, work: Work, year: int, zero: Jet) -> Jet:
    """All sectors' true catch in a year."""
    first = year * dynamics.columns
    known = zero + row(work.data, first + at.REMOVALS)
    if dynamics.scale_is_free:
        scale = load(work.parameters, at.SCALE, zero)
        for part in range(len(dynamics.yearly) - at.FIRST_LOADING):
            loading = dynamics.yearly[at.FIRST_LOADING + part, year]
            scale = scale * exp(log(load(work.parameters, dynamics.path_slot + part, zero)) * loading)
        return known + scale * row(work.data, first + at.SCALED)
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
def project(dynamics: Dynamics, curve: Curve, work: Work, years: int, zero: Jet) -> Jet:
    """Fill `work.biomass`, and return the penalty for catches that the stock can barely supply."""
    constants = constants_of(curve, work.parameters, dynamics.curve_slot, zero)
    biomass, penalty = constants[0], half_square(zero, plain(0.0))
    store(work.biomass, 0, biomass)
    for year in range(years):
        grown = production(dynamics, curve, constants, work, year, biomass)[0]
        after = biomass - removals(dynamics, work, year, zero) + grown
        biomass, penalty = hold_at_edge(work, biomass, after, penalty)
        store(work.biomass, year + 1, biomass)
    return penalty
