"""A user's own function as a rule."""

import inspect
from collections.abc import Callable
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from harvest_rules.evidence import Advice, Evidence
from harvest_rules.rule import Rule


class UserRule(Rule):
    """Calls `function(evidence, **arguments)`. A stored study keeps the name, and no function."""

    kind: ClassVar[str] = "user"

    name: str
    function: Callable[..., Advice] | None
    arguments: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _arguments_fit(self) -> Self:
        if self.function is not None:
            signature = inspect.signature(self.function)
            try:
                signature.bind(None, **self.arguments)
            except TypeError as error:
                raise ValueError(f"the keys do not fit {self.name}{signature}: {error}") from None
        return self

    @property
    def label(self) -> str:
        return self.name

    @property
    def has_code(self) -> bool:
        return self.function is not None

    def advise(self, evidence: Evidence) -> Advice:
        if self.function is None:
            raise LookupError("its code is not stored with the study; give it again with --rules")
        return self.function(evidence, **self.arguments)

    def in_words(self) -> str:
        return f"Follows {self.name}, a rule that was written for this study."
