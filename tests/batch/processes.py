"""A study whose rule can be watched and held up from outside, for tests with real processes."""

import contextlib
import json
import subprocess
import time

import psutil

import mse
from mse.study.loading import bundled_studies
from tests.builders import command

MODELS = 8
STUDY = f"""
[simulation]
years = 3
replicates = 40
[data]
file = "stock.csv"
[operating_models.world]
kind = "schaefer"
r = {{ uniform = [0.1, 0.6] }}
K = {{ loguniform = [1e5, 1e6] }}
conditioning = "posterior"
process_error = {{ sd = 0.1 }}
grid = {{ tac_uptake = {[1 + step / 10 for step in range(MODELS)]} }}
[procedures.watched]
estimator = {{ kind = "schaefer", r = {{ uniform = [0.02, 1.5] }}, K = {{ loguniform = [2e4, 5e6] }} }}
rule = {{ kind = "watched" }}
"""
RULES = """
import os, time
from pathlib import Path
from harvest_rules import Advice
from share import share

def watched(evidence):
    if evidence.year == evidence.first_year:
        with open("batches.log", "a") as log:
            print(os.getpid(), file=log)
        if Path("slow").exists():
            time.sleep(0.6)
        place = len(Path("batches.log").read_text().split())
        while Path("slower").exists() and place > 3:
            time.sleep(0.05)
        if Path("full").exists() and len(Path("batches.log").read_text().split()) == 4:
            import resource
            resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    return Advice(tac=share() * evidence.estimate.biomass)
"""
RUN = ("run", "study.toml", "--rules", "rules.py", "--out", "out", "--no-report")


def lay_out(folder):
    files = {"study.toml": STUDY, "rules.py": RULES, "share.py": "def share():\n    return 0.1\n"}
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "stock.csv").write_bytes(bundled_studies()["benchmark"].with_name("benchmark_stock.csv").read_bytes())


def unbroken(folder, **keys):
    with contextlib.chdir(folder):
        cube = mse.run("study.toml", rules="rules.py", **keys)
    (folder / "batches.log").unlink()
    return cube


def batches_begun(folder):
    log = folder / "batches.log"
    return log.read_text(encoding="utf-8").split() if log.exists() else []


def journalled(folder):
    journal = folder / "out" / ".mse" / "run" / "journal"
    return len(json.loads(journal.read_text(encoding="utf-8"))["done"]) if journal.exists() else 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextlib.contextmanager
def running(arguments, folder, **keys):
    """A process that is gone, with its children, when the block ends."""
    with subprocess.Popen(
        arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **keys
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for each in (*psutil.Process(process.pid).children(recursive=True), process):
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()


@contextlib.contextmanager
def halfway(folder, *more):
    """A run that has finished some batches, and not all."""
    (folder / "slow").touch()
    with running(command(*RUN, *more), folder) as process:
        wait_until(lambda: journalled(folder) or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        yield process
    (folder / "slow").unlink()
