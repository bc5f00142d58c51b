"""A study from its keys: checked whole, and frozen."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from harvest_rules import RULES
from mse.messages import InputError
from mse.study.assessed_record import imported, record_of, with_simulated_survey
from mse.study.checks import cross_check
from mse.study.faults import Faults
from mse.study.imports import Imports
from mse.study.interviews import with_interviews
from mse.study.keys import as_tables, with_value
from mse.study.management import bridging_tacs, with_agreed_tacs, with_dead_catch
from mse.study.models import build_models, expand
from mse.study.objectives import Objectives
from mse.study.parts import Criteria, Fishery, Outline
from mse.study.procedure import Procedure
from mse.study.procedures import UserRules, build_procedures
from mse.study.sections import FORMAT, Document, Simulation
from mse.study.starts import start_doubts
from mse.study.tables import inline_tables, read_data, stored_data
from mse.study.user_rules import send_by_value
from operating_models import OperatingModel
from operating_models.history import History


@dataclass(frozen=True)
class Written:
    """A study as its user gave it."""

    keys: Mapping[str, Any]
    source: str
    """What messages call the study."""
    folder: Path
    """Where its relative paths start."""
    rules: UserRules
    stored: bool = False
    """Whether it comes from a cube, and so must open as it ran."""
    imports: Imports = field(default_factory=Imports)


@dataclass(frozen=True)
class Question:
    """The inside of a `Study`. A run takes it apart, and hands each stage its part."""

    written: Written
    title: str
    credit: str
    fishery: Fishery
    simulation: Simulation
    models: Mapping[str, OperatingModel]
    procedures: Mapping[str, Procedure]
    objectives: Objectives
    document: Document
    """The plain tables."""

    @property
    def source(self) -> str:
        """What messages call the study."""
        return self.written.source

    @property
    def criteria(self) -> Criteria:
        """The part for analysis."""
        standings = {name: model.standing for name, model in self.models.items()}
        intervals = {name: procedure.interval for name, procedure in self.procedures.items()}
        rates = {name: model.f_is_harvest_rate for name, model in self.models.items()}
        return Criteria(self.objectives, standings, self.fishery, intervals, rates)

    @property
    def outline(self) -> Outline:
        """The part for reporting."""
        heading, keys = (self.title, self.source, self.credit, self.document.caveat), self._whole_keys()
        doubts = {name: self.start_doubts(procedure) for name, procedure in self.procedures.items()}
        return Outline(
            *heading, self.fishery, self.simulation, self.objectives, self.procedures, keys, doubts, self.models
        )

    def start_doubts(self, procedure: Procedure) -> list[str]:
        """Why the TAC that a procedure starts from may mislead."""
        if self.document.management.agreed_tac or procedure.initial_tac is not None:
            return []
        return start_doubts(procedure, self.fishery)

    def require_models(self) -> None:
        """Refuse a study that can only advise."""
        if not self.models:
            raise InputError(
                f"{self.source}: operating_models: there are none, so only mse advise can use this study. "
                "Add [operating_models.NAME] with a kind."
            )

    def change(self, changes: Mapping[str, Any]) -> "Question":
        """The question with some dotted keys set, or removed where the value is None."""
        keys = self.written.keys
        if "data" in keys:  # a path in the changes is relative to the working folder, as elsewhere in Python
            keys = with_value(keys, "data.file", _anchored(keys["data"].get("file"), self.written.folder))
            keys = with_value(keys, "data.at_age", _anchored(keys["data"].get("at_age"), self.written.folder))
        for key, value in changes.items():
            keys = with_value(keys, key, as_tables(value))
        same_data = not any(key.partition(".")[0] == "data" for key in changes)
        same_limit = not {"objectives", "objectives.limit", "objectives.reference"} & set(changes)
        same_data &= bool(keys.get("operating_models")) == bool(self.models)  # models decide if years are trimmed
        written = replace(self.written, keys=keys, folder=Path.cwd(), stored=self.written.stored and same_limit)
        return build_question(written, self.fishery.history if same_data else None)

    def model_tables(self) -> dict[str, dict[str, Any]]:
        """Each operating model's keys, with those of `[base]` and its grid filled in."""
        keys = self.written.keys
        expanded = expand(keys.get("base", {}), keys.get("operating_models", {}), Faults(self.source))
        return {name: table for name, (_, table) in expanded.items()}

    def with_models(self, tables: Mapping[str, dict[str, Any]]) -> "Question":
        """The question with these operating models, whose tables are whole as `model_tables` gives them."""
        return self.change({"base": None, "operating_models": tables})

    def with_reference_models(self) -> "Question":
        """The question with only the operating models that decide."""
        return self.with_models({name: keys for name, keys in self.model_tables().items() if self.models[name].decides})

    def with_only(self, procedure: str) -> "Question":
        """The question with just one of its procedures."""
        return self.change({"procedures": {procedure: self.written.keys["procedures"][procedure]}})

    def _whole_keys(self) -> dict[str, Any]:
        keys = {**self.written.keys, "format": FORMAT}
        if "data" in keys:
            keys["data"] = stored_data(self.fishery.history, self.fishery.unit)
        return keys

    def stored(self) -> str:
        """The whole study with its data, as JSON that needs no other file."""
        used = {procedure.rule.label for procedure in self.procedures.values()}
        content: dict[str, Any] = {"study": self._whole_keys(), "user_rules": sorted(used & set(self.written.rules))}
        if assessments := self.written.imports.stored(self.models):
            content["assessments"] = assessments
        return json.dumps(content, default=repr)


