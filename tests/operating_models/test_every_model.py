"""Properties of every operating model in the registry. A new one needs an example here, and is then tested."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mse
from mse.study.loading import bundled_studies
from operating_models import MODELS
from tests.builders import LIFE_HISTORY, NOISY, effort, record, study, tac
from tests.estimation.test_catch_at_age import at_age_tables
from tests.imports.plain_synthesis import BUNDLED

EXAMPLES = {
    "schaefer": {"r": 0.4, "K": 1200},
    "fox": {"r": 0.3, "K": 1200},
    "pella_tomlinson": {"r": 0.5, "K": 1200, "shape": 2},
    "replacement_yield": {"replacement_yield": 80, "initial_biomass": 1500},
    "catch_at_age": {"catch_sd": 0.2, "index_sd": 0.3, "cpue": ["survey"]},
    "life_history": LIFE_HISTORY,
    "assessment": {"source": str(BUNDLED.parent), "cpue": ["survey"]},
    "age_structured": {
        "ages": str(bundled_studies()["skipjack"].with_name("skipjack_ages.csv")),
        "steps_per_year": 4,
        "steepness": 0.8,
        "unfished_adult_biomass": 6e6,
        "managed_fleets": ["purse_seine"],
    },
}
SWITCHES = {
    "hyperstability_k": lambda x: -x,
    "catchability": lambda x: {"decline": x, "start": 2021},
    "productivity": lambda x: {"decay": x, "start": 2021},
    "effort_creep": lambda x: {"rate": x, "start": 2021},
    "process_error": lambda x: {"sd": x, "autocorrelation": x},
    "implementation_error": lambda x: {"sd": x},
    "catch_error": lambda x: {"sd": x, "bias": 1 + x},
    "index_error": lambda x: {"sd": x},
    "poaching": lambda x: {"future_catch": x, "unreported": x},
    "mortality_events": lambda x: {"probability": 0.5, "mortality": x},
    "tac_uptake": lambda x: 1 + x,
}
every_model = pytest.mark.parametrize("kind", MODELS)


def world(kind, more, procedure, **keys):
    without_data = (
        {}
        if MODELS[kind].is_fitted
        else {"data": None, "simulation": {"first_year": 2025, "years": 6, "replicates": keys.pop("replicates", 8)}}
    )
    if kind == "catch_at_age":
        without_data["data"] = {"at_age": at_age_tables()}
        del without_data["simulation"]["first_year"]
    built = study(
        {"kind": kind, **EXAMPLES[kind], **more},
        procedure,
        years=6,
        objectives={"reference": "start"},
        **without_data,
        **keys,
    )
    return mse.run(built).isel(operating_model=0, procedure=0)


@every_model
@settings(max_examples=6)
@given(level=st.floats(0, 1e8), by_effort=st.booleans())
def test_any_pressure_leaves_finite_results(kind, level, by_effort):
    run = world(kind, NOISY, effort(level) if by_effort else tac(level))
    assert all(np.isfinite(run[name]).all() and (run[name] >= 0).all() for name in ("biomass", "catch", "effort"))


@every_model
def test_a_tac_is_taken_and_the_effort_it_needs_takes_the_same(kind):
    keys = {"hyperstability_k": -0.4} | ({"fleet_effort": {"longline": 1}} if kind == "assessment" else {})
    by_tac = world(kind, keys, tac(60))
    assert_allclose(by_tac.catch, 60, rtol=1e-6)
    by_effort = world(kind, keys, effort(by_tac.effort[0, 0].item()))
    assert_allclose(by_effort.catch[0, 0], 60, rtol=1e-5)


@every_model
def test_the_tighter_of_a_tac_and_an_effort_binds(kind):
    free = world(kind, {}, effort(0.5)).catch[0, 0].item()
    caught = [world(kind, {}, effort(0.5) | {"max_tac": cap * free}).catch[0, 0] for cap in (0.5, 2)]
    assert_allclose(caught, [0.5 * free, free], rtol=1e-5)


@every_model
def test_every_error_sd_may_be_zero(kind):
    known = {"vary_start": False} if kind == "assessment" else {}
    run = world(kind, {name: {"sd": 0} for name in (*NOISY, "catch_error")} | known, effort(1))
    assert all((run[name] == run[name][0]).all() for name in ("biomass", "catch", "index", "reported_catch"))


@every_model
@pytest.mark.parametrize("key", SWITCHES)
def test_a_tiny_change_flips_no_switch(kind, key):
    procedure = effort(1) | {"max_tac": 75 if MODELS[kind].needs_data else 1.3e6}
    off, tiny = (world(kind, NOISY | {key: SWITCHES[key](x)}, procedure) for x in (0.0, 1e-12))
    for name in ("biomass", "catch", "index", "reported_catch", "effort"):
        assert_allclose(tiny[name], off[name], rtol=1e-6, err_msg=name)


@every_model
def test_no_replicate_depends_on_another(kind):
    assert_allclose(
        world(kind, NOISY, tac(70), replicates=1).biomass[0], world(kind, NOISY, tac(70)).biomass[0], rtol=1e-7
    )


@every_model
def test_a_closed_fishery_has_no_cpue_and_matches_its_closed_twin(kind):
    run = world(kind, NOISY | {"poaching": {"future_catch": 20}}, tac(0))
    assert np.isnan(run["index"]).all()
    assert_allclose(run.biomass, run.closed_biomass, rtol=1e-6)
    assert (run.final_unfished_biomass > run.final_closed_biomass).all()


@pytest.mark.parametrize("kind", [kind for kind, model in MODELS.items() if model.is_fitted])
def test_the_unit_of_the_index_changes_no_catch(kind):
    procedure = {"rule": {"kind": "index_slope"}}
    small, large = (
        world(kind, NOISY, procedure, table=record() | {"cpue": record()["cpue"] * unit}) for unit in (1, 1e4)
    )
    assert_allclose(large.catch, small.catch, rtol=1e-6)
