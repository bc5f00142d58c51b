"""A model's years, seasons, areas, groups and fleets, and its tables as arrays over them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.data.assessments.synthesis.report import Report, Table, number
from operating_models.settings import Array

CATCH, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
_LEAST_YEARS, _MOST_CELLS = 3, 100_000_000


class FleetKind(NamedTuple):
    """A fleet or survey as it is defined."""

    name: str
    type: int
    area: int
    all_season: bool
    survey_units: int


class Morph(NamedTuple):
    """A group: one sex, growth pattern, time of settlement and platoon."""

    pattern: int
    sex: int
    settlement: int


class Structure:
    """Arrays run over the years from the first to the last with a catch, and then any of the forecast."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.series, self.numbers_table = report.table("TIME_SERIES"), report.table("NUMBERS_AT_AGE")
        self.durations = np.array([number(word) for word in self.defined("Season_Durations")])
        self.seasons, self.ages = len(self.durations), len(self.numbers_table.columns) - self.numbers_table.first_age
        if not (self.seasons and (self.durations > 0).all()):
            raise report.missing("DEFINITIONS", "gives no Season_Durations")
        whole = [key for key in self.series.rows if all(isinstance(part, int) for part in key[:3])]
        eras = {year: era for _, year, _, era in whole}
        assessed = sorted(year for year, era in eras.items() if era == "TIME")
        if len(assessed) < _LEAST_YEARS or assessed[-1] - assessed[0] + 1 != len(assessed):
            raise report.missing("TIME_SERIES", "lacks years")
        self.first, self.end = assessed[0], assessed[-1]
        self.areas = len({key[0] for key in whole})
        self.span = next(count for count in range(len(eras) + 1) if self.first + count not in eras)
        """With the forecast."""
        self.morphs = self._morphs()
        if self.ages < 2 or self.span * self.seasons * self.areas * len(self.morphs) * self.ages > _MOST_CELLS:
            raise report.unusable("it has under two ages, or too many groups and years", "Check that it is whole.")
        self.fishing = [number for number in self.fleets if self.fleets[number].type <= BYCATCH]
        self.dead = self.by_fleet("dead(b)")
        caught = np.flatnonzero(self.dead.sum(axis=(1, 2))[: len(assessed)] > 0)
        if not caught.size or caught[-1] + 1 < _LEAST_YEARS:
            raise report.unusable("it has no catch in its third year or later", "Check the catches of the run.")
        self.years = int(caught[-1]) + 1
        """Up to the last with a catch."""

    def defined(self, *starts: str) -> list[str]:
        """The values on the first line of DEFINITIONS that begins so."""
        for words in self.report.section("DEFINITIONS"):
            if (line := " ".join(words)).lower().startswith(tuple(start.lower() for start in starts)):
                return line.partition("#")[0].rpartition(":")[2].split() if ":" in line else words[1:]
        return []

    def _morphs(self) -> dict[int, Morph]:
        table, found = self.numbers_table, {}
        for (_, morph, *_, pattern, sex), row in table.rows.items():
            if morph not in found and isinstance(morph, int):
                found[morph] = Morph(pattern, sex, int(np.nan_to_num(table.value(row, "settlement", "birthseas"))))
        return dict(sorted(found.items()))

    @cached_property
    def fleets(self) -> dict[int, FleetKind]:
        """By number, with the surveys."""
        with_catch = {
            int(found[1]) for name in self.series.columns if (found := re.fullmatch(r"dead\(b\):_(\d+)", name))
        }
        lines, fleets = self.report.section("DEFINITIONS"), {}
        try:
            if header := next((place for place, words in enumerate(lines) if "fleet_type" in " ".join(words)), None):
                for place, words in enumerate(lines[header + 1 :], 1):
                    if len(words) < 8 or not words[0].isdigit():
                        break
                    numbers = [float(word) for word in " ".join(words[:-1]).partition("#")[0].split()]
                    kind, timing, area, _, _, units, _ = numbers[-7:]
                    fleets[place] = FleetKind(words[-1], int(kind), int(area) - 1, timing < 0, int(units))
            else:
                columns = (self.defined(start) for start in ("fleet_names", "fleet_area", "Survey_units"))
                bycatch = [place for place, word in enumerate(self.defined("Catch_error"), 1) if number(word) < 0]
                for place, (name, where, unit) in enumerate(zip(*columns, strict=True), 1):
                    fishes = place in with_catch
                    fleets[place] = FleetKind(
                        name,
                        BYCATCH if place in bycatch else CATCH if fishes else SURVEY,
                        int(where) - 1,
                        fishes,
                        int(unit),
                    )
        except (ValueError, OverflowError):
            fleets = {}
        if not fleets or not all(0 <= each.area < self.areas for each in fleets.values()):
            raise self.report.missing("DEFINITIONS", "has no whole list of fleets")
        names = [each.name for each in fleets.values()]
        return {
            n: each._replace(name=f"{each.name}_{n}") if names.count(each.name) > 1 else each
            for n, each in fleets.items()
        }

    def timed(self, *headers: str) -> Array:
        """A column of TIME_SERIES, on (area, year, season); NaN where it has no number."""
        found = np.full((self.areas, self.span, self.seasons), np.nan)
        for (area, year, season, _), row in self.series.rows.items():
            if area in range(1, self.areas + 1) and year in self._all_years and season in range(1, self.seasons + 1):
                found[area - 1, year - self.first, season - 1] = self.series.value(row, *headers)
        return found

    @property
    def _all_years(self) -> range:
        return range(self.first, self.first + self.span)

    def by_fleet(self, *headers: str) -> Array:
        """A fleet's column of TIME_SERIES, on (year, season, fishing fleet)."""
        found = np.empty((self.span, self.seasons, len(self.fishing)))
        for place, fleet in enumerate(self.fishing):
            found[..., place] = self.timed(*(f"{name}:_{fleet}" for name in headers))[self.fleets[fleet].area]
        return self.whole(found, "TIME_SERIES", self.end - self.first + 1)

    def whole(self, values: Array, table: str, years: int | None = None) -> Array:
        """The values, with the year first, if those of the assessed years are all numbers, and none is negative."""
        faulty = ~((values >= 0) & (values < np.inf))[: years or self.years]
        if faulty.any():
            year = self.first + int(np.nonzero(faulty)[0][0])
            raise self.report.missing(table, f"lacks a row for {year}, or has no numbers there, as after a failed fit")
        return values

    def at_age(self, table: Table, row: Array) -> Array:
        """A row's values by age; NaN where it is short."""
        first = table.first_age
        first += bool(len(row) == len(table.columns) + 1 and np.isnan(row[first]))  # some versions print two eras
        values = row[first : first + self.ages].astype(np.float64)
        return values if len(values) == self.ages else np.full(self.ages, np.nan)

    def by_morph(self, name: str, years: Iterable[int], moment: str = "B") -> Array:
        """Numbers or natural mortality, on (year, season, area, group, age); NaN where there is no row."""
        table, years = self.report.table(name), list(years)
        found = np.full((len(years), self.seasons, self.areas, len(self.morphs), self.ages), np.nan)
        # Natural mortality is printed for one platoon of each kind.
        there = {key[1] for key in table.rows}
        printed = {
            kind: morph for morph, kind in self.morphs.items() if morph in there and len(there) < len(self.morphs)
        }
        for place in np.ndindex(found.shape[:3]):
            year, season, area = years[place[0]], place[1] + 1, place[2] + 1
            for group, (morph, kind) in enumerate(self.morphs.items()):
                if (
                    row := table.rows.get(
                        (area, printed.get(kind, morph), year, season, moment, kind.pattern, kind.sex)
                    )
                ) is not None:
                    found[place][group] = self.at_age(table, row)
        return found

    @cached_property
    def _selex(self) -> dict[tuple[str, Any], dict[int, list[tuple[int, int, int, Array]]]]:
        table, found = self.report.table("AGE_SELEX"), defaultdict[Any, Any](lambda: defaultdict(list))
        for (factor, fleet, year, season, sex, morph), row in table.rows.items():
            if isinstance(year, int) and season in range(1, self.seasons + 1):
                found[factor, fleet][year].append((season - 1, sex, morph, row))
        return dict(found)

    def selex_years(self, factor: str, fleet: int | str) -> list[int]:
        """The years in which AGE_SELEX has such rows."""
        return sorted(self._selex.get((factor, fleet), ()))

    def selex(self, factor: str, fleet: int | str, years: Iterable[int]) -> Array:
        """Rows of AGE_SELEX on (year, season, group, age); NaN where there are none.

        A row that is printed for one season serves the others, and one that is printed when it changes, later years.
        """
        table, printed, years = self.report.table("AGE_SELEX"), self.selex_years(factor, fleet), list(years)
        found = np.full((len(years), self.seasons, len(self.morphs), self.ages), np.nan)
        groups, sexes = (
            {morph: n for n, morph in enumerate(self.morphs)},
            np.array([m.sex for m in self.morphs.values()]),
        )
        for one_year, year in zip(found, years, strict=True):
            latest = max((each for each in printed if each <= year), default=None)
            rows = [] if latest is None else self._selex[factor, fleet][latest]
            for season, sex, morph, row in sorted(rows, key=lambda each: each[0]):
                group = sexes == sex if factor == "Asel" else groups.get(morph, [])
                one_year[0 if factor == "Fecund" else season :, group] = self.at_age(table, row)
        return found

    def parameters(self, pattern: str) -> dict[str, float]:
        """The parameters whose label begins with a pattern, in their order."""
        table = self.report.table("PARAMETERS")
        return {key: table.value(row, "value") for (key,), row in table.rows.items() if re.match(pattern, str(key))}

    def derived(self, *labels: str, column: str = "value") -> float:
        """The first of some derived quantities that the report has; NaN if it has none."""
        table = self.report.tables.get("DERIVED_QUANTITIES", Table([]))
        rows = (table.rows[label,] for label in labels if (label,) in table.rows)
        return next((table.value(row, column) for row in rows), np.nan)
