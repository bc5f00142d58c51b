"""Properties of every rule in the registry. A new one with required keys needs an example here."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from harvest_rules import RULES, Estimate, Evidence
from harvest_rules.ages import AgeEstimate
from tests.builders import FREE, LENGTHS, LIFE_HISTORY, NOISY, WITH_LENGTHS, outcome

REQUIRED = {
    "tac_schedule": {"tacs": [200, 20, 90]},
    "rfb": {"reference_length": 40},
    "index_staircase": {"steps": [{"at_least": 0, "fixed": 20}, {"at_least": 0.8, "times": 1.1}]},
    "target_f": {"f": 0.3, "ages": [2, 3], "b_trigger": 500},
    "constant_tac": {"tac": 200},
    "effort_phase_down": {"annual_cut": 0.3, "start": 2021, "end": 2023},
    "effort_review": {"annual_cut": 0.3, "start": 2022, "end": 2023, "threshold": 1.0},
}
every_rule = pytest.mark.parametrize("kind", RULES)
seeds = st.integers(0, 10_000)


def evidence(seed, rows=slice(None)):
    random = np.random.default_rng(seed)
    catch, other, index = random.lognormal(np.array([4, 0, 0])[:, None, None], 0.5, (3, 6, 24))[:, rows]
    index[:, 20:][random.random((6, 4))[rows] < 0.4] = np.nan
    biomass, last, sd = random.uniform([[50], [10], [0]], [[1000], [100], [1]], (3, 6))[:, rows]
    same = np.ones_like(biomass)
    each = np.ones((4, 1))
    ages = AgeEstimate(1, each * biomass / 4, each, 0.2 * same, last, 0.2 * each, each, each, 0 * each)
    points = 1000 * same, 500 * same, 0.2 * same, biomass / 10, biomass / 8
    estimate = Estimate(biomass, *points, {}, lambda: sd, ages=ages)
    return Evidence(2024, 2020, np.arange(2000, 2024), catch, other, other, {"cpue": index}, last, last / 50, estimate)


def advice(kind, given):
    made = RULES[kind](**REQUIRED.get(kind, {})).advise(given)
    return np.broadcast_to(made.effort if made.tac is None else made.tac, given.replicates)


@every_rule
@given(seed=seeds, unit=st.floats(1e-6, 1e6))
def test_index_units_change_no_advice(kind, seed, unit):
    usual = evidence(seed)
    assert_allclose(
        advice(kind, replace(usual, indices={"cpue": usual.indices["cpue"] * unit})),
        advice(kind, usual),
        rtol=1e-9,
        atol=1e-9,
    )


@every_rule
@given(seed=seeds, row=st.integers(0, 5))
def test_no_rule_mixes_replicates(kind, seed, row):
    assert_allclose(advice(kind, evidence(seed, [row])), advice(kind, evidence(seed))[[row]], rtol=1e-12)


@every_rule
@given(seed=seeds)
def test_a_tiny_change_of_evidence_flips_no_switch(kind, seed):
    usual = evidence(seed)
    nudged = replace(usual, catch=usual.catch + 1e-10, indices={"cpue": usual.indices["cpue"] + 1e-12})
    assert np.isfinite(advice(kind, usual)).all()
    assert_allclose(advice(kind, nudged), advice(kind, usual), rtol=1e-7, atol=1e-7)


@every_rule
@settings(max_examples=5)
@given(up=st.floats(0, 0.5), down=st.floats(0, 0.5), interval=st.integers(1, 3), lag=st.integers(1, 3))
def test_limits_on_change_and_the_interval_hold(kind, up, down, interval, lag):
    limits = {"max_increase": up, "max_decrease": down, "restart": 0, "interval": interval, "data_lag": lag}
    estimator, truth = FREE if "estimate" in RULES[kind].needs else None, NOISY | LENGTHS
    if "ages" in RULES[kind].needs:
        estimator, truth = {"kind": "perfect"}, truth | LIFE_HISTORY
    procedure = {"rule": {"kind": kind, **REQUIRED.get(kind, {})}, "estimator": estimator, **limits}
    run = outcome(truth, procedure, data=WITH_LENGTHS)
    issued, first = (run.effort_limit.values, 1) if np.isnan(run.tac).all() else (run.tac.values, 70)
    before = np.hstack([np.full((8, 1), first), issued[:, :-1]])
    assert (issued <= before * (1 + up) + 1e-4).all()
    assert ((issued >= before * (1 - down) - 1e-4) | (issued == 0)).all()
    assert (issued == before)[:, np.arange(10) % interval > 0].all()


@pytest.mark.parametrize("kind", RULES)
def test_each_rule_describes_itself(kind):
    rule = RULES[kind](**REQUIRED.get(kind, {}), **({"at_target": 50.0} if kind == "index_staircase" else {}))
    across = [x for x, _ in rule.sketch([2020, 2021, 2022]).points]
    assert across == sorted(across) and len(set(across)) > 1 and "Follows the rule" not in rule.in_words()
