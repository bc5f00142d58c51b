"""A mixture of normals fitted to a cloud of points: a proposal that can bend with a ridge."""

import numpy as np

from operating_models.settings import Array

_MOST_COMPONENTS, _EM_STEPS = 16, 25
_WIDE_SHARE, _WIDENING = 0.2, 2.5


class Mixture:
    """Fitted by expectation-maximisation. Each component has a wider twin, so that the tails are covered."""

    def __init__(self, points: Array, random: np.random.Generator) -> None:
        free, count = points.shape
        components = max(min(_MOST_COMPONENTS, count // (20 * free)), 1)
        spread = np.atleast_2d(np.cov(points)) + 1e-12 * np.eye(free)
        self.weights = np.full(components, 1 / components)
        self.means = points[:, random.choice(count, components, replace=False)].T
        self._set_covariances(np.tile(spread / components ** (2 / free), (components, 1, 1)))
        for _ in range(_EM_STEPS):
            log_share = self.log_scale[:, None] - 0.5 * self._distances(points)
            share = np.exp(log_share - np.logaddexp.reduce(log_share)) + 1e-12
            sizes = share.sum(axis=1)
            self.weights, self.means = sizes / sizes.sum(), share @ points.T / sizes[:, None]
            centred = points - self.means[:, :, None]
            scatter = centred * share[:, None] @ centred.transpose(0, 2, 1)
            self._set_covariances((scatter + 1e-3 * spread) / (sizes[:, None, None] + 1e-3))

    def _set_covariances(self, covariances: Array) -> None:
        self.roots = np.linalg.cholesky(covariances)
        self.inverse_roots = np.linalg.inv(self.roots)
        self.log_scale = np.log(self.weights) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)

    def _distances(self, points: Array) -> Array:
        return np.square(self.inverse_roots @ (points - self.means[:, :, None])).sum(axis=1)  # type: ignore[no-any-return]

    def log_density(self, points: Array) -> Array:
        """The log density at each column, up to a constant."""
        distances, scale = self._distances(points), self.log_scale[:, None]
        narrow = scale + np.log(1 - _WIDE_SHARE) - 0.5 * distances
        wide = scale + np.log(_WIDE_SHARE / _WIDENING ** len(points)) - 0.5 * distances / _WIDENING**2
        terms = np.vstack([narrow, wide])
        largest = terms.max(axis=0)
        return largest + np.log(np.exp(terms - largest).sum(axis=0))  # type: ignore[no-any-return]

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Independent draws, as columns."""
        which = random.choice(len(self.weights), count, p=self.weights)
        normals = random.standard_normal((count, self.means.shape[1], 1))
        normals[random.random(count) < _WIDE_SHARE] *= _WIDENING
        return (self.means[which] + (self.roots[which] @ normals)[:, :, 0]).T
