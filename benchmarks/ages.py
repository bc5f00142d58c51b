"""The loop with ages on one core, beside its SciPy yardstick: python -m benchmarks.ages [command] [map]

`command` times whole commands of both loops, as extra refits over extra seconds. `map` times a search.
"""

import contextlib
import sys
import tempfile
import warnings

import mse
from benchmarks import age_baseline, scipy_baseline
from benchmarks.scale import measure, run
from benchmarks.speed import medians, refits_per_second


def extra_refits_per_second(study, few, many):
    seconds = [measure((*run(study, replicates, 1), "--no-report"))[0] for replicates in (few, many)]
    return (many - few) * (mse.load(study).simulation.years - 1) / (seconds[1] - seconds[0])


def compare(name, yardstick, ours):
    theirs, rate = medians(yardstick, ours)
    print(
        f"{name:28}{rate:12,.0f} refits a second, {rate / theirs:,.0f} times the yardstick's {theirs:,.1f}", flush=True
    )


def main():
    warnings.simplefilter("ignore", mse.StudyWarning)
    study = mse.load("benchmark_ages")
    mse.run(study, replicates=10)  # compile
    compare("The loop with ages", age_baseline.main, lambda: refits_per_second(study))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if "command" in sys.argv:
            compare("Its command", age_baseline.main, lambda: extra_refits_per_second("benchmark_ages", 1000, 6000))
            compare(
                "The command without ages",
                scipy_baseline.main,
                lambda: extra_refits_per_second("benchmark", 10**4, 11 * 10**4),
            )
        for replicates in (1000, 10_000) if "map" in sys.argv else ():
            grid = "--vary", "f=0.1:0.55:10", "--vary", "b_trigger=0:90000:10"
            seconds, memory = measure(
                ("search", "benchmark_ages", "assessed", *grid, "--replicates", replicates, "--out", "a")
            )
            print(f"A map of 10 × 10, {replicates:,} replicates: {seconds:.0f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
