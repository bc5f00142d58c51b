"""Builds a study's procedures from their tables."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from harvest_rules import RULES, Advice, Rule
from harvest_rules.user_rule import UserRule
from mse.study.faults import Faults
from mse.study.keys import with_value
from mse.study.procedure import ESTIMATORS, Procedure

UserRules: TypeAlias = Mapping[str, Callable[..., Advice] | None]
"""Users' functions by name. A stored study knows only the names."""


def _build_rule(given: object, place: str, user_rules: UserRules, faults: Faults) -> Rule | None:
    kinds: dict[str, type[Rule]] = RULES | dict.fromkeys(user_rules, UserRule)
    kind = faults.choose(kinds, given, place, " For a rule of your own, give its file with --rules.")
    if kind is None or not isinstance(given, dict):
        return None
    keys = with_value(given, "kind", None)
    if kind is UserRule:
        keys = {"name": given["kind"], "function": user_rules[given["kind"]], "arguments": keys}
    return faults.build(kind, keys, place)


def build_procedures(tables: dict[str, dict[str, Any]], user_rules: UserRules, faults: Faults) -> dict[str, Procedure]:
    """The procedures that are valid; the others are noted in `faults`."""
    procedures = {}
    for name, table in tables.items():
        place, parts = f"procedures.{name}", dict(table)
        if "rule" in table:
            parts["rule"] = _build_rule(table["rule"], f"{place}.rule", user_rules, faults)
        if "estimator" in table:
            kind = faults.choose(ESTIMATORS, table["estimator"], f"{place}.estimator")
            parts["estimator"] = kind and faults.build(
                kind, with_value(table["estimator"], "kind", None), f"{place}.estimator"
            )
        if None not in parts.values() and (procedure := faults.build(Procedure, parts, place)):
            procedures[name] = procedure
    return procedures
