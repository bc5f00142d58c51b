"""Conditioning: fitting an operating model to the real record, to give each replicate its truth."""

from dataclasses import dataclass, replace

import numpy as np

from mse.estimation.age_target import GivenTarget, LifeHistoryTarget
from mse.estimation.coordinates import SIZES
from mse.estimation.posterior import Posterior, sample
from mse.estimation.streams import Streams, generator
from mse.estimation.target import Account, Optima, ProductionTarget, Target
from mse.messages import InputError
from operating_models.history import History
from operating_models.life_history import LifeHistory
from operating_models.model import OperatingModel
from operating_models.production import ProductionModel
from operating_models.settings import Array
from operating_models.world import Past


@dataclass(frozen=True)
class Conditioned:
    """An operating model's best fit to the real record, and its posterior if it asks for one."""

    target: Target
    optima: Optima
    posterior: Posterior | None

    @property
    def best(self) -> Array:
        """The best fit, as one column."""
        return self.optima.points[:, :1]

    def account(self, most: int | None = None) -> Account:
        """The history at the posterior's draws, evenly thinned to `most`, or else at the best fit."""
        if self.posterior is None:
            return self.target.account(self.best)
        points = self.posterior.points
        every = -(-points.shape[1] // (most or points.shape[1]))
        points = points[:, every // 2 :: every]
        normals = generator(0, "history").standard_normal((len(self.target.history.years) + 1, points.shape[1]))
        return self.target.account(points, normals)

    def past(self, streams: Streams) -> Past:
        """The true history of each replicate: the best fit, or one draw from the posterior."""
        count = len(streams.replicates)
        if self.posterior is None:
            points = self.best
        else:
            pool = self.posterior.points
            points = pool[:, (replace(streams, years=1).uniform("parameters")[0] * pool.shape[1]).astype(int)]
        if self.target.model.state_space and not streams.silent:
            normals = replace(streams, years=len(self.target.history.years) + 1).normal("history")
            return self.target.account(np.broadcast_to(points, (len(points), count)), normals).past
        past = self.target.account(points).past

        def widen(array: Array) -> Array:
            return np.broadcast_to(array, (*array.shape[:-1], count))

        arrays = {name: widen(array) for name, array in vars(past).items() if name != "values"}
        return Past({name: widen(value).copy() for name, value in past.values.items()}, **arrays)


def make_target(model: OperatingModel, history: History) -> Target:
    """The way to fit a model of this kind."""
    if isinstance(model, ProductionModel):
        return ProductionTarget(model, history)
    return LifeHistoryTarget(model, history) if isinstance(model, LifeHistory) else GivenTarget(model, history)


def best_fits(target: Target, place: str) -> Optima:
    """The optima of a model. `place` names the model if no allowed parameters can supply the catches."""
    optima = target.optima()
    if not optima.objective.size:
        names = target.model.parameters()
        scale = next(n for n in SIZES if n in names)
        raise InputError(
            f"{place}: the recorded catches exhaust the stock under all allowed parameters. "
            f"Raise {scale} (or its upper bound), and check that it is in the unit of the catches."
        )
    return optima


def condition(
    model: OperatingModel, history: History, seed: int, place: str, *, best_only: bool = False
) -> Conditioned:
    """Fit a model to the real record, and sample its posterior if its `conditioning` says so."""
    target = make_target(model, history)
    optima = best_fits(target, place)
    if best_only or model.conditioning == "mle" or not target.coordinates:
        return Conditioned(target, optima, None)
    posterior = sample(target, optima.points[:, 0], generator(seed, "posterior"))
    # In order of final biomass, so that a replicate is equally lucky under every operating model.
    order = np.argsort(target.account(posterior.points).past.biomass[-1], kind="stable")
    return Conditioned(target, optima, replace(posterior, points=posterior.points[:, order]))
