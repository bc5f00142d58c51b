"""Conditioning: fitting an operating model to the real record, to give each replicate its truth."""

import math
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from mse.estimation.ages.conditioning import as_assessed
from mse.estimation.coordinates import SIZES
from mse.estimation.kept import kept_or_sampled
from mse.estimation.likelihood import Account
from mse.estimation.posterior import Posterior, sample
from mse.estimation.search import Optima
from mse.estimation.streams import Streams, generator
from mse.estimation.target import Target, make_target
from mse.estimation.truth import SAMPLE_SIZE, AsAssessed, Truth
from mse.messages import InputError, RunError
from operating_models import CatchAtAge
from operating_models.ages.assessed.model import AssessedModel
from operating_models.history import History
from operating_models.interviews.catch_rates import with_recalled_indices
from operating_models.model import FitSettings, OperatingModel
from operating_models.settings import Array
from operating_models.world import Past
from operating_models.world_model import WorldModel

_MOST_THREADS = 8


@dataclass
class Conditioned:
    """An operating model's best fit to the real record, and its posterior if it asks for one."""

    target: Target
    place: str
    """What messages call the model."""
    history: History
    """The real record. The target's may have more indices, of recalled catch rates."""
    seed: int
    posterior: Posterior | None = None

    @property
    def model(self) -> WorldModel:
        return self.target.model

    @property
    def nll(self) -> float:
        return float(self.target.nll(self.typical)[0])

    @cached_property
    def optima(self) -> Optima:
        """They are searched for when first needed, which a run on a state-space posterior never does."""
        optima = self.target.search.optima()
        if not optima.objective.size:
            raise exhausted(self.target.model, self.place)
        return optima

    @property
    def typical(self) -> Array:
        """A point that fits well, as one column: the best fit, or a state-space posterior's draw of least objective."""
        if self.posterior is None or not self.target.fit.state_space:
            return self.best
        return self.posterior.points[:, [int(self.target.objective(self.posterior.points).argmin())]]

    @property
    def best(self) -> Array:
        """The best fit, as one column."""
        return self.optima.points[:, :1]

    def account(self, most: int | None = None) -> Account:
        """The history at the posterior's draws, evenly thinned to `most`, or else at the best fit."""
        if self.posterior is None:
            return self.target.account(self.best)
        points = self.posterior.points
        every = math.ceil(points.shape[1] / most) if most else 1
        points = points[:, every // 2 :: every]
        normals = generator(0, "history").standard_normal((len(self.target.history.years) + 1, points.shape[1]))
        return self.target.account(points, normals)

    def _of_record(self, past: Past) -> Past:
        count = len(self.history.indices)
        return replace(past, q=past.q[:count], sigma=past.sigma[:count], expected_index=past.expected_index[:count])

    def sample(self) -> Past:
        return self._of_record(self.account(most=SAMPLE_SIZE).past)

    def past(self, streams: Streams) -> Past:
        """The true history of each replicate: the best fit, or one draw from the posterior."""
        count = len(streams.replicates)
        if self.posterior is None:
            points = self.best
        else:
            pool = self.posterior.points
            points = pool[:, (streams.over(1).uniform("parameters")[0] * pool.shape[1]).astype(int)]
        if self.target.fit.state_space and not streams.silent:
            normals = streams.over(len(self.target.history.years) + 1).normal("history")
            return self._of_record(self.target.account(np.broadcast_to(points, (len(points), count)), normals).past)
        past = self._of_record(self.target.account(points).past)

        def widen(array: Array) -> Array:
            return np.broadcast_to(array, (*array.shape[:-1], count))

        arrays = {name: widen(array) for name, array in vars(past).items() if isinstance(array, np.ndarray)}
        return Past({name: widen(value).copy() for name, value in past.values.items()}, **arrays)


def exhausted(model: WorldModel, place: str) -> InputError:
    """The error for a model, named by `place`, whose stock cannot supply the recorded catches."""
    scale = next((name for name in SIZES if name in model.parameters()), "the size of the stock")
    return InputError(
        f"{place}: the recorded catches exhaust the stock under all allowed parameters. "
        f"Raise {scale} (or its upper bound), and check that it is in the unit of the catches."
    )


def condition(
    model: WorldModel, fit: FitSettings, history: History, seed: int, place: str, *, best_only: bool = False
) -> Conditioned:
    """Fit a model to the real record, and sample its posterior if its `conditioning` says so."""
    target = make_target(model, fit, with_recalled_indices(history, model.poaching.interviews))
    conditioned = Conditioned(target, place, history, seed)
    if best_only or fit.conditioning == "mle" or not target.coordinates:
        _ = conditioned.optima  # a model that cannot be fitted is refused now
        return conditioned

    def in_order() -> Posterior:
        """By final biomass, so that a replicate is equally lucky under every operating model."""
        try:
            posterior = sample(target, lambda: conditioned.best[:, 0], generator(seed, "posterior"))
        except np.linalg.LinAlgError:
            raise RunError(
                f"{place}: its posterior could not be sampled, as the draws collapsed onto a few points. "
                'Narrow the priors, leave out indices that conflict, or set conditioning = "mle".'
            ) from None
        order = np.argsort(target.account(posterior.points).past.biomass[-1], kind="stable")
        return replace(posterior, points=posterior.points[:, order])

    conditioned.posterior = kept_or_sampled(target, seed, in_order)
    return conditioned


def condition_each(
    models: Mapping[str, OperatingModel], history: History, seed: int, source: str, *, best_only: bool, jobs: int | None
) -> Iterator[tuple[str, Truth]]:
    """Each model of the study `source` in turn, fitted on up to `jobs` threads: the kernel lets others run."""

    def fitted(name: str) -> tuple[str, Truth]:
        model, place = models[name], f"{source}: operating_models.{name}"
        if isinstance(model, CatchAtAge):
            assessed, nll = as_assessed(model, history, seed, place)
            return name, AsAssessed(model.resting_on((assessed,)), history, nll)
        if isinstance(model, AssessedModel):
            return name, AsAssessed(model, history)
        return name, condition(model, model.fit, history, seed, place, best_only=best_only)

    threads = ThreadPoolExecutor(min(jobs or os.cpu_count() or 1, _MOST_THREADS))
    try:
        with threadpool_limits(1):  # the matrices are small, and NumPy's own threads would only spin
            yield from threads.map(fitted, models)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
