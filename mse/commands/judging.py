"""Tables from a cube."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from mse.analysis.evaluation import Evaluation, with_objectives
from mse.analysis.measures import all_statistics, measure
from mse.reporting import wording
from mse.study.objectives import STATISTICS


def performance(
    cube: xr.Dataset, *, window: str | None = None, objectives: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Every statistic with its Monte Carlo standard error, for each operating model and procedure.

    `window` is short, medium, long or one that the study names. `objectives` replaces keys of the study's
    `[objectives]`, as in `{"limit": 0.3}`. A statistic that a model does not define is NaN.
    """
    study = with_objectives(cube, objectives)
    names = all_statistics(study) if window is None else [f"{name}:{window}" for name in STATISTICS]
    return measure(cube, study, names).table()


def robustness(cube: xr.Dataset, *, objectives: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """A row a procedure: whether it passes, its score and regret, and whether it is recommended."""
    return Evaluation(cube, with_objectives(cube, objectives), []).robustness()


def recommendation(cube: xr.Dataset, *, objectives: Mapping[str, Any] | None = None) -> str:
    """The recommendation in plain words, then its caveats and its sensitivity, a line each."""
    evaluation = Evaluation(cube, with_objectives(cube, objectives), ["failed_fit_share", "bound_fit_share"])
    return "\n".join(
        [wording.recommendation(evaluation), *wording.caveats(evaluation), *wording.sensitivity(evaluation)]
    )
