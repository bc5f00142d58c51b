"""Refits drawn from cubes against a slow multi-start SciPy fit: python -m benchmarks.accuracy [TABLE.csv]

A table, with the columns year, catch and cpue, is run through the benchmark study as well.
"""

import sys

import joblib

import mse
from mse.loop.estimators import FAILED
from tests.builders import only
from tests.plain import refit_gaps

DRAWN = 200


def cases():
    benchmark, sole = mse.load("benchmark"), only(mse.load("sole"), "assessed")
    wide = {"r_bounds": (0.02, 1.5), "k_bounds": (2e4, 5e6)}
    half = {"k_bounds": (1000, 50000), "depletion": 0.5}
    harsh = {
        "procedures.assessed.initial_tac": 872,
        "procedures.assessed.estimator.r": {"uniform": [0.05, 1]},
    }
    yield "benchmark", benchmark, wide
    yield "sole", sole, half | {"r_bounds": (0.01, 2), "r_prior": (0.4, 0.5)}
    yield "sole from 872 t", sole.change(harsh), half | {"r_bounds": (0.05, 1)}
    for table in sys.argv[1:]:
        yield "own table", benchmark.change({"data.file": table}), wide


def main():
    print(f"{'study':18}{'operating model':24}{'within 0.01':>12}{'failed':>9}")
    for name, study, settings in cases():
        cube = mse.run(study, replicates=1000)
        models = list(study.operating_models)
        all_gaps = joblib.Parallel(-1)(joblib.delayed(refit_gaps)(cube, model, DRAWN, **settings) for model in models)
        for model, gaps in zip(models, all_gaps, strict=True):
            failed = (cube.fit_status.sel(operating_model=model) == FAILED).mean().item()
            print(f"{name:18}{model:24}{(gaps < 0.01).mean():12.1%}{failed:9.3%}", flush=True)


if __name__ == "__main__":
    main()
