"""The dynamics of a production model, arranged for the kernel. Other models replay their own."""

import numpy as np

from mse.estimation.coordinates import Coordinate
from mse.estimation.kernel import layout as at
from mse.estimation.kernel.curves import Curve
from mse.estimation.kernel.formulas import formula_of
from operating_models.history import History
from operating_models.priors import Prior
from operating_models.production.model import ProductionModel
from operating_models.settings import Array
from operating_models.trends import Years, interpolate

# In (ln(r + offset), ln K) the ridge of good fits is nearly straight: K stops mattering to production
# as r falls under a few over the number of years.
_R_OFFSET_YEARS = 2.0


class CompiledDynamics:
    """A production curve driven by a record's catches. `years` may go on past it, into simulated ones."""

    def __init__(self, model: ProductionModel, history: History, years: Years) -> None:
        self.model, self.history = model, history
        self.fixed = {name: value for name, value in model.parameters().items() if not isinstance(value, Prior)}
        formula, curve_slot = formula_of(model), at.INDEX_SLOTS + 2 * len(history.indices)
        self.curve = Curve(formula)
        self.slots = {name: slot for slot, name in (*enumerate(at.SLOTS), *enumerate(formula.parameters, curve_slot))}
        yearly = np.array([model.productivity.steps(years), np.log(interpolate(model.productivity.schedule, years))])
        path, path_slot = model.poaching.path, curve_slot + len(formula.parameters)
        self.slots |= {name: slot for slot, name in enumerate(model.poaching.uncertainties(), path_slot)}
        self.arranged = at.Dynamics(
            scale_is_free="poaching_scale" not in self.fixed or path is not None,
            productivity_varies=bool(yearly.any()),
            columns=at.FIRST_INDEX + len(history.indices),
            curve_slot=curve_slot,
            anchor=len(history.years) - 1,
            path_slot=path_slot,
            yearly=yearly if path is None else np.vstack([yearly, path.loadings[:, path.place_of(years)]]),
        )

    def slotted_coordinates(self) -> dict[int, Coordinate]:
        """The model's free parameters, by their slot in the kernel."""
        return {
            self.slots[name]: Coordinate(name, prior, self._offset(name, prior))
            for name, prior in self.model.parameters().items()
            if isinstance(prior, Prior)
        }

    def _offset(self, name: str, prior: Prior) -> float:
        if name == "r":
            return _R_OFFSET_YEARS / len(self.history.years)
        if name == "replacement_yield" and prior.bounds[0] == 0:
            return float(self.history.catch.mean())  # gives the coordinate the scale of the fishery
        return 0.0

    def columns(self, years: Years, catch: Array, other: Array, illegal: Array, indices: list[Array]) -> Array:
        """The kernel's data columns, from reports for several years or for one year's replicates."""
        poaching = self.model.poaching
        active = poaching.active(years)
        illegal = poaching.scaled(years, illegal) * interpolate(poaching.schedule, years)
        middle = poaching.scale_by_year({"poaching_scale": np.ones(1)}, years)[:, 0] if poaching.path else 1.0
        known_scale = 0.0 if self.arranged.scale_is_free else self.fixed["poaching_scale"]
        columns = np.empty((at.FIRST_INDEX + len(indices), len(catch)))
        columns[at.SCALED] = illegal * active * middle
        columns[at.REMOVALS] = catch * (1 + poaching.unreported * active) + other
        columns[at.REMOVALS] += illegal * (1 + active * (known_scale - 1))
        for number, values in enumerate(indices):
            np.log(values, out=columns[at.FIRST_INDEX + number])
        return columns
