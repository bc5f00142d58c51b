"""A separable catch-at-age model."""

from typing import Annotated, ClassVar

from pydantic import Field

from operating_models.ages.assessed.model import AssessedModel
from operating_models.history import History
from operating_models.settings import Positive, Year


class CatchAtAge(AssessedModel):
    """F is a year's effort times an age's selectivity, fitted to catches and indices at age."""

    kind: ClassVar[str] = "catch_at_age"
    called: ClassVar[str] = "a catch-at-age model"
    serves_as_estimator: ClassVar[bool] = True
    fit_keys: ClassVar[tuple[str, ...]] = ("conditioning", "index_sd")
    reported: ClassVar[tuple[str, ...]] = ("nll", "recent_recruits")

    catch_sd: Annotated[Positive, Field(le=3)] | None = None
    flat_from: Year | None = None

    @property
    def starts_apart(self) -> bool:
        return self.conditioning == "posterior"

    @property
    def fleets(self) -> list[str]:
        return []

    @property
    def areas(self) -> int:
        return 0

    def observed_ages(self, history: History) -> range:
        assert history.at_age is not None
        return history.at_age.span
