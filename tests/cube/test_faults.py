"""Damaged cubes, full disks and files that other programs hold."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import mse
from mse.output import folder as folder_module
from mse.output import replacing
from tests.builders import NOISY, command, study, tac


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("finished")
    mse.run(study(NOISY, replicates=200), out=out, report=False)
    return out


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "out")


def results(out):
    return {path.name: path.read_bytes() for path in out.iterdir() if path.is_file()}


def test_zeros_anywhere_in_a_cube_are_refused_or_harmless(out):
    file, expected, refused = out / "cube.nc", mse.open_cube(out), 0
    sound = file.read_bytes()
    for start in [*range(0, 16384, 512), *range(16384, len(sound), 4001)]:
        file.write_bytes((sound[:start] + bytes(512) + sound[start + 512 :])[: len(sound)])
        try:
            xr.testing.assert_identical(mse.open_cube(file), expected)
        except mse.InputError as refusal:
            assert "damaged" in str(refusal)
            refused += 1
    assert refused > 50


def test_a_changed_value_is_named(out):
    with h5py.File(out / "cube.nc", "r+") as file:
        file["biomass"][0, 0, 5, 5] = 1
    with pytest.raises(mse.InputError, match="checksum does not match biomass"):
        mse.report(out)


def test_a_cube_saved_anew_opens_without_checksums_and_zeros_in_its_text_do_not_hang(out):
    with xr.open_dataset(out / "cube.nc", engine="h5netcdf") as cube:
        cube.isel(replicate=slice(50)).to_netcdf(out / "part.nc", engine="h5netcdf")
    assert mse.open_cube(out / "part.nc").sizes["replicate"] == 50
    content = (out / "part.nc").read_bytes()
    start = content.index(b"GCOL") + 16
    (out / "part.nc").write_bytes(content[:start] + bytes(512) + content[start + 512 :])
    with pytest.raises(mse.InputError, match="damaged"):
        mse.open_cube(out / "part.nc")


def test_a_file_that_cannot_be_replaced_is_named_and_all_results_stay_old(out):
    (out / "performance.csv").unlink()
    (out / "performance.csv").mkdir()
    before = results(out)
    with pytest.raises(mse.RunError, match=r"performance\.csv: writing failed"):
        mse.run(study(NOISY, seed=2), out=out, report=False)
    assert results(out) == before
    (out / "performance.csv").rmdir()
    assert mse.run(study(NOISY, seed=2), out=out, report=False).attrs["seed"] == 2


@pytest.mark.parametrize("moves", range(1, 11))
def test_a_crash_between_any_two_moves_leaves_no_mixture_and_is_undone(out, monkeypatch, moves):
    before, made = results(out), []

    def crashing(source, target):
        if len(made) == moves:
            raise SystemExit
        made.append(replacing.move(source, target))

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(folder_module, "move", crashing)
        patch.setattr(folder_module.Folder, "_put_back", lambda _: None)
        mse.run(study(NOISY, tac(60), seed=2), out=out, report=False)
    assert len({content == before[name] for name, content in results(out).items()}) <= 1
    with folder_module.open_folder(out, "report", ()):
        assert results(out) == before


def test_a_file_that_is_held_for_a_moment_is_awaited(tmp_path, monkeypatch):
    replace, refusals = Path.replace, iter([True, True, False] * 100)

    def held(source, target):
        if next(refusals):
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    assert np.isfinite(mse.run(study(), out=tmp_path, report=False).biomass).all()


def limited(name, most, arguments, folder):
    import resource

    def limit():
        resource.setrlimit(getattr(resource, name), (most, most))

    return subprocess.run(
        command(*arguments), cwd=folder, capture_output=True, text=True, preexec_fn=limit, check=False
    )


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits")
@pytest.mark.parametrize("kilobytes", [8, 40, 100])
def test_no_room_for_the_cube_gives_one_plain_message(finished, tmp_path, kilobytes):
    arguments = ["run", finished / "cube.nc", "--out", "out", "--no-report"]
    failed = limited("RLIMIT_FSIZE", kilobytes * 1024, arguments, tmp_path)
    assert failed.returncode == 1 and failed.stderr.count("Error") == 1 and "writing failed" in failed.stderr
    xr.testing.assert_equal(mse.run(finished / "cube.nc", out=tmp_path / "out", report=False), mse.open_cube(finished))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_a_tuning_that_is_too_large_is_refused_at_the_start(finished, tmp_path):
    arguments = ["tune", finished / "cube.nc", "managed", "tac", "--replicates", 1_000_000]
    refused = limited("RLIMIT_AS", 3 * 10**9, arguments, tmp_path)
    assert refused.returncode == 2 and "fewer --replicates" in refused.stderr and "out=" not in refused.stderr


def test_only_a_table_beyond_ascii_has_a_byte_order_mark(finished, tmp_path):
    mse.run(study(procedures={"固定": tac(50)}), out=tmp_path, report=False)
    assert (tmp_path / "robustness.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert (finished / "robustness.csv").read_bytes().isascii()
