"""Numbers, natural mortality, spawning, settlement and movement."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from mse.data.assessments.synthesis.report import number
from mse.data.assessments.synthesis.structure import Structure
from operating_models.ages.stock import State
from operating_models.settings import Array

BENCHMARK, VIRGIN, INITIAL = -3, -2, -1
"""The rows of these are printed as so many years before the first."""
_BY_WEIGHT = ((1, 0), (1, 1), (0, 1))
"""The two parameters of fecundity where, under one formula or another, it is the body's weight."""


class Life:
    """The first year is 0. `recruits` are those of the initial equilibrium, and then by year of spawning."""

    def __init__(self, model: Structure, recruits: Array) -> None:
        self.model, self.report, self._recruits = model, model.report, recruits
        spawning = np.isfinite(model.timed("spawnbio")[0, 0])
        if spawning.sum() != 1:
            raise self.report.missing("TIME_SERIES", "has SpawnBio in no season, or in several")
        self.spawning_season = int(spawning.argmax())
        self.biomass = model.whole(model.timed("spawnbio")[:, :, self.spawning_season].sum(axis=0), "TIME_SERIES")

    def _years(self, *offsets: int) -> list[int]:
        return [self.model.first + offset for offset in offsets or range(self.model.span)]

    def in_end_year(self, header: str) -> Array:
        """A column of Biology_at_age, on (season, group, age)."""
        model, table = self.model, self.report.table("Biology_at_age")
        keys = itertools.product(range(1, model.seasons + 1), model.morphs, range(model.ages))
        values = np.array([table.value(table.rows.get(key, np.empty(0)), header) for key in keys])
        if np.isnan(values).any():
            raise self.report.missing("Biology_at_age", f"lacks rows, or the column {header}")
        return values.reshape(model.seasons, -1, model.ages)

    def _against_end_year(self, years: list[int]) -> Array:
        """M over that of the end year, on (year, group, age), from the yearly Z without fishing.

        That table has fishing again in the forecast, so the end year stands for later ones.
        """
        model, table = self.model, self.report.tables.get("Z_AT_AGE_Annual_1")
        found = np.ones((len(years), len(model.morphs), model.ages))
        for group, morph in enumerate(model.morphs.values() if table else ()):
            assert table is not None
            by_year = {key[2]: model.at_age(table, row) for key, row in table.rows.items() if key[:2] == morph[:2]}
            known = [
                year for year in by_year if year in range(model.end + 1) and by_year[year][1:-2].min(initial=1) > 0
            ]
            for place, year in enumerate(years if known else ()):
                near, end = (min(known, key=lambda each, aim=aim: abs(each - aim)) for aim in (year, model.end))  # type: ignore[misc]
                with np.errstate(all="ignore"):
                    ratios = by_year[near] / by_year[end]
                usable = np.flatnonzero(np.isfinite(ratios[:-2]) & (ratios[:-2] > 0))
                found[place, group] = np.interp(np.arange(model.ages), usable, ratios[usable]) if usable.size else 1
        return found

    def mortality_in(self, *offsets: int) -> Array:
        """For each season, on (year, season, area, group, age). Older versions print it for the end year alone."""
        model, years = self.model, self._years(*offsets)
        if self.report.has("Natural_Mortality"):
            yearly = model.by_morph("Natural_Mortality", years)
        elif self.report.has("Biology_at_age"):
            years = [model.end if year == model.first + BENCHMARK else year for year in years]
            yearly = (self.in_end_year("m") * self._against_end_year(years)[:, None])[:, :, None]
        else:
            raise self.report.missing("Natural_Mortality")
        return np.asarray(yearly * model.durations[:, None, None, None] * np.ones((model.areas, 1, 1)))

    @cached_property
    def mortality(self) -> Array:
        """The same in every year."""
        return self.model.whole(self.mortality_in(), "Natural_Mortality")

    @cached_property
    def numbers(self) -> Array:
        """At the start of each season. Recruits that are printed only at its middle are taken back to its start."""
        start, middle = (self.model.by_morph("NUMBERS_AT_AGE", self._years(), moment) for moment in "BM")
        late = (start == 0) & (middle > 0)
        return self.model.whole(np.where(late, middle * np.exp(self.mortality / 2), start), "NUMBERS_AT_AGE")

    def _fecundity_as_printed(self, years: list[int]) -> Array:
        females = np.array([morph.sex == 1 for morph in self.model.morphs.values()])[:, None]
        return np.where(females, self.model.selex("Fecund", "NA", years)[:, 0], 0.0)

    @cached_property
    def _spawning(self) -> tuple[float, float]:
        """The share of the season before spawning, and the share of the fish that count as spawners.

        Versions differ in how they print the first. A model of one sex may count its females alone, and does not
        say. So the reading is taken that gives the report's own spawning biomass.
        """
        model, season = self.model, self.spawning_season
        stated = number([*model.defined("Spawn_timing_in_season", "spawntiming"), "0"][0])
        times = [stated / model.durations[season], stated] if stated > 0 else [0.0]
        one_sex = all(morph.sex == 1 for morph in model.morphs.values())
        shares = [1.0, *list(model.parameters("FracFemale").values())[:one_sex]]
        spawners = self.numbers[0, season] * model.whole(self._fecundity_as_printed(self._years(0)), "AGE_SELEX")[0]

        def miss(reading: tuple[float, float]) -> float:
            return float(
                abs(reading[1] * (spawners * np.exp(-reading[0] * self.mortality[0, season])).sum() - self.biomass[0])
            )

        return min(itertools.product(times, shares), key=miss)

    @property
    def before_spawning(self) -> Array:
        """As `Tables` takes it."""
        return np.full((2, self.model.ages), self._spawning[0])

    def fecundity_in(self, *offsets: int) -> Array:
        """On (year, group, age)."""
        return self._spawning[1] * self._fecundity_as_printed(self._years(*offsets))

    def in_eggs(self, weights: Array) -> bool:
        """Whether spawning output is not a weight, given body weights on (group, age)."""
        pair = tuple(self.model.parameters("Eggs").values())[:2]
        empirical = self.model.defined("Empirical_wt_at_age")[:1] == ["1"]
        heaviest = self._fecundity_as_printed(self._years(0)).max() / weights.max()
        return bool((len(pair) == 2 and not empirical and pair not in _BY_WEIGHT) or not 0.2 < heaviest < 3)

    def recruits(self, year: int) -> float:
        """Those spawned in a year; before the first, those of the initial equilibrium."""
        return float(self._recruits[max(year + 1, 0)]) if year + 1 < len(self._recruits) else np.nan

    def _shares(self, group: int, age: int, delay: int) -> Array:
        """The fish that arrive for each recruit, on (year in whose tables they do, area). A gap repeats the last."""
        model, found = self.model, np.full((self.model.span, self.model.areas), np.nan)
        waited, season = divmod(self.spawning_season + delay, model.seasons)
        at_turn = int(delay > 0 and season == 0)  # these arrive as the year before ends
        for year in range(model.span):
            if year + at_turn < model.span and (recruits := self.recruits(year + at_turn - waited)) > 0:
                found[year] = self.numbers[year + at_turn, season, :, group, age] / recruits
            found[year] = found[year - 1] if np.isnan(found[year]).any() else found[year]
        return found

    @cached_property
    def _entries(self) -> dict[int, tuple[int, int]]:
        """By group: the age at which it first appears, and the seasons since it was spawned."""
        seasons, found = self.model.seasons, {}
        for group, present in enumerate(self.numbers[1 : self.model.years].sum(axis=(0, 2)).transpose(1, 2, 0) > 0):
            if present.any():
                age, season = divmod(int(present.argmax()), seasons)
                delay = age * seasons + season - self.spawning_season
                delays = [delay + seasons] if delay < 0 else [delay, delay + seasons]
                # Age does not always tell the year of spawning, but the right year's recruits give steady shares.
                spreads = [np.nan_to_num(self._shares(group, age, each)[2:].sum(axis=1)).std() for each in delays]
                found[group] = age, delays[int(spreads[-1] < 0.2 * spreads[0])]
        if not found:
            raise self.report.missing("NUMBERS_AT_AGE", "has no fish")
        return found

    @cached_property
    def settlement(self) -> Array:
        """On (year, seasons since spawning, area, group, age)."""
        model, longest = self.model, max(delay for _, delay in self._entries.values())
        found = np.zeros((model.span, longest + 1, model.areas, len(model.morphs), model.ages))
        for group, (age, delay) in self._entries.items():
            found[:, delay, :, group, age] = self._shares(group, age, delay)
        return model.whole(found, "SPAWN_RECRUIT")

    def benchmark_settlement(self) -> Array | None:
        """That of the first year, moved to the shares of the benchmark years; None if those are not printed."""
        shares: dict[str, dict[Any, float]] = {}
        for words in self.report.sections.get("RECRUITMENT_DIST", ()):
            if words[0].startswith("RECRUITMENT_DIST"):
                rows = shares[words[0]] = {}
            elif len(words) > 8 and all(word.isdigit() for word in words[:4]):
                rows[int(words[2]), int(words[1]), int(words[3]) - 1] = sum(map(number, words[8:]))
        first, benchmark = shares.get("RECRUITMENT_DIST", {}), shares.get("RECRUITMENT_DIST_Bmark", {})
        found: Array = self.settlement[0].copy()
        for area, group in zip(*np.nonzero(found.sum(axis=(0, 3))), strict=True):
            morph = list(self.model.morphs.values())[group]
            key = morph.pattern, morph.settlement, area
            if not (first.get(key, 0) > 0 and sum(benchmark.values()) > 0 and key in benchmark):
                return None
            found[:, area, group] *= benchmark[key] / first[key]
        return found

    def state(self, year: int, numbers: Array, recruits: float | None = None) -> State:
        """From numbers at the start of a year, on (area, group, age), which include any recruits spawned then."""
        own = (self.settlement.sum(axis=0)[0] > 0) & (self.spawning_season == 0)
        ago, late = np.divmod(np.arange(self.settlement.shape[1]) + self.spawning_season, self.model.seasons)
        spawned = [
            (recruits or self.recruits(year - years)) * (years > 0 and not left)
            for years, left in zip(ago, late, strict=True)
        ]
        return State(np.where(own, 0, numbers).reshape(len(numbers), -1, 1), np.nan_to_num(spawned)[:, None])

    def never_fished(self, virgin_recruits: float) -> State:
        """The first year's numbers, without the fishing of the initial equilibrium."""
        virgin, initial = self.model.by_morph("NUMBERS_AT_AGE", self._years(VIRGIN, INITIAL))[:, 0]
        spared = np.divide(virgin, initial, out=np.ones_like(virgin), where=(initial > 0) & (virgin > 0))
        return self.state(0, self.numbers[0, 0] * spared, virgin_recruits)

    @cached_property
    def movement(self) -> Array | None:
        """As `Tables` takes it. In the last season SS3 moves fish by the age that they have just reached."""
        model = self.model
        if model.areas == 1 or "MOVEMENT" not in self.report.tables:
            return None
        table, patterns = self.report.tables["MOVEMENT"], np.array([each.pattern for each in model.morphs.values()])
        found, areas = (
            np.zeros((model.seasons, len(patterns), model.ages, model.areas, model.areas)),
            range(1, model.areas + 1),
        )
        for (season, pattern, source, goal), row in table.rows.items():
            if source != goal and source in areas and goal in areas and season in range(1, model.seasons + 1):
                found[season - 1, patterns == pattern, :, source - 1, goal - 1] = model.at_age(table, row)
        found[-1, :, :-1] = found[-1, :, 1:]
        found += np.eye(model.areas) * (1 - found.sum(axis=-1, keepdims=True))
        if not (found > -1e-4).all():
            raise self.report.missing("MOVEMENT", "has shares that are not numbers from 0 to 1")
        return np.maximum(found, 0)
