"""The way into the kernel, compiled on first use and cached on disk."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from mse.estimation.kernel.chains import walk_chains
from mse.estimation.kernel.lanes import run_tasks
from mse.estimation.kernel.paths import judge_paths
from mse.estimation.kernel.plain import evaluate_points
from mse.estimation.kernel.slopes import slopes_beside
from operating_models.compiling import entries


def _entries(sources: str) -> list[Callable[..., Any]]:
    def search(
        dynamics: Any,
        curve: Any,
        likelihood: Any,
        space: Any,
        tasks: Any,
        work: Any,
        walk: Any,
        out: Any,
        state_space: Any,
    ) -> int:
        run_tasks(dynamics, curve, likelihood, space, tasks, work, walk, out, state_space)
        return len(sources)

    def judge(likelihood: Any, data: Any, paths: Any, parameters: Any, work: Any, out: Any) -> int:
        judge_paths(likelihood, data, paths, parameters, work, out)
        return len(sources)

    def evaluate(
        parts: Any, record: Any, work: Any, trial: Any, points: Any, out: Any, curve: Any, state_space: Any
    ) -> int:
        evaluate_points(parts[0], curve, parts[1], record, work, trial, points, out, state_space)
        return len(sources)

    def walk(
        parts: Any, record: Any, work: Any, scratch: Any, moves: Any, path: Any, curve: Any, state_space: Any
    ) -> int:
        walk_chains(parts[0], curve, parts[1], record, work, scratch, moves, path, state_space)
        return len(sources)

    def slopes(
        parts: Any, space: Any, tasks: Any, work: Any, scratch: Any, out: Any, curve: Any, state_space: Any
    ) -> int:
        slopes_beside(parts[0], curve, parts[1], space, tasks, work, scratch, out, state_space)
        return len(sources)

    return [search, judge, evaluate, walk, slopes]


search, judge, evaluate, walk, slopes = entries(
    _entries, Path(__file__).parent, "the fitting code for this kind of model"
)
