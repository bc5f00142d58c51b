"""Properties of the engine, on invented assessments."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mse.data.assessments.reconstruction import exactly, live
from operating_models.ages.stock import State
from operating_models.ages.tables import Fleet, Tables
from tests.builders import effort, tac
from tests.imports.plain_synthesis import Gear, Invented

few = settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
SPREAD = {"areas": 2, "gears": [Gear(), Gear("line", 1, 0.1, 5.0), Gear("net", 0, 0.05, 2.0)], "moving": (0.3, 0.1)}


@given(seed=st.integers(0, 10**6), areas=st.integers(1, 5), seasons=st.integers(1, 4))
def test_movement_conserves_numbers(seed, areas, seasons):
    random, none = np.random.default_rng(seed), np.zeros((seasons, areas, 2, 6))
    movement = random.dirichlet(np.ones(areas), (seasons, 2, 6, areas))
    tables = Tables(none, np.ones(6), none[:1], none, (Fleet("idle", 0, np.zeros(6), np.ones(6)),), movement=movement)
    numbers = random.uniform(1, 100, (areas, 12, 1))
    after = live(tables, State(numbers, np.zeros((1, 1))), exactly(0.0)).numbers
    assert_allclose(after.reshape(areas, 2, 6).sum(axis=(0, 2)), numbers.reshape(areas, 2, 6).sum(axis=(0, 2)))


@pytest.mark.parametrize("split", ["areas", "sexes", "fleets"])
def test_two_identical_halves_equal_one_whole(split, managed, tmp_path):
    halves = {
        "areas": Invented(areas=2, gears=[Gear("a", 0), Gear("b", 1)], moving=(0.2, 0.2)),
        "sexes": Invented(sexes=2, sexes_alike=True),
        "fleets": Invented(gears=[Gear("a", f=0.125), Gear("b", f=0.125)]),
    }[split]
    model, procedure = {"hyperstability_k": -0.4, "poaching": {"future_catch": 50}}, tac(700) | {"max_effort": 1.2}
    one, two = (
        managed(stock.write(tmp_path / name), procedure, model, years=12, replicates=20)
        for name, stock in (("one", Invented()), ("two", halves))
    )
    for name in ("biomass", "catch", "effort", "msy", "f_over_f_msy"):
        assert_allclose(two[name], one[name], rtol=2e-4, err_msg=name)


@few
@given(amount=st.floats(1, 300), shares=st.tuples(*[st.floats(0.05, 1)] * 3), pulse=st.booleans(), k=st.floats(-0.5, 0))
def test_each_fleet_takes_its_share_of_the_tac(managed, tmp_path, amount, shares, pulse, k):
    folder, shares = (
        Invented(**SPREAD, durations=(0.3, 0.7), pulse=pulse).write(tmp_path),
        np.array(shares) / sum(shares),
    )
    model = {"allocation": dict(zip(("trawl", "line", "net"), shares, strict=True)), "hyperstability_k": k}
    run = managed(folder, tac(amount), model, replicates=5)
    assert_allclose(run.catch, amount, rtol=1e-6)
    assert_allclose(run.catch_by_fleet / shares, amount, rtol=1e-6)
    assert_allclose(run.biomass_by_area.sum("area"), run.biomass, rtol=1e-6)


@pytest.mark.parametrize(
    "keys", [{}, {"steepness": 0.4, "natural_mortality": 0.3}, {"productivity": {"schedule": {2015: 0.7}}}]
)
def test_an_unfished_stock_settles_at_current_k(keys, managed, tmp_path):
    run = managed(Invented(**SPREAD, rise_in_m=0.2, settling_age=1).write(tmp_path), tac(0), keys, years=400)
    assert run.final_biomass == pytest.approx(run.current_K[-1].item(), rel=1e-5)
    assert run.current_K[-1] < 0.8 * run.K


def test_a_tac_is_shared_as_the_last_catch_was(managed, tmp_path):
    stock = Invented(**SPREAD)
    last = stock.history[19]["catch"]
    assert_allclose(managed(stock.write(tmp_path), tac(100)).catch_by_fleet / last, 100 / last.sum(), rtol=1e-5)


def test_a_fleet_at_a_fixed_effort_is_other_catch(managed, tmp_path):
    stock = Invented(**SPREAD)
    run, plain = managed(stock.write(tmp_path), effort(0.5), {"fleet_effort": {"line": 0.5}}), stock.project(0.5, 5)
    assert_allclose(run.other_catch, [year["catch"][1] for year in plain], rtol=5e-5)
    assert_allclose(run.history_other_catch, [year["catch"][1] for year in stock.history[:20]], rtol=1e-5)
    assert_allclose(run.effort_by_fleet, 0.5)
    assert (run.closed_biomass[1:] < run.unfished_biomass[1:]).all()


def test_f_stays_within_bounds_as_a_hyperstable_stock_vanishes(managed, tmp_path):
    run = managed(Invented().write(tmp_path), tac(1e5), {"cpue": ["survey"], "hyperstability_k": -0.5}, years=30)
    assert run.biomass[-1] < 1e-9 * run.biomass[0] and 5 < run.f_over_f_msy.max() < 200
