"""Advice and statistics that could mislead."""

import numpy as np
import pandas as pd
import pytest

import mse
from harvest_rules import Advice


def steps(procedure, **keys):
    return mse.advise("study.toml", procedure, **keys).set_index("step").value


def statistics(study="study.toml", **keys):
    return mse.performance(mse.run(study), **keys).set_index(["statistic", "procedure"]).value.sort_index()


@pytest.mark.parametrize(
    "line",
    [
        "advise study.toml slope",
        "advise study.toml limited",
        "run study.toml --no-report",
        "tune study.toml limited tac",
        "stress study.toml --vary tac_uptake=1,2",
    ],
)
def test_a_tac_far_above_the_catch_is_warned_of_once(case, line):
    warned = case("01")(line).err
    assert warned.count("5 times the catch") == 1 and "initial_tac" in warned and "--last-tac" in warned


def test_the_start_stays_the_tac_and_its_doubt_stands_beside_the_recommendation(case):
    run = case("01")
    assert [steps(name)["tac"] for name in ("slope", "limited")] == [2000, 1700]
    assert [steps(name, last_tac=400)["tac"] for name in ("slope", "limited")] == [400, 400]
    assert run("advise study.toml slope --last-tac 400").err == ""
    assert "Caution: The advice counts from a TAC of 2,000 t" in run("run study.toml --no-report").text
    pd.read_csv("data.csv").assign(tac=440).to_csv("data.csv", index=False)
    assert run("advise study.toml slope").err == ""


def test_unfished_is_named_plainly_and_never_fished_is_dynamic_b0(case):
    printed = case("02")("run study.toml --no-report").text
    assert "20% of the biomass with no fishing from 2024" in printed and "unfished biomass" not in printed
    assert statistics()["final_depletion", "hold"] == pytest.approx(0.49, abs=0.01)
    never = statistics(objectives={"reference": "never_fished"})
    assert never["risk3", "hold"] > 0.99 and never["final_depletion", "hold"] == pytest.approx(0.131, abs=0.004)


def test_stress_gives_no_all_clear_from_an_idle_axis_or_from_points_not_run(case):
    run = case("03")
    idle = run("stress study.toml --vary poaching.unreported=0:1:5")
    assert "nothing has been tested" in idle.text and "throughout" not in idle.text and "poaching.start" in idle.err
    dated = run("stress study.toml --vary poaching.unreported=0:1:5 --vary poaching.start=2024")
    assert "hold stops passing at about 0.34" in dated.text and "nothing" not in dated.err
    assert run("stress study.toml --vary poaching.scale=1:5:5").status == 2
    assert (
        "at the 2 of 3 points that ran (0.01 and 0.05)"
        in run("stress study.toml --vary process_error.sd=0.01,0.05,9").text
    )


def test_a_rule_deducts_the_poaching_that_its_estimator_believes_in(case):
    case("04")
    found = steps("assessed")
    assert found["tac"] == pytest.approx(0.2 * found["biomass"] - 400) == pytest.approx(1093, abs=1)
    hidden = mse.load("study.toml").change({"procedures.assessed.estimator.poaching": {"unreported": 0.25}})
    found = mse.advise(hidden, "assessed").set_index("step").value
    assert found["tac"] == pytest.approx((0.2 * found["biomass"] - 100) / 1.25)
    assert statistics()["f_over_f_msy", "assessed"] == pytest.approx(1, abs=1e-4)


def test_with_ages_f_is_fishing_mortality(case):
    case("05")
    found = statistics()
    assert found["f_over_f_msy", "same"] == pytest.approx(0.52 / 0.2897, rel=1e-3)
    assert (found["green_probability", "same"], found["overfishing_probability", "same"]) == (0, 1)


def test_an_old_tac_is_named_by_its_year(case):
    run = case("06")
    assert "dates from 2015" in run("advise study.toml slope").err
    assert "the TAC of 2015" in run("run study.toml --no-report").text
    assert steps("slope", last_tac=300)["tac"] == 300
    with pytest.warns(mse.StudyWarning, match="displacement counts each cut from .* 2015"):
        mse.load("study.toml").change({"operating_models.stock.poaching": {"displacement": 0.5}})


