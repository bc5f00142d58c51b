"""Time and memory of whole commands as runs grow: python -m benchmarks.scale

It needs 7 GB of free disk in the temporary folder.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import mse


def measure(*commands):
    """Run commands side by side. Gives the seconds until all end, and the peak memory of all their processes in MB."""
    began, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [psutil.Popen([sys.executable, "-m", "mse", *map(str, each)], **quiet) for each in commands]
    while any(process.poll() is None for process in processes):
        with contextlib.suppress(psutil.NoSuchProcess):
            family = [each for parent in processes for each in (parent, *parent.children(recursive=True))]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.02 if time.perf_counter() < began + 1 else 0.2)
    assert all(process.returncode == 0 for process in processes)
    seconds = time.perf_counter() - began
    for folder in ("a", "b"):
        shutil.rmtree(folder, ignore_errors=True)
    return seconds, peak / 1e6


def run(study, replicates, jobs, out="a"):
    return "run", study, "--replicates", replicates, "--jobs", jobs, "--out", out


def grid_of(count):
    path = mse.init("benchmark", out=f"grid{count}")
    grid = f"grid = {{ hyperstability_k = {[-0.3 * step / count for step in range(count)]} }}\nconditioning"
    path.write_text(path.read_text(encoding="utf-8").replace("conditioning", grid), encoding="utf-8")
    return path


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(Path(folder)):
        measure(run("sole", 10, 1))  # compile
        cases = {
            "--help": [["--help"]],
            "sole, 1 job": [run("sole", 1000, 1)],
            "sole, 2 jobs": [run("sole", 1000, 2)],
            "10,000 replicates, 1 job": [run("benchmark", 10**4, 1)],
            "100,000 replicates, 1 job": [run("benchmark", 10**5, 1)],
            "1,000,000 replicates, 1 job": [run("benchmark", 10**6, 1)],
            "1,000,000 replicates, 2 jobs": [run("benchmark", 10**6, 2)],
            "2 processes of 500,000": [run("benchmark", 500_000, 1, out) for out in "ab"],
            **{f"{count:,} models of 100, 1 job": [run(grid_of(count), 100, 1)] for count in (10, 100, 1000)},
        }
        for name, commands in cases.items():
            if all(word in name for word in sys.argv[1:]):
                print("{:32}{:8.2f} s{:8.0f} MB".format(name, *measure(*commands)), flush=True)


if __name__ == "__main__":
    main()
