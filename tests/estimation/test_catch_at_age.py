"""The catch-at-age model, against independent values and a plain SciPy fit."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import mse
from harvest_rules import Estimate, TargetF
from harvest_rules.ages import AgeEstimate
from tests import plain_ages
from tests.builders import LIFE_HISTORY, effort, record, study, tac
from tests.imports.plain_lowestoft import Cohorts
from tests.imports.plain_synthesis import Gear, Invented

STOCK, RANDOM = Cohorts(drift=0.0, f_before=0.0, m_before=0.0), np.random.default_rng(3)
CATCH = STOCK.cn[:20] * np.exp(0.15 * RANDOM.standard_normal((20, 7)))
SURVEY = STOCK.survey * np.exp(0.25 * RANDOM.standard_normal((21, 4)))
SDS = {"catch_sd": 0.2, "index_sd": 0.3}
ASSESSED = {"estimator": {"kind": "catch_at_age", **SDS}, "rule": {"kind": "target_f", "f": 0.3, "ages": [3, 5]}}


def table(values):
    return pd.DataFrame(values, pd.Index(2000 + np.arange(len(values)), name="year"), 1 + np.arange(values.shape[1]))


def at_age_tables(**tables):
    at_age = {
        "catch": CATCH,
        "weight": STOCK.sw[:20],
        "maturity": STOCK.mo[:20],
        "natural_mortality": STOCK.nm[:20],
        "survey": SURVEY[:20],
    }
    at_age = {key: table(each) if isinstance(each, np.ndarray) else each for key, each in (at_age | tables).items()}
    at_age["indices"] = [{"name": "survey", "file": at_age.pop("survey"), "timing": 0.5}]
    return at_age


def aged(model=SDS, procedure=ASSESSED, years=6, replicates=8, **tables):
    simulation = {"years": years, "replicates": replicates, "keep_ages": True}
    return study(
        {"kind": "catch_at_age", **model}, procedure, data={"at_age": at_age_tables(**tables)}, simulation=simulation
    )


def test_the_benchmarks_values():
    """They are the yardstick's, which stops 2e-6 of nll short of the optimum, where biomass is 0.025% lower."""
    found = mse.assess("benchmark_ages").set_index("quantity")["estimate"]
    assert found["nll"] == pytest.approx(-386.405, abs=1e-3) and found["biomass"] == pytest.approx(67_482, rel=3e-4)
    assert found[["f:2", "f:3", "f:4"]].mean() == pytest.approx(0.4025, abs=1e-4)
    assert mse.advise("benchmark_ages", "assessed").set_index("step")["value"]["tac"] == pytest.approx(20_711, rel=3e-4)
    assert_allclose(mse.run("benchmark_ages", replicates=2).tac[0, 0, :, 0], 20_711, rtol=3e-4)


@pytest.mark.parametrize("case", ["sds estimated", "a survey a year ahead", "gaps and a closure", "flat from age 4"])
def test_the_fit_is_scipys(case):
    catch, survey, keys = CATCH.copy(), SURVEY[: 21 if "ahead" in case else 20].copy(), SDS | {}
    if "gaps" in case:
        catch[8], catch[3, 0], survey[:4], survey[10, 2] = 0, 0, np.nan, 0
    keys = {} if "estimated" in case else keys | ({"flat_from": 4} if "flat" in case else {})
    found = mse.assess(aged(keys, catch=catch, survey=survey)).set_index("quantity")["estimate"]
    nll, numbers, fishing = plain_ages.fit(
        catch, [(0.5, survey)], STOCK.nm[:20], keys and [0.2, 0.3], 3 if "flat" in case else None
    )
    assert found["nll"] == pytest.approx(nll, abs=1e-4)
    assert_allclose(found.filter(like="f:"), fishing[-1], rtol=2e-3)
    recruits = numbers[-1, 0] if "ahead" in case else np.exp(np.log(numbers[10:20, 0]).mean())
    assert_allclose(found.filter(like="next_numbers"), [recruits, *numbers[-1, 1:]], rtol=2e-3)


