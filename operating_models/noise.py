"""Random errors and rare events."""

from typing import Annotated, Protocol

import numpy as np
from pydantic import Field

from operating_models.priors import Parameter, within
from operating_models.settings import Array, Positive, Settings, Share

Sd = Annotated[float, Field(strict=True, ge=0, le=3)]


class Draws(Protocol):
    """Random numbers on (year, replicate), from one named stream for each source of noise."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def silent(self) -> bool:
        """Whether the run is deterministic, so that no noise applies."""

    def over(self, years: int) -> "Draws":
        """The same streams, for another number of years."""

    def normal(self, source: str) -> Array: ...

    def uniform(self, source: str) -> Array: ...


class Autocorrelated(Settings):
    """AR(1) errors: e' = ρ·e + √(1 − ρ²)·sd·z, so that sd is the stationary sd."""

    autocorrelation: Annotated[float, Field(strict=True, gt=-1, lt=1)] = 0.0

    def errors(
        self, draws: Draws, source: str, sd: Array | float, last: tuple[Array, int] | None, usual: Array | float = 0.0
    ) -> Array:
        """Errors on (year, replicate). `last` is a known error, and how many years before the first.

        `usual` is the autocorrelation where none is given.
        """
        if draws.silent or (not np.any(sd) and last is None):
            return np.zeros(draws.shape)
        errors = draws.normal(source) * sd
        rho = self.autocorrelation if "autocorrelation" in self.model_fields_set else usual
        if np.any(rho):
            if last is not None:
                memory = rho ** last[1]
                errors[0] = memory * last[0] + np.sqrt(1 - memory**2) * errors[0]
            for year in range(1, len(errors)):
                errors[year] = rho * errors[year - 1] + np.sqrt(1 - rho**2) * errors[year]
        return errors

    def multipliers(self, draws: Draws, source: str, sd: Array | float, usual: Array | float = 0.0) -> Array:
        """Lognormal multipliers with mean one, exp(e − sd²/2), on (year, replicate)."""
        if draws.silent or not np.any(sd):
            return np.ones((draws.shape[0], 1))
        return np.exp(self.errors(draws, source, sd, None, usual) - np.square(sd) / 2)


class ProcessError(Autocorrelated):
    """Noise in the stock's growth, or in recruitment where there are ages."""

    sd: Annotated[Parameter, within("process_sd")] = 0.0


class ObservationError(Autocorrelated):
    """Noise in the log of each index. Without `sd`, each index has its fitted sigma."""

    sd: Sd | None = None


class ImplementationError(Autocorrelated):
    """Noise in what the managed fleet does with its advice."""

    sd: Sd = 0.0


class CatchError(Autocorrelated):
    """Managed catch is reported as `bias` × true × noise in the simulated years."""

    sd: Sd = 0.0
    bias: Positive = 1.0


class MortalityEvents(Settings):
    """Each year, with `probability`, the share `mortality` of the stock dies."""

    probability: Share
    mortality: Annotated[float, Field(strict=True, ge=0, lt=1)]

    def survival(self, draws: Draws) -> Array:
        """The share that survives, on (year, replicate)."""
        if draws.silent:
            return np.ones((draws.shape[0], 1))
        return np.where(draws.uniform("mortality") < self.probability, 1 - self.mortality, 1.0)
