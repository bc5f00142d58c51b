"""An operating model as users write it: three parts, in one flat table of keys."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from operating_models.priors import Prior
from operating_models.settings import Flag, NonNegative, Positive, Settings, Year
from operating_models.world_model import FutureSettings, WorldModel

Part = TypeVar("Part", bound=Settings)


class Sampling(Settings):
    """Whether replicates share the best fit, or each draws from the posterior."""

    conditioning: Literal["mle", "posterior"] = "mle"
    sampler: Literal["auto", "importance", "mcmc"] = "auto"


class FitSettings(Sampling):
    """How a model is fitted to a record."""

    fit_from: Year | None = None
    q_from: Year | None = None
    extra_variance: Flag = False
    state_space: Flag = False
    index_sd: Annotated[Positive, Field(le=3)] | None = None


class Standing(Settings):
    """How much a model counts in the choice of a procedure."""

    role: Literal["reference", "robustness"] = "reference"
    weight: NonNegative = 1.0

    @property
    def decides(self) -> bool:
        """Whether a procedure must pass under this model."""
        return self.role == "reference"


TRUTH_ONLY_KEYS = (*Standing.model_fields, *Sampling.model_fields, *FutureSettings.model_fields)
"""Keys of an operating model that mean nothing to an estimator."""


class OperatingModel(Standing, FitSettings, WorldModel):
    """One explanation of the data: the world that it describes, how it is fitted, and how much it counts."""

    @model_validator(mode="after")
    def _fit_is_defined(self) -> Self:
        unused = [key for key in FitSettings.model_fields if key in self.model_fields_set - set(self.fit_keys)]
        unused += [name for name, given in self.parameters().items() if isinstance(given, Prior)]
        if unused and not self.is_fitted:
            raise ValueError(
                f"this model is not fitted, so it has no use for {unused[0]} as given: "
                "use numbers and a grid, or life_history"
            )
        if isinstance(self.process_error.sd, Prior) and not self.state_space:
            raise ValueError("process_error.sd can be estimated only with state_space = true")
        if self.state_space and "sd" not in self.process_error.model_fields_set:
            raise ValueError("state_space needs process_error = { sd = ... }, a number or a prior")
        if self.state_space and self.q_from is not None:
            raise ValueError("a state-space fit estimates q with the other parameters: remove q_from")
        return self

    def _part(self, part: type[Part]) -> Part:
        return part.model_construct(**{key: getattr(self, key) for key in part.model_fields})

    @property
    def fit(self) -> FitSettings:
        """The part that estimation is handed beside the world."""
        return self._part(FitSettings)

    @property
    def standing(self) -> Standing:
        """The part that analysis is handed."""
        return self._part(Standing)