@pytest.mark.parametrize("keys", [{"rule": ASSESSED["rule"] | {"f": 1.2}}, {"interval": 2, "data_lag": 2}])
def test_refits_in_the_loop_are_full_ones(keys):
    run = mse.run(aged(procedure=ASSESSED | keys, years=5, replicates=11)).squeeze()
    assert (run.fit_status[:, ::2] == 0).all()
    for replicate in (0, 10):
        own, known = run.isel(replicate=replicate), 5 - keys.get("data_lag", 1)
        catch = np.vstack([CATCH, own.reported_catch_at_age[:known]])
        survey = np.vstack([SURVEY[:20], own.index_at_age[:known, :4]])
        nll = plain_ages.fit(catch, [(0.5, survey)], np.tile(STOCK.nm[0], (len(catch), 1)), [0.2, 0.3])[0]
        assert own.estimate.sel(parameter="nll")[-1] == pytest.approx(nll, abs=0.01)


def test_no_refit_depends_on_another_replicate():
    xr.testing.assert_equal(*(mse.run(aged(replicates=count)).tac[:, :, :3] for count in (3, 20)))


def test_observations_follow_the_true_numbers_with_the_sds_of_the_fit():
    run = mse.run(aged(procedure=effort(1), replicates=2000, years=2)).squeeze().isel(year=1)
    for name, sd in (("reported_catch_at_age", 0.2), ("index_at_age", 0.3)):
        assert_allclose(np.log(run[name] / run.numbers).std("replicate")[:4], sd, rtol=0.06)
    still = mse.run(aged(procedure=tac(200)), deterministic=True).squeeze()
    assert_allclose(still.reported_catch_at_age.values @ STOCK.sw[19], 200, rtol=1e-5)
    assert_allclose(still.numbers.values @ (STOCK.sw * STOCK.mo)[19], still.biomass, rtol=1e-5)


def test_posterior_replicates_start_apart_as_fits_to_new_data_do():
    first = mse.run(aged(SDS | {"conditioning": "posterior"}, tac(0), years=1, replicates=3000)).biomass.squeeze()
    fits, total = [], STOCK.f[:20] + STOCK.nm[:20]
    for seed in range(150):
        random = np.random.default_rng(seed)
        catch = STOCK.cn[:20] * np.exp(0.2 * random.standard_normal(total.shape))
        survey = STOCK.survey[:20] * np.exp(0.3 * random.standard_normal((20, 4)))
        fits.append(mse.advise(aged(catch=catch, survey=survey), "managed").set_index("step")["value"]["biomass"])
    assert np.log(first).std() == pytest.approx(np.log(fits).std(), rel=0.25)


def by_hand(numbers, f):
    total = f * np.array([0.2, 0.6, 1]) + 0.2
    catch = (numbers * (total - 0.2) / total * (1 - np.exp(-total))) @ [1, 2, 3]
    left = numbers * np.exp(-total)
    return catch, np.array([100, left[0], left[1:].sum()]) @ [0, 1, 3]


@pytest.mark.parametrize(
    ("keys", "f"),
    [({}, 0.5), ({"b_trigger": 340}, 0.25), ({"b_trigger": 100}, 0.5), ({"b_lim": 400}, 0.0), ({"b_lim": 250}, None)],
)
def test_target_f_by_hand(keys, f):
    numbers, one = np.array([100.0, 50, 40]), np.ones(1)
    biology = (np.array(each, float)[:, None] for each in ([0.2] * 3, [1, 2, 3], [0, 1, 3], [0] * 3))
    stock = AgeEstimate(1, numbers[:, None], np.array([[0.2], [0.6], [1]]), one, 100 * one, *biology)
    rule = TargetF(f=0.4, ages=(2, 3), **keys)
    estimate = Estimate(stock.biomass(), *[np.full(1, np.nan)] * 5, {}, None, ages=stock)
    f = brentq(lambda f: by_hand(numbers, f)[1] - 250, 0, 1) if f is None else f
    assert rule.allowed_removals(estimate)[0] == pytest.approx(by_hand(numbers, f)[0], abs=1e-5)


