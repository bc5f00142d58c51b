"""Illegal fleets with a selectivity and places of their own."""

from dataclasses import replace
from typing import Any

import numpy as np

from operating_models.ages.stock import AgeStock, Poachers
from operating_models.ages.tables import Fleet, Tables, spread
from operating_models.poaching import Poaching
from operating_models.settings import Array, Values


def _illegal_fleets(tables: Tables, managed: Array, sizes: list[tuple[Array, Array]]) -> tuple[Fleet, ...]:
    """For each size and area, a fleet that takes the ages of `flat` evenly, and those of `usual` as the managed do."""
    seasons, areas, groups, ages = tables.natural_mortality.shape
    rates, fleets = tables.rates, []
    weights = np.mean([spread(fleet.weight, seasons, groups, ages) for fleet in tables.fleets], axis=0)
    for flat, usual in sizes:
        for area in range(areas):
            local = managed * (rates.fleet_area == area)
            pattern = np.einsum("sfc,f->c", rates.fishing, local if local.any() else managed).reshape(groups, ages)
            fleets.append(
                Fleet("illegal", area, spread(flat + usual * pattern / pattern.max(), *weights.shape), weights)
            )
    return tuple(fleets)


def with_poachers(stock: AgeStock, poaching: Poaching, values: Values, first_age: float) -> AgeStock:
    """The stock with illegal fleets, if interviews say what size they take or where. Else it is as it was."""
    interviews, biology, fishing = poaching.interviews, stock.biology, stock.fishing
    _, areas, _, count = biology.tables.natural_mortality.shape
    efforts = poaching.area_shares(areas)
    if interviews is None or (efforts is None and interviews.legal_age is None):
        return stock
    ages, shares = first_age + np.arange(count), [np.ones(1)]
    sizes: list[tuple[Any, Any]] = [(np.zeros(count), np.ones(count))]
    if (legal := interviews.legal_age) is not None:
        youngest = legal / 2 if interviews.youngest_age is None else interviews.youngest_age
        small, under = (
            poaching.undersize_share(values),
            (ages >= min(youngest, ages[ages < legal][-1])) & (ages < legal),
        )
        sizes, shares = [(np.zeros(count), 1.0 * (ages >= legal)), (1.0 * under, np.zeros(count))], [1 - small, small]

    def joined(tables: Tables) -> Tables:
        return replace(
            tables, fleets=tables.fleets + _illegal_fleets(tables, np.where(fishing.managed, 1.0, 0.0), sizes)
        )

    def padded(by_fleet: Array) -> Any:
        return np.pad(by_fleet, [(0, len(sizes) * areas)] + [(0, 0)] * (by_fleet.ndim - 1))

    legal_catch: Any = np.bincount(biology.tables.rates.fleet_area, fishing.tac_share, areas)
    poachers = Poachers(np.array(shares), legal_catch if efforts is None else efforts, by_effort=efforts is not None)
    by_fleet = ("managed", "usual_effort", "tac_share", "unmanaged_share", "effort_weight")
    return replace(
        stock,
        biology=replace(biology, tables=joined(biology.tables), efforts=padded(biology.efforts)),
        fishing=replace(fishing, poachers=poachers, **{name: padded(getattr(fishing, name)) for name in by_fleet}),
        benchmark=stock.benchmark or biology,
        coming=stock.coming and joined(stock.coming),
        last=None,
    )
