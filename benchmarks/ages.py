"""The loop with ages on one core, beside its SciPy yardstick: python -m benchmarks.ages [accuracy] [command] [map]

`accuracy` compares refits drawn from cubes with plain SciPy fits.
`command` times whole commands of both loops, as extra refits over extra seconds. `map` times a search.
"""

import contextlib
import sys
import tempfile
import warnings

import joblib
import numpy as np

import mse
from benchmarks import age_baseline, scipy_baseline
from benchmarks.scale import measure, run
from benchmarks.speed import medians, refits_per_second
from mse.loop.estimators import FAILED
from mse.study.loading import bundled_studies
from tests import plain_ages


def check_refits(study, f, drawn=100):
    cube = mse.run(study.change({"simulation.keep_ages": True, "procedures.assessed.rule.f": f})).squeeze()
    folder = bundled_studies()["benchmark_ages"].with_suffix("")
    catch, survey, natural = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:]
        for name in ("catch", "survey", "natural_mortality")
    )
    random, fits, ours = np.random.default_rng(1), [], []
    for replicate, year in zip(random.integers(1000, size=drawn), random.integers(1, 20, drawn), strict=True):
        own = cube.isel(replicate=replicate)
        seen = np.vstack([survey, own.index_at_age[:year, : survey.shape[1]]])
        mortality = np.vstack([natural, np.tile(natural[-1], (year, 1))])
        caught = np.vstack([catch, own.reported_catch_at_age[:year]])
        fits.append(joblib.delayed(plain_ages.fit)(caught, [(0.0, seen)], mortality, [0.2, 0.3]))
        ours.append(own.estimate.sel(parameter="nll")[year].item())
    gaps = np.abs(np.array(ours) - [fit[0] for fit in joblib.Parallel(-1)(fits)])
    failed = (cube.fit_status == FAILED).mean().item()
    print(f"f = {f}: {(gaps < 0.01).mean():.1%} of {drawn} within 0.01; {failed:.3%} failed", flush=True)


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
    for f in (0.3, 1.2) if "accuracy" in sys.argv else ():
        check_refits(study, f)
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
