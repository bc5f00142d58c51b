import numpy as np
import pytest
from scipy.stats import norm

import mse
from tests.analysis.cubes import blank, two_worlds
from tests.builders import TRUE, study, tac

CATCHES = [[100, 60, 50, 200], [20, 40, 30, 150]]
RISKS = [[0, 0, 0.01, 0], [0.01, 0, 0.01, 0.3]]


def test_passes_scores_regret_dominance_and_the_value_of_knowing():
    cube = two_worlds(CATCHES, RISKS, {"a": {"weight": 3}, "b": {}})
    table = mse.robustness(cube)
    assert table.passes.tolist() == [True, True, True, False] and table.recommended.tolist() == [
        True,
        False,
        False,
        False,
    ]
    assert table.score.tolist() == [80, 55, 45, 187.5] and table.worst_score.tolist() == [20, 40, 30, 150]
    assert table.max_regret.dropna().tolist() == [100, 140, 150] and table.dominated_by.tolist() == ["", "", "q", ""]
    words = mse.recommendation(cube)
    # p leads q by 40 in a and trails by 20 in b, so they tie when a has a third of the weight.
    assert "Moving 42% of the weight, towards b, would change the choice to q" in words
    assert "+80 t" in words.replace("catch units", "t")


def test_robustness_models_do_not_decide_but_are_named():
    cube = two_worlds(CATCHES, RISKS, {"a": {}, "b": {"role": "robustness"}})
    assert "Recommended: s" in mse.recommendation(cube) and "fails under the robustness model b" in mse.recommendation(
        cube
    )


def test_the_weighted_mix_can_decide():
    cube = two_worlds(CATCHES, RISKS, {"a": {"weight": 9}, "b": {}}, objectives={"combine": "weighted"})
    assert mse.robustness(cube).risk[3] == pytest.approx(0.03)
    assert "Recommended: s" in mse.recommendation(
        cube
    ) and "Moving 6.7% of the weight, towards b" in mse.recommendation(cube)


def test_the_mix_has_one_worst_year():
    cube = blank("ab", replicates=10, years=2, objectives={"combine": "weighted"})
    cube.biomass[0, 0, :4, 1], cube.final_biomass[1, 0, :2] = 1, 1
    assert mse.robustness(cube).risk[0] == pytest.approx(0.2)


def test_further_constraints_and_a_risk_exactly_at_the_limit():
    cube = two_worlds(CATCHES, [[0.05] * 4] * 2)
    assert mse.robustness(cube).passes.all()
    table = mse.robustness(cube, objectives={"constraints": [{"statistic": "mean_catch", "at_least": 35}]})
    assert table.passes.tolist() == [False, True, False, True]


def test_a_close_pass_says_how_many_replicates_would_settle_it():
    words = mse.recommendation(two_worlds([[1], [1]], [[0.046], [0]]))
    assert "passes within Monte Carlo error: its risk is 4.6% against 5.0%. About 12,000 replicates" in words


def test_no_failure_in_a_few_replicates_proves_little():
    assert [
        mse.robustness(two_worlds([[1], [1]], [[0], [0]], replicates=n)).too_close_to_call[0] for n in (20, 200)
    ] == [True, False]


def test_a_lead_is_judged_on_paired_replicates():
    cube = two_worlds([[1, 1], [1, 1]], [[0, 0]] * 2)
    noise = np.random.default_rng(0).normal(100, 20, (1000, 1))
    cube.catch[:, 0], cube.catch[:, 1] = noise + 0.1, noise
    assert "within Monte Carlo" not in mse.recommendation(cube)
    cube.catch[:, 1] = noise[::-1]
    assert "The lead over q" in mse.recommendation(cube)


def test_when_nothing_passes_nothing_is_recommended_and_a_closure_is_shown():
    cube = mse.run(study({"poaching": {"future_catch": 200}}, procedures={"some": tac(10), "more": tac(50)}))
    words = mse.recommendation(cube)
    assert not mse.robustness(cube).recommended.any()
    assert (
        "none is recommended" in words
        and "Closing the fishery would give over 68%" in words
        and "illegal fishing too would give under 32%" in words
    )


def test_a_recommendation_that_rests_on_fits_at_a_bound_says_so():
    cube = two_worlds([[1], [1]], [[0], [0]])
    cube.fit_status[1] = 1
    assert "under b, 100% of its assessments had a parameter on a bound" in mse.recommendation(cube)


def test_learning_matches_the_closed_form_for_two_normal_indices():
    models = {
        "steady": {},
        "lower": {"catchability": {"schedule": {2020: np.exp(-0.2)}}},
        "aside": {"role": "robustness"},
    }
    cube = mse.run(
        study(
            base={"kind": "schaefer", **TRUE, "index_error": {"sd": 0.2}},
            operating_models=models,
            replicates=4000,
            years=9,
        )
    )
    overall = mse.learning(cube).query("operating_model == '(all)'")
    assert overall.probability.tolist() == pytest.approx(norm.cdf(np.sqrt(np.arange(1, 10)) / 2), abs=0.025)


def test_learning_is_no_better_than_chance_for_models_that_are_alike():
    models = {"a": {}, "b": {"index_error": {"sd": 0.201}}}
    cube = mse.run(
        study(
            base={"kind": "schaefer", **TRUE, "index_error": {"sd": 0.2}},
            operating_models=models,
            replicates=100,
            years=30,
        )
    )
    assert mse.learning(cube).query("operating_model == '(all)'").probability.max() < 0.6


def test_a_constraint_that_a_robustness_model_does_not_define_is_no_failure():
    cube = two_worlds([[1], [1]], [[0], [0]], {"a": {}, "b": {"role": "robustness"}})
    cube.b_msy[1] = np.nan
    words = mse.recommendation(cube, objectives={"constraints": [{"statistic": "b_over_b_msy", "at_least": 0.5}]})
    assert "cannot be judged under b" in words and "fails under" not in words
