"""The main job: run a study."""

from pathlib import Path

import xarray as xr

from mse.analysis.evaluation import Evaluation
from mse.batch.cluster import connected
from mse.batch.run import Run, check_size, prepare
from mse.commands.arguments import StudyLike, as_question
from mse.cube.opening import failures_of, open_just_written
from mse.messages import InputError, warn
from mse.output.folder import open_folder
from mse.reporting.files import RUN_FILES, stage_results
from mse.study.loading import PathLike
from mse.study.question import Question


def run_to_folder(ready: Run, out: Path, *, report: bool) -> Evaluation:
    """Write the cube, tables and report, which replace earlier ones only when all are complete."""
    with open_folder(out, "run", RUN_FILES) as folder:
        with open_just_written(folder.staged("cube.nc", ready.to_file(folder.work))) as cube:
            evaluation = Evaluation(cube, ready.question.criteria, jobs=ready.jobs)
            stage_results(folder, evaluation, ready.question.outline, report=report)
        folder.publish()
        evaluation.cube = open_just_written(out / "cube.nc")
    return evaluation


def study_to_run(
    study: StudyLike, rules: PathLike | None, replicates: int | None, seed: int | None, *, deterministic: bool
) -> Question:
    """The study with a command's replicates and seed."""
    if deterministic and replicates not in (None, 1):
        raise InputError("A deterministic run has one replicate. Leave out --replicates, or --deterministic.")
    return as_question(study, rules, replicates=1 if deterministic else replicates, seed=seed)


def run(
    study: StudyLike,
    *,
    out: PathLike | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    deterministic: bool = False,
    report: bool = True,
    scheduler: str | None = None,
    rules: PathLike | None = None,
) -> xr.Dataset:
    """Let each procedure manage each operating model, and return the cube.

    With `out`, the cube, tables and (if `report`) the report are written to that folder, and an interrupted
    run carries on. `jobs` is the most worker processes to use, by default one a core; `scheduler` is the
    address of a Dask cluster. `deterministic` is one replicate at the best fit, with no noise.
    A procedure whose rule fails is left blank, with a warning.
    """
    chosen = study_to_run(study, rules, replicates, seed, deterministic=deterministic)
    folder = None if out is None else Path(out)
    if folder is None:
        check_size(chosen, None, "Give a folder with out=, or use fewer replicates.")
    with connected(scheduler) as cluster:
        ready = prepare(chosen, folder, deterministic=deterministic, jobs=jobs, cluster=cluster)
        cube = ready.in_memory() if folder is None else run_to_folder(ready, folder, report=report).cube
    for name, cause in failures_of(cube).items():
        warn(f"{name} did not finish: {cause}.")
    return cube
