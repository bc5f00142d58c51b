"""Random numbers keyed by seed, source of noise and block of replicates.

A replicate's draws depend on nothing else, so every procedure and operating model meets the same ones,
however the work is divided and however many replicates or years follow.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from operating_models.settings import Array

BLOCK = 250


def generator(seed: int, source: str, block: int = 0) -> np.random.Generator:
    """The generator of one source of noise, for one block of replicates."""
    key = int.from_bytes(hashlib.sha256(source.encode("utf-8")).digest()[:8], "little")
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(key, block))))


@dataclass(frozen=True)
class Streams:
    """Draws on (year, replicate) for a range of replicates."""

    seed: int
    replicates: range
    years: int
    silent: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.years, len(self.replicates)

    def over(self, years: int) -> "Streams":
        return replace(self, years=years)

    def _draw(self, source: str, method: Callable[[np.random.Generator, tuple[int, int]], Array]) -> Array:
        first, skip = divmod(self.replicates.start, BLOCK)
        blocks = range(first, (self.replicates.stop - 1) // BLOCK + 1)
        drawn = [method(generator(self.seed, source, block), (self.years, BLOCK)) for block in blocks]
        return np.hstack(drawn)[:, skip : skip + len(self.replicates)]

    def normal(self, source: str) -> Array:
        """Standard normal draws."""
        return self._draw(source, np.random.Generator.standard_normal)

    def uniform(self, source: str) -> Array:
        """Uniform draws on [0, 1)."""
        return self._draw(source, np.random.Generator.random)
