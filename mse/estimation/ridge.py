"""A search of the whole ridge of good fits, for when a single descent cannot be trusted.

Catch and index data trade a fast small stock against a slow large one, and each end of that ridge can
hold an optimum. Beside collapse the ridge is also too thin for a descent to follow. So the first free
parameter (r, as a rule) is held at a row of stations, the others are fitted at each, and every dip in
that profile is followed to its bottom.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mse.estimation.coordinates import SIZES
from mse.estimation.kernel import layout as at
from mse.estimation.problem import Problem
from operating_models.settings import Array

Positions: TypeAlias = NDArray[np.int64]
Years: TypeAlias = tuple[Array, Array] | None
"""The kernel's shared and own years, or None for the real record."""

_STATIONS, _HALVINGS, _SCAN = 9, 7, 32
_FLAT = 10.0
_MOST_PASSES, _STATION_TOLERANCE = 120, 0.05
_WORTH_FOLLOWING = 2.0
"""A dip is followed if its station is within this much of the best objective known."""
_THIN = 1e9
"""A curvature above this marks a ridge so thin that a descent may stop anywhere on it."""
_DECISIVE_STATIONS, _RESTING_YEARS = 4, 4
"""A profile with one dip and no more promising stations than this is trusted for so many more refits."""


def value(out: at.Outcomes) -> Array:
    """The objective of each outcome; infinite if it is impossible."""
    return np.where(out.status == at.IMPOSSIBLE, np.inf, out.objective[0])


def select(out: at.Outcomes, tasks: Positions) -> at.Outcomes:
    """Some of the outcomes."""
    return at.Outcomes._make(np.take(part, tasks, axis=-1) for part in out)


def joined(*outs: at.Outcomes) -> at.Outcomes:
    """Outcomes one after another."""
    return at.Outcomes(*(np.concatenate(parts, axis=-1) for parts in zip(*outs, strict=True)))


def overwrite(out: at.Outcomes, tasks: Positions, new: at.Outcomes) -> None:
    """Put new outcomes in the place of some."""
    for part, new_part in zip(out, new, strict=True):
        np.asarray(part)[..., tasks] = new_part


