import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from harvest_rules import RULES, Advice
from mse.study.loading import bundled_studies
from operating_models import MODELS
from tests.builders import CATCH, outcome, record

PAGE = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def write_study(folder, procedure):
    sole = bundled_studies()["sole"]
    (folder / "agulhas_sole.csv").write_bytes(sole.with_name("agulhas_sole.csv").read_bytes())
    (folder / "study.toml").write_text(sole.read_text(encoding="utf-8") + procedure, encoding="utf-8")


def test_the_rule_in_the_docs_is_short_and_runs(cli, tmp_path):
    assert len((block("python") + block("toml")).splitlines()) < 15
    (tmp_path / "my_rules.py").write_text(block("python"), encoding="utf-8")
    write_study(tmp_path, block("toml"))
    assert (
        cli("run", "study.toml", "--rules", "my_rules.py", "--replicates", 5, "--out", "out", "--no-report").status == 0
    )
    tac = mse.open_cube("out").tac.sel(procedure="mine", year=2014)
    assert np.allclose(tac, 127 * 0.7)


def test_a_failing_rule_leaves_the_others_and_gives_status_1(cli, tmp_path):
    (tmp_path / "bad.py").write_text("def broken(evidence):\n    return 1 / (evidence.year - 2014)\n", encoding="utf-8")
    write_study(tmp_path, '[procedures.mine]\nrule = { kind = "broken" }\n')
    result = cli("run", "study.toml", "--rules", "bad.py", "--replicates", 100, "--out", "out")
    assert result.status == 1 and "broken raised ZeroDivisionError" in result.err and "2014" in result.err
    assert re.search(r"mine +ERROR", result.out) and "Recommended" in result.out
    table = pd.read_csv(tmp_path / "out" / "robustness.csv").set_index("procedure")
    assert table.score.isna().tolist() == [name == "mine" for name in table.index] and not table.passes["mine"]


@pytest.mark.parametrize(
    ("advice", "cause"),
    [
        (Advice(tac=np.nan), "NaN"),
        (Advice(tac=np.ones((8, 1))), "shape"),
        (Advice(effort="high"), "type"),
        (5, "did not return Advice"),
    ],
)
def test_unusable_advice_names_the_rule_and_the_year(advice, cause):
    def mine(evidence):
        return advice if evidence.year == 2023 else Advice(tac=1)

    with pytest.warns(mse.StudyWarning, match=f"rule mine .*{cause}.* in 2023"):
        assert np.isnan(outcome({}, {"rule": mine}).catch).all()


def test_negative_advice_is_zero_and_evidence_cannot_be_changed():
    assert (outcome({}, {"rule": lambda evidence: Advice(tac=-5)}).tac == 0).all()
    with pytest.warns(mse.StudyWarning, match="read-only"):
        outcome({}, {"rule": lambda evidence: evidence.catch.fill(0)})


def test_a_misspelt_argument_is_refused():
    with pytest.raises(mse.InputError, match="gian"):
        outcome({}, {"rule": {"kind": lambda evidence, gain=1: Advice(tac=gain), "gian": 2}})


def test_a_rule_typed_at_a_prompt_runs_on_workers_with_its_helpers(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "shares.py").write_text("def half(x):\n    return x / 2\n", encoding="utf-8")
    typed = """
import os, sys, mse, mse.batch.workers
from harvest_rules import Advice
sys.path.append("elsewhere"); import shares; sys.path.pop()
def helper(x): return shares.half(x)
def rule(evidence): return Advice(tac=helper(20), effort=os.getpid())
mse.batch.workers.WORTH_WORKERS_SECONDS = 0
cube = mse.run(mse.load("sole").change({"procedures": {"mine": {"rule": rule}}}), jobs=2, replicates=5)
print(bool((cube.tac == 10).all()), bool((cube.effort_limit[-1] != os.getpid()).all()))
"""
    done = subprocess.run([sys.executable, "-c", typed], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "True"]


def test_list_shows_every_model_and_rule_with_its_keys(cli):
    words = set(re.findall(r"\w+", cli("list").out))
    for name, kind in (MODELS | RULES).items():
        assert {name, *kind.model_fields} <= words


def test_effort_after_a_year_without_catch_is_an_error():
    with pytest.warns(mse.StudyWarning, match="no scale"):
        outcome({}, {"rule": lambda evidence: Advice(effort=1)}, table=record() | {"catch": np.append(CATCH[:-1], 0)})
