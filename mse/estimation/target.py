"""What conditioning needs from a model of the real record, and the production models' way to give it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mse.estimation.coordinates import Coordinate
from mse.estimation.kernel import layout as at
from mse.estimation.problem import Problem
from mse.estimation.ridge import Profile, joined, select, value
from operating_models.history import History
from operating_models.model import OperatingModel
from operating_models.noise import ProcessError
from operating_models.production import ProductionModel
from operating_models.settings import Array, Values
from operating_models.world import Past, expected_index

_TOLERANCE, _MOST_PASSES = 1e-11, 400


@dataclass(frozen=True)
class Account:
    """A model's account of the data years, and how well it fits each index."""

    past: Past
    nll: Array
    """On (index, point)."""


@dataclass(frozen=True)
class Optima:
    """Where searches from several starts ended, best first. Impossible ends are left out."""

    points: Array
    objective: Array
    converged: Array


class Target(Protocol):
    """A model and the real record. Points are arrays on (coordinate, point)."""

    @property
    def model(self) -> OperatingModel: ...

    @property
    def history(self) -> History: ...

    @property
    def coordinates(self) -> list[Coordinate]: ...

    @property
    def draws_wanted(self) -> int:
        """The effective number of posterior draws to aim for."""

    def nll(self, points: Array) -> Array:
        """The negative log-likelihood; infinite where the catches exhaust the stock."""

    def gradient(self, points: Array) -> Array:
        """The slope of what a best fit minimises."""

    def optima(self) -> Optima:
        """Search from many starts."""

    def profile(self, row: int, held: Array) -> Array:
        """The least objective with one coordinate held at each of some values; infinite where none is possible."""

    def account(self, points: Array, normals: Array | None = None) -> Account:
        """The history at each point. `normals`, on (year, point), draw one where it is uncertain."""


def scatter(coordinates: list[Coordinate], count: int) -> Array:
    """The same starts every time: half from the priors, and half evenly between the bounds."""
    random = np.random.default_rng(0)
    starts = np.empty((len(coordinates), count))
    for row, coordinate in zip(starts, coordinates, strict=True):
        row[:] = random.uniform(*coordinate.bounds, count)
        row[::2] = np.clip(coordinate.of(coordinate.prior.draw(random, len(row[::2]))), *coordinate.bounds)
    return starts


def carried(point: Array, old: list[Coordinate], new: list[Coordinate]) -> Array:
    """The same parameters in the coordinates of another record, which are scaled to its length and catches."""
    moved = [np.clip(b.of(a.value(x)), *b.bounds) for a, b, x in zip(old, new, point, strict=True)]
    return np.array(moved).reshape(point.shape)


def describe(
    model: OperatingModel, history: History, values: Values, biomass: tuple[Array, Array], by_index: Array
) -> Account:
    """An account from biomass, exploitable biomass, and the kernel's results for each index."""
    k, z = values["hyperstability_k"], model.catchability_by_year(values, history.years)
    seen, q, sigma, expected = biomass[1], [], [], []
    for number, index in enumerate(history.indices):
        log_q, variance = by_index[3 * number + at.LOG_Q], by_index[3 * number + at.VARIANCE]
        q.append(np.exp(log_q / (1 + k) if index.kind == "cpue" else log_q))
        sigma.append(np.sqrt(variance + index.typical_variance))
        expected.append(expected_index(history, number, q[-1], k, z, seen[:-1], seen[1:]))
    past = Past(values, *biomass, np.array(q), np.array(sigma), np.array(expected))
    return Account(past, by_index[at.INDEX_NLL :: 3])


