"""results/reference/ holds each bundled study's robustness table.

When a change is meant to move them, write them anew with: python -m tests.test_reference
"""

import io
from pathlib import Path

import pandas as pd
import pytest

import mse
from mse.output.formats import to_csv
from mse.study.loading import bundled_studies

FOLDER = Path(__file__).parents[1] / "results" / "reference"


def table(name):
    return to_csv(mse.robustness(mse.run(name)).round(6))


@pytest.mark.parametrize("name", bundled_studies())
def test_the_robustness_table_has_not_moved(name):
    # Processors round differently in the last digit, which can end a refit one step sooner or later.
    now, pinned = pd.read_csv(io.BytesIO(table(name))), pd.read_csv(FOLDER / f"{name}.csv")
    pd.testing.assert_frame_equal(now, pinned, rtol=1e-4, atol=1e-5)


if __name__ == "__main__":
    for study in bundled_studies():
        (FOLDER / f"{study}.csv").write_bytes(table(study))
