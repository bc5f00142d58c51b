"""Bad studies get exit status 2 and a message with the file, the key and the remedy. Nothing is written."""

import pytest

import mse
from mse.study.loading import bundled_studies

SOLE = bundled_studies()["sole"]
MISTAKES = [
    ("process_error =", "proces_error =", "base.proces_error", "Did you mean 'process_error'?"),
    ("decay = 0.3", "decai = 0.3", "productivity_stays.productivity.decai", "Did you mean 'decay'?"),
    ("[simulation]", "[simulations]", "simulations", "Did you mean 'simulation'?"),
    ('column = "cpue"', 'column = "cpu"', "data", "Did you mean 'cpue'?"),
    ("agulhas_sole.csv", "absent.csv", "data", "no such file"),
    ("[0.4, 0.7]", "[0.7, 0.4]", "base.r", "Write [lower, upper]"),
    ("[0.4, 0.7]", "[0.4, 2.5]", "base.r", "at most 2"),
    ("msy = 800", "msy = 80", "operating_models.catchability_stays", "Raise msy"),
    ("[1000, 50000]", "[10, 50]", "procedures.assessed.estimator", "Raise K"),
    ("msy = 800", "msy = nan", "base.msy", "finite"),
    ("msy = 800", 'msy = "800"', "base.msy", "write a number"),
    ("msy = 800", "msy = 800\nK = 8000", "catchability_stays", "either K or msy"),
    ('"hockey_stick"', '"hockeystick"', "procedures.assessed.rule.kind", "Did you mean 'hockey_stick'?"),
    ("decline = 0.2", "decline = 0.4", "catchability_stays.catchability", "lower it"),
    ("start = 2011, end = 2013", "start = 2013, end = 2011", "catchability", "swap"),
    ("hyperstability_k = -0.5", "hyperstability_k = -1", "hyperstable.hyperstability_k", "above -1"),
    ("hyperstability_k = -0.5", "poaching = { scale = 2 }", "hyperstable.poaching", "data.illegal_catch"),
    ("hyperstability_k = -0.5", "fit_from = 2013", "hyperstable.fit_from", "use more years"),
    ("hyperstability_k = -0.5", "extra_variance = true", "hyperstable.extra_variance", "cv column"),
    ("initial_depletion = 0.5 }", "weight = 2 }", "procedures.assessed", "no use for weight"),
    ("\nestimator =", "\n# estimator =", "procedures.assessed", "needs an estimator"),
    ("years = 20", "years = 501", "simulation.years", "500"),
    ("years = 20", "years = 20\nfirst_year = 2020", "simulation.first_year", "2014"),
    ('"mean_catch"', '"mean_cath"', "objectives.maximise", "Did you mean 'mean_catch'?"),
    ('"mean_catch"', '"mean_catch:lang"', "objectives", "Did you mean 'long'?"),
    ('"mean_catch"', '"risk1"', "objectives", "put it in constraints"),
    ("[2000, 2011]", "[2000, 2020]", "rule.reference_years", "2013 or before"),
    ("format = 1", "format = 2", "format", "Upgrade"),
    ("msy = 800", "msy = = 800", "line 20", "Correct that line"),
]


@pytest.mark.parametrize(("old", "new", "key", "remedy"), MISTAKES, ids=[mistake[1] for mistake in MISTAKES])
def test_a_mistake_is_refused_before_anything_is_written(cli, tmp_path, old, new, key, remedy):
    text = SOLE.read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new), encoding="utf-8")
    (tmp_path / "agulhas_sole.csv").write_bytes(SOLE.with_name("agulhas_sole.csv").read_bytes())
    result = cli("run", "mine.toml")
    assert result.status == 2
    assert "mine.toml" in result.err and key in result.err and remedy in result.err
    assert not result.out and not (tmp_path / "results").exists()


def test_all_mistakes_are_listed_at_once_and_one_in_base_only_once():
    with pytest.raises(mse.InputError) as refusal:
        mse.load("sole").change({"base.rr": 1, "procedures.tac_872.rule.tac": -1})
    assert [line.split(": ")[1] for line in str(refusal.value).splitlines()] == [
        "base.rr",
        "procedures.tac_872.rule.tac",
    ]


@pytest.mark.parametrize(
    ("changes", "notice"),
    [
        ({"operating_models.hyperstable.hyperstability_k": 0.3}, "hyperdepletion"),
        ({"operating_models.hyperstable.productivity": {"decay": 0.1, "start": 2040}}, "after the last simulated year"),
        ({"procedures.assessed.max_increase": 20}, "Write 20% as 0.2"),
        ({"procedures": {}, "data.indices": [{"column": "cpue", "kind": "survey"}]}, "do nothing here"),
    ],
)
def test_what_is_probably_a_slip_gets_a_notice(changes, notice):
    with pytest.warns(mse.StudyWarning, match=notice):
        mse.load("sole").change(changes)


def test_a_grid_crosses_values_and_a_models_key_replaces_the_bases():
    grid = {"hyperstability_k": [0, -0.5], "productivity": {"decay": [0.1, 0.2]}}
    changed = mse.load("sole").change(
        {"operating_models.hyperstable.grid": grid, "operating_models.hyperstable.K": 9000}
    )
    model = changed.operating_models["hyperstable[hyperstability_k=-0.5, productivity.decay=0.1]"]
    assert len(changed.operating_models) == 8
    assert (model.productivity.decay, model.productivity.start, model.K, model.msy) == (0.1, 2008, 9000, None)
