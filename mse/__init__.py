"""Management strategy evaluation of fisheries. The names in `__all__` are public; all else is private."""

import importlib
from typing import TYPE_CHECKING, Any

from mse.messages import InputError, RunError, StudyWarning
from mse.version import __version__

if TYPE_CHECKING:
    from mse import figures
    from mse.commands.advising import advise
    from mse.commands.arguments import load
    from mse.commands.asking import questions
    from mse.commands.assessing import assess, diagnose
    from mse.commands.judging import learning, performance, recommendation, robustness
    from mse.commands.reports import report
    from mse.commands.running import run
    from mse.commands.searching import search
    from mse.commands.starting import init
    from mse.commands.stressing import stress
    from mse.commands.tuning import tune
    from mse.cube.opening import open_cube
    from mse.study.definition import Study

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "report": "commands.reports",
    "init": "commands.starting",
    "learning": "commands.judging",
    "advise": "commands.advising",
    "questions": "commands.asking",
    "search": "commands.searching",
    "stress": "commands.stressing",
    "tune": "commands.tuning",
    "assess": "commands.assessing",
    "diagnose": "commands.assessing",
    "Study": "study.definition",
    "load": "commands.arguments",
    "open_cube": "cube.opening",
    "performance": "commands.judging",
    "recommendation": "commands.judging",
    "robustness": "commands.judging",
    "run": "commands.running",
}
__all__ = [
    "InputError",
    "RunError",
    "Study",
    "StudyWarning",
    "__version__",
    "advise",
    "assess",
    "diagnose",
    "figures",
    "init",
    "learning",
    "load",
    "open_cube",
    "performance",
    "questions",
    "recommendation",
    "report",
    "robustness",
    "run",
    "search",
    "stress",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name == "figures":
        return importlib.import_module("mse.figures")
    if name not in _HOMES:
        raise AttributeError(f"module 'mse' has no attribute '{name}'")
    return getattr(importlib.import_module(f"mse.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
