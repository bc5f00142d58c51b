"""tune, stress and advise."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import mse
from tests.builders import ASSESSED, FREE, NOISY, only, outcome, record, study, tac

ONE_YEAR = {"years": 1, "replicates": 100, "objectives": {"limit": 0.6}}


def next_year(hidden=0.0):
    """In the quiet example, the catch that ends the first year at 60% of K."""
    start = outcome({}).biomass[0, 0].item()
    return start + 0.4 * start * (1 - start / 1000) - 600 - hidden


def stages(tried):
    return tried[tried.stage != "search"].set_index("stage")


def test_tuning_finds_the_largest_tac_that_passes():
    found = stages(mse.tune(study(**ONE_YEAR), "managed", "tac", between=(0, 400)))
    assert next_year() - 5 < found.value["tuned"] <= next_year()
    assert found.passes["confirmed"] and found.outcome["tuned"] == "found"


def test_tuning_to_a_target_is_confirmed_on_other_random_numbers():
    found = stages(mse.tune(study(NOISY, replicates=1000), "managed", "tac", target={"risk2": 0.2}))
    assert found.achieved["tuned"] == pytest.approx(0.2, abs=0.01)
    assert found.achieved["confirmed"] == pytest.approx(0.2, abs=0.05) and found.score.nunique() == 2


@pytest.mark.parametrize(
    ("keys", "outcome", "rows"),
    [
        ({"target": {"mean_catch": 9999}}, "unreachable", 0),
        ({"target": {"risk3": 0.5}, "between": (0, 400)}, "unreachable", 0),
        ({"between": (500, 600)}, "nothing passes", 0),
        ({"between": (0, 20)}, "at the end of the range", 2),
    ],
)
def test_what_tuning_cannot_find_is_never_given_as_a_bound(keys, outcome, rows):
    tried = mse.tune(study(**ONE_YEAR), "managed", "tac", **keys)
    assert set(tried.outcome) == {outcome} and len(stages(tried)) == rows


def test_tune_prints_lines_that_a_study_accepts(cli):
    result = cli("tune", "sole", "cut_effort_10", "annual_cut", "--replicates", 200)
    pasted = tomllib.loads(result.out[result.out.index("[procedures") :])
    assert 0 < mse.load("sole").change(pasted).procedures["cut_effort_10"].rule.annual_cut < 0.1
    assert "annual_cut" in cli("tune", "sole", "cut_effort_10", "anual_cut").err


def test_stress_finds_the_break_point():
    table = mse.stress(study(**ONE_YEAR), {"poaching.future_catch": np.arange(0, 300, 10.0)})
    assert table.break_point[0] == pytest.approx(next_year(50), abs=1.25)
    assert (table.passes == (table["poaching.future_catch"] < next_year(50))).all()


def test_stress_conditions_anew_at_each_point():
    built = study(FREE | NOISY, tac(90), replicates=50)
    table = mse.stress(built, {"hyperstability_k": [0, -0.5], "effort_creep.rate": [0, 0.02]})
    there = built.change(
        {
            "operating_models.world.hyperstability_k": -0.5,
            "operating_models.world.effort_creep": {"rate": 0.02, "start": 2000},
        }
    )
    assert table.score.iloc[-1] == mse.robustness(mse.run(there)).score[0] and table.nll.nunique() == 4


def test_stress_marks_points_that_cannot_be_run(cli, tmp_path):
    result = cli("stress", "sole", "--vary", "catchability.decline=0.1,0.2,0.5", "--replicates", 20)
    assert result.status == 0 and "1 of 3 points cannot be run" in result.err
    assert pd.read_csv(tmp_path / "results/sole/stress.csv").passes.isna().sum() == 8
    assert (tmp_path / "results/sole/stress.png").exists()
    assert cli("stress", "sole", "--vary", "hyperstabilty_k=0:-0.5:3").status == 2


def advice(*arguments, **keys):
    steps = mse.advise(*arguments, **keys).set_index("step").value
    return steps.reindex(["tac", "effort"]).tolist(), steps


@pytest.mark.parametrize("name", ["sole", "abalone_g", "kingklip"])
def test_advice_on_the_history_equals_the_first_simulated_years(name):
    cube = mse.run(name, deterministic=True).isel(operating_model=0, replicate=0, year=0)
    for procedure in cube.procedure.values:
        simulated = [cube[key].sel(procedure=procedure).item() for key in ("tac", "effort_limit")]
        assert advice(name, procedure)[0] == pytest.approx(simulated, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize(
    "more", [{}, {"interval": 2, "data_lag": 2}, {"rule": {"kind": "hockey_stick", "sets": "effort"}}]
)
def test_advice_on_newer_data_equals_what_the_loop_did_with_them(more):
    built = study(NOISY, ASSESSED | {"max_increase": 0.1} | more, replicates=100)
    run = mse.run(built).isel(operating_model=0, procedure=0, replicate=3)
    new = {"year": run.year[:4], "catch": run.catch[:4], "cpue": run["index"][:4, 0]}
    given, steps = advice(built, "managed", data=pd.concat([pd.DataFrame(record()), pd.DataFrame(new)]))
    assert given == pytest.approx([run.tac[4].item(), run.effort_limit[4].item()], rel=1e-4, nan_ok=True)
    assert steps["year"] == 2024


def test_a_value_outside_the_simulations_is_exceptional_and_the_real_tac_counts():
    sole = only(mse.load("sole"), "assessed")
    old = pd.read_csv(mse.study.loading.bundled_studies()["sole"].with_name("agulhas_sole.csv"))
    newer = pd.concat([old, pd.DataFrame({"year": [2014, 2015], "catch": 80, "cpue": [0.5, 4]})])
    assert advice(sole, "assessed", data=newer.assign(tac=60))[1][["last_tac", "tac"]].tolist() == [60, 90]
    assert advice(sole, "assessed", last_tac=10)[1][["restart", "tac"]].tolist() == pytest.approx(
        [55.2, 77.8], abs=0.05
    )
    with pytest.warns(mse.StudyWarning, match="Exceptional circumstances: cpue was 4 in 2015"):
        steps = advice(sole, "assessed", data=newer, last_tac=100)[1]
    assert steps[["exceptional:cpue:2014", "exceptional:cpue:2015", "tac"]].tolist() == [0, 1, 150]
    with pytest.raises(mse.InputError, match="whole record"):
        mse.advise(sole, "assessed", data=newer[3:])


def test_advise_prints_the_steps(cli):
    result = cli("advise", "sole", "assessed")
    assert "rule_tac" in result.out and result.text.endswith("For 2014, assessed advises a TAC of 77.8 t.")
    assert "39% less than the last TAC, 127 t." in result.text


def test_tuning_finds_a_narrow_band_between_its_first_points():
    built = study(**ONE_YEAR).change(
        {"objectives.constraints": [{"statistic": "mean_catch", "at_least": next_year() - 20}]}
    )
    assert stages(mse.tune(built, "managed", "tac", between=(0, 4000))).passes.tolist() == [True, True]


def test_tuning_passes_over_values_that_the_rule_cannot_take():
    with pytest.warns(mse.StudyWarning, match="rule.trigger cannot take them: 0"):
        assert len(stages(mse.tune(study({}, ASSESSED, years=2), "managed", "trigger"))) == 2


def test_the_break_point_does_not_depend_on_the_order_of_the_values():
    points = [
        mse.stress(study(**ONE_YEAR), {"poaching.future_catch": values}).break_point[0]
        for values in ([0, 100, 200, 400], [0, 400, 100, 200])
    ]
    assert points[0] == points[1]


def test_stress_says_when_a_key_changes_nothing():
    data = {"file": record(), "indices": [{"column": "cpue", "kind": "survey"}]}
    with pytest.warns(mse.StudyWarning, match="nothing has been tested"):
        mse.stress(study(data=data), {"hyperstability_k": [0, -0.5]})
