"""The ICES advice rule."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from harvest_rules.evidence import Array, Estimate, Step, Working
from harvest_rules.model_based import ModelBasedRule
from harvest_rules.rule import NonNegative, Sketch, Year


class TargetF(ModelBasedRule):
    """The Baranov catch at which mean F over `ages` is f·min(1, adult biomass/b_trigger).

    Under `b_lim`, it is no more than leaves the stock at `b_lim` a year later.
    """

    kind: ClassVar[str] = "target_f"
    needs: ClassVar[frozenset[str]] = frozenset({"estimate", "ages"})
    has_status: ClassVar[bool] = True

    f: NonNegative
    ages: tuple[Year, Year]
    b_trigger: NonNegative | None = None
    b_lim: NonNegative | None = None

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.ages[0] > self.ages[1]:
            raise ValueError("ages are the first and the last of the mean F: swap them")
        return self

    def allowed_removals(self, estimate: Estimate) -> tuple[Array, Working]:
        stock, biomass = estimate.ages, estimate.biomass
        if stock is None:
            raise ValueError("it needs an estimate by age")
        status = biomass / self.b_trigger if self.b_trigger else np.ones_like(biomass)
        places = np.minimum(np.arange(self.ages[0], self.ages[1] + 1) - stock.first_age, len(stock.numbers) - 1)
        mean_selectivity = stock.selectivity[places].mean(axis=0)
        aim = self.f * np.minimum(status, 1)
        steps = [
            Step(
                "last_f",
                stock.last_f * mean_selectivity,
                "Estimated mean F at ages {} to {} last year".format(*self.ages),
            ),
            Step("status", status, "biomass / b_trigger, or 1 without one"),
            Step("target_f", aim, f"{self.f:g} × that status, or × 1 if it is above 1"),
        ]
        if self.b_lim and (low := biomass < self.b_lim).any():
            aim = np.where(low, np.minimum(aim, stock.f_leaving(self.b_lim) * mean_selectivity), aim)
            steps.append(Step("limited_f", aim, "Under b_lim: no more than leaves the stock there a year later"))
        return stock.catch(aim / mean_selectivity), Working(tuple(steps), status)

    def in_words(self) -> str:
        text = "Sets the catch that gives a fishing mortality of {:g} at ages {} to {}".format(self.f, *self.ages)
        if self.b_trigger:
            text += f", and less in proportion when adult biomass is under {self.b_trigger:,.10g}"
        return text + (
            f". Under {self.b_lim:,.10g} it takes no more than lets the stock get back there." if self.b_lim else "."
        )

    def sketch(self, years: list[int]) -> Sketch:
        if not self.b_trigger:
            return Sketch("year", "target F", [(year, self.f) for year in years])
        return Sketch(
            "estimated adult biomass", "target F", [(0, 0), (self.b_trigger, self.f), (2 * self.b_trigger, self.f)]
        )
