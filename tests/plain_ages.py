"""The catch-at-age likelihood in plain Python, and SciPy's fit of it."""

import numpy as np
from scipy.optimize import least_squares


def stock(vector, natural, free):
    """Numbers with the year after the last, and F."""
    years, ages = natural.shape
    first, recruits, selectivity, effort = np.split(
        np.exp(vector[: ages + 2 * years + free]), np.cumsum([ages, years, free])
    )
    fishing, numbers = np.outer(effort, np.append(selectivity, np.ones(ages - free))), [first]
    for year in range(years):
        left = numbers[-1] * np.exp(-fishing[year] - natural[year])
        numbers.append(np.array([recruits[year], *left[:-2], left[-2] + left[-1]]))
    return np.array(numbers), fishing


def residuals(vector, catch, indices, natural, free):
    """Of each series. An index is (time, table), and its q by age is the best one."""
    numbers, fishing = stock(vector, natural, free)
    total = fishing + natural
    with np.errstate(all="ignore"):
        found = [np.log(catch / (numbers[:-1] * fishing / total * (1 - np.exp(-total))))]
        for time, table in indices:
            present = (numbers * np.exp(-time * np.vstack([total, total[-1]])))[: len(table), : table.shape[1]]
            logs = np.ma.masked_invalid(np.log(table / present))
            found.append((logs - logs.mean(axis=0)).filled(np.nan))
    tables = [catch, *(table for _, table in indices)]
    return [each[table > 0] for each, table in zip(found, tables, strict=True)]


def fit(catch, indices, natural, sds=None, free=None):
    """The least nll, the numbers and F. Without `sds`, each series' is estimated in turn with the rest."""
    years, ages = catch.shape
    free, level = ages - 1 if free is None else free, np.log(6 * np.nanmean(catch, axis=0))
    vector = np.concatenate(
        [level, np.full(years, level[0]), np.zeros(free), np.where((catch > 0).any(axis=1), -1.0, -30)]
    )
    current = sds or [0.3] * (1 + len(indices))
    for _ in range(1 if sds else 8):

        def scaled(x, current=current):
            return np.concatenate(
                [each / sd for each, sd in zip(residuals(x, catch, indices, natural, free), current, strict=True)]
            )

        vector = least_squares(scaled, vector, method="lm", ftol=1e-10).x
        found = residuals(vector, catch, indices, natural, free)
        current = sds or [max(np.sqrt(np.mean(each**2)), 0.05) for each in found]
    nll = sum((np.log(sd) + each**2 / (2 * sd**2)).sum() for each, sd in zip(found, current, strict=True))
    return nll, *stock(vector, natural, free)