class ProductionTarget:
    """A production model and the real record, fitted by the kernel."""

    draws_wanted = 10_000

    def __init__(self, model: ProductionModel, history: History) -> None:
        self.model, self.history = model, history
        self.problem = Problem(model, history)
        self.coordinates = self.problem.coordinates

    def nll(self, points: Array) -> Array:
        out = self.problem.search(points)
        return np.where(out.status == at.IMPOSSIBLE, np.inf, out.notes[at.NLL])

    def gradient(self, points: Array) -> Array:
        return self.problem.search(points).objective[1 : 1 + len(points)]

    def starts(self) -> Array:
        """Starts spread over all that the priors allow."""
        starts = scatter(self.coordinates, 128 * max(min(len(self.coordinates), 4), 1))
        if self.model.state_space:
            self._start_from_observation_error(starts)
        return starts

    def _start_from_observation_error(self, starts: Array) -> None:
        """A state-space search needs q and sigma near the data. The fit without process error gives them."""
        simpler = self.model.model_copy(update={"state_space": False, "process_error": ProcessError()})
        problem = Problem(simpler, self.history)
        names = [coordinate.name for coordinate in self.coordinates]
        rows = [names.index(coordinate.name) for coordinate in problem.coordinates]
        starts[rows, ::2] = problem.search(starts[rows, ::2], tolerance=1e-3, most_passes=50).point
        by_index = problem.search(starts[rows], trace=True).trace[len(self.history.years) + 1 :]
        for number, index in enumerate(self.history.indices):
            sigma = np.sqrt(by_index[3 * number + at.VARIANCE])
            for name, guess in (
                ("log_q", by_index[3 * number + at.LOG_Q]),
                ("sigma", np.clip(sigma, 0.05, 1)),
            ):
                if f"{name}:{index.name}" in names:
                    row = names.index(f"{name}:{index.name}")
                    starts[row] = np.clip(self.coordinates[row].of(np.nan_to_num(guess)), *self.coordinates[row].bounds)

    def profile(self, row: int, held: Array) -> Array:
        starts = np.repeat(self.starts()[:, None, :64], len(held), axis=1)
        starts[row] = held[:, None]
        out = self.problem.search(starts.reshape(len(starts), -1), tolerance=1e-5, most_passes=150, pinned=row)
        return np.asarray(value(out).reshape(len(held), -1).min(axis=1))

    def optima(self) -> Optima:
        out = self.problem.search(self.starts(), tolerance=_TOLERANCE, most_passes=_MOST_PASSES)
        # Rounding can stop a search short of so tight a tolerance, so convergence is judged by a plain one.
        settled = self.problem.search(out.point, tolerance=1e-6, most_passes=30)
        if self.coordinates:
            best = select(settled, np.argmin(value(settled), keepdims=True))
            ridge = Profile(self.problem, best.point, 1)
            settled = joined(settled, ridge.explore(None, np.zeros(1, np.int64), best, 1e-6)[0])
        possible = np.flatnonzero(settled.status != at.IMPOSSIBLE)
        order = possible[np.argsort(settled.objective[0, possible], kind="stable")]
        return Optima(settled.point[:, order], settled.objective[0, order], settled.status[order] == at.CONVERGED)

    def account(self, points: Array, normals: Array | None = None) -> Account:
        edges = np.cumsum([len(self.history.years) + 1, 3 * len(self.history.indices)])
        biomass, by_index, filtered = np.split(self.problem.search(points, trace=True).trace, edges)
        if self.model.state_space:
            biomass = _smooth(np.log(biomass), filtered.reshape(len(biomass), 4, -1), normals)
        return describe(self.model, self.history, self.problem.values(points), (biomass, biomass), by_index)


def _smooth(mean: Array, filtered: Array, normals: Array | None) -> Array:
    """Biomass given all the data, by a backward pass over the filter: a draw, or without normals the median."""
    normals = np.zeros_like(mean) if normals is None else normals
    variance = np.maximum(filtered[:, at.FILTERED_VARIANCE], 0)
    state = mean.copy()
    state[-1] += np.sqrt(variance[-1]) * normals[-1]
    for year in reversed(range(len(mean) - 1)):
        covariance = variance[year] * filtered[year, at.TRANSITION]
        gain = covariance / np.maximum(filtered[year + 1, at.PREDICTED_VARIANCE], 1e-300)
        state[year] += gain * (state[year + 1] - filtered[year, at.NEXT_MEAN])
        state[year] += np.sqrt(np.maximum(variance[year] - gain * covariance, 0)) * normals[year]
    return np.exp(state)
