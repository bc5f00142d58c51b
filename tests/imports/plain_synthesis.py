"""An invented stock, projected in plain loops and printed in the layout of a Stock Synthesis report.

`python -m tests.imports.plain_synthesis` writes the bundled one anew.
"""

import itertools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar

BUNDLED = Path(__file__).parents[2] / "scenarios" / "simulated_assessment" / "Report.sso"


@dataclass
class Gear:
    name: str = "trawl"
    area: int = 0
    f: float = 0.25
    age50: float = 3.0
    spared: float = 0.0
    """The share of the selected fish under age 4 that survive, by the last year."""


@dataclass
class Invented:
    version: str = "3.30"
    first: int = 1995
    years: int = 20
    forecast: int = 2
    ages: int = 10
    durations: tuple = (1.0,)
    areas: int = 1
    sexes: int = 1
    gears: list = field(default_factory=lambda: [Gear()])
    moving: tuple = (0.0, 0.0)
    """The shares of the older fish that leave the first area, and each other one, in a season."""
    spawning_season: int = 0
    spawning_time: float = 0.0
    settling_age: int = 0
    settling_season: int = 0
    pulse: bool = False
    curve: int = 3
    steepness: float = 0.7
    r0: float = 5000.0
    rise_in_m: float = 0.0
    survey: bool = True
    errors: bool = True
    seed: int = 1
    sexes_alike: bool = False
    """If so they weigh the same, and a female stands for a pair of spawners."""

    def __post_init__(self):
        self.age, self.seasons = np.arange(self.ages), len(self.durations)
        self.weight = np.array(
            [
                (2 - 0.3 * sex * (not self.sexes_alike)) * (1 - np.exp(-0.3 * (self.age + 1))) ** 3
                for sex in range(self.sexes)
            ]
        )
        self.fecundity = (1 + self.sexes_alike) * self.weight[0] / (1 + np.exp(-2 * (self.age - 3.5)))
        self.delay = self.settling_age * self.seasons + self.settling_season - self.spawning_season
        self.virgin_state = self.settled(0.0, lambda _: self.r0)
        self.virgin = self.live(self.virgin_state, 0, 0.0, lambda _: self.r0)[1]["biomass"]
        random, count = np.random.default_rng(self.seed), self.years + self.forecast
        self.deviations = np.append(0.4 * random.standard_normal(self.years), np.zeros(self.forecast))
        self.noise = np.exp(0.2 * random.standard_normal(self.years))
        self.efforts = np.interp(range(count), [0, 0.6 * self.years, self.years - 1], [0.2, 1.2, 1.0])
        self.history, state = [], self.virgin_state
        for year in range(count):
            luck = np.exp(self.deviations[year])
            state, record = self.live(state, year, self.efforts[year], lambda s, luck=luck: luck * self.expected(s))
            self.history.append(record)
            if year == self.years - 1:
                self.start = state

    def expected(self, spawners):
        s, h = spawners / self.virgin, self.steepness
        if self.curve == 7:
            depth = np.log(self.virgin / self.r0)
            return spawners * np.exp(-depth + h * depth * (1 - s**1.5))
        return self.r0 * (s * np.exp(h * (1 - s)) if self.curve == 2 else 4 * h * s / (1 - h + (5 * h - 1) * s))

    def mortality(self, year):
        late = min(year, self.years - 1) / (self.years - 1)
        return np.ones((self.sexes, 1)) * (0.2 + 0.2 * np.exp(-self.age)) * (1 + self.rise_in_m * late)

    def selected(self, gear):
        return np.ones((self.sexes, 1)) * (self.age > 0) / (1 + np.exp(-1.5 * (self.age - gear.age50)))

    def dying(self, gear, year):
        return self.selected(gear) * (1 - gear.spared * min(year / (self.years - 1), 1) * (self.age < 4))

    def rate(self, gear, season, effort):
        return effort * gear.f * (1 + season) / self.seasons

    def leaving(self, area):
        return self.moving[area > 0] * (self.age >= 2)

    def live(self, state, year, effort, recruits_of):
        """A year from (numbers, recruits by the seasons they have to go). Gives the next state and the record."""
        numbers, waiting, record = state[0].copy(), dict(state[1]), {"seasons": []}
        for season, duration in enumerate(self.durations):
            natural, lasting = self.mortality(year) * duration, 1 if self.pulse else duration
            fishing = np.zeros((len(self.gears), *numbers.shape))
            for own, gear in zip(fishing, self.gears, strict=True):
                own[gear.area] = self.rate(gear, season, effort) * lasting * self.dying(gear, year)
            total = natural + fishing.sum(axis=0)
            numbers[:, :, self.settling_age] += waiting.pop(0, 0) / (self.areas * self.sexes)
            if season == self.spawning_season:
                alive = numbers * np.exp(-total * self.spawning_time / duration)
                record["by_area"] = (alive[:, 0] * self.fecundity).sum(axis=1)
                record["biomass"] = record["by_area"].sum()
                record["recruits"] = waiting[self.delay] = recruits_of(record["biomass"])
                numbers[:, :, self.settling_age] += waiting.pop(0, 0) / (self.areas * self.sexes)
            if self.pulse:
                dead = fishing * numbers * np.exp(-natural / 2)
                left = (numbers * np.exp(-natural / 2) - dead.sum(axis=0)) * np.exp(-natural / 2)
            else:
                dead, left = fishing / total * numbers * (1 - np.exp(-total)), numbers * np.exp(-total)
            record["seasons"].append({"numbers": numbers, "middle": np.sqrt(numbers * left), "dead": dead.sum(axis=1)})
            if season == self.seasons - 1:
                left = np.concatenate([0 * left[..., :1], left[..., :-2], left[..., -2:].sum(-1, keepdims=True)], -1)
            gone = np.array([left[area] * self.leaving(area) for area in range(self.areas)])
            numbers, waiting = left - gone + np.roll(gone, 1, axis=0), {n - 1: r for n, r in waiting.items()}
        record["catch"] = sum((each["dead"] * self.weight).sum(axis=(1, 2)) for each in record["seasons"])
        return (numbers, waiting), record

    def settled(self, effort, recruits_of, year=0, state=None):
        state = state or (np.zeros((self.areas, self.sexes, self.ages)), {})
        for _ in range(150):
            state = self.live(state, year, effort, recruits_of)[0]
        return state

    def project(self, effort, years):
        """The simulated years, with no noise."""
        state, records = self.start, []
        for _ in range(years):
            state, record = self.live(state, self.years, effort, self.expected)
            records.append(record)
        return records

    def at_msy(self):
        def year_at(effort):
            state = self.settled(effort, self.expected, self.years, self.virgin_state)
            return self.live(state, self.years, effort, self.expected)[1]

        best = year_at(minimize_scalar(lambda effort: -year_at(effort)["catch"].sum(), bounds=(0.1, 6 * self.areas)).x)
        return best["catch"].sum(), best["biomass"]

    def surveyed(self, record):
        """In the middle of the last season, in the first area."""
        return (record["seasons"][-1]["middle"][0] * self.selected(Gear(age50=1.5)) * self.weight).sum()

    def write(self, folder, msy=None):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "Report.sso").write_text(Printer(self, msy).text(), encoding="utf-8", newline="\n")
        return folder


