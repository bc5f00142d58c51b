"""Refits in the loop find the best fit, or say that they have not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.loop.estimators import FAILED, ON_BOUND
from tests.builders import ASSESSED, FREE, NOISY, only, outcome, record
from tests.plain import refit_gaps

SOLE = {"k_bounds": (1000, 50000), "depletion": 0.5}


def test_refits_of_the_benchmark_match_a_multi_start_fit():
    cube = mse.run("benchmark", replicates=100)
    assert refit_gaps(cube, "fitted", 12, r_bounds=(0.02, 1.5), k_bounds=(2e4, 5e6)).max() < 0.01


def test_refits_of_sole_match_a_multi_start_fit(sole):
    assert refit_gaps(sole, "productivity_stays", 12, r_bounds=(0.02, 2), r_prior=(0.4, 0.5), **SOLE).max() < 0.01


def test_refits_beside_collapse_match_where_warm_starts_fall_short():
    changes = {
        "procedures.assessed.initial_tac": 872,
        "procedures.assessed.estimator.r": {"uniform": [0.05, 1]},
    }
    cube = mse.run(only(mse.load("sole"), "assessed").change(changes), replicates=100)
    assert (cube.fit_status == FAILED).mean() < 0.001
    assert refit_gaps(cube, "productivity_stays", 40, r_bounds=(0.05, 1), **SOLE).max() < 0.01


@pytest.mark.parametrize("more", [{}, {"initial_depletion": {"uniform": [0.5, 1.2]}}])
def test_an_estimator_of_the_true_kind_tracks_a_quiet_stock(more):
    run = outcome({}, ASSESSED | {"estimator": FREE | more}, table=record(noise=0), deterministic=True)
    assert_allclose(run.biomass_estimate, run.biomass, rtol=1e-4)


def test_a_fit_on_a_bound_says_so():
    run = outcome(NOISY, ASSESSED | {"estimator": FREE | {"r": {"uniform": [0.05, 0.1]}}}, years=3)
    assert (run.fit_status == ON_BOUND).all()
    assert_allclose(run.estimate.sel(parameter="r"), 0.1)


def test_after_a_failed_fit_the_last_advice_holds():
    # The estimator's stock is too small for a floor that the true one can supply.
    procedure = {
        "estimator": {"kind": "schaefer", "r": 0.4, "K": 1000},
        "rule": {"kind": "hockey_stick"},
        "min_tac": 300,
    }
    run = outcome({"K": 9000}, procedure, replicates=1).squeeze()
    failed = np.flatnonzero(run.fit_status == FAILED)
    assert failed.size and np.isnan(run.biomass_estimate[failed]).all()
    assert_allclose(run.tac[failed], run.tac[failed - 1])
