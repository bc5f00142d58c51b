"""A real scheduler and two worker processes on loopback, in a folder that lacks the study's files."""

import contextlib
import json
import socket
import sys

import pytest
import xarray as xr
from distributed import Client

import mse
from mse.batch import cluster as cluster_module
from tests.batch.processes import MODELS, RUN, batches_begun, lay_out, running, unbroken, wait_until
from tests.builders import command

DASK = [sys.executable, "-m", "dask"]
QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    far, note = tmp_path / "far", tmp_path / "scheduler.json"
    far.mkdir()
    with contextlib.ExitStack() as stack:
        stack.enter_context(running([*DASK, "scheduler", *QUIET, "--port", "0", "--scheduler-file", note], far))
        wait_until(lambda: note.exists() and note.read_text(encoding="utf-8").rstrip().endswith("}"))
        address = json.loads(note.read_text(encoding="utf-8"))["address"]
        worker = [*DASK, "worker", address, *QUIET, "--nthreads", "2", "--no-nanny"]
        workers = [stack.enter_context(running(worker, far)) for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers, far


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
