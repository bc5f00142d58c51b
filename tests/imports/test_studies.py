"""Studies whose truth is an assessment, from the starter to the stored cube."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mse
from operating_models.ages.assessed.ensemble import share_out
from tests.builders import effort, record, tac
from tests.imports.plain_lowestoft import Cohorts
from tests.imports.plain_synthesis import Gear, Invented

SCHAEFER = {"kind": "schaefer", "r": {"uniform": [0.05, 1]}, "K": {"loguniform": [3000, 1e5]}}


@pytest.fixture
def grid(tmp_path):
    for number, r0 in ((1, 5000.0), (2, 6000.0), (10, 9000.0)):
        Invented(r0=r0, ages=8 + number).write(tmp_path / "grid" / f"run_{number}")
    return tmp_path / "grid"


@given(weights=st.lists(st.integers(0, 9), min_size=1, max_size=12).filter(sum), start=st.integers(0, 300))
def test_replicates_are_shared_by_weight_however_they_are_batched(weights, start):
    whole = share_out(np.array(weights, float), range(40 * sum(weights) + 400))
    assert np.bincount(whole[: 40 * sum(weights)], minlength=len(weights)).tolist() == [40 * each for each in weights]
    assert (share_out(np.array(weights, float), range(start, start + 50)) == whole[start : start + 50]).all()


def test_each_replicate_of_an_ensemble_is_that_of_its_member(grid, managed):
    model = {"member_weights": [1, 1, 2]}
    run = managed(f"{grid}/*", effort(0.8), model, replicates=12)
    assert [Path(name).name for name in run.member_source.values] == ["run_1", "run_2", "run_10"]
    assert np.bincount(run.member).tolist() == [3, 3, 6]
    for number, source in enumerate(run.member_source.values):
        alone, own = managed(source, effort(0.8), replicates=12), run.member == number
        for name in ("biomass", "catch", "K", "msy", "never_fished_biomass"):
            assert_allclose(run[name][own], alone[name][own], rtol=1e-6, err_msg=name)


def test_members_must_cover_the_same_years(grid, managed):
    Invented(years=19).write(grid / "short")
    with pytest.raises(mse.InputError, match=r"same years.*1995 to 2014.*short has 1995 to 2013"):
        managed(f"{grid}/*", tac(1))


def test_a_cube_and_a_pickle_repeat_a_run_without_the_source(grid, tmp_path):
    procedures = {
        "a": {"estimator": SCHAEFER, "rule": {"kind": "hockey_stick"}},
        "b": {"rule": {"kind": "index_slope"}},
    }
    models = {"grid": {"kind": "assessment", "source": f"{grid}/*"}, "fitted": SCHAEFER}
    study = mse.Study(operating_models=models, procedures=procedures, simulation={"years": 4, "replicates": 9})
    first, pickled = mse.run(study, out=tmp_path / "out"), pickle.dumps(study)
    shutil.rmtree(grid)
    xr.testing.assert_equal(mse.run(tmp_path / "out" / "cube.nc"), first)
    xr.testing.assert_equal(mse.run(pickle.loads(pickled)), first)
    assert first.catch_by_fleet.sel(operating_model="fitted").isnull().all() and (first.member[1] == -1).all()
    assert "Replay: driven by its F" in mse.report(tmp_path / "out").read_text(encoding="utf-8")


def test_a_hyperstable_catch_rate_goes_on_from_its_last_level(managed, tmp_path):
    stock = Invented()
    plain, bent = (
        managed(stock.write(tmp_path), tac(200), {"cpue": ["survey"], "hyperstability_k": k})["index"]
        for k in (0, -0.5)
    )
    last = 0.5 * stock.surveyed(stock.history[19])
    assert_allclose(bent, last * np.sqrt(plain / last), rtol=1e-4)


def test_an_estimator_is_fitted_to_the_indices_that_it_names(managed, tmp_path):
    procedure = {"estimator": SCHAEFER, "rule": {"kind": "hockey_stick"}}
    alone = managed(Invented().write(tmp_path), procedure)
    named, both = (
        managed(tmp_path, procedure | keys, {"simulated_survey": 0.3}) for keys in ({"fit_to": ["survey"]}, {})
    )
    assert_allclose(named.tac, alone.tac, rtol=1e-6)
    assert not np.allclose(both.tac, alone.tac, rtol=1e-3)


def test_an_override_says_that_the_history_is_not_refitted(managed, tmp_path):
    plain = managed(Invented().write(tmp_path), tac(100))
    with pytest.warns(mse.StudyWarning, match="not refitted for steepness"):
        flatter = managed(tmp_path, tac(100), {"steepness": 0.4})
    assert flatter.history_biomass.equals(plain.history_biomass) and flatter.msy[0] < 0.7 * plain.msy[0]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"allocation": {"trawl": 0.5}}, "sums to 0.5"),
        ({"allocation": {"trall": 1}}, "Did you mean 'trawl'"),
        ({"fleet_effort": {"trawl": 1, "line": 1}}, "leaves no fleet"),
        ({"member_weights": [1, 2]}, "member_weights: give 1"),
        ({"recruitment": "segmented"}, "has its own curve"),
        ({"recent_years": 50}, "covers only 1995 to 2014"),
        ({"conditioning": "posterior"}, "not fitted"),
        ({"cpue": ["catch"]}, "'catch' is not an index"),
        ({"source": "nowhere/*"}, "nothing matches"),
    ],
)
def test_keys_that_do_not_suit_the_assessment_are_refused(model, message, managed, tmp_path):
    with pytest.raises(mse.InputError, match=message):
        managed(Invented(gears=[Gear(), Gear("line")]).write(tmp_path), tac(1), model)


def test_a_table_of_data_beside_an_assessment_is_refused(managed, tmp_path):
    with pytest.raises(mse.InputError, match=r"remove \[data\]"):
        managed(Invented().write(tmp_path), tac(1), data={"file": record()})


@pytest.mark.parametrize("source", ["run", "folder", "grid/*", "grid"])
def test_init_then_run_needs_nothing_more(source, grid, cli, monkeypatch):
    Invented().write(grid.with_name("run"))
    Cohorts().write(grid.with_name("folder"), survey=False)
    (grid.parent / "work").mkdir()
    monkeypatch.chdir(grid.parent / "work")
    assert cli("init", f"../{source}", "--no-tune").status == 0
    result, name = cli("run", "--replicates", 12, "--no-report"), source.removesuffix("/*")
    assert result.status == 0 and "Replay" in result.out, result.err
    cube = mse.open_cube(f"results/{name}")
    assert {"low_recruitment", "hyperstable", "unreported_catch"} <= set(cube.operating_model.values)
    assert cube.sizes["member_number"] == (3 if name == "grid" else 1)


def test_assess_writes_the_history_and_the_replay(cli, tmp_path):
    stock = Invented()
    assert cli("assess", stock.write(tmp_path / "run"), "--out", tmp_path / "out").status == 0
    history = pd.read_csv(tmp_path / "out" / "history.csv")
    assert_allclose(
        history[["biomass", "recruits"]], [(y["biomass"], y["recruits"]) for y in stock.history[:20]], rtol=1e-5
    )
    assert (tmp_path / "out" / "01-as_assessed-replay.png").exists()


def test_advice_takes_the_record_with_a_newer_year(tmp_path):
    study = mse.load(mse.init(Invented().write(tmp_path / "run"), out=tmp_path / "study", tune=False))
    table = pd.read_csv(tmp_path / "study" / "record.csv")
    newer = pd.concat([table, table.tail(1).assign(year=2015)])
    steps = mse.advise(study.change({"simulation.replicates": 20}), "index_rule", data=newer)
    slope = np.polyfit(range(5), np.log(newer["survey"].tail(5)), 1)[0]
    assert steps.set_index("step")["value"]["slope"] == pytest.approx(slope)