def _curvature(out: at.Outcomes, coordinate: int) -> Array:
    return out.objective[len(out.final_biomass) + coordinate * (coordinate + 3) // 2]  # type: ignore[no-any-return]


def unsure(out: at.Outcomes) -> NDArray[np.bool_]:
    """Where a descent did not converge, or did so on a very thin ridge."""
    return (out.status != at.CONVERGED) | (_curvature(out, 0) > _THIN)  # type: ignore[no-any-return]


class Profile:
    """Each replicate's fits at the stations. They are kept, so that next year's start from them."""

    def __init__(self, problem: Problem, best: Array, replicates: int) -> None:
        self.problem = problem
        self.homes = np.repeat(best, _STATIONS, axis=1)
        self.homes[0] = np.linspace(*problem.coordinates[0].bounds, _STATIONS)
        sizes = [row for row, each in enumerate(problem.coordinates) if row and each.name in SIZES]
        self.size = sizes[0] if sizes else None
        if self.size:
            self._move_homes_to_edge(self.size)
        # The real record's own stations are nearer to any replicate's than the edge is.
        real = problem.search(self.homes, tolerance=_STATION_TOLERANCE, most_passes=_MOST_PASSES, pinned=0)
        self.points = np.repeat(self._unless_adrift(real), replicates, axis=1)
        self._contested = np.zeros(replicates, np.bool_)
        self._trusted_for = np.zeros(replicates, np.int16)

    def doubts(self, out: at.Outcomes, suspect: NDArray[np.bool_]) -> Positions:
        """The replicates to explore after this year's descents. `suspect` marks those with some other warning sign."""
        self._trusted_for -= 1
        return np.flatnonzero((suspect & (self._trusted_for < 0)) | unsure(out) | self._contested)

    def _move_homes_to_edge(self, size: int) -> None:
        """Start from the smallest stock that supplies the catches: from a large one, fits drift to larger still."""
        scan = np.repeat(self.homes[:, :, None], _SCAN, axis=2)
        low, high = (np.full(_STATIONS, bound) for bound in self.problem.coordinates[size].bounds)
        for _ in range(4):
            scan[size] = np.linspace(low, high, _SCAN, axis=1)
            possible = self.problem.search(scan.reshape(len(scan), -1)).status != at.IMPOSSIBLE
            first = possible.reshape(_STATIONS, _SCAN).argmax(axis=1)
            low, high = scan[size, np.arange(_STATIONS), [np.maximum(first - 1, 0), first]]
        self.homes[size] = high

    def _unless_adrift(self, stations: at.Outcomes) -> Array:
        """On (coordinate, replicate, station). One that has drifted to where size no longer matters goes home."""
        adrift = _curvature(stations, self.size or 0).reshape(-1, _STATIONS) < _FLAT
        return np.where(adrift, self.homes[:, None], stations.point.reshape(len(self.homes), -1, _STATIONS))

    def _search(
        self, years: Years, replicates: Positions, starts: Array, tolerance: float, *, held: bool
    ) -> at.Outcomes:
        data = None if years is None else (*years, replicates)
        passes, pinned = (_MOST_PASSES, 0) if held else (_MOST_PASSES // 4, None)
        return self.problem.search(starts, tolerance=tolerance, most_passes=passes, data=data, pinned=pinned)

    def explore(
        self, years: Years, replicates: Positions, known: at.Outcomes, tolerance: float
    ) -> tuple[at.Outcomes, Positions]:
        """The bottom of every dip that may beat the `known` outcomes, and the replicate of each."""
        starts = self.points[:, replicates].reshape(len(self.points), -1)
        stations = self._search(years, np.repeat(replicates, _STATIONS), starts, _STATION_TOLERANCE, held=True)
        points = stations.point.reshape(len(starts), -1, _STATIONS)
        self.points[:, replicates] = self._unless_adrift(stations)
        profile = value(stations).reshape(-1, _STATIONS)
        beside = np.pad(profile, ((0, 0), (1, 1)), constant_values=np.inf)
        promising = profile < np.minimum(value(known), profile.min(axis=1))[:, None] + _WORTH_FOLLOWING
        dips = promising & (profile < beside[:, :-2]) & (profile <= beside[:, 2:])
        # The dip that a sure descent has already found the bottom of needs no second visit.
        near = np.abs(self.homes[0] - known.point[0][:, None]) <= self.homes[0, 1] - self.homes[0, 0]
        visited = near & (profile >= np.where(unsure(known), np.inf, value(known))[:, None] - tolerance)
        self._contested[replicates] = dips.sum(axis=1) > 1
        decisive = (promising.sum(axis=1) <= _DECISIVE_STATIONS) & ~(dips & ~visited).any(axis=1)
        self._trusted_for[replicates] = np.where(decisive, _RESTING_YEARS, 0)
        row, station = np.nonzero(dips & ~visited)
        bottoms = self._search(years, replicates[row], points[:, row, station], tolerance, held=False)
        thin = np.flatnonzero(unsure(bottoms))
        if thin.size:
            around: Positions = np.clip(station[thin, None] + [-1, 0, 1], 0, _STATIONS - 1)
            narrowed = self._narrow(years, replicates[row[thin]], points[:, row[thin, None], around], tolerance)
            beaten = (value(narrowed) <= value(bottoms)[thin] + tolerance) | (bottoms.status[thin] != at.CONVERGED)
            overwrite(bottoms, thin[beaten], select(narrowed, np.flatnonzero(beaten)))
        return bottoms, replicates[row]

    def settle(self, years: Years, replicates: Positions, points: Array, tolerance: float) -> at.Outcomes:
        """The bottom of the dip that each point lies in, between the stations on either side of it."""
        above = np.clip(np.searchsorted(self.homes[0], points[0]), 1, _STATIONS - 1)
        sides = [self.points[:, replicates, station] for station in (above - 1, above)]
        return self._narrow(years, replicates, np.stack([sides[0], points, sides[1]], axis=-1), tolerance)

    def _narrow(self, years: Years, replicates: Positions, brackets: Array, tolerance: float) -> at.Outcomes:
        """Halve brackets of three points, on (coordinate, bracket, point), about their best point."""
        free, count, _ = brackets.shape
        each = np.arange(count)
        best = self._search(years, replicates, brackets[:, :, 1], tolerance, held=True)
        for _ in range(_HALVINGS):
            brackets[:, :, 1] = best.point
            starts = ((brackets[:, :, :2] + brackets[:, :, 1:]) / 2).reshape(free, -1)
            halves = self._search(years, np.repeat(replicates, 2), starts, tolerance, held=True)
            five = np.empty((free, count, 5))
            five[:, :, ::2], five[:, :, 1::2] = brackets, halves.point.reshape(free, count, 2)
            values = value(halves).reshape(count, 2)
            side = values.argmin(axis=1)
            better = values[each, side] < value(best)
            overwrite(best, each[better], select(halves, (2 * each + side)[better]))
            brackets = five[:, each[:, None], np.where(better, 1 + 2 * side, 2)[:, None] + [-1, 0, 1]]
        return best
