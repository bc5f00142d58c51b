"""The base class and field types of everything that a study file can say about a model."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

Array: TypeAlias = NDArray[np.float64]
Table: TypeAlias = Annotated[
    Array,
    PlainValidator(lambda given: np.array(given, np.float64)),
    PlainSerializer(lambda table: np.asarray(table).tolist()),
]
"""An array that can be stored as JSON."""
Values: TypeAlias = dict[str, Array]
"""Parameter values by name, one entry of each array a replicate."""

Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Year = Annotated[int, Field(strict=True, ge=0, le=9999)]
Count = Annotated[int, Field(strict=True, ge=1)]
Flag = Annotated[bool, Field(strict=True)]


class Settings(BaseModel):
    """Frozen, validated settings whose fields are keys of the study file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
