"""The models and their likelihood written plainly, one number at a time. Nothing here uses the package."""

import math

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar


def production(kind, p, biomass, productivity=1.0):
    if kind == "replacement_yield":
        return p["replacement_yield"] * productivity
    r, capacity = p["r"] * productivity, p["K"] * productivity
    if kind == "fox":
        return r * biomass * math.log(capacity / biomass)
    shape = p.get("shape", 1.0)
    return r / shape * biomass * (1 - (biomass / capacity) ** shape)


def trajectory(kind, p, catch, productivity=None):
    """Biomass at the start of each year and of the next; None if the catches exhaust the stock."""
    biomass = [p["initial_biomass"] if kind == "replacement_yield" else p["K"] * p.get("initial_depletion", 1.0)]
    for year, removed in enumerate(catch):
        grown = production(kind, p, biomass[-1], 1.0 if productivity is None else productivity[year])
        biomass.append(biomass[-1] + grown - removed)
        if biomass[-1] <= 0:
            return None
    return np.array(biomass)


def index_nll(biomass, index, *, timing="start", k=0.0, z=1.0, cv=None, extra=False, fit_from=0, q_from=None):
    seen = {"start": biomass[:-1], "mid": (biomass[:-1] + biomass[1:]) / 2, "end": biomass[1:]}[timing]
    residual = np.log(index / z) - (1 + k) * np.log(seen)
    years = np.arange(len(index))
    fitted = np.isfinite(residual) & (years >= fit_from)
    for_q = np.isfinite(residual) & (years >= (fit_from if q_from is None else q_from))
    if cv is None:
        error = residual[fitted] - residual[for_q].mean()
        sigma = max(math.sqrt(np.mean(error**2)), 1e-6)
        return len(error) * math.log(sigma) + np.sum(error**2) / (2 * sigma**2)

    def given(added):
        variance = np.log(1 + cv**2) + added
        error = residual[fitted] - np.average(residual[for_q], weights=1 / variance[for_q])
        return np.sum(0.5 * np.log(variance[fitted]) + error**2 / (2 * variance[fitted]))

    return min(given(0), minimize_scalar(given, bounds=(0, 5), options={"xatol": 1e-10}).fun) if extra else given(0)


class SchaeferFit:
    """A Schaefer fit to one index, with bounds, and optionally a lognormal prior on r."""

    def __init__(self, catch, index, r_bounds, k_bounds, depletion=1.0, r_prior=None):
        self.catch, self.index = [float(c) for c in catch], np.asarray(index, float)
        self.r_bounds, self.k_bounds, self.depletion, self.r_prior = r_bounds, k_bounds, depletion, r_prior

    def _biomass(self, r, capacity):
        return trajectory("schaefer", {"r": r, "K": capacity, "initial_depletion": self.depletion}, self.catch)

    def objective(self, r, capacity):
        biomass = self._biomass(r, capacity)
        if biomass is None:
            return math.inf
        median, sd = self.r_prior or (1, math.inf)
        return index_nll(biomass, self.index) + 0.5 * (math.log(r / median) / sd) ** 2

    def _least_k(self, r):
        low, high = self.k_bounds
        if self._biomass(r, low) is not None or self._biomass(r, high) is None:
            return low
        return brentq(lambda k: -1 if self._biomass(r, k) is None else 1, low, high, rtol=1e-12, maxiter=200)

    def best(self):
        """The lowest objective from many starts. K is measured from the edge of collapse, which widens the ridge."""

        def from_edge(x, least=None):
            least = least or self._least_k(math.exp(x[0]))
            return min(self.objective(math.exp(x[0]), least * (self.k_bounds[1] / least) ** math.exp(x[1])), 1e9)

        starts = []
        for log_r in np.linspace(*np.log(self.r_bounds), 14):
            least = self._least_k(math.exp(log_r))
            starts.append(min((from_edge((log_r, gap), least), log_r, gap) for gap in np.linspace(-18, 0, 37)))
        beside = [(math.inf,), *starts, (math.inf,)]
        dips = [start for i, start in enumerate(starts) if start <= beside[i] and start <= beside[i + 2]]
        bounds, options = [np.log(self.r_bounds), (-25, 0)], {"xatol": 1e-3, "fatol": 1e-5}
        chosen = {*sorted(dips)[:3], *sorted(starts)[:2]}
        return min(minimize(from_edge, x[1:], method="Nelder-Mead", bounds=bounds, options=options).fun for x in chosen)


def refit_gaps(cube, model, count, **settings):
    """For refits drawn from a cube's procedure "assessed": the kernel's objective less the best found here."""
    run = cube.sel(operating_model=model, procedure="assessed")
    random, gaps = np.random.default_rng(0), []
    for _ in range(count):
        one, step = (
            run.isel(replicate=random.integers(run.sizes["replicate"])),
            random.integers(run.sizes["year"]),
        )
        catch = np.concatenate([cube.history_catch, one.reported_catch[:step]])
        index = np.concatenate([cube.history_index[:, 0], one["index"][:step, 0]])
        fit = SchaeferFit(catch, index, **settings)
        r, capacity = one.estimate[step].sel(parameter=["r", "K"]).values.tolist()
        gaps.append(math.inf if math.isnan(r) else fit.objective(r, capacity) - fit.best())
    return np.array(gaps)
