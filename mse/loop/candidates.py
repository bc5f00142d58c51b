"""Procedures made ready to manage: each estimator is fitted to the real record once, for all batches."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.estimation.conditioning import exhausted
from mse.estimation.refit import AssessmentModel
from mse.loop.age_estimators import AgeAssessment
from mse.loop.estimators import Assessment, Estimator
from mse.loop.records import Records
from mse.messages import InputError
from mse.study.parts import Fishery
from mse.study.procedure import Procedure
from operating_models import CatchAtAge
from operating_models.by_age.observing import AgePast
from operating_models.production.model import ProductionModel


@dataclass(frozen=True)
class Candidate:
    """A procedure, with its assessment model if it refits one."""

    procedure: Procedure
    assessment: AssessmentModel | None
    """A production model's fits to the real record."""

    def estimator(self, records: Records, at_age: AgePast | None) -> Estimator | None:
        """The one that is refitted to these records, if there is one."""
        model, rule = self.procedure.assessment, self.procedure.rule
        if isinstance(model, CatchAtAge):
            assert at_age is not None
            return AgeAssessment(model, at_age, records, rule)
        return None if self.assessment is None else Assessment(self.assessment, records, rule.biomass_wanted)


def make_ready(procedures: Mapping[str, Procedure], fishery: Fishery, source: str) -> dict[str, Candidate]:
    """Refuse procedures that cannot run, naming the study `source`. Those with the same estimator share its fits."""
    if not procedures:
        raise InputError(
            f'{source}: procedures: there are none. Add [procedures.NAME] with rule = {{ kind = "constant_effort" }}.'
        )
    candidates, history = {}, fishery.history
    complete = int(np.isfinite(np.cumsum(history.catch + history.other_catch + history.illegal_catch)).sum())
    fitted: dict[tuple[str, int], AssessmentModel] = {}
    for name, procedure in procedures.items():
        place, model = f"{source}: procedures.{name}", procedure.assessment
        if not procedure.rule.has_code:
            raise InputError(
                f"{place}.rule: the code of '{procedure.rule.label}' is not stored. Give its file with --rules."
            )
        key = repr((model, procedure.fit_to)), procedure.data_lag
        if isinstance(model, ProductionModel) and key not in fitted:
            lengths = range(len(fishery.first_known(procedure.data_lag).years), complete + 1)
            fitted[key] = AssessmentModel(model, model.fit, history.with_only(procedure.fit_to), lengths)
            if not fitted[key].real_fits[complete].possible:
                raise exhausted(model, f"{place}.estimator")
        candidates[name] = Candidate(procedure, fitted.get(key))
    return candidates