def from_stored(stored: str, source: str, rules: UserRules) -> Question:
    """The question that `Question.stored` wrote."""
    content = json.loads(stored)
    named = dict.fromkeys(content["user_rules"])
    imports = Imports.restored(content.get("assessments", {}), source)
    return build_question(Written(content["study"], source, Path.cwd(), {**named, **rules}, True, imports))


def build_question(given: Written, history: History | None = None) -> Question:
    """Check a study, and raise one error with all its faults. Given its `history`, the data are not read again."""
    keys, rules = _with_functions_named(as_tables(given.keys), given.rules)
    send_by_value(filter(None, rules.values()))
    faults = Faults(given.source)
    if isinstance(version := keys.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{given.source}: format: this version reads format {FORMAT}, not {version}. Upgrade fishery-mse."
        )
    document = faults.build(Document, keys, "")
    faults.stop_if_any()
    assert document is not None
    with faults.at("data"):
        history = (document.data and history) or read_data(document, given.folder, stored=given.stored)
    with faults.at("discards"):
        history = history and with_dead_catch(history, document.discards)
    for section in {"base", "operating_models", "procedures"} & set(keys):
        keys[section] = inline_tables(keys[section], section, given.folder, history, faults)
    models = build_models(keys.get("base", {}), keys.get("operating_models", {}), faults)
    procedures = build_procedures(keys.get("procedures", {}), rules, faults)
    if document.data and imported(models):
        faults.add("data", "a study of an assessment takes its catches and indices from it: remove [data]")
    faults.stop_if_any()
    models = given.imports.given_to(models, given.folder, faults)
    faults.stop_if_any()
    assert history is not None
    models, unit, in_eggs = with_simulated_survey(models), document.data.unit if document.data else "t", False
    if assessed := imported(models):
        first = next(iter(assessed.values())).assessments[0]
        unit, in_eggs = first.unit, first.in_eggs
        with faults.at("discards"):
            history = with_dead_catch(record_of(assessed), document.discards)
        faults.stop_if_any()

    simulation, objectives = document.simulation, document.objectives
    years = _first_year(simulation.first_year, history, faults) + np.arange(simulation.years)
    history = with_agreed_tacs(history, document.management)
    bridge = bridging_tacs(document.management, history, int(years[0]), faults)
    fishery = Fishery(history, years, unit, bridge, in_eggs)
    models = with_interviews(models, history, faults)
    faults.stop_if_any()
    cross_check(models, procedures, objectives, fishery, faults)
    if objectives.impossible_limit and not given.stored:
        faults.add("objectives.limit", objectives.impossible_limit)
    faults.stop_if_any()
    written, heading = replace(given, keys=keys, rules=rules), (document.title, document.source)
    return Question(written, *heading, fishery, simulation, models, procedures, objectives, document)


def _anchored(file: object, folder: Path) -> object:
    if isinstance(file, list):
        return [_anchored(each, folder) for each in file]
    if isinstance(file, dict):
        return {key: each if key in ("name", "timing") else _anchored(each, folder) for key, each in file.items()}
    return str(folder / file) if isinstance(file, str | Path) else file


def _first_year(given: int | None, history: History, faults: Faults) -> int:
    if not history.years.size:
        if given is None:
            faults.add("simulation.first_year", "a study without [data] needs it: add it, or add the data")
        return given or 0
    last = int(history.years[-1])
    if given not in (None, last + 1):
        faults.add("simulation.first_year", f"the data end in {last}, so it is {last + 1}: remove it")
    return last + 1


def _with_functions_named(keys: dict[str, Any], known: UserRules) -> tuple[dict[str, Any], UserRules]:
    """The keys with a name in place of each function given as a rule, and the functions by name."""
    rules, procedures = dict(known), keys.get("procedures")
    if not isinstance(procedures, dict):
        return keys, rules
    for table in procedures.values():
        rule = table.get("rule") if isinstance(table, dict) else None
        rule = {"kind": rule} if callable(rule) else rule
        if isinstance(rule, dict) and callable(function := rule.get("kind")):
            name = getattr(function, "__name__", type(function).__name__)
            while name in RULES or rules.get(name, function) is not function:
                name += "'"
            rules[name] = function
            table["rule"] = rule | {"kind": name}
    return keys, rules
