"""The poaching scale through time: a random walk in its logarithm, conditioned on the answers."""

import math
from dataclasses import dataclass

import numpy as np

from operating_models.history import History
from operating_models.interviews.answers import REACH, Answer, Interviews
from operating_models.settings import Array, Values
from operating_models.trends import Years

PARAMETERS = tuple(f"poaching_path_{number}" for number in (1, 2, 3, 4))
"""The logarithm of each is a standard normal. The first sets the last year's scale, and the rest its shape."""
STAND_IN = 0.1
"""The share of the mean legal catch that the scale multiplies, where the record lacks an illegal catch."""


@dataclass(frozen=True)
class ScalePath:
    """ln scale = mean + loadings · z in each year of poaching, and level after the data."""

    years: Years
    recorded: Array
    base: Array
    """What the scale multiplies: the recorded illegal catch, if every year has one."""
    mean: Array
    loadings: Array
    """On (parameter, year)."""
    left_out: Array
    """The covariance that the parameters do not carry: quick changes, which biomass hardly feels."""

    def place_of(self, years: Years) -> Years:
        """The nearest of its own years to each."""
        return np.asarray(np.clip(years - self.years[0], 0, len(self.years) - 1))

    def at(self, values: Values, years: Years) -> Array:
        """The scale on (year, replicate). A parameter that is not among the values is at its middle."""
        middle = np.ones_like(values["poaching_scale"])
        normals, places = np.log([values.get(name, middle) for name in PARAMETERS]), self.place_of(years)
        return np.exp(self.mean[places, None] + self.loadings[:, places].T @ normals)

    def design(self, answers: list[Answer]) -> tuple[Array, Array]:
        """H and c, such that the answers' true values are nearly H · ln scale + c."""
        rows, offsets = np.zeros((len(answers), len(self.years))), np.zeros(len(answers))
        for number, answer in enumerate(answers):
            for sign, period in ((1, answer.period), (-1, answer.than)):
                if period is not None:
                    inside = (self.years >= period[0]) & (self.years <= period[1])
                    rows[number] += sign * inside * self.base / self.base[inside].sum()
                    against = self.recorded[inside].mean() if answer.question == "multiple" else 1
                    offsets[number] += sign * math.log(self.base[inside].mean() / against)
        return rows, offsets


def _components(covariance: Array, base: Array) -> Array:
    """The last year's uncertainty whole, and then the shapes that move the most catch."""
    last = covariance[-1] / math.sqrt(covariance[-1, -1])
    weights = base / base.mean()
    sizes, shapes = np.linalg.eigh((covariance - np.outer(last, last)) * np.outer(weights, weights))
    shapes = shapes * np.sqrt(np.maximum(sizes, 0)) * np.where(shapes[0] < 0, -1, 1) / weights[:, None]
    return np.vstack([last, shapes.T[::-1], np.zeros((len(PARAMETERS), len(base)))])[: len(PARAMETERS)]


def scale_path(interviews: Interviews, history: History, start: int | None) -> ScalePath:
    """Before any answer, the scale's mean over the years lies in the range `before`, and it moves by `drift` a year."""
    active = history.years >= (start or 0)
    years, recorded = history.years[active], history.illegal_catch[active]
    base = recorded if recorded.all() else np.full(len(years), STAND_IN * (history.catch + history.other_catch).mean())
    low, high = np.log(interviews.before)
    steps, centring = np.arange(len(years)), np.eye(len(years)) - 1 / len(years)
    walk = centring @ np.minimum.outer(steps, steps) @ centring
    mean, covariance = (
        np.full(len(years), (low + high) / 2),
        ((high - low) / (2 * REACH)) ** 2 + interviews.drift**2 * walk,
    )
    blank = ScalePath(years, recorded, base, mean, np.empty(0), covariance)
    for said in (interviews.said("quantity", years[-1]), interviews.said("place", years[-1])):
        design, offsets = blank.design(said.asked)
        gain = np.linalg.solve(design @ covariance @ design.T + said.covariance, design @ covariance).T
        mean, covariance = (
            mean + gain @ (said.values - offsets - design @ mean),
            covariance - gain @ design @ covariance,
        )
    loadings = _components(covariance, base)
    return ScalePath(years, recorded, base, mean, loadings, covariance - loadings.T @ loadings)
