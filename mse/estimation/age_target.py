"""Conditioning models with ages. Their dynamics run in NumPy, and their likelihood in the kernel."""

import numpy as np

from mse.estimation.coordinates import Coordinate
from mse.estimation.kernel import layout as at
from mse.estimation.problem import Problem
from mse.estimation.target import Account, Optima, describe, scatter
from mse.estimation.uncertainty import neighbours
from operating_models import LifeHistory, OperatingModel, ReplacementYield
from operating_models.history import History
from operating_models.priors import LogUniform, Prior
from operating_models.settings import Array, Values
from operating_models.world import Past

_OBSERVATION_KEYS = ("hyperstability_k", "catchability", "effort_creep", "fit_from", "q_from", "extra_variance")
_MOST_GENERATIONS = 400


def _values(model: OperatingModel, coordinates: list[Coordinate], points: Array) -> Values:
    fixed = {name: np.full(points.shape[1], x) for name, x in model.parameters().items() if not isinstance(x, Prior)}
    return fixed | {each.name: each.value(x) for each, x in zip(coordinates, points, strict=True)}


class LifeHistoryTarget:
    """A life-history model and the real record."""

    draws_wanted = 2000

    def __init__(self, model: LifeHistory, history: History) -> None:
        self.model, self.history = model, history
        self.coordinates = [Coordinate(name, x) for name, x in model.parameters().items() if isinstance(x, Prior)]
        # A stock with no production follows any path that its "catches" spell out. Through it, the kernel
        # judges this model's biomass by the same likelihood as every other model's.
        keys = {key: getattr(model, key) for key in _OBSERVATION_KEYS}
        follower = ReplacementYield(replacement_yield=0, initial_biomass=LogUniform(loguniform=(1e-30, 1e30)), **keys)
        self._follower = Problem(follower, history)

    def _judge(self, points: Array) -> tuple[Values, tuple[Array, Array], Array, Array]:
        values, follower = _values(self.model, self.coordinates, points), self._follower
        _, adults, exploitable, short = self.model.replay(values, self.history)
        own = np.repeat(follower.shared[:, :, None], points.shape[1], axis=2)
        own[:, at.REMOVALS] = -np.diff(exploitable, axis=0)
        start = np.array(
            [each.of((values | {"initial_biomass": exploitable[0]})[each.name]) for each in follower.coordinates]
        )
        out = follower.search(start, data=(follower.shared[:0], own, np.arange(points.shape[1])), trace=True)
        nll = np.where(short | (out.status == at.IMPOSSIBLE), np.inf, out.notes[at.NLL])
        return values, (adults, exploitable), out.trace[len(adults) :], nll

    def nll(self, points: Array) -> Array:
        parts = np.array_split(points, points.shape[1] // 1000 + 1, axis=1)  # small enough to stay in cache
        return np.concatenate([self._judge(part)[3] for part in parts]) if points.shape[1] else np.empty(0)

    def account(self, points: Array, normals: Array | None = None) -> Account:
        return describe(self.model, self.history, *self._judge(points)[:3])

    def _objective(self, points: Array) -> Array:
        objective = self.nll(points)
        for each, x in zip(self.coordinates, points, strict=True):
            if penalty := each.prior.penalty:
                objective += 0.5 * (np.log(each.value(x) / penalty[0]) / penalty[1]) ** 2
        return objective

    def gradient(self, points: Array) -> Array:
        around = np.hstack([neighbours(point[:, None], 1e-4) for point in points.T])
        up, down = self._objective(around).reshape(-1, 2, len(points)).transpose(1, 2, 0)
        with np.errstate(invalid="ignore"):  # beside collapse both may be infinite
            return np.asarray((up - down) / 2e-4)

    def _evolve(self, members: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """Differential evolution on (coordinate, population, member): each best, its objective, and if it settled.

        A call to the model costs much the same for one point as for hundreds, so all populations move together.
        """
        random, (free, groups, size) = np.random.default_rng(0), members.shape
        bounds = np.array([each.bounds for each in self.coordinates]).reshape(free, 2, 1, 1)
        objective = self._objective(members.reshape(free, groups * size)).reshape(groups, size)
        for generation in range(_MOST_GENERATIONS + 1):
            best = members[:, np.arange(groups), objective.argmin(axis=1)]
            settled = np.median(objective, axis=1) <= objective.min(axis=1) + tolerance
            if settled.all() or generation == _MOST_GENERATIONS:
                break
            spread = members[:, :, random.permutation(size)] - members[:, :, random.permutation(size)]
            trial = np.clip(best[:, :, None] + random.uniform(0.1, 0.8, size) * spread, bounds[:, 0], bounds[:, 1])
            found = self._objective(trial.reshape(free, groups * size)).reshape(groups, size)
            members, objective = np.where(found < objective, trial, members), np.minimum(found, objective)
        return best, objective.min(axis=1), settled

    def optima(self) -> Optima:
        size = 24 * max(len(self.coordinates), 1)
        starts = scatter(self.coordinates, 3 * size).reshape(len(self.coordinates), 3, size)
        points, objective, settled = self._evolve(starts, 1e-8)
        order = np.argsort(objective)[: np.isfinite(objective).sum()]
        return Optima(points[:, order], objective[order], settled[order])

    def profile(self, row: int, held: Array) -> Array:
        starts = np.repeat(scatter(self.coordinates, 16 * len(self.coordinates) - 15)[:, None], len(held), axis=1)
        starts[row] = held[:, None]
        return self._evolve(starts, 1e-2)[1]


class GivenTarget:
    """A model that is given whole, in a study with no data. Its one index is 1 at the start."""

    draws_wanted = 0

    def __init__(self, model: OperatingModel, history: History) -> None:
        self.model, self.history = model, history
        self.coordinates: list[Coordinate] = []

    def nll(self, points: Array) -> Array:
        return np.zeros(points.shape[1])

    def gradient(self, points: Array) -> Array:
        return points

    def profile(self, row: int, held: Array) -> Array:
        raise IndexError("the model has no free parameters")

    def optima(self) -> Optima:
        return Optima(np.empty((0, 1)), np.zeros(1), np.ones(1))

    def account(self, points: Array, normals: Array | None = None) -> Account:
        values, count = _values(self.model, [], points), points.shape[1]
        stock = self.model.start(values, self.history, np.empty(0))
        seen, nothing = stock.exploitable[None], np.zeros((1, count))
        return Account(Past(values, stock.biomass[None], seen, 1 / seen, nothing, np.empty((1, 0, count))), nothing)