def test_with_the_truth_target_f_fishes_at_its_target():
    perfect = ASSESSED | {"estimator": {"kind": "perfect"}}
    numbers = mse.run(aged(procedure=perfect), replicates=3).numbers.squeeze().values
    assert_allclose(
        np.log(numbers[:, :-1, 2:5] / numbers[:, 1:, 3:6]).mean(axis=2), 0.3 + STOCK.nm[0, 2:5].mean(), rtol=1e-5
    )


@pytest.mark.parametrize("truth", ["life history", "Stock Synthesis", "ensemble", "Lowestoft"])
def test_without_noise_it_estimates_any_truth_with_ages(truth, tmp_path):
    for number, r0 in enumerate((5000.0, 9000.0)):
        Invented(r0=r0, areas=2, sexes=2, gears=[Gear("a", 0), Gear("b", 1)], moving=(0.2, 0.2)).write(
            tmp_path / "grid" / str(number)
        )
    sources = {
        "Stock Synthesis": tmp_path / "grid" / "0",
        "ensemble": f"{tmp_path}/grid/*",
        "Lowestoft": Cohorts(drift=0.0).write(tmp_path / "low"),
    }
    model = (
        LIFE_HISTORY
        if truth == "life history"
        else {"kind": "assessment", "source": sources[truth], "vary_start": False}
    )
    model = model | {"age_error": {"catch_sd": 0.0, "index_sd": 0.0}, "process_error": {"sd": 0.0}}
    run = mse.run(study(model, ASSESSED, replicates=2, **({} if truth == "life history" else {"data": None}))).squeeze()
    assert (run.fit_status == 0).all()
    assert_allclose(run.biomass_estimate, run.biomass, rtol=0.05)  # weights differ a little by year


@pytest.mark.parametrize(
    "rule",
    [
        {"kind": "hockey_stick", "sets": "effort"},
        {"kind": "sustainable_catch"},
        {"kind": "hockey_stick", "biomass_year": "last_data"},
    ],
)
def test_the_other_model_based_rules_work_with_it(rule):
    exact = SDS | {"age_error": {"catch_sd": 0.0, "index_sd": 0.0}, "process_error": {"sd": 0.0}}
    run = mse.run(aged(exact, ASSESSED | {"rule": rule}, years=60), replicates=1).squeeze()
    depletion = run.biomass / run.current_K
    if rule["kind"] == "hockey_stick":
        assert depletion[-1] == pytest.approx(0.4, rel=0.03)
    else:
        assert_allclose(depletion[-10:], depletion[-1], rtol=0.01)


def test_lengths_from_ages_lag_a_cut_in_effort():
    lengths = {"at_capture": 20, "infinity": 70, "k": 0.3}
    run = mse.run(
        study(LIFE_HISTORY | {"mean_length": lengths}, effort(0.2), simulation={"years": 15, "keep_ages": True}),
        deterministic=True,
    ).squeeze()
    at_age = 70 * (1 - np.exp(-0.3 * (run.age + 0.5)))
    assert_allclose(
        run.mean_length,
        (run.reported_catch_at_age * at_age).sum("age") / run.reported_catch_at_age.sum("age"),
        rtol=2e-3,
    )
    assert (run.mean_length.diff("year")[:5] > 0).all()
    with pytest.raises(mse.InputError, match="no ages to grow"):
        study({"mean_length": lengths})


