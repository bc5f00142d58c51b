"""What every operating model that rests on assessments has in common."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from operating_models.ages.assessed.account import Assessed, Series
from operating_models.ages.assessed.ensemble import Ensemble, Part, by_series
from operating_models.ages.assessed.member import Member, Outlook
from operating_models.ages.poachers import with_poachers
from operating_models.by_age.observing import AgePast, ByAge, ages_to_sample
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
    is_fitted: ClassVar[bool] = False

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
        if not firsts:  # it is yet to be fitted
            return 0, 0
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

    def observed_ages(self, history: History) -> range:
        first, (youngest, oldest) = self.assessments[0], self.age_range
        ages = first.record.span if first.record else range(0)
        if first.by_age is not None:
            ages = ages_to_sample(first.by_age, first.recruiting.lag)
        return range(max(ages.start, int(youngest)), min(ages.stop, int(oldest) + 1))

    def ages_past(self, values: Values, history: History) -> AgePast:
        """The first assessment's real record, if it has one; else what each replicate's own would have given."""
        first, members, ages = self.assessments[0], values[MEMBER].astype(int), self.observed_ages(history)
        if first.by_age is None and first.record is not None:
            names = [index.name for index in history.indices]
            kept = [place for place, index in enumerate(first.record.indices) if index.name in names]
            record = replace(first.record, indices=tuple(first.record.indices[place] for place in kept))
            return AgePast.real(record, np.array(first.age_sd)[[0, *(place + 1 for place in kept)], None])
        pasts = [
            by_series(each.by_age, self.series_of(each, history)).within(each.recruiting.lag, ages)
            for each in self.assessments
            if each.by_age is not None
        ]
        years = min(len(history.years), len(first.estimates.years))
        joined = {
            name: np.concatenate([getattr(each, name)[-years:] for each in pasts], axis=-1) for name in vars(pasts[0])
        }
        times = [0.0 if each.sampler is None else each.time for each in self.series_of(first, history)]
        found = AgePast.simulated(ByAge(**joined), ages, history, times)
        columns = members if len(pasts) > 1 else [0]
        return replace(found, catch=found.catch[..., columns], indices=[each[..., columns] for each in found.indices])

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
    called: ClassVar[str] = "the stock as its accepted assessment has it"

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
