"""Standard errors in a long table, whose header does not say whether they are of the index or of its logarithm."""

import math
from dataclasses import replace
from statistics import median, pstdev

from mse.data.series import Series

_LARGEST_LOG_ERROR, _LIKELY_CVS = 2.0, (0.01, 2.0)


def _pairs(index: Series, errors: Series) -> dict[str, tuple[float, float]]:
    values = {entry.place: index.number(entry) for entry in index.entries}
    pairs = {entry.place: (values.get(entry.place, 0), errors.number(entry)) for entry in errors.entries}
    return {place: (value, error) for place, (value, error) in pairs.items() if value > 0 and error > 0}


def _are_on_own_scale(pairs: list[tuple[float, float]]) -> bool:
    """Errors of a logarithm are small and do not grow with the index; those of the index itself do."""
    if median(error for _, error in pairs) > _LARGEST_LOG_ERROR:
        return True
    if not _LIKELY_CVS[0] < median(error / value for value, error in pairs) < _LIKELY_CVS[1]:
        return False
    return pstdev(math.log(error / value) for value, error in pairs) < pstdev(math.log(error) for _, error in pairs)


def with_scales_settled(indices: list[Series], notices: list[str]) -> list[Series]:
    """The indices, with each such column turned into CVs or marked as log errors. A file's rows decide together."""
    pairs = {index: _pairs(index, index.cv) for index in indices if index.cv and index.cv.scale == "unstated"}
    settled = []
    for index in indices:
        errors = index.cv
        if errors is not None and index in pairs:
            of_file = [pair for other, own in pairs.items() if other.source == index.source for pair in own.values()]
            name = f"{index.source}: '{errors.header}' is read as the standard error of"
            if of_file and _are_on_own_scale(of_file):
                cvs = {place: error / value for place, (value, error) in pairs[index].items()}
                entries = [replace(entry, cell=cvs.get(entry.place, "")) for entry in errors.entries]
                errors = replace(errors, entries=entries, scale="own")
                notices.append(
                    f"{name} the index itself, so the CV is it over the index. If not, head it se_log or cv."
                )
            else:
                errors = replace(errors, scale="log")
                notices.append(f"{name} the log index. If it is not, divide it by the index and head it cv.")
        settled.append(index if errors is index.cv else replace(index, cv=errors))
    return settled
