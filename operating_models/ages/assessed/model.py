"""What every operating model that rests on assessments has in common."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from operating_models.ages.assessed.account import Assessed, Series
from operating_models.ages.assessed.ensemble import Ensemble, Part
from operating_models.ages.assessed.member import Member, Outlook
from operating_models.ages.poachers import with_poachers
from operating_models.history import History
from operating_models.model import OperatingModel
from operating_models.noise import Sd
from operating_models.settings import Array, Flag, NonNegative, Values

SIMULATED_SURVEY = "simulated_survey"
MEMBER, START_DRAWS = "member", "start_draws"
"""Among a past's values: each replicate's member, and unless all start alike its normal draws, on (draw, replicate)."""


def by_year(values: Array, history: History) -> Array:
    """A member's yearly values in the years of a record that ends with them; NaN before they begin."""
    return np.pad(values, (len(history.years), 0), constant_values=np.nan)[-len(history.years) :]


class AssessedModel(Outlook, OperatingModel):
    """Its past is that of one assessment or several. Every hypothesis acts on the simulated years alone."""

    own_parameters: ClassVar[tuple[str, ...]] = ("steepness", "natural_mortality")
    dynamics = "assessed"

    cpue: tuple[str, ...] | None = None
    _assessments: tuple[Assessed, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _outlook_is_whole(self) -> Self:
        if self.allocation and abs(sum(self.allocation.values()) - 1) > 1e-3:
            raise ValueError(f"allocation sums to {sum(self.allocation.values()):g}: give shares that sum to 1")
        if both := sorted(set(self.allocation) & set(self.fleet_effort)):
            raise ValueError(f"{both[0]} cannot have both a share of the TAC and a fixed effort: remove one")
        if self.steepness is not None and self.recruitment not in (None, "beverton_holt"):
            raise ValueError('steepness belongs to recruitment = "beverton_holt": use that, or remove it')
        return self

    def resting_on(self, assessments: tuple[Assessed, ...]) -> Self:
        """The model with its assessments."""
        whole = self.model_copy()
        vars(whole).pop("members", None)
        whole._assessments = assessments  # noqa: SLF001
        return whole

    @property
    def assessments(self) -> tuple[Assessed, ...]:
        """One, or the members of an ensemble."""
        return self._assessments

    @cached_property
    def members(self) -> list[Member]:
        """Each assessment under this model's settings."""
        return [Member(each, self._part(Outlook)) for each in self.assessments]

    @property
    def shares(self) -> Array:
        """Of the replicates, by member."""
        return np.full(len(self.assessments), 1 / len(self.assessments))

    @property
    def starts_apart(self) -> bool:
        """Whether replicates draw their starting numbers."""
        return True

    @property
    def fleets(self) -> list[str]:
        return self.assessments[0].fleets if self.assessments else []

    @property
    def areas(self) -> int:
        return self.assessments[0].tables.natural_mortality.shape[1] if self.assessments else 0

    @property
    def age_range(self) -> tuple[float, float]:
        firsts = [each.recruiting.lag for each in self.assessments]
        return max(firsts), min(
            first + each.tables.rates.ages - 1 for first, each in zip(firsts, self.assessments, strict=True)
        )

    @property
    def cells(self) -> int:
        return max((each.start.numbers.size for each in self.assessments), default=0)

    @property
    def unmanaged_fleets(self) -> list[str]:
        return list(self.fleet_effort)

    def series_of(self, assessed: Assessed, history: History) -> list[Series]:
        """A member's account of each index of a record, in the record's years and on its scale."""
        own, found = {series.name: series for series in assessed.series}, []
        for index in history.indices:
            series = own[index.name]
            values, expected = (by_year(each, history) for each in (series.values, series.expected))
            ratios = np.log(index.values / values)
            scale = float(np.exp(np.nanmean(ratios))) if np.isfinite(ratios).any() else 1.0
            found.append(replace(series, values=values * scale, expected=expected * scale, q=series.q * scale))
        return found

    def _ensemble(self, values: Values, history: History, *, fished: bool) -> Ensemble:
        parts = []
        for number in np.unique(values[MEMBER]):
            member, where = self.members[int(number)], np.flatnonzero(values[MEMBER] == number)
            assessed, sd = member.assessed, float(values["process_sd"][where[0]])
            normals = values[START_DRAWS][:, where] if START_DRAWS in values else None
            state = assessed.start if fished else assessed.never_fished
            stock = member.stock(state, values["hyperstability_k"][where], sd, normals)
            stock = with_poachers(stock, self.poaching, values, member.recruiting.lag)
            parts.append(Part(where, stock, self.series_of(assessed, history)))
        return Ensemble(parts)

    def start(self, values: Values, history: History, biomass: Array) -> Ensemble:
        return self._ensemble(values, history, fished=True)

    def never_fished(self, values: Values, history: History, biomass: Array) -> Ensemble:
        return self._ensemble(values, history, fished=False)


class Assessment(AssessedModel):
    """A Stock Synthesis run or a folder of Lowestoft files, or an ensemble of them, as it was assessed."""

    kind: ClassVar[str] = "assessment"
    is_fitted: ClassVar[bool] = False

    source: Annotated[str, Field(min_length=1)] | Annotated[tuple[str, ...], Field(min_length=1)]
    member_weights: tuple[NonNegative, ...] | None = None
    simulated_survey: Annotated[Sd, Field(gt=0)] | None = None
    vary_start: Flag = True

    @property
    def shares(self) -> Array:
        return (
            super().shares if self.member_weights is None else np.array(self.member_weights) / sum(self.member_weights)
        )

    @property
    def starts_apart(self) -> bool:
        return self.vary_start
