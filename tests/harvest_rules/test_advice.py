"""Each rule's advice, worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from harvest_rules import RULES, Estimate, Evidence
from mse.loop.estimators import NOT_ASSESSED
from tests.builders import ASSESSED, CATCH, FREE, NOISY, outcome, record, study

PAST = [2.0, 2, 2, 1, 3]


def advise(kind, later=(), biomass=500.0, **keys):
    index = np.array([[*PAST, *later]])
    ones, one = np.ones_like(index), np.ones(1)
    estimate = Estimate(biomass * one, 1000 * one, 500 * one, 0.2 * one, 80 * one, 40 * one, {}, lambda: 0.5 * one)
    years = 2015 + np.arange(index.size)
    return RULES[kind](**keys).advise(
        Evidence(years[-1] + 1, 2020, years, 60 * ones, 3 * ones, 2 * ones, {"cpue": index}, 100 * one, one, estimate)
    )


@pytest.mark.parametrize(
    ("kind", "keys", "tac"),
    [
        ("hockey_stick", {}, 95),
        ("hockey_stick", {"biomass": 250, "f_multiplier": 0.8}, 0.8 * 0.2 * 250 * 0.5 - 5),
        ("hockey_stick", {"biomass": 90}, 0),
        ("precautionary_hockey_stick", {}, 100 * np.exp(-0.38532 * 0.5) - 5),
        ("sustainable_catch", {"fraction": 0.75}, 55),
        ("index_slope", {"later": np.exp([0, 0.1, np.nan, 0.3]), "years": 4, "gain_up": 1.5}, 115),
        ("index_slope", {"later": np.exp([0, -0.1]), "years": 2}, 80),
        ("index_slope", {"later": [np.nan, 1], "years": 2}, 100),
        ("index_target", {"later": [2, 3, 4]}, 90),
        ("index_target", {"later": [0.5] * 3, "at_target": 80}, 80 * 0.25 * 0.5),
        ("rb", {"later": [4, 4]}, 100),
        ("rb", {"later": [4, np.nan, 40]}, 120),
        ("rb", {"later": [2, 2]}, 70),
        ("rb", {"later": [1.3, 0.7]}, 100 * 0.5 * 0.5 * 0.5),
        ("rb", {"later": [np.nan] * 3}, 100),
        ("chr", {"later": [6]}, 6 * 34 * 0.5),
        ("chr", {"later": [0.7], "harvest_rate": 100}, 70 * 0.5 * 0.5),
    ],
)
def test_tac(kind, keys, tac):
    assert advise(kind, **keys).tac == pytest.approx(tac, rel=1e-5)


def test_an_assessed_rule_can_set_effort_or_both():
    both = advise("hockey_stick", sets="both")
    assert (both.tac, both.effort) == (95, 95 / 40) and advise("hockey_stick", sets="effort").tac is None


@pytest.mark.parametrize(
    ("later", "effort"), [([1], 1), ([1, 1], 0.8), ([1, 1, 9], 0.6), ([2, 2, 0.1], 1), ([np.nan] * 2, 0.8)]
)
def test_the_review_decides_once(later, effort):
    assert advise("effort_review", later, annual_cut=0.2, start=2022, end=2024, threshold=0.75).effort == pytest.approx(
        effort
    )


def test_effort_set_from_a_true_estimate_takes_the_allowed_catch():
    model = {"hyperstability_k": -0.3, "effort_creep": {"rate": 0.03, "start": 2015}}
    by_tac, by_effort = (
        outcome(model, {"estimator": {"kind": "perfect"}, "rule": {"kind": "hockey_stick", "sets": sets}})
        for sets in ("tac", "effort")
    )
    assert_allclose(by_effort.catch, by_tac.catch, rtol=1e-5)


def test_a_lagged_estimate_is_carried_forward_on_the_advice_in_force():
    run = outcome({}, ASSESSED | {"data_lag": 3, "interval": 2, "initial_tac": 65}, table=record(0), deterministic=True)
    assert (run.fit_status[0, 1::2] == NOT_ASSESSED).all()
    assert_allclose(run.biomass_estimate[0, 2::2], run.biomass[0, 2::2], rtol=1e-4)


def test_the_shortcut_has_its_bias_and_error():
    run = outcome(NOISY, ASSESSED | {"estimator": {"kind": "shortcut", "bias": 1.2, "sd": 0.2}}, replicates=1000)
    ratio = run.biomass_estimate / run.biomass
    assert [ratio.mean(), np.log(ratio).std()] == pytest.approx([1.2, 0.2], rel=0.02)


def test_the_precautionary_buffer_matches_the_spread_of_the_posterior():
    table = record(0.05)
    plain, careful = (
        outcome({}, ASSESSED | {"rule": {"kind": kind}}, table=table).tac[0, 0]
        for kind in ("hockey_stick", "precautionary_hockey_stick")
    )
    truth = mse.run(study(FREE | {"conditioning": "posterior"}, table=table, replicates=4000, years=1))
    assert np.log(plain / careful) / 0.38532 == pytest.approx(np.log(truth.f_msy * truth.biomass).std().item(), rel=0.2)


KNOWN = {"kind": "schaefer", "r": 0.4, "K": 1300}


@pytest.mark.parametrize("lag", [2, 4])
@pytest.mark.parametrize("sets", ["tac", "effort"])
def test_a_lag_changes_nothing_when_the_model_and_the_hidden_tacs_are_known(lag, sets):
    catch = np.append(CATCH[:-2], [0, 70])
    table = record(tac=catch, illegal_catch=np.full(20, 5.0)) | {"catch": catch}
    model = KNOWN | {"poaching": {"schedule": {2000: 3}}}
    procedure = {"estimator": model, "rule": {"kind": "hockey_stick", "sets": sets}}
    prompt, late = (outcome(model, procedure | {"data_lag": n}, table=table, deterministic=True) for n in (1, lag))
    assert_allclose(late.catch, prompt.catch, rtol=1e-5)


def test_the_tac_given_to_advise_carries_the_estimate_through_a_hidden_year():
    built = study({}, {"estimator": KNOWN, "rule": {"kind": "hockey_stick"}, "data_lag": 2})
    idle, fished = (mse.advise(built, "managed", last_tac=tac).set_index("step").value["biomass"] for tac in (0, 300))
    assert idle - fished == pytest.approx(300)


def test_a_rule_that_scales_the_last_advice_reopens_on_a_survey():
    data = {"file": record(0), "indices": [{"column": "cpue", "kind": "survey"}]}
    procedure = {"rule": {"kind": "index_slope", "gain_up": 0}, "initial_tac": 0, "restart": 20}
    assert (outcome({}, procedure, data=data, deterministic=True).tac == 20).all()


def test_the_review_is_not_reopened_by_reference_years_that_arrive_after_it():
    rule = {"kind": "effort_review", "start": 2020, "end": 2024, "annual_cut": 0.1, "threshold": 1.1265}
    assert (outcome({}, {"rule": rule, "data_lag": 2}, table=record(0)).effort_limit == 1).all()
