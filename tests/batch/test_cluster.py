"""A real scheduler and two worker processes on loopback, in a folder that lacks the study's files."""

import contextlib
import json
import shutil
import socket
import sys

import pytest
import xarray as xr
from distributed import Client

import mse
from mse.batch import cluster as cluster_module
from tests.batch.processes import MODELS, RUN, batches_begun, journalled, lay_out, running, unbroken, wait_until
from tests.builders import command, run_command
from tests.imports.plain_lowestoft import Cohorts
from tests.imports.plain_synthesis import Invented

DASK = [sys.executable, "-m", "dask"]
QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def started(folder, count, *options):
    far, note = folder / "far", folder / "scheduler.json"
    far.mkdir()
    with contextlib.ExitStack() as stack:
        stack.enter_context(running([*DASK, "scheduler", *QUIET, "--port", "0", "--scheduler-file", note], far))
        wait_until(lambda: note.exists() and note.read_text(encoding="utf-8").rstrip().endswith("}"))
        address = json.loads(note.read_text(encoding="utf-8"))["address"]
        workers = [
            stack.enter_context(running([*DASK, "worker", address, *QUIET, *options], far)) for _ in range(count)
        ]
        with Client(address) as client:
            client.wait_for_workers(count, timeout=120)
        yield address, workers, far


@pytest.fixture
def cluster(tmp_path):
    with started(tmp_path, 2, "--nthreads", "2", "--no-nanny") as running_cluster:
        yield running_cluster


def test_the_cube_is_the_same_on_a_cluster_that_loses_a_worker(cluster, tmp_path):
    address, workers, far = cluster
    lay_out(tmp_path)
    expected = unbroken(tmp_path)
    (far / "slow").touch()
    with running(command(*RUN, "--scheduler", address), tmp_path) as process:
        wait_until(lambda: str(workers[0].pid) in batches_begun(far) or process.poll() is not None)
        workers[0].kill()
        errors = process.communicate(timeout=200)[1]
    assert process.returncode == 0, errors
    assert len(batches_begun(far)) > MODELS and not batches_begun(tmp_path)
    xr.testing.assert_identical(mse.open_cube(tmp_path / "out"), expected)

    with Client(address) as client:
        client.run(lambda: setattr(__import__("mse"), "__version__", "0.0.1"))
    with pytest.raises(mse.InputError, match=r"has fishery-mse 0\.0\.1\. Install the same version"):
        mse.run("sole", scheduler=address)


def test_an_unreachable_scheduler_gets_a_clear_message(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
    with socket.socket() as held:  # a port of our own, on which nothing listens
        held.bind(("127.0.0.1", 0))
        result = cli("run", "sole", "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}")
    assert result.status == 2 and "no Dask scheduler answers" in result.err and not (tmp_path / "results").exists()


def test_one_thread_does_every_batch_and_workers_that_keep_dying_end_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "1")
    lay_out(tmp_path)
    rules = tmp_path / "site-packages" / "mine"
    rules.mkdir(parents=True)
    shutil.move(tmp_path / "share.py", rules)
    ending = "        if len(Path('batches.log').read_text().split()) > 3:\n            os._exit(1)\n    return Advice"
    text = (tmp_path / "rules.py").read_text(encoding="utf-8").replace("    return Advice", ending)
    (rules / "rules.py").write_text(text, encoding="utf-8")
    with started(tmp_path, 1, "--nthreads", "1") as (address, _, far):
        arguments = ("run", "study.toml", "--rules", rules / "rules.py", "--out", "out", "--scheduler", address)
        failed = run_command(*arguments, cwd=tmp_path)
    assert failed.returncode == 1 and "Workers died" in failed.stderr and "Traceback" not in failed.stderr
    assert batches_begun(far) and not batches_begun(tmp_path) and 0 < journalled(tmp_path) <= 3


IMPORTED = """
[simulation]
years = 3
replicates = 24
[operating_models.grid]
kind = "assessment"
source = "runs/*"
grid = { tac_uptake = [1.0, 1.1, 1.2, 1.3, 1.4, 1.5] }
[procedures.by_age]
estimator = { kind = "catch_at_age" }
rule = { kind = "target_f", f = 0.2, ages = [2, 4] }
[procedures.watched]
estimator = { kind = "schaefer", r = { uniform = [0.05, 1] }, K = { loguniform = [1e3, 1e6] } }
rule = { kind = "watched" }
"""


@pytest.mark.parametrize("kind", ["synthesis", "lowestoft"])
def test_an_imported_ensemble_gives_one_cube_however_it_is_run(kind, cluster, tmp_path, monkeypatch):
    address, _, far = cluster
    lay_out(tmp_path)
    (tmp_path / "study.toml").write_text(IMPORTED, encoding="utf-8")
    for number in range(2):
        stock = Invented(r0=5000.0 + 2000 * number) if kind == "synthesis" else Cohorts(drift=0.01 * number)
        stock.write(tmp_path / "runs" / str(number))
    expected = unbroken(tmp_path, jobs=1)

    monkeypatch.setattr("mse.batch.workers.WORTH_WORKERS_SECONDS", 0)
    xr.testing.assert_identical(unbroken(tmp_path, jobs=2), expected)

    (far / "slower").touch()
    with running(command(*RUN, "--scheduler", address), tmp_path) as process:
        wait_until(lambda: journalled(tmp_path) or process.poll() is not None)
        process.kill()
    (far / "slower").unlink()
    assert 0 < journalled(tmp_path) < 6
    resumed = run_command(*RUN, "--scheduler", address, cwd=tmp_path)
    assert "Carrying on" in resumed.stderr and not batches_begun(tmp_path)
    xr.testing.assert_identical(mse.open_cube(tmp_path / "out"), expected)
