"""The top level of a study file, and its plain tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.data.limits import MOST_INDICES, MOST_YEARS
from mse.study.objectives import Objectives
from operating_models.history import Timing
from operating_models.settings import Count, Flag, NonNegative, Settings, Share, Year

FORMAT = 1
DEFAULT_UNIT = "catch units"


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 200:
        raise ValueError("a name needs 1 to 200 printable characters: rename it")
    return name


Name = Annotated[str, AfterValidator(_printable)]


class Simulation(Settings):
    """The `[simulation]` table."""

    years: Annotated[Count, Field(le=MOST_YEARS)] = 20
    replicates: Annotated[Count, Field(le=10**9)] = 1000
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 1
    first_year: Year | None = None
    keep_ages: Flag = False


class IndexColumn(Settings):
    """An entry of `data.indices`."""

    column: Name
    kind: Literal["cpue", "survey"] = "cpue"
    timing: Timing = "start"
    cv: str | None = None


class AgeIndexEntry(Settings):
    """An entry of `data.at_age.indices`."""

    name: Name
    file: Any
    timing: Timing | Share = "start"


class AtAgeSection(Settings):
    """The `[data.at_age]` table. Each file has a row a year and a column an age; a number may stand for biology."""

    catch: Any
    weight: Any
    maturity: Any
    natural_mortality: Any
    indices: Annotated[tuple[AgeIndexEntry, ...], Field(min_length=1, max_length=MOST_INDICES)]
    catch_weight: Any = None
    m_before_spawning: Any = 0.0
    f_before_spawning: Any = 0.0


class DataSection(Settings):
    """The `[data]` table. Columns that it does not name are found by their headers."""

    file: Any = None
    at_age: AtAgeSection | None = None
    unit: Name = DEFAULT_UNIT
    year: str | None = None
    catch: str | None = None
    other_catch: str | None = None
    illegal_catch: str | None = None
    tac: str | None = None
    discards: str | None = None
    mean_length: str | None = None
    indices: Annotated[tuple[IndexColumn, ...], Field(min_length=1, max_length=MOST_INDICES)] | None = None
    stock: str | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None

    @model_validator(mode="after")
    def _has_a_table(self) -> Self:
        if self.file is None and self.at_age is None:
            raise ValueError("file: a value is missing: add it")
        return self


class Management(Settings):
    """The `[management]` table: when advice begins, and the TACs that bridge the years until then."""

    first_advice_year: Year | None = None
    agreed_tac: dict[int, NonNegative] = Field(default_factory=dict)


class Discards(Settings):
    """The `[discards]` table."""

    survival: Share = 0.0
    rate: Annotated[Share, Field(lt=1)] | None = None
    rate_years: tuple[Year, Year] | None = None


class Document(Settings):
    """A study file. Operating models and procedures are checked by the classes that their `kind` names."""

    format: Literal[1] = 1
    title: str = ""
    source: str = ""
    caveat: str = ""
    simulation: Simulation = Field(default_factory=Simulation)
    data: DataSection | None = None
    discards: Discards = Field(default_factory=Discards)
    management: Management = Field(default_factory=Management)
    base: dict[str, Any] = Field(default_factory=dict)
    operating_models: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    procedures: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    objectives: Objectives = Field(default_factory=Objectives)
