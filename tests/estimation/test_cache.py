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


KERNEL = """
import sys
from pathlib import Path
from operating_models.compiling import entries

def make(sources):
    def double(x):
        return 2 * x + 0 * len(sources)
    return [double]

(double,) = entries(make, Path(__file__).parent, "a test")
print(double(eval(sys.argv[1])), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def doubling(tmp_path):
    """Starts a process that doubles a value in a small cached kernel, and prints it with the cache's hits."""
    (tmp_path / "kernel.py").write_text(KERNEL, encoding="utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda value: subprocess.Popen(
        [sys.executable, tmp_path / "kernel.py", value], env=environment, stdout=subprocess.PIPE, text=True
    )


def test_a_broken_cache_is_rebuilt(doubling, tmp_path):
    assert doubling("2").communicate()[0] == "4 0\n"
    for suffix in ("nbi", "nbc"):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(b"")
        assert doubling("2").communicate()[0] == "4 0\n"
    assert doubling("2").communicate()[0] == "4 1\n"


def test_first_runs_at_once_each_keep_their_own_code(doubling):
    for hits in (0, 1):
        started = [doubling(value) for value in ("2", "0.25", "1j")]
        assert [each.communicate()[0].split() for each in started] == [[x, str(hits)] for x in ("4", "0.5", "2j")]
