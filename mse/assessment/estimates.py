"""The table of estimates: parameters, and the quantities that follow from them."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import pandas as pd

from mse.estimation.conditioning import Conditioned
from mse.estimation.coordinates import neighbours, of_model
from mse.estimation.likelihood import Account
from mse.estimation.streams import generator
from mse.estimation.target import Target
from mse.estimation.uncertainty import STEP, covariance
from operating_models.settings import Array

COLUMNS = ["estimate", "sd", "mean", "lower", "upper", "hpd_lower", "hpd_upper", "best_fit"]
_ALWAYS = ("r", "K", "initial_depletion", "initial_biomass", "replacement_yield", "poaching_scale")
_TREND_YEARS = 5


def quantities(target: Target, account: Account) -> dict[str, Array]:
    """Each reported quantity at every point. Biomass is at the start of the last data year."""
    model, history, past = target.model, target.history, account.past
    values = past.values | {"initial_biomass": past.biomass[0]}
    stock = model.start(values, history.first(len(history.years) - 1), past.biomass[:-1])
    points = stock.reference_points(np.ones(1))
    recent = np.log(past.biomass[:-1][-_TREND_YEARS:])
    time = np.arange(len(recent)) - (len(recent) - 1) / 2
    free = [each.name for each in of_model(target.coordinates).values()]
    found = {name: values[name] for name in (*_ALWAYS, *free) if name in values} | {
        "K": points.K,
        "msy": points.msy,
        "b_msy": points.b_msy,
        "biomass": past.biomass[-2],
        "depletion": past.biomass[-2] / points.K,
        "sustainable_catch": stock.surplus(model.productivity_by_year(values, history.years[-1:])[0]),
        "trend_5y": 100 * time @ recent / (time @ time),
    }
    poaching = model.poaching
    if poaching.interviews is not None:
        illegal = poaching.past_catch(values, history.years, history.illegal_catch, history.catch)[-1]
        found |= {"poaching_scale": poaching.scale_by_year(values, history.years)[-1], "illegal_catch": illegal}
        found |= {"undersize_share": poaching.undersize_share(values)} if poaching.interviews.legal_age else {}
    for name, rows in (("q", past.q), ("sigma", past.sigma), ("nll", account.nll)):
        found |= {f"{name}:{index.name}": row for index, row in zip(history.indices, rows, strict=True)}
    found["nll"] = account.nll.sum(axis=0)
    return {name: row for name, row in found.items() if not np.isnan(row).all()}


def standard_errors(conditioned: Conditioned, table: Callable[[Account], Array]) -> Array:
    """The delta-method standard error of each row of `table`; NaN where the Hessian does not apply."""
    target, best = conditioned.target, conditioned.best
    variance = np.zeros(len(table(target.account(best))))
    if (inverse := covariance(target, best)) is None:
        return variance * np.nan
    if target.coordinates:
        up, down = np.hsplit(table(target.account(neighbours(best, STEP))), 2)
        slopes = (up - down) / (2 * STEP)
        variance += np.einsum("qi,ij,qj->q", slopes, inverse, slopes)
    if target.fit.state_space:  # the stock's path is uncertain even when the parameters are known
        normals = generator(0, "history").standard_normal((len(target.history.years) + 1, 2000))
        variance += table(target.account(np.repeat(best, 2000, axis=1), normals)).var(axis=1)
    return np.sqrt(variance)


def normal_quantile(level: float) -> float:
    """The number of standard errors on each side of an interval with this coverage."""
    return NormalDist().inv_cdf((1 + level) / 2)


def estimates(conditioned: Conditioned, level: float) -> pd.DataFrame:
    """A row a quantity: posterior summaries, or else the best fit ± a multiple of its standard error."""
    target = conditioned.target
    best = quantities(target, target.account(conditioned.best))
    table = pd.DataFrame(np.nan, pd.Index(list(best), name="quantity"), COLUMNS)
    table["best_fit"] = table["estimate"] = np.concatenate(list(best.values()))

    def rows(account: Account) -> Array:
        return np.array(list(quantities(target, account).values()))

    if conditioned.posterior is None:
        table["sd"] = standard_errors(conditioned, rows)
        # These are at their own optimum, where the delta method sees no change.
        table.loc[table.index.str.startswith(("nll", "sigma:")), "sd"] = np.nan
        reach = normal_quantile(level) * table["sd"]
        return table.assign(lower=table["estimate"] - reach, upper=table["estimate"] + reach)
    from arviz_stats.base import array_stats

    draws = rows(conditioned.account())
    table[["lower", "estimate", "upper"]] = np.quantile(draws, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=1).T
    table[["hpd_lower", "hpd_upper"]] = array_stats.hdi(draws, level, axis=1)
    fixed = np.ptp(draws, axis=1) == 0
    return table.assign(sd=np.where(fixed, 0, draws.std(axis=1)), mean=np.where(fixed, draws[:, 0], draws.mean(axis=1)))


def log_band(conditioned: Conditioned, level: float, rows: Callable[[Account], Array]) -> Array:
    """The lower end, middle and upper end of each row of positive quantities. For a best fit it is lognormal."""
    values = rows(conditioned.account())
    if conditioned.posterior is not None:
        return np.quantile(values, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=1)
    errors = standard_errors(conditioned, lambda account: np.log(np.maximum(rows(account), 1e-300)))
    reach = normal_quantile(level) * errors
    return np.asarray(values[:, 0] * np.exp(np.array([-reach, np.zeros_like(reach), np.minimum(reach, 50)])))


def biomass_band(conditioned: Conditioned, level: float) -> Array:
    """That band for biomass in each data year."""
    return log_band(conditioned, level, lambda account: account.past.biomass[:-1])
