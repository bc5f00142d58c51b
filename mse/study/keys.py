"""Nested tables addressed by dotted keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested table as {dotted key: value}."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def with_value(table: Mapping[str, Any], key: str, value: object) -> dict[str, Any]:
    """A copy of a nested table with one dotted key set, or removed if the value is None."""
    # A name may itself hold dots, so the longest existing name that begins the key is taken first.
    names = [name for name in map(str, table) if key == name or key.startswith(f"{name}.")]
    head = max(names, key=len, default=key.partition(".")[0])
    if head != key:
        inner = table.get(head)
        value = with_value(inner if isinstance(inner, dict) else {}, key[len(head) + 1 :], value)
    changed = {**table, head: value}
    if value is None:
        del changed[head]
    return changed


def as_tables(value: Any) -> Any:
    """A copy in the types of TOML: models become tables, and NumPy values plain ones."""
    if isinstance(value, BaseModel):
        table = {key: getattr(value, key) for key in type(value).model_fields if key in value.model_fields_set}
        return as_tables(({"kind": value.kind} if hasattr(value, "kind") else {}) | table)
    if isinstance(value, Mapping):
        return {str(key): as_tables(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple | range):
        return [as_tables(entry) for entry in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
