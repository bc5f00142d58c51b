"""Recalled catch rates as indices."""

from dataclasses import replace

import numpy as np

from operating_models.history import History, Index
from operating_models.interviews.answers import Answer, Interviews

RECALLED = "recalled_cpue"


def panels(interviews: Interviews | None) -> dict[tuple[int, ...], list[Answer]]:
    """The answers, each for the middle year of its period, by the years that their respondent recalls."""
    by_respondent: dict[str, dict[int, list[Answer]]] = {}
    for answer in interviews.of("catch_rate") if interviews else ():
        if interviews and answer.zone in (None, interviews.zone):
            year = sum(answer.period or ()) // 2
            own = by_respondent.setdefault(answer.respondent, {})
            own.setdefault(year, []).append(answer.model_copy(update={"period": (year, year)}))
    found: dict[tuple[int, ...], list[Answer]] = {}
    for own in by_respondent.values():
        found.setdefault(tuple(sorted(own)), []).extend(answer for year in sorted(own) for answer in own[year])
    return found


def with_recalled_indices(history: History, interviews: Interviews | None) -> History:
    """The record with a mid-year CPUE for each panel.

    Each has its own catchability, which takes up its respondents' skill and the error that their answers share.
    """
    found, indices = {years: answers for years, answers in panels(interviews).items() if len(years) > 1}, []
    for number, (years, answers) in enumerate(found.items(), 1):
        assert interviews is not None
        _, logs, covariance = interviews.pooled(answers, history.years[-1])
        centring = np.eye(len(logs)) - 1 / len(logs)
        variance = np.diag(centring @ covariance @ centring) * len(logs) / (len(logs) - 1)
        values, cv = np.full((2, len(history.years)), np.nan)
        places = np.array(years) - history.years[0]
        values[places], cv[places] = np.exp(logs), np.sqrt(np.expm1(variance))
        indices.append(Index(f"{RECALLED}_{number}" if len(found) > 1 else RECALLED, "cpue", "mid", values, cv))
    return replace(history, indices=(*history.indices, *indices))
