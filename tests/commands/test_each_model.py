"""The effort that a biomass target needs under each hyperstability."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse
from mse.study.loading import bundled_studies

TARGET = {"target": {"final_depletion": 0.45}, "each_model": True, "deterministic": True}


def test_skipjacks_five_efforts(cli, tmp_path):
    flags = "--target", "final_depletion=0.45", "--each-model", "--deterministic", "--out", tmp_path / "out"
    assert cli("tune", "skipjack", "same_effort", "effort", *flags).status == 0
    tuned, crossed = (pd.read_csv(tmp_path / "out" / name) for name in ("tuning.csv", "crossed.csv"))
    assert tuned["operating_model"].tolist() == list(mse.load("skipjack").operating_models)
    assert_allclose(tuned["value"], [1.4684, 1.4360, 1.3732, 1.3132, 1.2558], rtol=5e-4)  # computed independently
    achieved = crossed["achieved"].to_numpy().reshape(5, 5)
    assert_allclose(np.diag(achieved), 0.45, rtol=1e-4)
    assert (np.diff(achieved, axis=1) < 0).all() and (tmp_path / "out" / "tuning.png").exists()


def test_identical_areas_give_the_one_area_table():
    one = pd.read_csv(bundled_studies()["skipjack"].with_name("skipjack_ages.csv"))
    ages = pd.concat([one.assign(area=area, numbers=one["numbers"] / 3) for area in (1, 2, 3)], ignore_index=True)
    movement = [[0.8, 0.15, 0.05], [0.05, 0.8, 0.15], [0.15, 0.05, 0.8]]
    alike = mse.load("skipjack_areas").change({"base.ages": ages, "base.movement": movement})
    split, whole = (mse.run(each, replicates=10) for each in (alike, "skipjack"))
    for name in ("biomass", "catch", "other_catch", "effort", "msy", "index"):
        assert_allclose(split[name], whole[name], rtol=1e-5, err_msg=name)
    assert_allclose(
        *(mse.tune(each, "same_effort", "effort", **TARGET)["value"] for each in (alike, "skipjack")), rtol=1e-4
    )


def test_hyperstability_acts_on_each_areas_own_biomass():
    yearly = mse.load("skipjack_areas").change({"base.steps_per_year": 1, "base.movement": None})
    ages = pd.DataFrame(yearly.operating_models["purse_seine[hyperstability_k=0.0]"].ages)
    spared = yearly.change(
        {"base.ages": ages.assign(f_purse_seine=ages["f_purse_seine"] * np.where(ages["area"] == 1, 0.01, 1))}
    )
    fished, rested = (
        mse.run(each, deterministic=True).isel(operating_model=-1, procedure=-1, replicate=0, year=1)
        for each in (yearly, spared)
    )
    assert fished.biomass_by_area[0] < 0.9 * rested.biomass_by_area[0]
    assert fished.catch_by_fleet.sel(fleet="purse_seine in 2") == rested.catch_by_fleet.sel(fleet="purse_seine in 2")


def test_a_model_that_cannot_reach_the_target_has_a_row_without_a_value():
    tuned = mse.tune("skipjack", "same_effort", "effort", between=(1.35, 2), **TARGET)
    assert tuned["outcome"].tolist() == ["found"] * 3 + ["unreachable"] * 2 and tuned["value"][3:].isna().all()


def test_movement_must_fit_the_areas():
    with pytest.raises(mse.InputError, match="a row for each of the table's 3 areas"):
        mse.load("skipjack_areas").change({"base.movement": [[0.5, 0.5], [0.5, 0.5]]})
