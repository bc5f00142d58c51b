"""A fitted stock's past against its reference points."""

from dataclasses import dataclass

import numpy as np

from mse.assessment.estimates import log_band
from mse.estimation.conditioning import Conditioned
from mse.estimation.likelihood import Account
from operating_models.settings import Array
from operating_models.stock import Stock

_CURVE_POINTS = 41


@dataclass(frozen=True)
class Status:
    """Each data year is held against its own reference points. Bands are on (lower, middle and upper; year)."""

    bands: dict[str, Array]
    """Of "b_over_b_msy" and "f_over_f_msy"; empty for a model that has no MSY."""
    last_year: Array
    """Those two ratios in the last year, for each draw."""
    removals: Array
    """The true catch of all sectors."""
    depletion: Array
    """The middle biomass over K, by year."""
    curve: Array
    """Rows of biomass over K, and of a band of its surplus production, before any change in productivity."""


def production_curve(stock: Stock, level: float) -> Array:
    """`Status.curve`, with a band over the replicates of a stock."""
    sizes, capacity = np.linspace(1e-6, 1, _CURVE_POINTS), stock.reference_points(np.ones(1)).K
    surplus = np.array([stock.surplus(np.ones(1), size * capacity) for size in sizes])
    return np.vstack([sizes, np.quantile(surplus, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=1)])


def status_of(conditioned: Conditioned, level: float) -> Status:
    """From the posterior, or else from the best fit and its Hessian."""
    model, history = conditioned.target.model, conditioned.target.history
    drawn = conditioned.account(most=1000)
    past = drawn.past
    removals = np.median(model.past_removals(past.values, history), axis=1)
    if not model.has_reference_points:
        return Status({}, np.empty((2, 0)), removals, np.empty(0), np.empty((4, 0)))

    def ratios(account: Account) -> Array:
        values, biomass = account.past.values, account.past.biomass
        points = model.start(values, history, biomass).reference_points(
            model.productivity_by_year(values, history.years)
        )
        return np.vstack([biomass[:-1] / points.b_msy, model.past_f(values, history, biomass) / points.f_at_msy])

    stock = model.start(past.values, history, past.biomass)
    capacity, curve = stock.reference_points(np.ones(1)).K, production_curve(stock, level)
    bands = dict(zip(("b_over_b_msy", "f_over_f_msy"), np.hsplit(log_band(conditioned, level, ratios), 2), strict=True))
    years, depletion = len(history.years), np.median(past.biomass[:-1] / capacity, axis=1)
    return Status(bands, ratios(drawn)[[years - 1, -1]], removals, depletion, curve)
