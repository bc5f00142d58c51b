"""The manager: assess, apply the rule, hold the advice to its limits."""

import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harvest_rules import Advice, Estimate, Evidence
from harvest_rules.limits import Limits
from mse.loop.estimators import FAILED, NOT_ASSESSED, Estimator, Status
from mse.loop.records import Records
from mse.study.procedure import Procedure
from operating_models.settings import Array


class RuleError(Exception):
    """A rule raised an error, or gave something that is not advice."""


@dataclass(frozen=True)
class Decision:
    """A year's advice, and how it came about."""

    tac: Array | None
    effort: Array | None
    status: Status
    estimate: Estimate | None = None
    proposed: Advice | None = None
    """What the rule gave, before limits; None between advice years."""
    restart_tac: float = 0.0


class Manager:
    """Follows one procedure for a batch of replicates."""

    def __init__(self, procedure: Procedure, records: Records, estimator: Estimator | None) -> None:
        self.procedure, self.records, self.estimator = procedure, records, estimator
        initial_tac = records.history.status_quo if procedure.initial_tac is None else procedure.initial_tac
        self._last = {"tac": np.full(records.replicates, initial_tac), "effort": np.ones(records.replicates)}
        # What a lag's hidden years of real data are taken to have caught: their TAC, else the last catch known.
        history = records.history
        self._past_tacs = np.where(np.isnan(history.tac), history.catch[-procedure.data_lag :][:1], history.tac)
        if procedure.initial_tac is not None:
            self._past_tacs[-1:] = procedure.initial_tac
        self._not_assessed = np.full(records.replicates, NOT_ASSESSED, np.int8)
        self._issued: list[tuple[Array | None, Array | None]] = []

    def decide(self, year: int) -> Decision:
        """The advice for a year. Years must be asked for in order."""
        if len(self._issued) % self.procedure.interval == 0:
            decision = self._advise(year)
        else:
            decision = Decision(*self._issued[-1], self._not_assessed)
        self._issued.append((decision.tac, decision.effort))
        return decision

    @property
    def last_tac(self) -> Array:
        """The TAC that the next change counts from."""
        return self._last["tac"]

    def overrule(self, tac: float) -> None:
        """Take note that the TAC really in force was not the one advised."""
        self._last["tac"] = np.full(self.records.replicates, tac)
        if not self._issued:
            self._past_tacs[-1] = tac
        elif self._issued[-1][0] is not None:
            self._issued[-1] = self._last["tac"], self._issued[-1][1]

    def _advise(self, year: int) -> Decision:
        known = max(year - self.procedure.data_lag - int(self.records.years[0]) + 1, 0)
        estimate, status = None, self._not_assessed
        if self.estimator is not None:
            estimate, status = self.estimator.estimate(year, known, self._in_force)
        in_force, restart = (self._last["tac"], self._last["effort"]), self._restarts()
        proposed = self._ask_rule(self.records.evidence(year, known, in_force, restart, estimate))
        tac, effort = (self._settle(name, proposed, status == FAILED, year) for name in ("tac", "effort"))
        return Decision(tac, effort, status, estimate, proposed, restart["tac"])

    def _in_force(self, year: int) -> tuple[Array, Array]:
        unlimited, step = np.full(1, np.inf), year - self.records.first_year
        if step >= 0:
            tac, effort = self._issued[step]
        else:
            tac, effort = np.full(1, self._past_tacs[step]), None
        return unlimited if tac is None else tac, unlimited if effort is None else effort

    def _fault(self, year: int, what: str) -> RuleError:
        return RuleError(f"the rule {self.procedure.rule.label} {what} in {year}")

    def _ask_rule(self, evidence: Evidence) -> Advice:
        try:
            proposed = self.procedure.rule.advise(evidence)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            own = [frame for frame in frames if Path(frame.filename).parent.name != "harvest_rules"][:1]
            place = "".join(f" at line {frame.lineno} of {Path(frame.filename).name}" for frame in own)
            raise self._fault(evidence.year, f"raised {type(error).__name__} ({error}){place}") from error
        if not isinstance(proposed, Advice) or (proposed.tac is None and proposed.effort is None):
            raise self._fault(evidence.year, "did not return Advice(tac=...) or Advice(effort=...)")
        if proposed.effort is not None and 0 in self.records.history.catch[-1:]:
            raise self._fault(evidence.year, "set an effort, which has no scale as the last data year had no catch,")
        return proposed

    def _settle(self, instrument: str, proposed: Advice, failed: Array, year: int) -> Array | None:
        """One instrument's final advice. A cap on an instrument that the rule does not set stands alone."""
        limits, given, last = (
            self._limits(instrument, proposed),
            getattr(proposed, instrument),
            self._last[instrument],
        )
        if given is None:
            return None if limits.cap is None else np.full_like(last, limits.cap)
        try:
            advice = np.asarray(given)
        except ValueError:  # ragged lists
            advice = np.empty(0, object)
        if advice.dtype.kind not in "fiu" or advice.shape not in ((), last.shape):
            shown = f"{instrument} of shape {advice.shape} and type {advice.dtype}"
            raise self._fault(year, f"gave a {shown}, not one number or one for each replicate,")
        advice = np.where(failed, last, advice)
        if not np.isfinite(advice).all():
            raise self._fault(year, f"gave NaN or an infinite {instrument}")
        self._last[instrument] = limits.apply(np.maximum(advice, 0), last)
        if year == self.records.first_year and np.isnan(self._last[instrument]).any():
            raise self._fault(year, "has limits on change but no initial_tac to count from")
        return self._last[instrument]

    def _restarts(self, *, sets_tac: bool | None = None) -> dict[str, float]:
        """What each instrument reopens from. `restart` is a TAC if the rule sets one, and else an effort."""
        procedure, catch = self.procedure, self.records.history.catch
        restarts = {"tac": 0.1 * float(catch.sum()) / max(len(catch), 1), "effort": 0.1}
        sets_tac = procedure.rule.instruments != {"effort"} if sets_tac is None else sets_tac
        return (
            restarts if procedure.restart is None else restarts | {"tac" if sets_tac else "effort": procedure.restart}
        )

    def _limits(self, instrument: str, proposed: Advice) -> Limits:
        procedure, restart = self.procedure, self._restarts(sets_tac=proposed.tac is not None)[instrument]
        floor, cap = getattr(procedure, f"min_{instrument}"), getattr(procedure, f"max_{instrument}")
        return Limits(procedure.max_increase, procedure.max_decrease, restart, floor, cap)
