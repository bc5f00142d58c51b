"""What must hold in any world."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests import plain
from tests.builders import ASSESSED, FREE, NOISY, YEARS, effort, outcome, record, tac

rates, sds = st.floats(0.35, 1), st.floats(0, 0.6)
POACHED = record(illegal_catch=np.full(20, 2.0), other_catch=np.full(20, 1.0))


@given(st.floats(0.35, 2), sds, st.floats(0, 5000), st.floats(-0.9, 1), st.booleans())
def test_biomass_and_catch_stay_finite_and_not_negative(r, sd, amount, k, by_effort):
    model = {
        "r": r,
        "K": 1500,
        "hyperstability_k": k,
        "process_error": {"sd": sd},
        "implementation_error": {"sd": sd},
    }
    run = outcome(model, effort(amount / 100) if by_effort else tac(amount), table=POACHED, years=60)
    for name in ("biomass", "catch", "other_catch", "illegal_catch", "effort", "final_biomass"):
        assert np.isfinite(run[name]).all() and (run[name] >= 0).all(), name


@given(rates, st.floats(0, 400), st.floats(1, 3))
def test_the_mass_balance_closes(r, amount, scale):
    run = outcome({"r": r, "K": 1200, "poaching": {"scale": scale}}, tac(amount), table=POACHED, replicates=1).squeeze()
    biomass = np.append(run.biomass, run.final_biomass).astype(float)
    removed = run.catch + run.other_catch + run.illegal_catch
    assert_allclose(np.diff(biomass), r * biomass[:-1] * (1 - biomass[:-1] / 1200) - removed, atol=1e-3)


@given(rates)
def test_an_unfished_stock_settles_at_k_and_stays(r):
    run = outcome({"r": r}, tac(0), years=120, replicates=1)
    assert_allclose(run.biomass[0, 80:], 1000, rtol=1e-6)
    assert_allclose(run.unfished_biomass, run.biomass)


@pytest.mark.parametrize("kind", ["schaefer", "fox", "pella_tomlinson"])
@given(r=st.floats(0.5, 0.9), shape=st.floats(0.3, 2))
def test_fishing_at_f_msy_settles_at_b_msy(kind, r, shape):
    values = {"r": r, "K": 2000.0} | ({"shape": shape} if kind == "pella_tomlinson" else {})
    rule = {"estimator": {"kind": "perfect"}, "rule": {"kind": "hockey_stick", "limit": 0, "trigger": 0.01}}
    run = outcome({"kind": kind, **values}, rule, years=100, replicates=1).isel(replicate=0, year=-1)
    grid = np.linspace(1, 2000, 4000)
    curve = np.array([plain.production(kind, values, biomass) for biomass in grid])
    assert_allclose([run.biomass, run.b_msy], grid[curve.argmax()], rtol=1e-3)
    assert_allclose([run.catch, run.msy], curve.max(), rtol=1e-5)


@given(st.floats(0, 60, width=32), st.floats(0, 0.05))
def test_catch_equals_the_tac_when_nothing_prevents_it(amount, sd):
    assert_allclose(outcome({"process_error": {"sd": sd}}, tac(amount), table=POACHED).catch, amount, rtol=1e-6)


@given(rates, st.floats(0, 300), st.floats(0, 100), st.floats(0, 100))
def test_more_poaching_never_leaves_more_fish(r, amount, poached, more):
    less_poached, more_poached = (
        outcome({"r": r, "K": 1200, "poaching": {"future_catch": illegal}}, tac(amount), replicates=1)
        for illegal in (poached, poached + more)
    )
    assert (more_poached.biomass <= less_poached.biomass * (1 + 1e-6)).all()


@given(st.floats(0, 2), st.integers(0, 99))
def test_k_of_zero_is_the_proportional_model(level, seed):
    run = outcome(
        {"hyperstability_k": 0, "process_error": {"sd": 0.2}, "index_error": {"sd": 0}},
        effort(level),
        seed=seed,
    )
    ratio = run["index"].squeeze("series") / run.biomass
    assert_allclose(ratio, ratio[0, 0].item(), rtol=1e-5)
    assert_allclose(run.catch / run.biomass, level * 70 / run.history_biomass[-1, 2].item(), rtol=1e-5, atol=1e-30)


@given(st.floats(1e-3, 1e4), st.floats(1e-4, 1e4))
def test_units_of_catch_and_index_change_no_decision(per_catch, per_index):
    def advice(catch_unit, index_unit):
        table = record()
        table = table | {"catch": table["catch"] * catch_unit, "cpue": table["cpue"] * index_unit}
        free = FREE | {"K": {"loguniform": [200 * catch_unit, 20000 * catch_unit]}}
        return outcome(free | NOISY, ASSESSED | {"estimator": free, "max_increase": 0.3}, table=table).tac / catch_unit

    assert_allclose(advice(per_catch, per_index), advice(1, 1), rtol=1e-4)


def test_sectors_share_a_shortfall_in_proportion():
    run = outcome({"poaching": {"future_catch": 1000}}, tac(3000), table=POACHED).isel(replicate=0, year=0)
    assert_allclose(run.catch + run.other_catch + run.illegal_catch, 0.9 * run.biomass, rtol=1e-6)
    assert_allclose([run.catch / run.other_catch, run.illegal_catch / run.other_catch], [3000, 1000], rtol=1e-6)


def test_reference_points_follow_productivity():
    run = outcome({"productivity": {"decay": 0.1, "start": 2020, "end": 2022, "recover_by": 2025}}).isel(replicate=0)
    productivity = np.exp(-0.1 * np.array([1, 2, 3, 2, 1, 0, 0, 0, 0, 0]))
    assert_allclose(run.current_K, 1000 * productivity, rtol=1e-6)
    assert_allclose(run.msy, 100 * productivity**2, rtol=1e-6)
    assert run.K == 1000


def test_the_manager_sees_poaching_divided_by_its_scale_and_never_a_rise():
    def illegal(**poaching):
        run = outcome({"poaching": {"scale": 4, "start": int(YEARS[-3]), **poaching}}, table=POACHED).isel(
            replicate=0, year=0
        )
        return [run.illegal_catch, run.reported_catch - run.catch - run.other_catch]

    assert_allclose(
        [illegal(), illegal(future_catch=4), illegal(future_catch=40)], [[8, 2], [4, 1], [40, 2]], rtol=1e-5
    )


def test_errors_have_the_stated_size_memory_and_mean():
    errors = {"sd": 0.2, "autocorrelation": 0.6}
    run = outcome({"implementation_error": errors, "index_error": errors}, tac(10), replicates=4000, years=20)
    for series in (np.log(run.catch / 10).values, np.log(run["index"][..., 0] / run.biomass).values[:, 8:]):
        assert series.std() == pytest.approx(0.2, rel=0.03)
        assert np.corrcoef(series[:, 1:].ravel(), series[:, :-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)
    assert run.catch.mean() == pytest.approx(10, rel=0.005)


def test_autocorrelated_index_error_starts_from_the_last_residual():
    run = outcome({"index_error": {"sd": 0, "autocorrelation": 0.5}}, replicates=1).squeeze()
    q = run.history_fitted_index[-1] / run.history_biomass[-1, 2]
    last = np.log(run.history_index[-1] / run.history_fitted_index[-1]).item()
    assert_allclose(np.log(run["index"] / (q.item() * run.biomass))[:3], last * np.array([0.5, 0.25, 0.125]), atol=1e-6)
