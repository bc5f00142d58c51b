"""Plain warnings for when the data do not determine the answer."""

from collections.abc import Iterator

import numpy as np

from mse.data.information import conflicts, one_way_trip, weak_record
from mse.estimation.conditioning import Conditioned
from mse.estimation.coordinates import SIZES, of_model
from mse.estimation.uncertainty import STEP, covariance
from mse.messages import figure, listing
from operating_models.settings import Array

NEARLY_AS_GOOD = 1.92
"""Half the 95% point of χ² with one degree of freedom: fits within this of the best are not ruled out."""
_RUN_LENGTH = 5
VAGUE_BIOMASS = "The interval of biomass spans more than a factor of ten: the data hardly determine the stock's size."


_PRIOR_SETS_SIZE = "The prior, and not the data, gives the size of the stock"
REPLAY_DIFFERS = "Our engine does not reproduce this assessment"
IN_CONFLICT = "conflict with the index"
_LITTLE_LEARNT = 0.75
_GRAVE = (
    "runs off",
    "did not converge",
    "poorly sampled",
    "second optimum",
    VAGUE_BIOMASS,
    "The record is too",
    _PRIOR_SETS_SIZE,
    REPLAY_DIFFERS,
    IN_CONFLICT,
)


def is_grave(caution: str) -> bool:
    """Whether a caution, which a cube keeps as text, says that the stock's size or state is in doubt."""
    return any(mark in caution for mark in _GRAVE)


def fitted_residuals(conditioned: Conditioned, point: Array | None = None) -> Array:
    """ln(observed/expected) at a point, or else the best fit, on (index, year); NaN in gaps and before `fit_from`."""
    target = conditioned.target
    expected = target.account(conditioned.best if point is None else point).past.expected_index[:, :, 0]
    residuals = np.log(np.array([index.values for index in target.history.indices]) / expected)
    residuals[:, target.history.years < (target.fit.fit_from or 0)] = np.nan
    return residuals


def _size_runs_off(conditioned: Conditioned) -> Iterator[str]:
    for row, each in of_model(conditioned.target.coordinates).items():
        if each.name in SIZES and each.prior.penalty is None:
            far = conditioned.target.search.profile(row, np.array(each.bounds[1:]), conditioned.best)
            if far[0] < conditioned.optima.objective[0] + NEARLY_AS_GOOD:
                yield (
                    f"{each.name} runs off: the fit is nearly as good at its upper bound, {figure(each.range[1])}. "
                    "The data set no upper limit on the stock, so that bound shapes the result."
                )


def _best_fit_cautions(conditioned: Conditioned) -> Iterator[str]:
    target, optima, best = conditioned.target, conditioned.optima, conditioned.best
    if not optima.converged[optima.objective < optima.objective[0] + 0.01].any():
        yield "The search for the best fit did not converge. Narrow the bounds, or fix a parameter."
    bound = False
    for each, x in zip(target.coordinates, best[:, 0], strict=True):
        for side, edge, value in zip(("lower", "upper"), each.bounds, each.range, strict=True):
            if abs(x - edge) <= STEP:
                bound = True
                yield (
                    f"{each.label} is on its {side} bound, {figure(value)}: "
                    "the bound sets it, not the data, and standard errors do not apply."
                )
    if not bound and covariance(target, best) is None:
        yield (
            "The fit is flat or kinked in some direction: the data do not determine all its parameters. "
            "Fix one, or give it a prior."
        )
    biomass = target.account(optima.points).past.biomass[-1]
    apart = np.abs(np.log(biomass / biomass[0])) > 0.2
    rivals = apart & (optima.converged > 0) & (optima.objective < optima.objective[0] + NEARLY_AS_GOOD)
    if rivals.any():
        rival = rivals.argmax()
        yield (
            f"A second optimum is nearly as good (nll {optima.objective[rival] - optima.objective[0]:.2f} "
            "higher), with a "
            f"final biomass of {figure(biomass[rival])} against {figure(biomass[0])}. "
            'Use conditioning = "posterior" to carry both.'
        )


