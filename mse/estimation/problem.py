"""A production model's dynamics and a likelihood, joined for the kernel's search."""

import math

import numpy as np
from numpy.typing import NDArray

from mse.estimation.dynamics import CompiledDynamics
from mse.estimation.kernel import layout as at
from mse.estimation.kernel.entry import evaluate, search, slopes, walk
from mse.estimation.kernel.jets import curved_size
from mse.estimation.likelihood import IndexLikelihood
from operating_models.history import History
from operating_models.model import FitSettings
from operating_models.priors import Penalty
from operating_models.production.model import ProductionModel
from operating_models.settings import Array, Values


class Problem:
    """Fits one model to the real record, continued by `simulated` years that differ between replicates."""

    def __init__(self, model: ProductionModel, fit: FitSettings, history: History, simulated: int = 0) -> None:
        self.model, self.fit, self.history, self.simulated = model, fit, history, simulated
        years = history.years[0] + np.arange(len(history.years) + simulated)
        self.dynamics = CompiledDynamics(model, history, years)
        self.likelihood = IndexLikelihood(model, fit, history, years)
        slotted = self.dynamics.slotted_coordinates() | self.likelihood.slotted_coordinates()
        self.coordinates = list(slotted.values())
        self._fixed_values: tuple[int, Values] = -1, {}
        self._space = self._arrange_space(list(slotted))
        indices = [index.values for index in history.indices]
        catches = history.catch, history.other_catch, history.illegal_catch
        self.shared = self.dynamics.columns(history.years, *catches, indices).T.copy()
        self._record = at.Record(self.shared, np.array(list(slotted), np.int64), self._space.table, self._space.fixed)
        self._scratch = at.allocate(len(years), len(indices), len(self._space.fixed), len(self._space.free))

    def __reduce__(self) -> tuple[type["Problem"], tuple[ProductionModel, FitSettings, History, int]]:
        return Problem, (self.model, self.fit, self.history, self.simulated)

    def _arrange_space(self, slots: list[int]) -> at.Space:
        # Unused coordinates make up the number to an even one, so that fewer kernels are compiled.
        padded = max(2, len(slots) + (len(slots) % 2 if len(slots) > 4 else 0))
        table = np.zeros((at.TABLE_ROWS, padded))
        table[at.HELD] = 1
        for column, coordinate in enumerate(self.coordinates):
            middle, spread, walled = coordinate.prior.penalty or Penalty(1.0, math.inf)
            placing = coordinate.safe, coordinate.logged, coordinate.offset, coordinate.unit
            table[:, column] = *coordinate.bounds, *placing, math.log(middle), spread**-2, walled, 0
        fixed = np.zeros(max(self.dynamics.slots.values()) + 1)
        for name, value in self.dynamics.fixed.items():
            fixed[self.dynamics.slots[name]] = value
        return at.Space((*slots, *[at.UNUSED] * (padded - len(slots))), table, fixed)

    def search(
        self,
        start: Array,
        *,
        tolerance: float = 0.0,
        most_passes: int = 1,
        data: tuple[Array, Array, NDArray[np.int64]] | None = None,
        pinned: int | None = None,
    ) -> at.Outcomes:
        """Search from each column of `start`; with one pass, only evaluate there.

        `data` is the shared years, the replicates' own years and each task's replicate, and is the real
        record by default. The coordinate `pinned` stays where each task starts it.
        """
        count, free = start.shape[1], len(self._space.free)
        shared, own, replicate = data or (self.shared, np.empty((0, 0, 1)), np.zeros(count, np.int64))
        padded = (
            np.require(start, requirements=["C", "W"])
            if len(start) == free
            else np.vstack([start, np.zeros((free - len(start), count))])
        )
        space = self._space
        if pinned is not None:
            space = space._replace(table=space.table.copy())
            space.table[at.HELD, pinned] = 1
        out = at.Outcomes(
            *(np.empty((rows, count)) for rows in (free, curved_size(free), 1 + free, 1 + free, at.NOTES)),  # type: ignore[misc, arg-type]
            status=np.empty(count, np.int8),
            passes=np.empty(count, np.int32),
        )
        tasks = at.Tasks(shared, own, replicate, padded, tolerance, most_passes)
        parts = self.dynamics.arranged, self.dynamics.curve, self.likelihood.arranged
        search(*parts, space, tasks, *self._scratch, out, self.fit.state_space or None)
        return out._replace(point=out.point[: len(start)])

    def slopes_beside(self, points: Array, data: tuple[Array, Array], step: float) -> Array:
        """At each replicate's point moved up along each coordinate: the gradient, and the last two years' biomass.

        The result is on (those, coordinate moved, replicate).
        """
        free, count = points.shape
        space = self._space._replace(free=self._space.free[:free])
        work = at.allocate(len(data[0]) + len(data[1]), len(self.history.indices), len(space.fixed), free)[0]
        tasks = at.Tasks(*data, np.arange(count), np.require(points, requirements=["C", "W"]), step, 1)
        parts, out = (self.dynamics.arranged, self.likelihood.arranged), np.empty((free + 2, free, count))
        slopes(
            parts,
            space,
            tasks,
            work,
            tuple(at.scratch(free, free + 3)),
            out,
            self.dynamics.curve,
            self.fit.state_space or None,
        )
        return out

    def _plain_work(self) -> at.Work:
        return at.allocate(len(self.shared), len(self.history.indices), len(self._space.fixed), 0)[0]

    def evaluate(self, points: Array, *, trace: bool = False) -> Array:
        """A row of each point's nll on the real record; infinite where the catches exhaust the stock.

        With `trace`, biomass by year follows, then each index's results, and then those of the filter.
        """
        years = len(self.shared) + 1
        traced = years + 3 * len(self.history.indices) + (4 * years if self.fit.state_space else 0)
        out, (trial,) = np.empty((1 + traced if trace else 1, points.shape[1])), at.scratch(len(points))
        parts, points = (self.dynamics.arranged, self.likelihood.arranged), np.require(points, requirements=["C", "W"])
        evaluate(
            parts,
            self._record,
            self._plain_work(),
            trial,
            points,
            out,
            self.dynamics.curve,
            self.fit.state_space or None,
        )
        return out

    def walk(self, starts: Array, moves: at.Moves) -> Array:
        """Chains from the rows of `starts`, on (step, chain, coordinate). A last column holds the log posterior."""
        count, free = starts.shape
        path = np.empty((len(moves.scales) + 1, count, free + 1))
        path[0, :, :free] = starts
        parts, scratch = (self.dynamics.arranged, self.likelihood.arranged), tuple(at.scratch(free, free, 3))
        walk(
            parts,
            self._record,
            self._plain_work(),
            scratch,
            moves,
            path,
            self.dynamics.curve,
            self.fit.state_space or None,
        )
        return path[1:]

    def values(self, points: Array) -> Values:
        """All the model's parameters at each column of `points`."""
        count, fixed = self._fixed_values
        if count != points.shape[1]:  # the loop asks every year, for the same count
            fixed = {name: np.full(points.shape[1], x) for name, x in self.dynamics.fixed.items()}
            self._fixed_values = points.shape[1], fixed
        free = {each.label: each.value(x) for each, x in zip(self.coordinates, points, strict=True)}
        return self.model.complete(fixed | free)
