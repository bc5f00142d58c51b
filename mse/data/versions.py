"""Several columns that are versions of one index. Fitted together, they would count the same evidence many times."""

import math
import re
from itertools import combinations
from statistics import pstdev

from mse.data.cells import to_number
from mse.data.headers import words
from mse.data.limits import MOST_INDICES
from mse.data.series import Series
from mse.messages import InputError, listing

_STANDARDISED = r"e?standard\w*|estandar\w*|std|stand|padron\w*|glmm?|gamm?|vast"
_UNADJUSTED = r"nom|nominale?|raw|un ?stand\w*|brute?|bruta"
_MODELLED = r"observed|predicted|fitted|expected"
_OTHER_FORMS = (
    r"median|mean|geo|geomean|geometric|arithmetic|scaled|normali[sz]ed|relative|rel|"
    r"kg|t|tonnes?|tons?|lbs?|numbers?|weight|whole|green|gutted|fillets?|per|hours?|hr?|days?|trips?"
)
_LEAST_OVERLAP, _ALIKE, _NEARLY_THE_SAME = 5, 0.15, 0.05
"""The last two are standard deviations of the log ratio of two series."""


def _says(kind: str, series: Series) -> bool:
    return bool(re.search(rf"\b({kind})\b", words(series.header)))


def _subject(series: Series) -> frozenset[str]:
    return frozenset(
        re.sub(rf"\b({_STANDARDISED}|{_UNADJUSTED}|{_MODELLED}|{_OTHER_FORMS})\b", "", words(series.header)).split()
    )


def _logs(series: Series) -> dict[tuple[float, int | None], float]:
    numbers = {(e.time, e.period): to_number(e.cell, ".") or to_number(e.cell, ",") or 0 for e in series.entries}
    return {time: math.log(number) for time, number in numbers.items() if number > 0}


def _distances(indices: list[Series]) -> dict[frozenset[Series], float]:
    """How far each pair is from proportional. Series too short or too flat to tell are far apart."""
    logs, found = {series: _logs(series) for series in indices}, {}
    for one, other in combinations(indices, 2):
        shared = logs[one].keys() & logs[other].keys()
        distance = math.inf
        if len(shared) >= _LEAST_OVERLAP:
            spread = pstdev(logs[one][time] - logs[other][time] for time in shared)
            distance = spread if 2 * spread < pstdev(logs[one][time] for time in shared) else math.inf
        found[frozenset((one, other))] = distance
    return found


def _is_standardised(series: Series, family: list[Series]) -> bool:
    """Beside plain cpue, cpue_std may as well be its standard deviation."""
    return _says(_STANDARDISED, series) and all(words(series.header) != f"{words(s.header)} std" for s in family)


def _family(first: Series, indices: list[Series], distances: dict[frozenset[Series], float]) -> list[Series]:
    namesakes = [series for series in indices if _subject(series) == _subject(first)]
    standardised = any(_is_standardised(series, namesakes) for series in namesakes)

    def distance(series: Series, others: list[Series]) -> float:
        return min((distances[frozenset((series, other))] for other in others if other is not series), default=math.inf)

    family = [
        series
        for series in namesakes
        if distance(series, namesakes) < _ALIKE
        or _says(_MODELLED, series)
        or (standardised and _says(f"{_STANDARDISED}|{_UNADJUSTED}", series))
    ]
    if len(family) < 2:
        return []
    # Another unit under a name that is not known here.
    longer = [s for s in indices if _subject(s) > _subject(first) and not _says(_STANDARDISED, s)]
    return family + [series for series in longer if distance(series, family) < _NEARLY_THE_SAME]


def one_of_each(indices: list[Series], notices: list[str]) -> list[Series]:
    """The indices, with only the standardised one of each set of versions. A set without one is refused."""
    if len(indices) > MOST_INDICES:
        return indices
    distances = _distances(indices)
    for first in list(indices):
        family = _family(first, indices, distances) if first in indices else []
        if not family:
            continue
        best = [series for series in family if _is_standardised(series, family)]
        if len(best) != 1:
            raise InputError(
                f"{first.source}: {listing(repr(s.header) for s in family)} look like versions of one index, which "
                "must count once. Name each index that is wanted with --index (in a study: data.indices)."
            )
        others = [series for series in family if series is not best[0]]
        notices.append(
            f"{first.source}: '{best[0].header}' is taken, being standardised, and "
            f"{listing(repr(s.header) for s in others)} left out as versions of the same index."
        )
        indices = [series for series in indices if series not in others]
    if any(_says(_STANDARDISED, series) for series in indices):
        indices = [series for series in indices if "nominal" not in words(series.header)]
    close = [pair for pair in combinations(indices, 2) if distances[frozenset(pair)] < _NEARLY_THE_SAME]
    if close:
        pairs = listing((f"'{one.header}' with '{other.header}'" for one, other in close), 4)
        notices.append(
            f"Nearly proportional: {pairs}. They are fitted as independent evidence. If they come from the same "
            "data the fit will be too sure, so name one with --index."
        )
    return indices
