"""What a procedure must achieve, and what it is scored on."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.messages import suggest
from operating_models.settings import Flag, NonNegative, Number, Settings, Share, Year

STATISTICS = {
    "mean_catch": "Mean managed catch a year",
    "low_catch": "10th percentile, over replicates, of mean managed catch",
    "mean_illegal_catch": "Mean true illegal catch a year",
    "mean_effort": "Mean effort, where 1 is the last data year's",
    "mean_cpue": "Mean catch for each unit of effort, over the years with fishing",
    "catch_variability": "Sum of absolute changes in catch, from the year before on, over the sum of catch",
    "closure_probability": "Share of years with no managed catch",
    "risk1": "Mean over years of the probability of being under the limit",
    "risk2": "Probability of ever being under the limit",
    "risk3": "The worst year's probability of being under the limit",
    "final_depletion": "Mean of final biomass over the reference biomass",
    "lowest_depletion": "Mean of each replicate's lowest biomass over the reference biomass",
    "b_over_b_msy": "Mean of biomass over B_MSY",
    "f_over_f_msy": "Mean of F, all sectors together, over F at MSY. Without ages, F is the harvest rate",
    "green_probability": "Share of years with biomass at or above B_MSY and F at or under F_MSY",
    "years_to_rebuild": "Mean years until biomass reaches B_MSY; one more than the period where it never does",
    "rebuild_probability": "Probability that biomass reaches B_MSY",
    "estimate_bias": "Mean log ratio, ln(estimated / true biomass). An unbiased but noisy estimate gives −sd²/2",
    "estimate_error": "Root mean square of ln(estimated biomass / true biomass)",
    "failed_fit_share": "Share of assessments that failed",
    "bound_fit_share": "Share of assessments with a parameter on a bound",
    "limited_share": "Share of advice that a limit on change, a floor or a cap set, and not the rule",
    "median_tac": "Median TAC, over all replicates and years together",
    "median_tac_change": "Median, over replicates, of the median relative change in TAC from one advice to the next",
    "largest_tac_change": "Mean of each replicate's largest relative change in TAC from one advice to the next",
    "overfishing_probability": "Share of years with F above F_MSY",
    "red_probability": "Share of years with F above F_MSY and biomass under B_MSY",
}
RISKS = ("risk1", "risk2", "risk3")
NOT_GOODS = (
    *RISKS,
    "mean_illegal_catch",
    "catch_variability",
    "closure_probability",
    "f_over_f_msy",
    "years_to_rebuild",
    "estimate_bias",
    "estimate_error",
    "failed_fit_share",
    "bound_fit_share",
    "limited_share",
    "median_tac_change",
    "largest_tac_change",
    "overfishing_probability",
    "red_probability",
)


def without_window(name: str) -> str:
    """The statistic in a name as users write it: risk3 in `risk3:short`."""
    return name.partition(":")[0]


def window_of(name: str) -> str:
    """The window in such a name; empty for the whole period."""
    return name.partition(":")[2]


def _known(name: str) -> str:
    if without_window(name) not in STATISTICS:
        raise ValueError(f"'{name}' is not a statistic. {suggest(without_window(name), STATISTICS)}")
    return name


StatisticName = Annotated[str, AfterValidator(_known)]
"""A statistic over all simulated years, or `statistic:window`."""


class Constraint(Settings):
    """A statistic that must be `at_most` or `at_least` a value."""

    statistic: StatisticName
    at_most: Number | None = None
    at_least: Number | None = None

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.at_most is None) == (self.at_least is None):
            raise ValueError("give either at_most or at_least; for both, write two constraints")
        return self

    @property
    def threshold(self) -> float:
        """The value not to cross."""
        return next(side for side in (self.at_most, self.at_least) if side is not None)

    @property
    def sign(self) -> int:
        """1 where high values fail, and −1 where low ones do."""
        return -1 if self.at_most is None else 1


class Objectives(Settings):
    """The `[objectives]` table."""

    limit: NonNegative = 0.2
    reference: Literal["K", "current_K", "unfished", "start", "never_fished", "B_MSY", "tonnes"] = "K"
    risk: Share = 0.05
    risk_statistic: StatisticName = "risk3"
    from_recovery: Flag = False
    maximise: StatisticName = "mean_catch"
    constraints: tuple[Constraint, ...] = ()
    combine: Literal["each", "weighted"] = "each"
    windows: dict[str, tuple[Year, Year]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _statistics_suit_their_use(self) -> Self:
        if without_window(self.risk_statistic) not in RISKS:
            raise ValueError(f"risk_statistic must be one of {', '.join(RISKS)}; put others in constraints")
        if without_window(self.maximise) in NOT_GOODS:
            raise ValueError(
                f"more {self.maximise} is not better, so it cannot be maximised: put it in constraints, with at_most"
            )
        return self

    @property
    def impossible_limit(self) -> str | None:
        """Why the limit cannot be meant, with the remedy; None if it can."""
        if self.reference == "tonnes" and "limit" not in self.model_fields_set:
            return 'with reference = "tonnes" it is a biomass: give it, in the unit of the data'
        if self.limit > 1 and self.reference in ("K", "current_K", "unfished", "never_fished"):
            return (
                f"{self.limit:g} is {100 * self.limit:,.0f}% of the reference, {self.reference}, which no stock stays "
                'above. Write a share, such as 0.2 for 20%; or for a biomass, set reference = "tonnes"'
            )
        return None

    @property
    def all_constraints(self) -> tuple[Constraint, ...]:
        """The constraint on risk, then the others."""
        return Constraint(statistic=self.risk_statistic, at_most=self.risk), *self.constraints

    @property
    def statistics(self) -> list[str]:
        """The statistics that decide."""
        return list(dict.fromkeys([self.maximise, *(each.statistic for each in self.all_constraints)]))

    def all_windows(self, first: int, last: int) -> dict[str, tuple[int, int]]:
        """Each window's years, given the first and last of advice. By default short, medium and long are thirds."""
        count = last - first + 1
        thirds = {
            name: (first + part * count // 3, first + max((part + 1) * count // 3 - 1, part * count // 3))
            for part, name in enumerate(("short", "medium", "long"))
        }
        return {"": (first, last)} | thirds | self.windows