def test_mohns_rho_is_that_of_plain_peels():
    fits = [
        plain_ages.fit(CATCH[:n], [(0.5, SURVEY[:n])], STOCK.nm[:n], [0.2, 0.3])[1][:-1] * (STOCK.sw * STOCK.mo)[:n]
        for n in range(20, 14, -1)
    ]
    rho = np.mean([peel[-1].sum() / fits[0][len(peel) - 1].sum() - 1 for peel in fits[1:]])
    assert mse.diagnose(aged()).set_index("diagnostic")["value"]["mohns_rho"] == pytest.approx(rho, abs=1e-3)


def changed(values, row, column, value):
    values = values.copy()
    values[row, column] = value
    return values


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"weight": STOCK.sw[:19]}, "its years are 2000 to 2018, and those of .* are 2000 to 2019"),
        ({"maturity": STOCK.mo[:20, :6]}, "its ages are 1 to 6, and those of .* are 1 to 7"),
        ({"catch": changed(CATCH, 3, 1, -5)}, "year 2003, age 2: it is -5"),
        ({"maturity": changed(STOCK.mo[:20], 0, 6, 100)}, "year 2000, age 7: it is 100. Give a share"),
        (
            {"catch": np.where(np.eye(20, 7) + (np.arange(7) == 0), CATCH, 0), "survey": SURVEY[:3]},
            "38 values above 0, for 56 parameters",
        ),
    ],
)
def test_tables_that_cannot_be_fitted_are_refused(tables, message):
    with pytest.raises(mse.InputError, match=message):
        aged(**tables)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: study(None, ASSESSED), "needs a stock with yearly ages"),
        (lambda: study({"kind": "catch_at_age"}, table=record()), r"add \[data.at_age\]"),
        (lambda: aged(procedure=ASSESSED | {"rule": ASSESSED["rule"] | {"ages": [2, 9]}}), "observed are 1 to 7"),
        (
            lambda: aged(procedure=ASSESSED | {"estimator": {"kind": "schaefer", "r": 0.3, "K": 9000}}),
            "target_f needs ages",
        ),
    ],
)
def test_parts_without_ages_are_refused(make, message):
    with pytest.raises(mse.InputError, match=message):
        make()


def test_a_stored_cube_repeats_its_run(tmp_path):
    first = mse.run(aged(survey=SURVEY), out=tmp_path, report=False)
    xr.testing.assert_equal(mse.run(tmp_path / "cube.nc"), first)


def test_init_on_a_folder_without_estimates_writes_a_study_that_fits_them(cli, tmp_path):
    folder = Cohorts().write(tmp_path / "files", without=("n", "f"))
    assert cli("init", folder, "--out", "mine", "--no-tune").status == 0
    assert cli("run", "mine", "--replicates", 10, "--no-report").status == 0
    assert cli("assess", folder, "--out", "fit").status == 0
    assert {"01-as_fitted-residuals.png", "01-as_fitted-retrospective.png", "ages.csv"} <= {
        path.name for path in tmp_path.glob("**/fit/*")
    }


def test_a_search_gives_the_runs_own_results_and_sets_the_shortcut_beside_them(cli):
    vary = {"f": [0.2, 0.4, 0.8], "b_trigger": [0, 60_000]}
    found = mse.search("benchmark_ages", "assessed", vary, shortcut=0.1, replicates=100, jobs=1)
    one = mse.load("benchmark_ages").change(
        {"procedures.assessed.rule.f": 0.4, "procedures.assessed.rule.b_trigger": 60_000}
    )
    own, point = mse.robustness(mse.run(one, replicates=100)), found.query("f == 0.4 and b_trigger > 0")
    assert_allclose(point[["score", "risk"]].iloc[0].astype(float), own[["score", "risk"]].iloc[0].astype(float))
    for _, rows in found.groupby("estimator"):
        assert rows["score"][rows["best"]].item() == rows["score"][rows["passes"]].max() and not rows["passes"].all()
    printed = cli(
        "search", "benchmark_ages", "assessed", "--vary", "f=0.2,0.8", "--shortcut", 0.1, "--replicates", 50
    ).out
    assert "The shortcut would not have misled" in printed
