"""The benchmark study's whole loop on one core, beside the SciPy yardstick: python -m benchmarks.speed"""

import statistics
import time

import mse
from benchmarks import scipy_baseline
from mse.loop.estimators import NOT_ASSESSED

REPEATS = 5


def refits_per_second(study):
    """From the loaded study to the cube in memory, conditioning included, in processor time."""
    began = time.process_time()
    cube = mse.run(study, jobs=1)
    seconds = time.process_time() - began
    # In the first year all replicates have the same data and share one fit, so that year is not counted.
    return (cube.fit_status[..., 1:] != NOT_ASSESSED).sum().item() / seconds


def main():
    study = mse.load("benchmark")
    mse.run(study, replicates=10)  # compile
    pairs = [(scipy_baseline.main(), refits_per_second(study)) for _ in range(REPEATS)]
    yardstick, ours = (statistics.median(column) for column in zip(*pairs, strict=True))
    print(f"SciPy yardstick  {yardstick:12,.0f} refits a second")
    print(f"whole loop       {ours:12,.0f} refits a second, {ours / yardstick:,.0f} times the yardstick")


if __name__ == "__main__":
    main()
