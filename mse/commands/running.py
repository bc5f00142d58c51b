"""The main job: run a study."""

import hashlib
import logging
import uuid
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from harvest_rules.user_rule import UserRule
from mse.analysis.evaluation import Evaluation
from mse.assessment.cautions import fit_cautions
from mse.batch.cluster import connected, spread_over
from mse.batch.placing import run_and_place
from mse.batch.plan import batches, parameter_names
from mse.batch.work import Job
from mse.batch.workers import dismiss_workers, spread
from mse.commands.arguments import StudyLike, as_study
from mse.commands.progress import progress
from mse.cube.layout import frame
from mse.cube.opening import failures_of, open_cube
from mse.cube.stores import FileStore, MemoryStore, Store, check_room, cube_bytes
from mse.estimation.conditioning import Conditioned, best_fits, condition, make_target
from mse.messages import InputError, warn, warn_by_name
from mse.output.folder import open_folder
from mse.output.formats import to_csv, to_latex, to_markdown
from mse.reporting.tables import summary_rows
from mse.study.definition import Study
from mse.study.loading import PathLike
from mse.study.user_rules import digest
from mse.version import __version__
from operating_models.production import ProductionModel

_FILES = ("cube.nc", "performance.csv", "robustness.csv", "robustness.md", "robustness.tex", "report.html")


def condition_all(study: Study, *, best_only: bool = False, quiet: bool = False) -> dict[str, Conditioned]:
    """Every operating model fitted to the data."""
    models = {}
    with progress("Conditioning", len(study.operating_models), quiet=quiet) as advance:
        for name, model in study.operating_models.items():
            place = f"{study._source}: operating_models.{name}"
            models[name] = condition(model, study._history, study.simulation.seed, place, best_only=best_only)
            advance(1)
    return models


def check_procedures(study: Study) -> None:
    """Refuse a study whose procedures cannot run."""
    if not study.procedures:
        raise InputError(
            f"{study._source}: procedures: there are none. "
            f'Add [procedures.NAME] with rule = {{ kind = "constant_effort" }}.'
        )
    for name, procedure in study.procedures.items():
        place = f"{study._source}: procedures.{name}"
        if isinstance(procedure.rule, UserRule) and procedure.rule.function is None:
            raise InputError(
                f"{place}.rule: the code of '{procedure.rule.name}' is not stored. Give its file with --rules."
            )
        if isinstance(procedure.estimator, ProductionModel):
            best_fits(make_target(procedure.estimator, study._history), f"{place}.estimator")


