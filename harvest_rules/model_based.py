"""What rules that rest on an assessment have in common."""

from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from harvest_rules.evidence import Advice, Array, Estimate, Evidence
from harvest_rules.rule import Rule


class ModelBasedRule(Rule):
    """Allows some removals; the managed catch is those less the last reported other and illegal catch.

    `sets` gives that as a TAC, as the effort estimated to take it, or as both.
    """

    needs: ClassVar[frozenset[str]] = frozenset({"estimate"})

    sets: Literal["tac", "effort", "both"] = "tac"

    @abstractmethod
    def allowed_removals(self, estimate: Estimate) -> Array:
        """Removals by all sectors together, in the study's unit."""

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset({"tac", "effort"} if self.sets == "both" else {self.sets})

    def advise(self, evidence: Evidence) -> Advice:
        estimate = evidence.estimate
        if estimate is None:
            raise ValueError(f"the rule {self.kind} needs an estimator")
        unmanaged = evidence.other_catch[:, -1] + evidence.illegal_catch[:, -1] if evidence.years.size else 0
        catch = np.maximum(self.allowed_removals(estimate) - unmanaged, 0)
        return Advice(
            tac=catch if "tac" in self.instruments else None,
            effort=catch / estimate.catch_at_unit_effort if "effort" in self.instruments else None,
        )
