"""Illegal catch: how much there really is, and how much of it the manager sees."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from operating_models.history import History
from operating_models.interviews.answers import Interviews, Kind
from operating_models.interviews.quantity import PARAMETERS, ScalePath, scale_path
from operating_models.priors import LogNormal, Parameter, Prior, within
from operating_models.settings import Array, Flag, NonNegative, Settings, Share, Values, Year
from operating_models.trends import Years, interpolate

_SIZE = "poaching_size"
_STANDARD = LogNormal(lognormal=(1.0, 1.0))
_UNASKED_SD = 1.6
"""Of the log odds of the share under size, which is then nearly uniform."""


class Poaching(Settings):
    """From `start` on, true illegal catch = scale × schedule × recorded + unreported × managed catch.

    In simulated years the record continues at its last level, unless `future_catch` gives the true
    amount. With `follows_stock`, illegal effort is fixed, so that this catch changes with biomass.
    `displacement` is the share of any cut in the TAC that is taken illegally and never recorded.
    `interviews` make the scale change with time, and say what sizes are taken and where.
    """

    scale: Annotated[Parameter, within("poaching_scale")] = 1.0
    start: Year | None = None
    schedule: dict[int, NonNegative] = Field(default_factory=dict)
    unreported: NonNegative = 0.0
    future_catch: NonNegative | None = None
    follows_stock: Flag = False
    displacement: Share = 0.0
    interviews: Interviews | None = None
    _path: ScalePath | None = PrivateAttr(None)
    _last_year: int = PrivateAttr(0)

    @model_validator(mode="after")
    def _start_has_an_effect(self) -> Self:
        if self.start is not None and not {"scale", "unreported", "interviews"} & self.model_fields_set:
            raise ValueError("start says when scale or unreported begins: add one of them, or remove start")
        return self

    def active(self, years: Years) -> Array:
        """1 in the years that `scale` and `unreported` apply to, else 0."""
        return (years >= (self.start or 0)).astype(np.float64)

    @property
    def has_path(self) -> bool:
        """Whether the scale changes with time: where quantities are answered, or said to be yet unknown."""
        given = self.interviews
        if given is None:
            return False
        return bool(given.of("quantity", "multiple", "change", "total") or {"before", "drift"} & given.model_fields_set)

    def about(self, history: History) -> Self:
        """The same, with what its interviews say of a record."""
        whole = self.model_copy()
        whole._last_year = int(history.years[-1:].sum())  # noqa: SLF001
        if self.interviews is not None and self.has_path:
            whole._path = scale_path(self.interviews, history, self.start)  # noqa: SLF001
        return whole

    def without(self, kinds: Sequence[Kind], history: History) -> Self:
        """As if some kinds of question had not been asked."""
        assert self.interviews is not None
        kept = self.interviews.without(*kinds)
        kept = kept.model_copy(update={"before": kept.before} if self.has_path else {})
        return self.model_copy(update={"interviews": kept}).about(history)

    @property
    def path(self) -> ScalePath | None:
        """The scale through time, if it changes."""
        return self._path

    def uncertainties(self) -> dict[str, Prior]:
        """The parameters that carry what interviews leave open. The logarithm of each is a standard normal."""
        sized = self.interviews is not None and self.interviews.legal_age is not None
        return dict.fromkeys([*PARAMETERS * self.has_path, *[_SIZE] * sized], _STANDARD)

    def undersize_share(self, values: Values) -> Array:
        """Of the illegal catch, by weight. Its log odds are normal."""
        assert self.interviews is not None
        said = self.interviews.said("size", self._last_year)
        precision = 1 / np.diag(said.covariance)
        whole = precision.sum() + _UNASKED_SD**-2
        odds = np.exp(precision @ said.values / whole) * values.get(_SIZE, np.ones(1)) ** whole**-0.5
        return np.asarray(odds / (1 + odds))

    def area_shares(self, areas: int) -> Array | None:
        """Of the illegal effort; None unless interviews give them."""
        return self.interviews.area_shares(areas, self._last_year) if self.interviews else None

    def scale_by_year(self, values: Values, years: Years) -> Array:
        """The scale on (year, replicate)."""
        scale = values["poaching_scale"] if self.path is None else self.path.at(values, years)
        return 1 + self.active(years)[:, None] * (scale - 1)

    def scaled(self, years: Years, recorded: Array) -> Array:
        """What the scale multiplies: the record, or what stands in for it."""
        if self.path is None:
            return recorded
        return np.where(self.active(years), self.path.base[self.path.place_of(years)], recorded)

    def past_catch(self, values: Values, years: Years, recorded: Array, managed: Array) -> Array:
        """True illegal catch on (year, replicate), in the years of the record."""
        scheduled = (self.scaled(years, recorded) * interpolate(self.schedule, years))[:, None]
        unreported = (self.unreported * self.active(years) * managed)[:, None]
        return scheduled * self.scale_by_year(values, years) + unreported
