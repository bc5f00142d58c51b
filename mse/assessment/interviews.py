"""What interviews add to a fit, and whether they agree with the rest of it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mse.assessment.cautions import IN_CONFLICT
from mse.estimation.conditioning import Conditioned, condition
from operating_models.history import History
from operating_models.interviews.answers import KINDS, Answer, Kind
from operating_models.poaching import Poaching
from operating_models.priors import Interviews as PooledScale
from operating_models.priors import Uniform
from operating_models.settings import Array
from operating_models.world import Past
from operating_models.world_model import WorldModel

_UNLIKELY, _FREE_LEVEL = 0.01, 100.0


def true_answers(asked: list[Answer], model: WorldModel, history: History, past: Past) -> Array:
    """What an exact respondent would say under each draw, on (answer, draw), on the scale of `Answer.middle`.

    A total is given as this stock's part of it, and a catch rate up to a factor.
    """
    values, years = past.values, history.years
    illegal = model.poaching.past_catch(values, years, history.illegal_catch, 0 * history.catch)
    seen = (past.exploitable[:-1] + past.exploitable[1:]) / 2
    rates = model.catchability_by_year(values, years) * seen ** (1 + values["hyperstability_k"])

    def log_mean(table: Array, period: tuple[int, int] | None) -> Array | float:
        return 0.0 if period is None else np.log(table[(years >= period[0]) & (years <= period[1])].mean(axis=0))

    def one(answer: Answer) -> Array | float:
        if answer.question == "undersize":
            share = model.poaching.undersize_share(values)
            return np.log(share / (1 - share))
        if answer.question == "catch_rate":
            return log_mean(rates, answer.period)
        record = log_mean(history.illegal_catch, answer.period) if answer.question == "multiple" else 0.0
        return log_mean(illegal, answer.period) - log_mean(illegal, answer.than) - record

    return np.array([one(answer) * np.ones(seen.shape[1]) for answer in asked])


def unexplained(asked: list[Answer], poaching: Poaching) -> Array:
    """The covariance that `true_answers` lacks: of quick changes in the scale, and of the level of catch rates."""
    if asked[0].question == "catch_rate":
        return np.full((len(asked), len(asked)), _FREE_LEVEL)
    if poaching.path is None or asked[0].is_share:
        return np.zeros((len(asked), len(asked)))
    design = poaching.path.design(asked)[0]
    return np.asarray(design @ poaching.path.left_out @ design.T)


def width(biomass: Array, level: float) -> float:
    """Of the central interval of some draws."""
    return float(np.ptp(np.quantile(biomass, [(1 - level) / 2, (1 + level) / 2])))


class InterviewReview:
    """Each kind is judged against the posterior that has all the others. A best fit has nothing to judge."""

    def __init__(self, conditioned: Conditioned) -> None:
        self.conditioned, self.poaching = conditioned, conditioned.model.poaching
        self._last_year = int(conditioned.history.years[-1:].sum())
        interviews = self.poaching.interviews if conditioned.posterior else None
        said = {kind: interviews.said(kind, self._last_year) for kind in dict.fromkeys(KINDS.values()) if interviews}
        self.said = {kind: pooled for kind, pooled in said.items() if pooled.asked}

    def _refitted(self, poaching: Poaching) -> Conditioned:
        fitted = self.conditioned
        model = fitted.model.model_copy(update={"poaching": poaching})
        return condition(model, fitted.target.fit, fitted.history, fitted.seed, f"{fitted.place}, without interviews")

    def _without(self, *kinds: Kind) -> Conditioned:
        return self._refitted(self.poaching.without(kinds, self.conditioned.history))

    @cached_property
    def _others(self) -> dict[Kind, Conditioned]:
        return {kind: self._without(kind) for kind in self.said}

    @cached_property
    def conflicts(self) -> dict[Kind, float]:
        """The chance of answers so far from what all else predicts, taking both as normal."""
        from scipy.special import chdtrc

        found = {}
        for kind, (asked, values, covariance) in self.said.items():
            other = self._others[kind]
            predicted = true_answers(asked, other.model, other.history, other.account(most=4000).past)
            gap = values - predicted.mean(axis=1)
            gap -= gap.mean() if kind == "catch_rate" else 0
            total = covariance + np.cov(predicted) + unexplained(asked, other.model.poaching)
            found[kind] = float(chdtrc(len(gap) - (kind == "catch_rate"), gap @ np.linalg.solve(total, gap)))
        return found

    def cautions(self) -> Iterator[str]:
        """One for each kind that is in conflict."""
        for kind, chance in self.conflicts.items():
            if chance < _UNLIKELY:
                yield (
                    f"The answers on {kind.replace('_', ' ')} {IN_CONFLICT}, the priors and any other answers (p = "
                    f"{chance:.1g}). One of them is biased, so the fit may mislead: run it without them too."
                )

    def diagnostics(self, level: float) -> dict[str, float]:
        """Narrowing is 1 − the width of the last year's biomass interval with the answers, over that without."""
        others = {f"interview_narrowing:{kind}": other for kind, other in self._others.items()}
        if self.said:
            others["interview_narrowing"] = (
                self._without(*self.said) if len(others) > 1 else next(iter(others.values()))
            )
        elif isinstance(scale := self.poaching.scale, PooledScale) and self.conditioned.posterior:
            uniform = self.poaching.model_copy(update={"scale": Uniform(uniform=scale.against)})
            others["interview_narrowing"] = self._refitted(uniform)

        def spread(fitted: Conditioned) -> float:
            return width(fitted.account().past.biomass[-2], level)

        found = {name: 1 - spread(self.conditioned) / spread(other) for name, other in others.items()}
        return found | {f"interview_conflict_p:{kind}": chance for kind, chance in self.conflicts.items()}
