from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import mse
from harvest_rules import ConstantTac
from mse.study.loading import bundled_studies
from operating_models import Schaefer
from tests.builders import record, study

HOSTILE = '=1+1 <script>alert(1)</script> | 50% ../x $\\frac{ [b] "q"'


def test_init_and_then_run_work_untouched(cli):
    pd.DataFrame(record()).rename(columns={"catch": "Catch (kg)"}).to_excel("My cod.xlsx", index=False)
    assert "mse run My-cod" in cli("init", "My cod.xlsx").out
    result = cli("run", "My-cod/study.toml", "--replicates", 50, "--no-report")
    cube = mse.open_cube("results/My-cod")
    assert result.status == 0 and cube.catch.units == "kg"
    assert cube.operating_model.values.tolist() == [
        "as_fitted",
        "hyperstable",
        "effort_creep",
        "productivity_decline",
        "unreported_catch",
    ]
    assert cube.procedure.values.tolist() == ["status_quo", "cut_by_half", "index_rule", "assessed"]
    advice = cli("advise", "My-cod", "cut_by_half")
    assert "are generic" in result.text and "are generic" in advice.text
    assert "are generic" in mse.report("results/My-cod").read_text("utf-8")


def test_init_overwrites_nothing(cli):
    Path("out").mkdir()
    Path("out/study.toml").write_text("mine", encoding="utf-8")
    assert cli("init", "sole", "--out", "out").status == 2
    assert [path.read_text(encoding="utf-8") for path in Path("out").iterdir()] == ["mine"]


@pytest.mark.parametrize("name", bundled_studies())
def test_init_copies_a_bundled_study_whole(tmp_path, name):
    assert mse.load(mse.init(name, out=tmp_path))._question.stored() == mse.load(name)._question.stored()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_by_notepad_loads(tmp_path, encoding):
    path = mse.init("kingklip", out=tmp_path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert mse.load(path)._question.stored() == mse.load("kingklip")._question.stored()


@pytest.mark.parametrize(
    ("written", "fix"),
    [
        ('"C:\\Users\\me\\sole.csv"', "C:/Users/me/sole.csv"),
        ('"new\\table.csv"', "new/table.csv"),
        ("'in\\sole.csv'", "in/sole.csv"),
    ],
)
def test_a_path_with_backslashes_gets_the_fix(tmp_path, written, fix):
    path = mse.init("sole", out=tmp_path)
    path.write_text(path.read_text(encoding="utf-8").replace('"agulhas_sole.csv"', written), encoding="utf-8")
    with pytest.raises(mse.InputError, match=fix):
        mse.load(path)


def test_a_study_can_be_built_from_objects_and_a_dataframe():
    built = mse.Study(
        data={"file": pd.DataFrame(record()).set_index("year")},
        simulation={"years": 10, "replicates": 8},
        operating_models={"world": Schaefer(r=0.4, K=1000)},
        procedures={"managed": {"rule": ConstantTac(tac=50)}},
    )
    xr.testing.assert_equal(mse.run(built), mse.run(study()))


def test_a_hostile_index_name_survives_init(tmp_path):
    path = mse.init(pd.DataFrame(record()).rename(columns={"cpue": HOSTILE}), out=tmp_path)
    assert mse.load(path)._question.fishery.history.indices[0].name.startswith("index =1+1 <script>")


def test_hostile_names_stay_text_in_every_output(tmp_path):
    base = study(replicates=30)._question.written.keys
    renamed = {
        "operating_models": {HOSTILE: base["operating_models"]["world"]},
        "procedures": {HOSTILE: base["procedures"]["managed"]},
    }
    named = mse.Study(**base | renamed | {"title": HOSTILE}).change({"data.unit": HOSTILE})
    out = tmp_path / "a" / "b"
    assert mse.run(named, out=out).procedure.item() == HOSTILE
    mse.assess(named, out=out)
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {out, out / ".mse"}
    for table in ("robustness", "performance", "estimates"):
        assert pd.read_csv(out / f"{table}.csv").iloc[0, 0] == f"'{HOSTILE}"
    assert r"\<script\>alert(1)\</script\> \| 50%" in (out / "robustness.md").read_text(encoding="utf-8")
    assert r"\textbar{} 50\% ../x \$\textbackslash{}frac\{ {[}b{]}" in (out / "robustness.tex").read_text(
        encoding="utf-8"
    )
    assert all("<script>alert" not in page.read_text(encoding="utf-8") for page in out.glob("*.html"))
