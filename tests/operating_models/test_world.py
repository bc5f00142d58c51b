"""Each way in which the fishery and its reports can depart from the advice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.builders import YEARS, effort, outcome, record, tac

POACHED = record(illegal_catch=np.full(20, 2.0))


def quiet(model, procedure=None, **keys):
    return outcome(model, procedure, deterministic=True, **keys).squeeze()


def test_effort_creep_raises_the_catch_and_cpue_of_the_same_effort():
    crept, steady = quiet({"effort_creep": {"rate": 0.02, "start": 2020}}, effort(1)), quiet({}, effort(1))
    for name in ("catch", "index"):
        assert_allclose(
            crept[name] / crept.biomass / (steady[name] / steady.biomass), 1.02 ** np.arange(1, 11), rtol=1e-5
        )
    assert_allclose(crept.effort, 1, rtol=1e-6)


def test_schedules_are_one_before_straight_between_and_level_after():
    schedule, expected = {2022: 0.8, 2024: 0.4}, np.array([1, 1, 0.8, 0.6, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4])
    run = quiet(
        {key: {"schedule": schedule} for key in ("catchability", "productivity", "poaching")}, tac(5), table=POACHED
    )
    catch_rate = run["index"] / run.biomass
    assert_allclose(
        [catch_rate / catch_rate[0], run.current_K / 1000, run.illegal_catch / 2], [expected] * 3, rtol=1e-5
    )


def test_mortality_events_come_as_often_and_kill_as_much_as_stated():
    run = outcome({"mortality_events": {"probability": 0.1, "mortality": 0.4}}, replicates=5000, years=1)
    survival = (run.final_biomass / run.final_biomass.max()).values
    assert np.unique(survival) == pytest.approx([0.6, 1]) and (survival < 1).mean() == pytest.approx(0.1, abs=0.013)


def test_overrun_and_biased_noisy_reports():
    run = outcome({"tac_uptake": 1.2, "catch_error": {"bias": 0.5, "sd": 0.1}}, tac(50), replicates=1000)
    assert_allclose(run.catch, 60, rtol=1e-6)
    assert [run.reported_catch.mean(), np.log(run.reported_catch).std()] == pytest.approx([30, 0.1], rel=0.02)


def test_an_index_taken_in_some_years_and_then_stopped():
    run = quiet({"index_years": {"cpue": {"every": 3, "until": 2027}}})
    assert run.year[np.isfinite(run["index"])].values.tolist() == [2020, 2023, 2026]


def test_a_survey_goes_on_through_a_closure_and_ignores_catchability():
    data = {"file": record(), "indices": [{"column": "cpue", "kind": "survey"}]}
    run = quiet({"hyperstability_k": -0.5, "catchability": {"schedule": {2022: 0.1}}}, tac(0), data=data)
    assert_allclose(run["index"] / run.biomass, (run["index"] / run.biomass)[0].item(), rtol=1e-6)


@pytest.mark.parametrize(("procedure", "displaced"), [(tac(30), 20), (tac(90), 0), (effort(0.2), 28)])
def test_a_share_of_a_cut_is_poached_and_never_recorded(procedure, displaced):
    run = quiet({"poaching": {"displacement": 0.5}}, procedure, table=POACHED)
    assert_allclose(run.illegal_catch, 2 + displaced, rtol=1e-6)
    assert_allclose(run.reported_catch - run.catch, 2, rtol=1e-4)


def test_fixed_illegal_effort_follows_the_stock():
    run = quiet({"poaching": {"follows_stock": True}}, tac(0), table=POACHED)
    assert_allclose(run.illegal_catch, 2 * run.biomass / run.history_biomass[-1, 2], rtol=1e-6)


def test_unreported_catch_acts_in_the_past_and_the_future():
    hidden = quiet({"K": 1500, "poaching": {"unreported": 0.25, "start": 2010}}, tac(40))
    known = quiet(
        {"K": 1500}, tac(50), table=record() | {"catch": record()["catch"] * np.where(YEARS >= 2010, 1.25, 1)}
    )
    assert_allclose(hidden.biomass, known.biomass, rtol=1e-6)
    assert_allclose([hidden.illegal_catch[0], hidden.reported_catch[0]], [10, 40], rtol=1e-6)


def test_future_catch_is_the_true_amount_whatever_was_scheduled_before():
    poaching = {"scale": 2, "schedule": {2010: 1, 2015: 2}, "future_catch": 30}
    assert_allclose(quiet({"poaching": poaching}, table=POACHED).illegal_catch, 30)


def test_a_cut_in_effort_displaces_catch_and_not_unused_quota():
    run = quiet({"poaching": {"displacement": 0.5}}, effort(0.5), table=record(tac=np.full(20, 400.0)))
    assert_allclose(run.illegal_catch, 17.5)