@dataclass
class Run:
    """A study with its conditioned operating models, ready to simulate."""

    study: Study
    models: dict[str, Conditioned]
    deterministic: bool = False
    jobs: int | None = None
    cluster: Any = None
    """A Dask client, to run on in place of this machine."""

    def __post_init__(self) -> None:
        study = self.study
        self.job = Job(
            dict(study.procedures),
            study._years,
            parameter_names(study),
            study.simulation.seed,
            self.deterministic,
        )
        self.user_rules = [p.rule for p in study.procedures.values() if isinstance(p.rule, UserRule)]

    @cached_property
    def cautions(self) -> dict[str, list[str]]:
        """Doubts about each operating model's fit."""
        return {name: fit_cautions(conditioned) for name, conditioned in self.models.items()}

    def frame(self, *, bare: bool = False) -> xr.Dataset:
        """The cube, before any batch is filled in. A `bare` one has no history and no cautions."""
        return frame(
            self.study,
            {} if bare else self.models,
            self.job.parameters,
            deterministic=self.deterministic,
            cautions={} if bare else self.cautions,
        )

    def fingerprint(self) -> str:
        """Changes with anything that the results depend on. Where rules cannot be told apart, it is always new."""
        rules = digest([(rule.function, rule.arguments) for rule in self.user_rules]) or uuid.uuid4().hex
        packages = [Path(__file__).parents[2] / name for name in ("mse", "operating_models", "harvest_rules")]
        code = b"".join(path.read_bytes() for package in packages for path in sorted(package.rglob("*.py")))
        settings = repr((__version__, np.__version__, self.study._stored(), self.deterministic, rules))
        return hashlib.sha256(settings.encode("utf-8") + code).hexdigest()

    def fill(self, store: Store, *, quiet: bool = False) -> None:
        """Run the batches that a store lacks."""
        waiting = [batch for batch in batches(self.study) if batch.number not in store.done]
        if store.done:
            logging.getLogger("mse").info(
                "Carrying on: %d batches are done, and %d are left.", len(store.done), len(waiting)
            )
        models = list(self.models.values())
        tasks, sizes = [(models[batch.model], batch) for batch in waiting], [len(batch.replicates) for batch in waiting]
        work = partial(run_and_place, self.job, None if self.cluster else store.places)
        results = spread_over(self.cluster, work, tasks) if self.cluster else spread(work, tasks, sizes, self.jobs)
        with progress("Simulating", sum(sizes), quiet=quiet) as advance:
            for _, finished in results:
                store.add(finished)
                advance(len(finished.batch.replicates))

    def in_memory(self, *, quiet: bool = False) -> xr.Dataset:
        """The cube, without any file. A `quiet` run is one step of a search: it shows no progress, and is bare."""
        store = MemoryStore(self.frame(bare=quiet), self.study._unit)
        self.fill(store, quiet=quiet)
        return store.finish()

    def to_folder(self, out: Path, *, report: bool) -> Evaluation:
        """Write the cube, tables and report, carrying on from an earlier try at the same run."""
        with open_folder(out, "run", _FILES) as folder:
            with closing(FileStore(folder.work, self.frame(), self.study._unit, self.fingerprint())) as store:
                try:
                    self.fill(store)
                except KeyboardInterrupt:
                    logging.getLogger("mse").warning("Stopped. The same command carries on from here.")
                    raise
            store.finish()
            dismiss_workers()
            with open_cube(folder.staged("cube.nc", store.path)) as cube:
                evaluation = Evaluation(cube, self.study, jobs=self.jobs)
                rows = summary_rows(evaluation)
                folder.staged("performance.csv").write_bytes(to_csv(evaluation.found.table()))
                folder.staged("robustness.csv").write_bytes(to_csv(evaluation.robustness))
                folder.staged("robustness.md").write_bytes(to_markdown(rows))
                folder.staged("robustness.tex").write_bytes(to_latex(rows))
                if report:
                    from mse.reporting.pages import report_page

                    folder.staged("report.html").write_bytes(report_page(evaluation))
            folder.publish()
            evaluation.cube = open_cube(out)
        return evaluation


def check_size(study: Study, out: Path | None) -> None:
    """Refuse a study whose cube has no room."""
    sizes = {
        "operating_model": len(study.operating_models),
        "procedure": len(study.procedures),
        "replicate": study.simulation.replicates,
        "year": study.simulation.years,
        "series": len(study._history.indices),
        "parameter": len(parameter_names(study)),
    }
    check_room(cube_bytes(sizes), out)


def prepare(
    study: Study, out: Path | None, *, deterministic: bool = False, jobs: int | None = None, cluster: Any = None
) -> Run:
    """Check all that can be checked, and condition the operating models. Nothing is written."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    check_size(study, out)
    check_procedures(study)
    ready = Run(study, condition_all(study, best_only=deterministic), deterministic, jobs, cluster)
    warn_by_name(ready.cautions)
    return ready


def study_to_run(
    study: StudyLike, rules: PathLike | None, replicates: int | None, seed: int | None, *, deterministic: bool
) -> Study:
    """The study with a command's replicates and seed."""
    if deterministic and replicates not in (None, 1):
        raise InputError("A deterministic run has one replicate. Leave out --replicates, or --deterministic.")
    return as_study(study, rules, replicates=1 if deterministic else replicates, seed=seed)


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
    with connected(scheduler) as cluster:
        ready = prepare(chosen, folder, deterministic=deterministic, jobs=jobs, cluster=cluster)
        cube = ready.in_memory() if folder is None else ready.to_folder(folder, report=report).cube
    for name, cause in failures_of(cube).items():
        warn(f"{name} did not finish: {cause}.")
    return cube