def row(*parts):
    words = [each for part in parts for each in np.ravel(np.array(part, object))]
    return " ".join(f"{word:.6g}" if isinstance(word, float) else str(word) for word in words)


class Printer:
    def __init__(self, stock, msy):
        self.stock, self.old, self.msy = stock, stock.version == "3.24", msy
        unfished = stock.live(stock.virgin_state, 0, 0.0, lambda _: stock.r0)[1]
        self.eras = [(stock.first - 2, "VIRG", unfished), (stock.first - 1, "INIT", unfished)]
        self.eras += [(stock.first + n, "TIME" if n < stock.years else "FORE", r) for n, r in enumerate(stock.history)]
        self.survey, self.sex = len(stock.gears) + 1, "Gender" if self.old else "Sex"
        self.fleets = [*stock.gears, Gear("survey", age50=1.5)][: len(stock.gears) + stock.survey]

    def text(self):
        tables = {
            "DEFINITIONS": self.definitions,
            "LIKELIHOOD": lambda: ["Component logL*Lambda Lambda"],
            "PARAMETERS": self.parameters,
            "DERIVED_QUANTITIES": self.derived,
            "MOVEMENT": self.movement,
            "TIME_SERIES": self.time_series,
            f"SPAWN_RECRUIT Function: {self.stock.curve}": self.spawn_recruit,
            "INDEX_1": list,
            "INDEX_2": self.index,
            "LEN_SELEX": lambda: ["Factor Fleet year gender label 10 20 30", "Lsel 1 1 1 label 1 1 1"],
            "AGE_SELEX": self.age_selex,
            "NUMBERS_AT_AGE": self.numbers,
            "CATCH_AT_AGE": self.catch_at_age,
        }
        if self.old:
            tables |= {"Biology_at_age_in_endyr_with_CV=f(LAA)": self.biology, "Z_AT_AGE_Annual_1": self.yearly_z}
        else:
            tables["Natural_Mortality"] = self.natural_mortality
        lines = [f"#V{self.stock.version}; a SIMULATED stock, printed by fishery-mse in the layout of Stock Synthesis"]
        lines += ["Convergence_Level: 1e-05 is_final_gradient", "MSY_basis:_calculate_FMSY", ""]
        for heading, make in tables.items():
            lines += [heading, *make(), ""]
        return "\n".join([*lines, ""])

    def definitions(self):
        stock = self.stock
        if self.old:
            yield row("Season_Durations", stock.durations)
            yield row("fleet_names:", [each.name for each in self.fleets])
            yield row("fleet_area:", [each.area + 1 for each in self.fleets])
            yield row("Survey_units(0=num;1=bio;2=F):", [1] * len(self.fleets))
            return
        yield row("Season_Durations:", stock.durations)
        yield row("Spawn_timing_in_season:", stock.spawning_time)
        yield "Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name"
        for number, each in enumerate(self.fleets, 1):
            yield row(number, *((3, 1) if number == self.survey else (1, -1)), each.area + 1, 1, 0, 1, 0, each.name)

    def parameters(self):
        stock = self.stock
        values = {"Eggs/kg_inter_Fem": 1, "Eggs/kg_slope_wt_Fem": 0, "SR_LN(R0)": np.log(stock.r0)}
        values |= {"SR_BH_steep": stock.steepness} | ({"SR_surv_Beta": 1.5} if stock.curve == 7 else {})
        yield "Num Label Value"
        yield from (row(number, *entry) for number, entry in enumerate((values | {"SR_sigmaR": 0.4}).items(), 1))

    def derived(self):
        yield "Label Value StdDev"
        for year, _, record in self.eras[2:]:
            known = 0.4 if year > self.stock.first + self.stock.years - 3 else 0.15
            yield row(
                f"{'SPB' if self.old else 'SSB'}_{year}",
                record["biomass"],
                0.12 * record["biomass"] * self.stock.errors,
            )
            yield row(f"Recr_{year}", record["recruits"], known * record["recruits"] * self.stock.errors)
        for label, value in zip(
            ("TotYield_MSY" if self.old else "Dead_Catch_MSY", "SSB_MSY"), self.msy or (), strict=False
        ):
            yield row(label, value, 0)

    def movement(self):
        stock = self.stock
        yield row("Seas", "Gpattern" if self.old else "GP", "Source_area Dest_area minage maxage", stock.age)
        for season, area in itertools.product(range(stock.seasons), range(stock.areas * (stock.areas > 1))):
            yield row(season + 1, 1, area + 1, (area + 1) % stock.areas + 1, 2, 2, stock.leaving(area))

    def time_series(self):
        stock = self.stock
        names = ("sel(B)", "dead(B)", "Hrate" if stock.pulse else "F")
        yield row("Area Yr Era Seas SpawnBio", [f"{name}:_{n + 1}" for n in range(len(stock.gears)) for name in names])
        for area, (year, era, record), season in itertools.product(range(stock.areas), self.eras, range(stock.seasons)):
            cells, effort = [], stock.efforts[year - stock.first] * (year >= stock.first)
            for gear, dead in zip(stock.gears, record["seasons"][season]["dead"], strict=True):
                dying = np.maximum(stock.dying(gear, max(year - stock.first, 0)), 1e-300)
                own = [(dead / dying * stock.selected(gear) * stock.weight).sum(), (dead * stock.weight).sum()]
                cells += [*own, stock.rate(gear, season, effort)] if gear.area == area else [0, 0, 0]
            yield row(
                area + 1,
                year,
                era,
                season + 1,
                record["by_area"][area] if season == stock.spawning_season else "_",
                cells,
            )

    def spawn_recruit(self):
        stock = self.stock
        yield "Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr dev biasadjuster era"
        for year, era, record in self.eras:
            label = {"VIRG": "Virg", "INIT": "Init"}.get(era, year)
            deviation = stock.deviations[year - stock.first] if label == year else "_"
            expected = [stock.expected(record["biomass"])] * 3
            yield row(
                label, record["biomass"], expected, record["recruits"], deviation, 0, "Main" if era == "TIME" else era
            )

    def index(self):
        stock = self.stock
        yield (
            "Fleet Name Yr Seas Yr.S Obs Exp SE Use Vuln_bio"
            if self.old
            else "Fleet Fleet_name Yr Seas Time Obs Exp SE Use Vuln_bio"
        )
        for number, record in enumerate(stock.history[: stock.years * stock.survey]):
            year, expected = stock.first + number, 0.5 * stock.surveyed(record)
            time = year + 1 - stock.durations[-1] / 2
            yield row(
                self.survey,
                "survey",
                year,
                stock.seasons,
                f"{time:.3f}",
                expected * stock.noise[number],
                expected,
                0.2,
                1,
                2 * expected,
            )

    def age_selex(self):
        stock = self.stock
        yield row(
            "factor fleet year seas gender morph label" if self.old else "Factor Fleet Yr Seas Sex Morph Label",
            stock.age,
        )
        for year in (stock.first - 3, *(year for year, _, _ in self.eras[2:])):
            yield row("Fecund NA", year, 1, 1, 1, "label", stock.fecundity)
            for (number, gear), season, sex in itertools.product(
                enumerate(self.fleets, 1), range(stock.seasons), range(stock.sexes)
            ):
                selected, weight = stock.selected(gear)[sex], stock.weight[sex]
                rows = (
                    {"Asel": selected} if self.old and number == self.survey else {"Asel2": selected, "bodywt": weight}
                )
                if year < stock.first and not self.old and number != self.survey:
                    rows["F"] = stock.rate(gear, season, 0.7) * selected
                if year == stock.first + stock.years - 1 and number != self.survey:
                    dying = stock.dying(gear, stock.years)[sex]
                    rows |= {
                        "sel_nums": selected,
                        "sel*wt": selected * weight,
                        "dead_nums": dying,
                        "dead*wt": dying * weight,
                    }
                for factor, values in rows.items():
                    yield row(factor, number, year, season + 1, sex + 1, sex + 1, "label", values)

    def _by_morph(self, values_of):
        stock = self.stock
        yield row("Area Bio_Pattern", self.sex, "BirthSeas Morph Yr Seas Beg/Mid Era", stock.age)
        for area, sex, (year, era, record), season in itertools.product(
            range(stock.areas), range(stock.sexes), self.eras, range(stock.seasons)
        ):
            yield row(
                area + 1,
                1,
                sex + 1,
                1,
                sex + 1,
                year,
                season + 1,
                "B",
                era,
                values_of(year, record["seasons"][season], area)[sex],
            )

    def numbers(self):
        return self._by_morph(lambda year, season, area: season["numbers"][area])

    def natural_mortality(self):
        return self._by_morph(lambda year, season, area: self.stock.mortality(max(year - self.stock.first, 0)))

    def catch_at_age(self):
        stock = self.stock
        yield row("Area Fleet", self.sex, "XX" if self.old else "Type", "Morph Yr Seas", stock.age)
        spared = [each for each in enumerate(stock.gears) if each[1].spared]
        for (number, gear), sex, (year, _, record), season in itertools.product(
            spared, range(stock.sexes), self.eras, range(stock.seasons)
        ):
            dead = record["seasons"][season]["dead"][number, sex]
            yield row(gear.area + 1, number + 1, sex + 1, "XX" if self.old else "dead", sex + 1, year, season + 1, dead)

    def biology(self):
        stock = self.stock
        yield f"Seas Morph Age M Len_Mid SD_Mid SelWt:_{self.survey}"
        for season, sex, age in itertools.product(range(stock.seasons), range(stock.sexes), range(stock.ages)):
            yield row(season + 1, sex + 1, age, stock.mortality(stock.years)[sex, age], 20, 2, stock.weight[sex, age])

    def yearly_z(self):
        stock = self.stock
        yield row("Bio_Pattern Gender Year", stock.age)
        for sex, year in itertools.product(range(stock.sexes), range(stock.years + stock.forecast)):
            yield row(1, sex + 1, stock.first + year, stock.mortality(year)[sex, :-1], "_")


def bundled():
    gears = [Gear("trawl", 0, 0.2, 2.5, spared=0.4), Gear("longline", 1, 0.15, 5.0)]
    stock = Invented(years=30, ages=13, areas=2, gears=gears, moving=(0.25, 0.1), forecast=1, r0=12000.0, seed=4)
    return Printer(stock, stock.at_msy()).text()


if __name__ == "__main__":
    BUNDLED.write_text(bundled(), encoding="utf-8", newline="\n")
