"""Illegal catch: how much there really is, and how much of it the manager sees."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.priors import Parameter, within
from operating_models.settings import Array, Flag, NonNegative, Settings, Share, Year
from operating_models.trends import Years, interpolate


class Poaching(Settings):
    """From `start` on, true illegal catch = scale × schedule × recorded + unreported × managed catch.

    In simulated years the record continues at its last level, unless `future_catch` gives the true
    amount. With `follows_stock`, illegal effort is fixed, so that this catch changes with biomass.
    `displacement` is the share of any cut in the TAC that is taken illegally and never recorded.
    """

    scale: Annotated[Parameter, within("poaching_scale")] = 1.0
    start: Year | None = None
    schedule: dict[int, NonNegative] = Field(default_factory=dict)
    unreported: NonNegative = 0.0
    future_catch: NonNegative | None = None
    follows_stock: Flag = False
    displacement: Share = 0.0

    @model_validator(mode="after")
    def _start_has_an_effect(self) -> Self:
        if self.start is not None and not {"scale", "unreported"} & self.model_fields_set:
            raise ValueError("start says when scale or unreported begins: add one of them, or remove start")
        return self

    def active(self, years: Years) -> Array:
        """1 in the years that `scale` and `unreported` apply to, else 0."""
        return (years >= (self.start or 0)).astype(np.float64)

    def scale_by_year(self, scale: Array, years: Years) -> Array:
        """The scale on (year, replicate)."""
        return 1 + np.outer(self.active(years), scale - 1)

    def past_catch(self, scale: Array, years: Years, recorded: Array, managed: Array) -> Array:
        """True illegal catch on (year, replicate), in the years of the record."""
        scheduled = (recorded * interpolate(self.schedule, years))[:, None]
        unreported = (self.unreported * self.active(years) * managed)[:, None]
        return scheduled * self.scale_by_year(scale, years) + unreported
