"""Folders of an invented stock, against the arrays that they were written from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from tests.builders import effort, tac
from tests.imports.plain_lowestoft import Cohorts, table_text

ICES = {"cn": "CANUM.TXT", "cw": "weca.txt", "sw": "West.txt", "nm": "natmor.txt", "mo": "matprop.txt", "n": "N.txt"}
UNNAMED = {
    name: f"part{number}.txt"
    for number, name in enumerate(("cn", "cw", "sw", "nm", "mo", "pf", "pm", "f", "n", "survey"))
}


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_the_past_is_the_given_numbers_and_the_future_their_recent_means(first_age, managed, tmp_path):
    stock = Cohorts(first_age)
    run = managed(stock.write(tmp_path), effort(1), years=6)
    assert_allclose(run.history_biomass[:, 2], stock.biomass[:20], rtol=1e-7)
    assert_allclose(run.history_catch, (stock.cn * stock.cw).sum(axis=1)[:20], rtol=1e-7)
    assert_allclose(run.history_index[5:, 0], (stock.survey * stock.sw[:, :4]).sum(axis=1)[5:20], rtol=1e-7)
    f, weight, caught = (each[17:20].mean(axis=0) for each in (stock.f, stock.sw, stock.cw))
    f, natural, numbers, plain = f * stock.f[19].sum() / f.sum(), stock.nm[0], stock.n[20].copy(), []
    for _ in range(6):
        numbers[0], total = np.exp(np.log(stock.n[1:20, 0]).mean()), f + natural
        spawners = numbers * weight * stock.mo[0] @ np.exp(-0.2 * f - 0.3 * natural)
        seen = (numbers * weight * np.exp(-total / 2))[:4] @ [0.1, 0.2, 0.3, 0.3]
        plain.append((spawners, numbers * f / total * (1 - np.exp(-total)) @ caught, seen))
        left = numbers * np.exp(-total)
        numbers = np.array([0, *left[:-2], left[-2:].sum()])
    assert_allclose([run.biomass, run.catch, run["index"][:, 0]], np.transpose(plain), rtol=1e-6)
    assert mse.diagnose(tmp_path)["value"].item() < 1e-7


def test_numbers_and_biology_of_the_year_after_the_last_catch_are_used(managed, tmp_path):
    stock = Cohorts(f_before=0.0)
    stock.n[20] *= 2
    assert managed(stock.write(tmp_path, years=21), tac(0)).biomass[0] == pytest.approx(stock.biomass[20], rel=1e-6)


@pytest.mark.parametrize("names", [ICES, UNNAMED])
def test_files_are_known_by_name_in_any_case_and_else_by_code(names, tmp_path):
    assert mse.assess(Cohorts().write(tmp_path / "a", names=names)).equals(mse.assess(Cohorts().write(tmp_path / "b")))


def test_tables_are_lined_up_by_their_headers(tmp_path):
    stock = Cohorts()
    expected, wider = mse.assess(stock.write(tmp_path)), np.pad(stock.sw[:20], ((3, 0), (1, 2)), constant_values=9)
    (tmp_path / "sw.dat").write_text(table_text(wider, 99, 1997, 0), encoding="utf-8")
    assert mse.assess(tmp_path).equals(expected)


@pytest.mark.parametrize(
    ("kind", "curve"),
    [("beverton_holt", lambda s: 1500 * s / (300 + s)), ("segmented", lambda s: min(s / 900, 1) * 1000)],
)
def test_a_fitted_curve_finds_the_true_one(kind, curve, managed, tmp_path):
    stock = Cohorts(recruits_of=curve)
    model = mse.Study(
        operating_models={"a": {"kind": "assessment", "source": stock.write(tmp_path), "recruitment": kind}}
    )
    found = model.operating_models["a"].members[0].biology.recruitment.expected(np.array([200.0, 5000.0]))
    assert_allclose(found, [curve(200), curve(5000)], rtol=2e-3)


def test_with_no_index_a_survey_is_simulated_and_says_so(managed, tmp_path):
    stock = Cohorts()
    with pytest.warns(mse.StudyWarning, match="survey of spawning biomass.*simulated"):
        run = managed(stock.write(tmp_path, survey=False), tac(10))
    assert run.series.item() == "simulated_survey"
    assert np.log(run.history_index[:, 0] / stock.biomass[:20]).std() == pytest.approx(0.2)
    assert_allclose(run["index"][:, 0], run.biomass, rtol=1e-6)


def test_numbers_that_do_not_obey_the_catch_equation_are_kept_and_warned_of(managed, tmp_path):
    stock = Cohorts()
    stock.n[10] *= 1.25
    with pytest.warns(mse.StudyWarning, match="state-space"):
        run = managed(stock.write(tmp_path), tac(10))
    assert_allclose(run.history_biomass[:, 2], stock.biomass[:20], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("sw", lambda text: text.replace("2000 2019", "2001 2020"), r"sw.dat: it lacks the years 2000"),
        ("mo", lambda text: text.replace("\n0 ", "\n50 ", 1), r"mo.dat, year 2000, age 1: it is 50. Give a share"),
        ("n", lambda text: text[:-40], r"n.dat, line 25: the header promises 20 × 7"),
        ("cn", lambda text: text.replace("1 7\n1\n", "1 7\n4\n"), r"cn.dat, line 5: the format"),
        (
            "survey",
            lambda text: text.replace("2005 2019", "2005 2022"),
            r"survey.dat, line 4: Autumn trawl needs a row",
        ),
        ("nm", lambda text: None, "no file holds the natural mortality. Add nm.dat"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(name, change, message, tmp_path):
    path = Cohorts().write(tmp_path) / f"{name}.dat"
    text = change(path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8") if text else path.unlink()
    with pytest.raises(mse.InputError, match=message):
        mse.assess(tmp_path)


@pytest.mark.parametrize("layout", ["totals by their codes", "landings and discards", "totals beside a landed share"])
def test_discards_are_counted_once(layout, managed, tmp_path):
    stock = Cohorts()
    stock.write(tmp_path, without=("cn", "cw"))
    caught, weight = stock.cn[:20], stock.cw[:20]
    tables = {"x-disnum.txt": (0.3 * caught, 22), "x-wedis.txt": (weight, 23)} | {
        "totals by their codes": {
            "x-lanum.txt": (0.7 * caught, 2),
            "x-canum.txt": (caught, 25),
            "x-weca.txt": (weight, 26),
        },
        "landings and discards": {"x-cn.txt": (0.7 * caught, 2), "x-cw.txt": (weight, 3)},
        "totals beside a landed share": {"cn_2020.dat": (caught, 2), "cw_2020.dat": (weight, 2), "lf.dat": (weight, 2)},
    }[layout]
    for name, (values, code) in tables.items():
        (tmp_path / name).write_text(table_text(values, code), encoding="utf-8")
    assert_allclose(managed(tmp_path, tac(1)).history_catch, (caught * weight).sum(axis=1), rtol=1e-6)


def test_catches_that_the_numbers_do_not_imply_are_warned_of(tmp_path):
    stock = Cohorts()
    stock.cn *= 1000
    with pytest.warns(mse.StudyWarning, match="imply 0.001 times the catch"):
        mse.assess(stock.write(tmp_path))


def test_a_curve_that_never_levels_off_is_warned_of(tmp_path):
    folder = Cohorts(recruits_of=lambda spawners: 0.8 * spawners).write(tmp_path)
    with pytest.warns(mse.StudyWarning, match="K runs off"):
        mse.assess(
            mse.Study(operating_models={"a": {"kind": "assessment", "source": folder, "recruitment": "beverton_holt"}})
        )