def test_rb_counts_calendar_years(case):
    result = case("07")("advise study.toml old")
    assert "last advice holds" in result.err and "no value in 2021" in result.text
    assert [steps(name)["tac"] for name in ("old", "patchy")] == pytest.approx([300, 285])


def test_a_steep_slope_is_a_cut_and_a_closure_that_ends_the_index_is_warned_of(case):
    case("08")
    assert steps("slope")[["rule_tac", "tac"]].tolist() == pytest.approx([40, 320])
    assert mse.run("study.toml").tac.min() > 0
    study = mse.load("study.toml").change({"procedures.slope.rule": lambda evidence: Advice(tac=-1.0)})
    assert "can never be lifted" in mse.recommendation(mse.run(study))
    with pytest.warns(mse.StudyWarning, match="can never be lifted"):
        mse.advise(study, "slope")


def test_tuning_explains_its_margin_and_a_masked_value(case):
    run = case("09")
    assert "which the 100 replicates set" in (text := run("tune study.toml fixed tac").text) and "lies near 68" in text
    assert "no safety margin" in run("tune study.toml fixed tac --replicates 50").text
    masked = run("tune study.toml capped f_multiplier").text
    assert "2.9 times F_MSY" in masked and "sets 100% of its advice" in masked
    sole = run("tune sole assessed f_multiplier --replicates 200").text
    assert "times F_MSY" in sole and "a better one may lie beyond" not in sole


def test_variability_counts_the_change_from_the_year_before(case):
    case("10")
    assert statistics()["catch_variability"].tolist() == pytest.approx([0.6, 0.25])
    assert statistics(window="long")["catch_variability:long", "by_steps"] == pytest.approx(0.25)


def test_a_closed_fishery_reopens_only_on_a_value_since_the_closure(case):
    case("11a")
    assert [steps(name)["tac"] for name in ("slope_cpue", "rb_cpue", "target_cpue")] == [0, 0, 0]
    assert steps("rb_survey")[["restart", "r", "tac"]].tolist() == pytest.approx([40, 1.5, 30])
    assert (mse.run("study.toml").tac[0, :3] == 0).all()


def test_effort_is_measured_against_the_studys_last_year_whatever_came_after(case):
    case("11b")
    assert steps("half", data="newer.csv")["effort"] == 0.5


def test_the_bias_of_risk3_is_given_and_enters_the_close_call(case):
    assert "biased upward" in case("12")("run study.toml --no-report").text
    rows = pd.concat(mse.robustness(mse.run("study.toml", seed=seed)) for seed in range(20))
    assert rows.risk.mean() > 0.075 and (rows.risk - rows.risk_bias).mean() == pytest.approx(0.041, abs=0.012)
    assert rows.too_close_to_call.mean() >= 0.9


def test_a_procedure_that_fails_has_no_regret(case):
    assert "is against high under productive" in case("13a")("run study.toml --no-report").text
    assert mse.robustness(mse.run("study.toml")).max_regret.tolist() == pytest.approx([600, np.nan], nan_ok=True)


def test_dominance_and_learning_allow_for_chance(case):
    run = case("13b")
    assert (
        "does not tell the models apart. A guess by weight alone is right 90%" in run("run study.toml --no-report").text
    )
    assert mse.robustness(mse.run("study.toml")).dominated_by.tolist() == ["", "", "effort"]
    assert "Mean log ratio" in run("list").text


def test_a_count_of_none_is_given_as_its_bound(case, tmp_path):
    run = case("15")
    for line in ("run study.toml --out out", "tune study.toml hold tac", "stress study.toml --vary tac_uptake=0.5,0.9"):
        assert "under 3%" in run(line).text
    assert all(
        "under 3%" in (tmp_path / "out" / name).read_text(encoding="utf-8") for name in ("report.html", "robustness.md")
    )
    assert "its risk is under 5.9% against 5.0%" in run("run study.toml --replicates 50 --no-report").text
    assert pd.read_csv("out/robustness.csv").risk_bound[0] == pytest.approx(0.0295, abs=5e-5)


def test_the_stability_clause_is_a_step_and_a_recent_zero_is_warned_of(case):
    assert "enter a small value" in case("16")("advise study.toml chr_empty").err
    assert steps("rb_rising")[["rule_tac", "stable_tac", "tac"]].tolist() == pytest.approx([450, 360, 360])
