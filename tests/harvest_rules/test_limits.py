import numpy as np
from numpy.testing import assert_allclose

from harvest_rules.limits import Limits
from tests.builders import CATCH, outcome, record, tac


def test_change_is_held_both_ways_but_a_closure_goes_through():
    held = Limits(max_increase=0.2, max_decrease=0.3).apply(np.array([500, 110, 10, 0.0]), np.full(4, 100.0))
    assert_allclose(held, [120, 110, 70, 0])


def test_a_floor_and_a_cap_hold_whatever_else_is_so():
    assert_allclose(Limits(max_decrease=0.1, floor=5, cap=50).apply(np.array([0, 80.0]), np.full(2, 100.0)), [5, 50])


def test_limits_start_from_the_last_tac_or_else_the_last_catch():
    procedure = tac(1000) | {"max_increase": 0.1}
    assert_allclose(outcome({}, procedure).tac[0, :2], [77, 84.7])
    assert_allclose(outcome({}, procedure, table=record(tac=[90.0] * 19 + [None])).tac[0, 0], 99)
    assert_allclose(outcome({}, procedure | {"initial_tac": 20}).tac[0, 0], 22)


def test_a_closed_fishery_reopens_from_a_tenth_of_the_mean_catch():
    procedure = tac(1000) | {"max_increase": 0.5, "initial_tac": 0}
    assert_allclose(outcome({}, procedure).tac[0, 0], 1.5 * CATCH.mean() / 10)
    assert_allclose(outcome({}, procedure | {"restart": 2}).tac[0, 0], 3)
