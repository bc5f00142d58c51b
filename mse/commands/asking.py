"""Plan interviews."""

import pandas as pd

from mse.commands.arguments import StudyLike, as_question
from mse.decisions.asking import REPLICATES, question_table
from mse.study.loading import PathLike


def questions(
    study: StudyLike,
    *,
    model: str | None = None,
    respondents: int = 5,
    spread: float = 1.5,
    replicates: int = REPLICATES,
    seed: int | None = None,
    jobs: int | None = None,
    rules: PathLike | None = None,
) -> pd.DataFrame:
    """What each question on poaching would be worth, if so many honest `respondents` answered it.

    Each one's range is the likely value divided and multiplied by `spread`. `narrowing` is the mean share by which
    the 90% interval of the last year's biomass would shrink. `choice_changes` is the chance that the best procedure
    under `model` alone would no longer be `choice_now`. By default `model` is the first with uncertain poaching.
    """
    return question_table(as_question(study, rules, replicates=replicates, seed=seed), model, respondents, spread, jobs)