def against_priors(conditioned: Conditioned) -> dict[str, tuple[float, float]]:
    """For each parameter, its posterior's variance over its prior's, and the shift of its mean in prior sds.

    Both are of the logarithm, where the parameter is positive.
    """
    assert conditioned.posterior is not None
    compared = {}
    for row, each in of_model(conditioned.target.coordinates).items():
        prior = each.prior.draw(np.random.default_rng(0), 20_000)
        prior, draws = (
            prior[(prior >= each.range[0]) & (prior <= each.range[1])],
            each.value(conditioned.posterior.points[row]),
        )
        if each.range[0] > 0:
            prior, draws = np.log(prior), np.log(draws)
        compared[each.name] = float(draws.var() / prior.var()), float((draws.mean() - prior.mean()) / prior.std())
    return compared


def _posterior_cautions(conditioned: Conditioned) -> Iterator[str]:
    posterior = conditioned.posterior
    assert posterior is not None
    if not posterior.is_sound:
        r_hat = f", R-hat {posterior.r_hat:.3f}"
        r_hat += f", Pareto k {posterior.pareto_k:.2f}" if posterior.method == "importance" else ""
        remedy = "Narrow the priors, or fix a parameter." if posterior.method == "mcmc" else 'Use sampler = "auto".'
        yield (
            f"The posterior is poorly sampled (effective size {posterior.effective_size:.0f}{r_hat}), so its "
            f"intervals may be wrong. {remedy}"
        )
    lower, upper = np.quantile(conditioned.account(most=500).past.biomass[-2], [0.05, 0.95])
    if upper > 10 * lower:
        yield VAGUE_BIOMASS
    compared = against_priors(conditioned)
    unmoved = [name for name, (ratio, shift) in compared.items() if ratio > _LITTLE_LEARNT and abs(shift) < 0.3]
    if sizes := [name for name in SIZES if name in compared and compared[name][0] > _LITTLE_LEARNT]:
        how = "only repeats" if sizes[0] in unmoved else "is hardly narrower than"
        yield f"{_PRIOR_SETS_SIZE}: the posterior of {sizes[0]} {how} its prior. Check that against what you know."
    if others := [name for name in unmoved if name not in SIZES and name != "process_sd"]:
        yield f"The posterior of {listing(others)} only repeats its prior: the data say next to nothing about it."
    if "r" in compared and set(SIZES) & set(compared) and compared["r"][0] > _LITTLE_LEARNT / 2:
        yield from one_way_trip(conditioned.target.history)


def _latest_residuals(conditioned: Conditioned) -> Iterator[str]:
    for index, residuals in zip(
        conditioned.target.history.indices, fitted_residuals(conditioned, conditioned.typical), strict=True
    ):
        if np.isnan(residuals[-_RUN_LENGTH:]).all():  # an index that has ended says nothing of recent biomass
            continue
        latest = residuals[np.isfinite(residuals)][-_RUN_LENGTH:]
        if len(latest) == _RUN_LENGTH and abs(np.sign(latest).sum()) == _RUN_LENGTH and np.abs(latest).mean() > 1e-3:
            side, error = ("above", "low") if latest[0] > 0 else ("under", "high")
            yield (
                f"The last {_RUN_LENGTH} values of {index.name} are all {side} the fit, so recent biomass may be "
                f"put too {error}."
            )


def fit_cautions(conditioned: Conditioned) -> list[str]:
    """All doubts about a conditioned model."""
    model = conditioned.target.model
    if not model.needs_data:
        return []
    history = conditioned.target.history
    found = [*_size_runs_off(conditioned), *conflicts(history)]
    if any(each.name in SIZES for each in conditioned.target.coordinates) and (weak := weak_record(history)):
        found.insert(0, weak)
    found += _best_fit_cautions(conditioned) if conditioned.posterior is None else _posterior_cautions(conditioned)
    if conditioned.target.fit.state_space and model.process_error.autocorrelation:
        found.append(
            "The state-space fit takes process errors as independent. "
            "Their autocorrelation acts in simulated years only."
        )
    return [*found, *_latest_residuals(conditioned)]
