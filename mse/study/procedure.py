"""A procedure: a rule, the estimator that informs it, and the limits on its advice."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Self

from pydantic import Field, InstanceOf, model_validator

from harvest_rules import Rule
from harvest_rules.limits import WhenLow
from operating_models import MODELS, CatchAtAge
from operating_models.model import TRUTH_ONLY_KEYS
from operating_models.noise import Autocorrelated, Sd
from operating_models.production.model import ProductionModel
from operating_models.settings import Count, NonNegative, Positive, Settings, Share


class HandedTheTruth(Settings):
    """A stand-in for an assessment, which starts from the true stock."""

    kind: ClassVar[str]

    @abstractmethod
    def as_shortcut(self) -> "Shortcut":
        """The bias and error that are laid on the truth."""


class Perfect(HandedTheTruth):
    """The true biomass and reference points, for comparison."""

    kind: ClassVar[str] = "perfect"

    def as_shortcut(self) -> "Shortcut":
        return Shortcut(sd=0.0)


class Shortcut(HandedTheTruth, Autocorrelated):
    """The true biomass times `bias` and a lognormal error, with the true reference points."""

    kind: ClassVar[str] = "shortcut"

    sd: Sd
    bias: Positive = 1.0

    def as_shortcut(self) -> "Shortcut":
        return self


ESTIMATORS: dict[str, type[Settings]] = {
    **{kind: model for kind, model in MODELS.items() if model.serves_as_estimator},
    Perfect.kind: Perfect,
    Shortcut.kind: Shortcut,
}


class Procedure(Settings):
    """One way to manage the fishery."""

    rule: InstanceOf[Rule]
    estimator: InstanceOf[ProductionModel] | InstanceOf[CatchAtAge] | InstanceOf[HandedTheTruth] | None = None
    fit_to: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    interval: Count = 1
    data_lag: Count = 1
    initial_tac: NonNegative | None = None
    max_increase: NonNegative | None = None
    max_decrease: Share | None = None
    when_low: WhenLow | None = None
    restart: NonNegative | None = None
    min_tac: NonNegative | None = None
    max_tac: NonNegative | None = None
    min_effort: NonNegative | None = None
    max_effort: NonNegative | None = None

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        for instrument in ("tac", "effort"):
            floor, cap = getattr(self, f"min_{instrument}"), getattr(self, f"max_{instrument}")
            if floor is not None and cap is not None and floor > cap:
                raise ValueError(f"min_{instrument} ({floor:g}) is above max_{instrument} ({cap:g}): swap them")
            if floor is not None and self.rule.instruments and instrument not in self.rule.instruments:
                raise ValueError(f"the rule {self.rule.label} sets no {instrument}: remove min_{instrument}")
        if "estimate" in self.rule.needs and self.estimator is None:
            raise ValueError(
                f'the rule {self.rule.label} needs an estimator: add estimator = {{ kind = "schaefer", ... }}'
            )
        if self.when_low is not None and not self.rule.has_status:
            raise ValueError(
                f"the rule {self.rule.label} has no status for when_low to look at: remove it, or use a hockey stick, "
                "index_target, index_staircase or an ICES rule"
            )
        if self.assessment is not None:
            self._check_assessment(self.assessment)
        elif self.fit_to is not None:
            raise ValueError("fit_to names the indices that an estimator is fitted to, and none is fitted: remove it")
        return self

    @property
    def assessment(self) -> ProductionModel | CatchAtAge | None:
        """The model that is refitted for each advice, if there is one."""
        return self.estimator if isinstance(self.estimator, ProductionModel | CatchAtAge) else None

    @property
    def works_by_age(self) -> bool:
        """Whether its rule or its estimator needs ages."""
        return "ages" in self.rule.needs or isinstance(self.estimator, CatchAtAge)

    @property
    def shortcut(self) -> Shortcut | None:
        """The error on the truth, if the procedure is handed the truth."""
        return self.estimator.as_shortcut() if isinstance(self.estimator, HandedTheTruth) else None

    def series_followed(self, names: list[str]) -> list[str]:
        """The indices without which the procedure learns nothing. An estimator can go on from its model."""
        if self.rule.instruments:
            return self.rule.series_read(names)
        return names if self.estimator is None else []

    @property
    def limits_change(self) -> bool:
        """Whether there is any limit on change."""
        low = self.when_low or self
        return any(x is not None for x in (self.max_increase, self.max_decrease, low.max_increase, low.max_decrease))

    @property
    def counts_from_last_tac(self) -> bool:
        """Whether the first TAC depends on the one before it."""
        return "tac" in self.rule.instruments and (self.limits_change or "last advice" in self.rule.needs)

    def _check_assessment(self, model: ProductionModel | CatchAtAge) -> None:
        if "reference points" in self.rule.needs and not model.has_reference_points:
            raise ValueError(f"{self.rule.label} needs K and F_MSY, which {model.kind} lacks: use sustainable_catch")
        unused = [key for key in TRUTH_ONLY_KEYS if key in model.model_fields_set]
        future = ("future_catch", "follows_stock", "displacement", "interviews")
        unused += [f"poaching.{key}" for key in future if key in model.poaching.model_fields_set]
        if model.process_error.model_fields_set and not model.state_space:
            unused.append("process_error (without state_space = true)")
        elif model.process_error.autocorrelation:
            unused.append("process_error.autocorrelation")
        if unused:
            raise ValueError(
                f"an estimator has no use for {', '.join(unused)}: remove it, or move it to an operating model"
            )
