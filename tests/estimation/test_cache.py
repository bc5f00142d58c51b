import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mse


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder by XDG_CACHE_HOME")
def test_compiled_code_is_cached_when_the_package_folder_cannot_be_written(tmp_path):
    root = Path(mse.__file__).parents[1]
    for package in ("mse", "operating_models", "harvest_rules", "scenarios"):
        shutil.copytree(root / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the folder's place stops even root, whom permissions do not.
    (tmp_path / "mse" / "estimation" / "kernel" / "__pycache__").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    command = [sys.executable, "-m", "mse", "advise", "benchmark", "assessed"]
    said = [
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stderr
        for _ in range(2)
    ]
    assert ["Compiling" in each for each in said] == [True, False] and list((tmp_path / "cache").rglob("*.nbc"))
