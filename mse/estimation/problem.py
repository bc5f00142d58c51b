"""A production model and a record of catches and indices, arranged for the kernel."""

import math

import numpy as np
from numpy.typing import NDArray

from mse.estimation.coordinates import Coordinate
from mse.estimation.kernel import layout as at
from mse.estimation.kernel.entry import search
from mse.estimation.kernel.jets import curved_size
from operating_models.history import END_WEIGHT, History
from operating_models.priors import LogUniform, Prior, Uniform
from operating_models.production import ProductionModel
from operating_models.settings import Array, Values
from operating_models.trends import Years, interpolate

# In (ln(r + offset), ln K) the ridge of good fits is nearly straight: K stops mattering to production
# as r falls under a few over the number of years.
_R_OFFSET_YEARS = 2.0
_SIGMA = LogUniform(loguniform=(0.01, 3.0))
_LOG_Q = Uniform(uniform=(-200.0, 200.0))


class Problem:
    """Fits one model to the real record, continued by `simulated` years that differ between replicates."""

    def __init__(self, model: ProductionModel, history: History, simulated: int = 0) -> None:
        self.model, self.history = model, history
        self.years = history.years[0] + np.arange(len(history.years) + simulated)
        given = model.parameters()
        self.fixed = {name: value for name, value in given.items() if not isinstance(value, Prior)}
        self.coordinates = [
            Coordinate(name, prior, self._offset(name, prior))
            for name, prior in given.items()
            if isinstance(prior, Prior)
        ]
        slots = [at.SLOTS.index(coordinate.name) for coordinate in self.coordinates]
        for number, index in enumerate(history.indices if model.state_space else ()):
            self.coordinates.append(Coordinate(f"log_q:{index.name}", _LOG_Q))
            slots.append(at.INDEX_SLOTS + 2 * number)
            if index.cv is None or model.extra_variance:
                self.coordinates.append(Coordinate(f"sigma:{index.name}", _SIGMA))
                slots.append(at.INDEX_SLOTS + 2 * number + 1)
        self._fixed_values: tuple[int, Values] = -1, {}
        self._space = self._arrange_space(slots)
        self._model = self._arrange_model()
        indices = [index.values for index in history.indices]
        self.shared = self.columns(
            history.years, history.catch, history.other_catch, history.illegal_catch, indices
        ).T.copy()
        self._scratch = at.allocate(len(self.years), len(indices), len(self._space.free))

    def __reduce__(self) -> tuple[type["Problem"], tuple[ProductionModel, History, int]]:
        return Problem, (self.model, self.history, len(self.years) - len(self.history.years))

    def _offset(self, name: str, prior: Prior) -> float:
        if name == "r":
            return _R_OFFSET_YEARS / len(self.history.years)
        if name == "replacement_yield" and prior.bounds[0] == 0:
            return float(self.history.catch.mean())  # gives the coordinate the scale of the fishery
        return 0.0

    def _arrange_space(self, slots: list[int]) -> at.Space:
        # Unused coordinates make up the number to an even one, so that fewer kernels are compiled.
        padded = max(2, len(slots) + (len(slots) % 2 if len(slots) > 4 else 0))
        table = np.zeros((9, padded))
        table[at.HELD] = 1
        for column, coordinate in enumerate(self.coordinates):
            median, sd = coordinate.prior.penalty or (1.0, math.inf)
            placing = coordinate.safe, coordinate.logged, coordinate.offset, coordinate.unit
            table[:, column] = *coordinate.bounds, *placing, math.log(median), sd**-2, 0
        fixed = [self.fixed.get(name, 1.0) for name in at.SLOTS] + [0.0] * 2 * len(self.history.indices)
        return at.Space((*slots, *[at.UNUSED] * (padded - len(slots))), table, np.array(fixed))

    def _arrange_model(self) -> at.Model:
        model, years, indices = self.model, self.years, self.history.indices
        yearly = np.array([
            model.catchability.steps(years),
            model.effort_creep.steps(years),
            np.log(interpolate(model.catchability.schedule, years)),
            model.productivity.steps(years),
            np.log(interpolate(model.productivity.schedule, years)),
        ])  # fmt: skip
        variance = np.outer([index.typical_variance for index in indices], np.ones(len(years)))
        for number, index in enumerate(indices):
            if index.stated_variance is not None:
                stated = np.isfinite(index.stated_variance)
                variance[number, np.flatnonzero(stated)] = index.stated_variance[stated]
        fit_from = max((model.fit_from or 0) - int(years[0]), 0)
        return at.Model(
            production=at.PRODUCTIONS.index(model.kind),
            msy_given="msy" in model.parameters(),
            scale_is_free="poaching_scale" not in self.fixed,
            productivity_varies=bool(yearly[at.DECAY_STEPS :].any()),
            catchability_varies=bool(yearly[: at.DECAY_STEPS].any()),
            hyperstable=self.fixed.get("hyperstability_k") != 0,
            extra_variance=model.extra_variance,
            fit_from=fit_from,
            q_from=fit_from if model.q_from is None else max(model.q_from - int(years[0]), 0),
            anchor=len(self.history.years) - 1,
            yearly=yearly,
            end_weight=np.array([END_WEIGHT[index.timing] for index in indices]),
            is_cpue=np.array([index.kind == "cpue" for index in indices], dtype=np.bool_),
            has_cv=np.array([index.cv is not None for index in indices], dtype=np.bool_),
            stated_variance=variance,
        )

    def columns(self, years: Years, catch: Array, other: Array, illegal: Array, indices: list[Array]) -> Array:
        """The kernel's data columns, from reports for several years or for one year's replicates."""
        poaching = self.model.poaching
        active = poaching.active(years)
        illegal = illegal * interpolate(poaching.schedule, years)
        columns = np.empty((at.FIRST_INDEX + len(indices), len(catch)))
        columns[at.SCALED] = illegal * active
        columns[at.REMOVALS] = catch * (1 + poaching.unreported * active) + other
        columns[at.REMOVALS] += illegal * (1 + active * (self.fixed.get("poaching_scale", 0.0) - 1))
        for number, values in enumerate(indices):
            np.log(values, out=columns[at.FIRST_INDEX + number])
        return columns

    def search(
        self,
        start: Array,
        *,
        tolerance: float = 0.0,
        most_passes: int = 1,
        data: tuple[Array, Array, NDArray[np.int64]] | None = None,
        pinned: int | None = None,
        trace: bool = False,
    ) -> at.Outcomes:
        """Search from each column of `start`; with one pass, only evaluate there.

        `data` is the shared years, the replicates' own years and each task's replicate, and is the real
        record by default. The coordinate `pinned` stays where each task starts it.
        """
        count, free, indices = start.shape[1], len(self._space.free), len(self.history.indices)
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
        years = len(shared) + len(own) + 1
        traced = years + 3 * indices + 4 * years * self.model.state_space if trace else 0
        out = at.Outcomes(
            *(np.empty((rows, count)) for rows in (free, curved_size(free), 1 + free, at.NOTES)),  # type: ignore[misc, arg-type]
            status=np.empty(count, np.int8),
            passes=np.empty(count, np.int32),
            trace=np.empty((traced, count)),
        )
        tasks = at.Tasks(shared, own, replicate, padded, tolerance, most_passes)
        search(self._model, space, tasks, *self._scratch, out, self.model.state_space or None)
        return out._replace(point=out.point[: len(start)])

    def values(self, points: Array) -> Values:
        """All the model's parameters at each column of `points`."""
        if self._fixed_values[0] != points.shape[1]:  # the loop asks every year, for the same count
            self._fixed_values = points.shape[1], {name: np.full(points.shape[1], x) for name, x in self.fixed.items()}
        free = {each.name: each.value(x) for each, x in zip(self.coordinates, points, strict=True)}
        return self.model.complete(self._fixed_values[1] | free)
