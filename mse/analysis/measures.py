"""Every statistic of a cube, for each operating model and for their weighted mix."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from mse.analysis.pieces import at_hand, lens_for, pieces
from mse.analysis.statistics import DEFINITIONS, collect
from mse.analysis.summaries import Summary, weighted_sum, worst_year
from mse.cube.opening import failures_of
from mse.messages import InputError, listing, suggest, warn
from mse.study.objectives import STATISTICS, Objectives, window_of, without_window
from mse.study.parts import Criteria
from operating_models.settings import Array

_NEED_F = ("f_over_f_msy", "green_probability", "overfishing_probability", "red_probability")


@dataclass
class Measures:
    """Statistics by name, as arrays on (operating model, procedure)."""

    models: list[str]
    procedures: list[str]
    weights: Array
    """Of the operating models, summing to 1; zero for robustness models."""
    values: dict[str, Array] = field(default_factory=dict)
    errors: dict[str, Array] = field(default_factory=dict)
    biases: dict[str, Array] = field(default_factory=dict)
    yearly: dict[str, Array] = field(default_factory=dict)
    """For each risk3: the probability of being under the limit, on (operating model, procedure, year)."""
    mixed: dict[str, list[Summary]] = field(default_factory=dict)
    """For the statistics that decide: their weighted mix, by procedure."""

    def table(self) -> pd.DataFrame:
        """A row for each operating model, procedure and statistic."""
        names = ["operating_model", "procedure", "statistic"]
        index = pd.MultiIndex.from_product([self.models, self.procedures, list(self.values)], names=names)
        columns = {"value": self.values, "se": self.errors}
        return pd.DataFrame(
            {k: np.stack(list(v.values()), axis=-1).ravel() for k, v in columns.items()}, index
        ).reset_index()


def reference_weights(cube: xr.Dataset, criteria: Criteria) -> Array:
    """The weights of the cube's operating models, summing to 1; zero for robustness models."""
    standings = (criteria.standings[name] for name in cube["operating_model"].to_numpy().tolist())
    weights = np.array([each.weight if each.decides else 0.0 for each in standings])
    return np.asarray(weights / (weights.sum() or np.nan))


def all_statistics(objectives: Objectives) -> list[str]:
    """Every statistic over the whole period and the windows that the study declares, and those that decide."""
    suffixes = ["", *(f":{window}" for window in objectives.windows)]
    return list(dict.fromkeys([*(name + suffix for suffix in suffixes for name in STATISTICS), *objectives.statistics]))


def _by_window(cube: xr.Dataset, criteria: Criteria, names: list[str]) -> list[tuple[slice, dict[str, str]]]:
    years = cube["year"].to_numpy()
    if not np.array_equal(years, criteria.fishery.years):
        raise InputError("The cube lacks some simulated years. Keep them all, and name a window in the objectives.")
    windows = criteria.objectives.all_windows(criteria.fishery.first_advice_year, int(years[-1]))
    grouped: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        statistic, window = without_window(name), window_of(name)
        if statistic not in STATISTICS:
            raise InputError(f"'{statistic}' is not a statistic. {suggest(statistic, STATISTICS)}")
        if window not in windows:
            raise InputError(f"'{window}' is not a window. {suggest(window, filter(None, windows))}")
        grouped[window][statistic] = name
    return [(slice(windows[w][0] - years[0], windows[w][1] - years[0] + 1), group) for w, group in grouped.items()]


def _check_old_cube(cube: xr.Dataset, criteria: Criteria, names: list[str]) -> None:
    """Say what a cube of release 1.0.0 is asked for, and lacks."""
    if criteria.objectives.reference == "never_fished" and "never_fished_biomass" not in cube:
        raise InputError('This cube is too old to hold what reference = "never_fished" needs. Run its study again.')
    with_ages = [name for name in cube["operating_model"].to_numpy().tolist() if not criteria.f_is_harvest_rate[name]]
    blank = [name for name in _NEED_F if name in map(without_window, names)]
    if with_ages and blank and "f_over_f_msy" not in cube:
        warn(
            f"This cube is too old to hold fishing mortality for {listing(with_ages, 3)}, so there {listing(blank)} "
            "and the Kobe plot are left blank. Run its study again to get them."
        )


def measure(cube: xr.Dataset, criteria: Criteria, names: list[str], jobs: int | None = None) -> Measures:
    """Work out the named statistics. A procedure that failed has none."""
    if lost := {"operating_model", "procedure", "replicate", "year"} - set(cube.dims):
        raise InputError(
            f"The cube has lost its dimension {lost.pop()}. Select with a list, as in sel(procedure=['a'])."
        )
    models, procedures = (cube[dim].to_numpy().tolist() for dim in ("operating_model", "procedure"))
    _check_old_cube(cube, criteria, names)
    found = Measures(models, procedures, reference_weights(cube, criteria))
    for name in names:
        found.values[name], found.errors[name] = np.full((2, len(models), len(procedures)), np.nan)
        found.biases[name] = np.zeros((len(models), len(procedures)))
    found.mixed = {
        name: [Summary(np.nan, np.full(cube.sizes["replicate"], np.nan))] * len(procedures)
        for name in criteria.objectives.statistics
        if name in names
    }
    failed = failures_of(cube)
    for window, group in _by_window(cube, criteria, names):
        if "risk3" in group:
            found.yearly[group["risk3"]] = np.full((len(models), len(procedures), window.stop - window.start), np.nan)
        for procedure, label in enumerate(procedures):
            if label not in failed:
                _measure_procedure(
                    at_hand(cube, "procedure", procedure), criteria, found, procedure, window, group, jobs
                )
    return found


def _measure_procedure(
    cube: xr.Dataset,
    criteria: Criteria,
    found: Measures,
    procedure: int,
    window: slice,
    group: dict[str, str],
    jobs: int | None,
) -> None:
    """`cube` holds that procedure alone."""
    mixed: dict[str, Summary] = {}
    mixed_risk: NDArray[Any] | None = None
    for model, weight in enumerate(found.weights.tolist()):
        lens = lens_for(criteria, found.models[model], found.procedures[procedure])
        gathered = collect(pieces(cube, model, 0, window, lens), group, cube.sizes["replicate"], jobs)
        for statistic, name in group.items():
            terms = gathered.pop(statistic)
            summary = DEFINITIONS[statistic][1](terms)
            found.values[name][model, procedure], found.errors[name][model, procedure] = (
                summary.value,
                summary.se,
            )
            found.biases[name][model, procedure] = summary.bias
            if statistic == "risk3":
                found.yearly[name][model, procedure] = terms.mean(axis=0, dtype=np.float64)
            if weight > 0 and name in found.mixed:
                mixed[name] = weighted_sum([(weight, summary), *([(1, mixed[name])] if name in mixed else [])])
                if statistic == "risk3":
                    terms *= weight
                    mixed_risk = terms if mixed_risk is None else np.add(mixed_risk, terms, out=mixed_risk)
    # The mix's worst year is not the mix of each model's worst year.
    if mixed_risk is not None:
        exact = (found.weights @ np.nan_to_num(found.yearly[group["risk3"]][:, procedure])).max()
        mixed[group["risk3"]] = replace(worst_year(mixed_risk), value=float(exact))
    for name, summary in mixed.items():
        found.mixed[name][procedure] = summary
