"""What holds for every procedure, from the study to the advice."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from harvest_rules import RULES
from tests.builders import FREE, LENGTHS, NOISY, record, study
from tests.harvest_rules.test_every_rule import REQUIRED

every_rule = pytest.mark.parametrize("kind", [kind for kind in RULES if kind != "target_f"])  # that needs ages
FILTERED = FREE | {"state_space": True, "process_error": {"sd": 0.1}, "index_sd": 0.15}


def table(seed):
    return pd.DataFrame(record(0.2, seed, length=np.linspace(45, 38, 20), dropped=np.linspace(5, 14, 20)))


def built(kind, data, shift=0, rule=None, more=None, **keys):
    rule = {key: x + shift if key in ("start", "end") else x for key, x in REQUIRED.get(kind, {}).items()} | (
        rule or {}
    )
    procedure = {"rule": {"kind": kind, **rule}, "estimator": FREE if "estimate" in RULES[kind].needs else None}
    section = {"file": data, "catch": "catch", "mean_length": "length", "discards": "dropped"}
    return study(NOISY | LENGTHS, procedure | (more or {}), data=section, discards={"survival": 0.4}, **keys)


def steps(*arguments, **keys):
    return mse.advise(built(*arguments, **keys), "managed").set_index("step").value


@every_rule
@settings(max_examples=3)
@given(seed=st.integers(0, 99), unit=st.floats(1e-4, 1e4), shift=st.integers(-90, 90))
def test_rescaling_the_index_or_shifting_the_years_changes_no_advice(kind, seed, unit, shift):
    data = table(seed)
    usual, moved = steps(kind, data), steps(kind, data.assign(cpue=data.cpue * unit, year=data.year + shift), shift)
    np.testing.assert_allclose(moved.reindex(["tac", "effort"]), usual.reindex(["tac", "effort"]), rtol=1e-5)


BY_HAND = {
    "index_slope": lambda s: s.last_tac * max(1 + s.gain * s.slope, 0.1),
    "index_target": lambda s: s.at_target * s.recent_index / s.reference_index * s.safeguard,
    "index_staircase": lambda s: s["fixed"] if "fixed" in s else s.at_target * s.multiplier * s.times,
    "rb": lambda s: s.last_tac * s.recent_index / s.earlier_index * s.b * s.multiplier,
    "rfb": lambda s: s.last_tac * s.r * s.f * s.b * s.multiplier,
    "chr": lambda s: s.I * s.harvest_rate * s.b * s.multiplier / s.dead_share,
    "hockey_stick": lambda s: (s.m * s.f_msy * s.biomass - s.deducted_catch) / s.dead_share,
    "precautionary_hockey_stick": lambda s: (s.harvest_rate * s.biomass * s.buffer - s.deducted_catch) / s.dead_share,
    "sustainable_catch": lambda s: (s.fraction * s.production - s.deducted_catch) / s.dead_share,
}


@pytest.mark.parametrize("kind", BY_HAND)
@settings(max_examples=6)
@given(seed=st.integers(0, 99), last=st.floats(2, 200), up=st.floats(0, 0.6), down=st.floats(0, 0.6))
def test_the_rows_of_advise_are_enough_to_work_out_its_tac(kind, seed, last, up, down):
    limits = {"initial_tac": last, "max_increase": up, "max_decrease": down, "min_tac": 5, "max_tac": 150}
    rows = steps(kind, table(seed), more=limits)
    tac = BY_HAND[kind](rows)
    assert tac == pytest.approx(rows.rule_tac)
    if rows.get("b") == 1:
        tac = np.clip(tac, last * (1 - rows.stability_max_decrease), last * (1 + rows.stability_max_increase))
    tac = np.clip(tac, rows.last_tac * (1 - rows.max_decrease), rows.get("restart", last) * (1 + rows.max_increase))
    assert np.clip(tac, rows.min_tac, rows.max_tac) == pytest.approx(rows.tac)


PERCENTILE = {"biomass_percentile": 40, "biomass_year": "last_data", "instantaneous": True, "base_rate": "MSY/K"}


@pytest.mark.parametrize(
    ("kind", "rule", "more"),
    [
        *((kind, {}, {}) for kind in ("index_staircase", "rb", "rfb", "chr", "tac_schedule")),
        ("hockey_stick", PERCENTILE | {"f_multiplier": 2}, {"estimator": FILTERED}),
        ("hockey_stick", {"reference": "B_MSY", "trigger": 1.5}, {"max_increase": 0.05, "when_low": {"under": 1.5}}),
    ],
)
def test_advice_on_a_simulated_replicates_data_is_its_tac_in_the_cube(kind, rule, more):
    calendar = {"management": {"agreed_tac": {2020: 90}}, "replicates": 30}
    tested = built(kind, table(0), rule=rule, more=more | {"interval": 2, "data_lag": 2}, **calendar)
    run = mse.run(tested).isel(operating_model=0, procedure=0, replicate=3)
    for added in (0, 2, 5):
        new = {"year": run.year, "catch": run.catch, "cpue": run["index"][:, 0], "length": run.mean_length}
        newer = pd.concat([table(0), pd.DataFrame(new)[:added]])
        found = mse.advise(tested, "managed", data=newer).set_index("step").value
        assert found["year"] == 2021 + added // 2 * 2
        assert found["tac"] == pytest.approx(run.tac.sel(year=found["year"]).item(), rel=2e-3)
