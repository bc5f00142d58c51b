"""ASPIC 5 input files."""

import math
import re

from mse.data.series import Entry, Series
from mse.messages import InputError
from operating_models.history import Timing

_SERIES_LINE, _YEARS_LINE = 12, 22
_TIMINGS: dict[str, Timing] = {"C": "mid", "E": "mid", "0": "start", "1": "mid", "2": "end"}


def is_aspic(text: str) -> bool:
    """Whether text begins with one of ASPIC's run types."""
    return bool(re.match(r"\s*['\"]?(FIT|BOT|IRF)['\"]?[ \t]*(#.*)?\n", text[:1000]))


def _numbers(line: tuple[int, str], count: int, source: str, meaning: str) -> list[float]:
    try:
        numbers = [float(word.lower().replace("d", "e")) for word in line[1].replace(",", " ").split()[:count]]
    except ValueError:
        numbers = []
    if len(numbers) < count or not all(abs(number) < 1e20 for number in numbers):
        raise InputError(
            f"{source}, line {line[0]}: an ASPIC 5 file has {meaning} here, not '{line[1][:40]}'. Correct it."
        )
    return numbers


def read_aspic(text: str, source: str, notices: list[str]) -> list[Series]:
    """The catch, summed over the file's series, and each series' index."""
    lines = [(n, bare) for n, line in enumerate(text.split("\n"), 1) if (bare := line.partition("##")[0].strip())]

    def line(position: int) -> tuple[int, str]:
        if position >= len(lines):
            raise InputError(
                f"{source}: it ends before the series and years that its lines 12 and 22 promise. Check those counts."
            )
        return lines[position]

    count = int(_numbers(line(_SERIES_LINE - 1), 1, source, "the number of series")[0])
    years = max(int(_numbers(line(_YEARS_LINE - 1), 1, source, "the number of years")[0]), 0)
    catches: dict[float, Entry] = {}
    found = []
    for first in range(_YEARS_LINE, _YEARS_LINE + count * (years + 2), years + 2):
        title, kind = (line(first + offset)[1].strip("\"'") for offset in (0, 1))
        if not re.fullmatch(r"C[CE]|[IB][012]", kind):
            raise InputError(
                f"{source}, line {line(first + 1)[0]}: '{kind[:40]}' is not an ASPIC series type. "
                "Check the count of years on line 22."
            )
        entries = []
        for row in map(line, range(first + 2, first + 2 + years)):
            year, value, *catch = _numbers(row, 3 if kind[0] == "C" else 2, source, f"a row of a {kind} series")
            place = f"line {row[0]}"
            if catch:
                total = float(catches[year].cell) if year in catches else 0.0
                catches[year] = Entry(place, year, total + catch[0] if catch[0] >= 0 else math.nan)
            if kind == "CE" and value > 0:
                value = catch[0] / value
            entries.append(Entry(place, year, value if value >= 0 else math.nan))
        found.append(Series(source, title, "index", entries, survey=kind[0] != "C", timing=_TIMINGS[kind[1]]))
        if kind[0] == "B":
            notices.append(f"{source}: '{title}' is absolute biomass to ASPIC, and is read as an index with its own q.")
    if len(lines) > (end := _YEARS_LINE + max(count, 0) * (years + 2)):
        notices.append(
            f"{source}: line {lines[end][0]} and those after it lie beyond the counted series, and are not read."
        )
    notices.append(
        f"{source}: read as ASPIC 5, with catch summed over series. Its settings and starting values are not used."
    )
    return [Series(source, "catch", "catch", list(catches.values())), *found]
