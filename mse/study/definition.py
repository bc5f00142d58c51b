"""The Study class."""

import json
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from harvest_rules import RULES
from mse.messages import InputError
from mse.study.checks import cross_check
from mse.study.display import study_html
from mse.study.faults import Faults
from mse.study.keys import as_tables, with_value
from mse.study.models import build_models, expand
from mse.study.notices import warn_of_slips
from mse.study.procedures import UserRules, build_procedures
from mse.study.sections import FORMAT, Document
from mse.study.tables import inline_tables, read_data, stored_data
from mse.study.user_rules import send_by_value
from operating_models.history import History


def _anchored(file: object, folder: Path) -> object:
    if isinstance(file, list):
        return [_anchored(each, folder) for each in file]
    return str(folder / file) if isinstance(file, str | Path) else file


class Study:
    """A question for the simulation: data, operating models, procedures and objectives.

    The arguments are the keys of a study file, with dicts for its tables. A DataFrame can stand for any
    file, a function for a rule, and a model or rule object for its table. A study is checked whole when
    it is made, and never changes: `change` gives another.

    Attributes: `title`, `simulation`, `objectives`, `operating_models` (after grids) and `procedures`.
    """

    def __init__(self, **keys: Any) -> None:
        self._build(keys, "the study", Path.cwd(), {}, None)

    @classmethod
    def _make(
        cls,
        keys: Mapping[str, Any],
        source: str,
        folder: Path,
        rules: UserRules,
        history: History | None = None,
    ) -> Self:
        study = cls.__new__(cls)
        study._build(keys, source, folder, rules, history)
        return study

    def _build(
        self, keys: Mapping[str, Any], source: str, folder: Path, rules: UserRules, history: History | None
    ) -> None:
        self._source, self._folder, self._rules = source, folder, dict(rules)
        self._keys = self._name_functions(as_tables(keys))
        send_by_value(filter(None, self._rules.values()))
        faults = Faults(source)
        if isinstance(version := self._keys.get("format"), int) and version > FORMAT:
            raise InputError(
                f"{source}: format: this version reads format {FORMAT}, not {version}. Upgrade fishery-mse."
            )
        document = faults.build(Document, self._keys, "")
        if document is None:
            faults.stop_if_any()
        assert document is not None
        with faults.at("data"):
            history = history or read_data(document.data, folder)
        for section in {"base", "operating_models", "procedures"} & set(self._keys):
            self._keys[section] = inline_tables(self._keys[section], section, folder, history, faults)
        models = build_models(self._keys.get("base", {}), self._keys["operating_models"], faults)
        procedures = build_procedures(self._keys.get("procedures", {}), self._rules, faults)
        faults.stop_if_any()
        assert history is not None

        self.title, self.simulation, self.objectives = (
            document.title,
            document.simulation,
            document.objectives,
        )
        self.operating_models, self.procedures = MappingProxyType(models), MappingProxyType(procedures)
        self._document, self._history = document, history
        self._unit = document.data.unit if document.data else "t"
        self._years = self._first_year(faults) + np.arange(self.simulation.years)
        cross_check(models, procedures, self.objectives, history, self._years, faults)
        if not any(model.role == "reference" and model.weight > 0 for model in models.values()):
            faults.add("operating_models", 'none can decide: give one role = "reference" and a weight above 0')
        faults.stop_if_any()
        warn_of_slips(models, procedures, history, int(self._years[-1]))

    def _first_year(self, faults: Faults) -> int:
        given, years = self.simulation.first_year, self._history.years
        if not years.size and given is None:
            faults.add("simulation.first_year", "a study without [data] needs it: add it, or add the data")
        if years.size and given not in (None, years[-1] + 1):
            faults.add("simulation.first_year", f"the data end in {years[-1]}, so it is {years[-1] + 1}: remove it")
        return int(years[-1]) + 1 if years.size else given or 0

    def _name_functions(self, keys: dict[str, Any]) -> dict[str, Any]:
        """Put a name in place of each function given as a rule, and keep the function under that name."""
        procedures = keys.get("procedures")
        for table in procedures.values() if isinstance(procedures, dict) else ():
            rule = table.get("rule") if isinstance(table, dict) else None
            rule = {"kind": rule} if callable(rule) else rule
            if isinstance(rule, dict) and callable(function := rule.get("kind")):
                name = getattr(function, "__name__", type(function).__name__)
                while name in RULES or self._rules.get(name, function) is not function:
                    name += "'"
                self._rules[name] = function
                table["rule"] = rule | {"kind": name}
        return keys

    def change(self, changes: Mapping[str, Any]) -> "Study":
        """A study with some dotted keys set, or removed where the value is None.

        For example `study.change({"simulation.years": 10, "procedures.tac_872.rule.tac": 500})`.
        """
        keys = self._keys
        if self._document.data:  # a path in the changes is relative to the working folder, as elsewhere in Python
            keys = with_value(keys, "data.file", _anchored(keys["data"]["file"], self._folder))
        for key, value in changes.items():
            keys = with_value(keys, key, as_tables(value))
        same_data = not any(key.partition(".")[0] == "data" for key in changes)
        return self._make(keys, self._source, Path.cwd(), self._rules, self._history if same_data else None)

    def _model_tables(self) -> dict[str, dict[str, Any]]:
        """Each operating model's keys, with those of `[base]` and its grid filled in."""
        expanded = expand(self._keys.get("base", {}), self._keys["operating_models"], Faults(self._source))
        return {name: table for name, (_, table) in expanded.items()}

    def _with_models(self, tables: Mapping[str, dict[str, Any]]) -> "Study":
        """A study with these operating models, whose tables are whole as `_model_tables` gives them."""
        return self.change({"base": None, "operating_models": tables})

    def _stored(self) -> str:
        """The whole study with its data, as JSON that needs no other file."""
        keys = self._keys | {"format": FORMAT}
        if self._document.data:
            keys["data"] = stored_data(self._history, self._unit)
        used = {procedure.rule.label for procedure in self.procedures.values()}
        return json.dumps({"study": keys, "user_rules": sorted(used & set(self._rules))}, default=repr)

    @classmethod
    def _from_stored(cls, stored: str, source: str, rules: UserRules) -> Self:
        content = json.loads(stored)
        return cls._make(content["study"], source, Path.cwd(), {**dict.fromkeys(content["user_rules"]), **rules})

    def __reduce__(self) -> tuple[Any, ...]:
        return self._make, (self._keys, self._source, self._folder, self._rules, self._history)

    def _repr_html_(self) -> str:
        return study_html(self.title or self._source, self.simulation, self._years, self._keys)

    def __repr__(self) -> str:
        counts = f"{len(self.operating_models)} operating models, {len(self.procedures)} procedures"
        return f"<Study {self.title or self._source!r}: {counts}, {self.simulation.replicates:,} replicates>"
