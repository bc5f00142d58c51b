"""An invented stock of one group, written as Lowestoft files."""

from dataclasses import dataclass

import numpy as np

SAM = {"cn": 2, "cw": 3, "sw": 4, "nm": 5, "mo": 6, "pf": 7, "pm": 8, "f": 12, "n": 13}


def table_text(values, code, first_year=2000, first_age=1, layout=1):
    years, ages = np.shape(values)
    rows = {1: values, 2: values[:1], 3: values[:1, :1]}[layout]
    head = [
        "An invented stock",
        f"1 {code}",
        f"{first_year} {first_year + years - 1}",
        f"{first_age} {first_age + ages - 1}",
    ]
    return "\n".join([*head, str(layout), *(" ".join(f"{value:.9g}" for value in each) for each in rows), ""])


@dataclass
class Cohorts:
    """Every table has 21 years, of which the last has no catch."""

    first_age: int = 1
    f_before: float = 0.2
    m_before: float = 0.3
    drift: float = 2.0
    """The years by which the age at half selection rises."""
    recruits_of: object = None

    def __post_init__(self):
        age, random, level = np.arange(7.0), np.random.default_rng(2), np.ones((21, 1))
        self.sw = 0.2 * (age + 1) * np.exp(0.05 * random.standard_normal((21, 7)))
        self.cw, self.nm, self.mo = 1.1 * self.sw, level * (0.2 + 0.3 * np.exp(-age)), level * np.clip(age / 3, 0, 1)
        self.pf, self.pm = np.full((21, 7), self.f_before), np.full((21, 7), self.m_before)
        self.f = np.interp(range(21), [0, 12, 19], [0.2, 1.0, 0.3])[:, None] / (
            1 + np.exp(np.linspace(3 - self.drift, 3, 21)[:, None] - age)
        )
        self.n, luck = np.zeros((21, 7)), np.exp(0.4 * random.standard_normal(21))
        self.n[0] = 1000 * np.exp(-0.35 * age)
        for year in range(20):
            left = self.n[year] * np.exp(-self.f[year] - self.nm[year])
            recruits = self.recruits_of(self.biomass[year]) if self.recruits_of else 1000 * luck[year]
            self.n[year + 1] = [recruits, *left[:-2], left[-2:].sum()]
        total = self.f + self.nm
        self.cn = self.n * self.f / total * (1 - np.exp(-total))
        self.survey = (self.n * np.exp(-0.5 * total))[:, :4] * [0.1, 0.2, 0.3, 0.3]

    @property
    def biomass(self):
        return (self.n * self.sw * self.mo * np.exp(-self.pf * self.f - self.pm * self.nm)).sum(axis=1)

    def write(self, folder, years=20, names=None, survey=True, without=()):
        """`years` is of the numbers and biology."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, code in SAM.items():
            values = getattr(self, name)[: 20 if name in ("cn", "cw", "f") else years]
            text = table_text(values, code, first_age=self.first_age, layout={"nm": 2, "pf": 3}.get(name, 1))
            if name not in without:
                (folder / (names or {}).get(name, f"{name}.dat")).write_text(text, encoding="utf-8")
        if survey:
            rows = [" ".join(f"{value:.9g}" for value in (2, *2 * each)) for each in self.survey[5:20]]
            head = [
                "Surveys",
                "101",
                "Autumn trawl",
                "2005 2019",
                "1 1 0.4 0.6",
                f"{self.first_age} {self.first_age + 3}",
            ]
            (folder / (names or {}).get("survey", "survey.dat")).write_text("\n".join(head + rows), encoding="utf-8")
        return folder
