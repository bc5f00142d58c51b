"""The Study class: what users hold."""

from collections.abc import Collection, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

from mse.messages import warn
from mse.study.display import study_html
from mse.study.imports import Imports
from mse.study.notices import notices_of
from mse.study.procedures import UserRules
from mse.study.question import Question, Written, build_question
from operating_models.history import History


class Study:
    """A question for the simulation: data, operating models, procedures and objectives.

    The arguments are the keys of a study file, with dicts for its tables. A DataFrame can stand for any
    file, a function for a rule, and a model or rule object for its table. A study is checked whole when
    it is made, and never changes: `change` gives another.

    Attributes: `title`, `simulation`, `objectives`, `operating_models` (after grids) and `procedures`.
    """

    def __init__(self, **keys: Any) -> None:
        self._hold(build_question(Written(keys, "the study", Path.cwd(), {})))

    def _hold(self, question: Question, said: Collection[str] = ()) -> None:
        self._question = question
        self.title, self.simulation, self.objectives = question.title, question.simulation, question.objectives
        self.operating_models, self.procedures = (
            MappingProxyType(question.models),
            MappingProxyType(question.procedures),
        )
        self._notices = notices_of(question)
        for notice in self._notices:
            if notice not in said:
                warn(notice)

    def change(self, changes: Mapping[str, Any]) -> "Study":
        """A study with some dotted keys set, or removed where the value is None.

        For example `study.change({"simulation.years": 10, "procedures.tac_872.rule.tac": 500})`.
        """
        return study_from(self._question.change(changes), self._notices)

    @classmethod
    def _make(
        cls,
        keys: Mapping[str, Any],
        source: str,
        folder: Path,
        rules: UserRules,
        history: History,
        imports: Imports | None = None,
    ) -> Self:
        """Pickles name this method and its arguments."""
        study = cls.__new__(cls)
        cls._hold(study, build_question(Written(keys, source, folder, rules, imports=imports or Imports()), history))
        return study

    def __reduce__(self) -> tuple[Any, ...]:
        written = self._question.written
        whole = written.keys, written.source, written.folder, written.rules, self._question.fishery.history
        return self._make, (*whole, written.imports)

    def _repr_html_(self) -> str:
        return study_html(self._question.outline)

    def __repr__(self) -> str:
        counts = f"{len(self.operating_models)} operating models, {len(self.procedures)} procedures"
        return f"<Study {self.title or self._question.source!r}: {counts}, {self.simulation.replicates:,} replicates>"


def study_from(question: Question, said: Collection[str] = ()) -> Study:
    """The public face of a question. Its notices are issued, but for those already `said`."""
    study = Study.__new__(Study)
    study._hold(question, said)  # noqa: SLF001
    return study


def question_of(study: Study) -> Question:
    """The inside of a study."""
    return study._question  # noqa: SLF001
