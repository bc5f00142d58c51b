"""The review of a catch-at-age fit."""

from functools import cached_property

import numpy as np
import pandas as pd

from mse.assessment.imported import ImportReview
from mse.estimation.ages.conditioning import best_fit
from mse.estimation.truth import AsAssessed
from operating_models import CatchAtAge
from operating_models.by_age.record import AtAge
from operating_models.settings import Array

_PEELS, _LEAST_YEARS = 5, 8
_RHO_RANGE = (-0.15, 0.2)
"""The rule of thumb of Hurtado-Ferro et al. (2015) for long-lived stocks, which ICES uses."""


class AgeReview(ImportReview):
    """With residuals and a retrospective. Intervals are from a parametric bootstrap."""

    def __init__(self, truth: AsAssessed, level: float) -> None:
        super().__init__(truth, level)
        assert isinstance(truth.model, CatchAtAge)
        assert truth.record.at_age is not None
        self._fitted, self.record = truth.model, truth.record.at_age
        self.fit, stock = best_fit(self._fitted, self.record)
        self.numbers, self.fishing = stock.numbers[..., 0], stock.fishing[..., 0]
        self.names = ["catch", *(index.name for index in self.record.indices)]
        self.residuals = self.record.residuals(self.numbers, self.fishing)
        if not _RHO_RANGE[0] <= np.nan_to_num(rho := self.diagnostics["mohns_rho"]) <= _RHO_RANGE[1]:
            self.cautions.append(f"Estimates of biomass shift as years are added (Mohn's rho {rho:.2f}).")

    def _series(self, record: AtAge) -> dict[str, Array] | None:
        fit, stock = best_fit(self._fitted, record)
        numbers, fishing = stock.numbers[:-1, :, 0], stock.fishing[..., 0]
        before = (record.m_before_spawning * record.natural_mortality)[:-1] + record.f_before_spawning[:-1] * fishing
        biomass = (numbers * (record.weight * record.maturity)[:-1] * np.exp(-before)).sum(axis=1)
        return {"biomass": biomass, "f": fishing.max(axis=1), "recruits": numbers[:, 0]} if fit.converged[0] else None

    @cached_property
    def retrospective(self) -> list[dict[str, Array]]:
        """The whole fit, and then those without the last years that converge. An index that runs ahead still does."""
        record, years = self.record, len(self.record.years)
        ahead = any((index.numbers[-1] > 0).any() for index in record.indices)
        records = (
            record.first(count, ahead=ahead) for count in range(years, max(years - _PEELS, _LEAST_YEARS) - 1, -1)
        )
        return list(filter(None, map(self._series, [record, *list(records)[1:]])))

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        whole, *peels = self.retrospective
        found = {"peels": float(len(peels))}
        for name, values in whole.items():
            changes = [peel[name][-1] / values[len(peel[name]) - 1] - 1 for peel in peels]
            found["mohns_rho" if name == "biomass" else f"mohns_rho:{name}"] = (
                float(np.mean(changes)) if changes else np.nan
            )
        return found | {
            f"rmse:{name}": float(np.sqrt(np.nanmean(each**2)))
            for name, each in zip(self.names, self.residuals, strict=True)
        }

    @cached_property
    def estimates(self) -> pd.DataFrame:
        table = super().estimates
        table = table[~table.index.str.startswith(("q:", "sigma:"))].copy()
        more = {f"sigma:{name}": sd for name, sd in zip(self.names, self.fit.sd[:, 0], strict=True)}
        more |= {f"f:{age}": f for age, f in zip(self.record.ages, self.fishing[-1], strict=True)}
        more |= {f"next_numbers:{age}": n for age, n in zip(self.record.ages, self.fit.next_numbers[:, 0], strict=True)}
        for name, value in (more | {"nll": self.fit.nll[0]}).items():
            table.loc[name, "estimate"] = value
        return table.assign(best_fit=table["estimate"])

    @property
    def by_age(self) -> pd.DataFrame:
        """Numbers, F and residuals for each year and age, with the year after the last."""
        years = np.append(self.record.years, self.record.years[-1] + 1)
        tables = {"numbers": self.numbers, "f": self.fishing} | {
            f"residual:{n}": r for n, r in zip(self.names, self.residuals, strict=True)
        }
        padded = {
            name: np.pad(each, [(0, len(years) - len(each)), (0, 0)], constant_values=np.nan).ravel()
            for name, each in tables.items()
        }
        return pd.DataFrame(padded, pd.MultiIndex.from_product([years, self.record.ages], names=["year", "age"]))
