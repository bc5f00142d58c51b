import multiprocessing
import os

import xarray as xr

import mse
from harvest_rules import Advice
from mse.batch import workers
from tests.builders import study


def test_one_and_two_jobs_give_identical_cubes(sole, monkeypatch):
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", 0)
    xr.testing.assert_identical(mse.run("sole", replicates=250, jobs=2), mse.run("sole", replicates=250, jobs=1))


def test_workers_start_only_when_there_is_enough_to_do(monkeypatch):
    built = study({}, {"rule": lambda evidence: Advice(tac=os.getpid())}, replicates=50_000, years=1)
    assert (mse.run(built, jobs=2).tac == os.getpid()).all()
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", 0)
    assert (mse.run(built, jobs=2).tac[0, 0, -1] != os.getpid()).all()


def test_workers_write_the_same_file_and_are_then_dismissed(sole, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", 0)
    xr.testing.assert_identical(mse.run("sole", replicates=250, jobs=2, out=tmp_path, report=False), sole)
    assert not multiprocessing.active_children()
