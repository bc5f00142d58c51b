"""Indices of abundance, each with what it selects."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mse.data.assessments.synthesis.biology import Life
from mse.data.assessments.synthesis.recruitment import Spawning
from mse.data.assessments.synthesis.report import number
from mse.data.assessments.synthesis.structure import SURVEY
from mse.messages import spans
from operating_models.ages.assessed.account import Follows, Series
from operating_models.ages.engine.layout import ALL_SEASON
from operating_models.ages.tables import Sampler
from operating_models.settings import Array

_FOLLOWS: dict[int, Follows] = {
    0: "numbers",
    1: "biomass",
    30: "spawners",
    31: "deviation",
    32: "larvae",
    33: "recruits",
}
_OTHERS = {2: "fishing effort", 34: "depletion", 35: "a parameter's deviations", 36: "recruitment deviations"}


class Observation(NamedTuple):
    """A row of INDEX_2 that the fit used."""

    year: int
    season: int
    time: float
    """Since the start of the year."""
    value: float
    expected: float
    sd: float
    vulnerable: float


class Indices:
    """Every series, its samplers by year, and notes on what is left out."""

    def __init__(self, life: Life) -> None:
        self.life, self.model = life, life.model
        self.series: list[Series] = []
        self.samplers: list[list[Sampler]] = [[] for _ in range(self.model.years)]
        self.notes: list[str] = []
        self.vulnerable: dict[str, Array] = {}
        for fleet, rows in self._used().items():
            self._add_fleet(fleet, rows)

    def _used(self) -> dict[int, list[Observation]]:
        model, found = self.model, defaultdict(list)
        table = model.report.tables.get("INDEX_2")
        if table is None:
            if any(each.type == SURVEY for each in model.fleets.values()):
                self.notes.append(
                    "The report has no table INDEX_2, so no index is read. Print it (report 22) to use them."
                )
            return {}
        for (fleet, year, season, time, _), row in table.rows.items():
            placed = fleet in model.fleets and isinstance(year, int) and season in range(1, model.seasons + 1)
            if placed and not table.value(row, "use") <= 0:
                values = (table.value(row, header) for header in ("obs", "exp", "se", "vuln_bio"))
                found[fleet].append(Observation(year, season - 1, np.nan_to_num(number(str(time)) - year), *values))
        return found

    def _units(self, fleet: int, rows: list[Observation]) -> int:
        """Version 3.24 does not print that an index is a special one. What it is said to see gives that away."""
        model, stated = self.model, self.model.fleets[fleet].survey_units
        seen = {row.year - model.first: row.vulnerable for row in rows if 0 <= row.year - model.first < model.years}
        if stated > 1 or not seen or not model.report.version.startswith("3.2"):
            return stated
        years, spawning = list(seen), Spawning(model)
        spawners, deviation = self.life.biomass[years], np.exp(spawning.deviations[years])
        special = {30: spawners, 31: deviation, 32: spawners * deviation, 33: spawning.recruits[1:][years]}
        special[34] = spawners / spawning.virgin_biomass
        return next((units for units, own in special.items() if np.allclose(list(seen.values()), own, 1e-3, 0)), stated)

    def _add_fleet(self, fleet: int, rows: list[Observation]) -> None:
        model, kind, units = self.model, self.model.fleets[fleet], self._units(fleet, rows)
        if units not in _FOLLOWS:
            self.notes.append(
                f"The index {kind.name} is left out, as it follows {_OTHERS.get(units, f'units {units}')}."
            )
            return
        inside = [row for row in rows if 0 <= row.year - model.first < model.years]
        kept = [row for row in inside if row.value > 0 and row.expected > 0]
        for reason, left in (
            ("outside the years with catches", set(rows) - set(inside)),
            ("not above 0", set(inside) - set(kept)),
        ):
            if left:
                self.notes.append(
                    f"The index {kind.name} is left out in {spans({row.year for row in left})}, {reason}."
                )
        by_season = len({row.year for row in kept}) < len(kept)
        for season in sorted({row.season for row in kept}) if by_season else [None] * bool(kept):
            name = kind.name if season is None else f"{kind.name}_season_{season + 1}"
            self._add(fleet, name, _FOLLOWS[units], [row for row in kept if season in (None, row.season)])

    def _add(self, fleet: int, name: str, follows: Follows, rows: list[Observation]) -> None:
        model, kind, last = self.model, self.model.fleets[fleet], max(rows)
        values, expected, sds, vulnerable = columns = np.full((4, model.years), np.nan)
        for row in rows:
            columns[:, row.year - model.first] = row.value, row.expected, row.sd, row.vulnerable
        if np.isfinite(values).sum() < len(rows):
            self.notes.append(f"{name} has several values in one season. The last of them is used.")
        place = None
        if follows in ("numbers", "biomass"):
            place, within = len(self.samplers[0]), last.time - model.durations[: last.season].sum()
            time = ALL_SEASON if kind.all_season else float(np.clip(within / model.durations[last.season], 0, 1))
            weights, selected = (self._seen(fleet, each)[:, last.season] for each in (follows, "numbers"))
            for year, *seen in zip(self.samplers, weights, selected, strict=True):
                year.append(Sampler(kind.area, last.season, time, *seen))
        self.vulnerable[name] = vulnerable
        power = 1 + next(iter(model.parameters(rf"Q_power_(.*\({fleet}\)$|{fleet}_)").values()), 0.0)
        is_cpue = kind.type != SURVEY or "cpue" in name.lower()
        time_of_year = last.time / model.durations.sum()
        self.series.append(Series(name, follows, time_of_year, is_cpue, values, expected, sds, place, power=power))

    def _seen(self, fleet: int, follows: str) -> Array:
        """What a fish adds to the index, on (year, season, group, age)."""
        model = self.model
        years = range(model.first, model.first + model.years)
        if model.selex_years("Asel2", fleet):
            selected, weight = (model.selex(factor, fleet, years) for factor in ("Asel2", "bodywt"))
        else:  # version 3.24 prints those for fishing fleets alone
            selected, weight = (
                model.selex("Asel", fleet, years) * self._by_length(fleet),
                self.life.in_end_year(f"selwt:_{fleet}"),
            )
        return model.whole(selected * weight if follows == "biomass" else selected, "AGE_SELEX")

    def _by_length(self, fleet: int) -> Array:
        """The end year's selectivity by length, averaged over each age's normal lengths, on (season, group, age)."""
        model, table = self.model, self.model.report.table("LEN_SELEX")
        middles = np.array([number(word) for word in table.columns[table.first_age :]])
        mean, sd = (self.life.in_end_year(header)[..., None] for header in ("len_mid", "sd_mid"))
        under = 0.5 + 0.5 * np.vectorize(math.erf, otypes=[float])(
            ((middles[1:] + middles[:-1]) / 2 - mean) / (np.maximum(sd, 1e-9) * 2**0.5)
        )
        shares, curves = np.diff(under, prepend=0, append=1), []
        for morph in model.morphs.values():
            rows = [
                row
                for (_, own, year, sex), row in table.rows.items()
                if (own, sex) == (fleet, morph.sex) and year in range(model.end + 1)
            ]
            curves.append(rows[-1][table.first_age :] if rows else np.ones(len(middles)))
        if any(len(curve) != len(middles) for curve in curves):
            raise model.report.missing("LEN_SELEX", "has a short row")
        return np.asarray(np.einsum("sgal,gl->sga", shares, np.array(curves)))
