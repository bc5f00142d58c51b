"""A mixture of normals fitted to a cloud of points: a proposal that can bend with a ridge."""

import numpy as np

from operating_models.settings import Array

_EM_STEPS, _WIDE_SHARE = 25, 0.2
_LEAST_DEPTH = 1e-6


def _roots(covariances: Array) -> Array:
    """Cholesky factors. A cloud with fewer distinct points than parameters is flat, and is given a little depth."""
    try:
        roots = np.linalg.cholesky(covariances)
    except np.linalg.LinAlgError:
        variances = np.diagonal(covariances, axis1=1, axis2=2)[:, None] * np.eye(covariances.shape[1])
        roots = np.linalg.cholesky(covariances + _LEAST_DEPTH * variances + 1e-12 * np.eye(covariances.shape[1]))
    return np.asarray(roots, np.float64)


class Mixture:
    """Fitted by expectation-maximisation. Each component has a wider twin, so that the tails are covered."""

    def __init__(self, points: Array, random: np.random.Generator, most: int = 16, widening: float = 2.5) -> None:
        free, count = points.shape
        self.widening = widening
        components = max(min(most, count // (20 * free)), 1)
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
        self.roots = _roots(covariances)
        self.inverse_roots = np.linalg.inv(self.roots)
        self.log_scale = np.log(self.weights) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)

    def _distances(self, points: Array) -> Array:
        return np.square(self.inverse_roots @ (points - self.means[:, :, None])).sum(axis=1)  # type: ignore[no-any-return]

    def log_density(self, points: Array) -> Array:
        """The log density at each column, up to a constant."""
        distances, scale = self._distances(points), self.log_scale[:, None]
        narrow = scale + np.log(1 - _WIDE_SHARE) - 0.5 * distances
        wide = scale + np.log(_WIDE_SHARE / self.widening ** len(points)) - 0.5 * distances / self.widening**2
        terms = np.vstack([narrow, wide])
        largest = terms.max(axis=0)
        return largest + np.log(np.exp(terms - largest).sum(axis=0))  # type: ignore[no-any-return]

    def components(self) -> tuple[Array, Array, Array]:
        """The means, inverse Cholesky factors and log scales of all components, the wide twins too."""
        wide = self.log_scale + np.log(_WIDE_SHARE) - self.means.shape[1] * np.log(self.widening)
        roots = np.concatenate([self.inverse_roots, self.inverse_roots / self.widening])
        return (
            np.vstack([self.means, self.means]),
            roots,
            np.concatenate([self.log_scale + np.log(1 - _WIDE_SHARE), wide]),
        )

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Independent draws, as columns."""
        which = random.choice(len(self.weights), count, p=self.weights)
        normals = random.standard_normal((count, self.means.shape[1]))
        normals[random.random(count) < _WIDE_SHARE] *= self.widening
        draws = np.empty((count, self.means.shape[1]))
        for component, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            draws[which == component] = mean + normals[which == component] @ root.T
        return draws.T
