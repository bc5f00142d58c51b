"""Reports of invented stocks, against the plain projection that wrote them."""

import gzip
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from tests.builders import effort, tac
from tests.imports.plain_synthesis import BUNDLED, Gear, Invented, bundled

TWO = [Gear(), Gear("line", 1, 0.1, 5.0)]
KINDS = {
    "plain": {},
    "no forecast": {"forecast": 0, "sexes": 2},
    "version 3.24": {"version": "3.24", "sexes": 2, "rise_in_m": 0.3, "durations": (0.4, 0.6)},
    "areas and seasons": {"areas": 3, "gears": TWO, "moving": (0.3, 0.1), "durations": (0.25,) * 4, "sexes": 2},
    "retention that changes": {"gears": [Gear(spared=0.7), Gear("line", 0, 0.1, 5.0)]},
    "Pope": {"pulse": True, "durations": (0.5, 0.5), "gears": [Gear(f=0.1)], "survey": False},
    "late spawning": {"durations": (0.5, 0.5), "spawning_season": 1, "spawning_time": 0.25, "settling_age": 1},
    "late settling": {"durations": (0.25,) * 4, "spawning_season": 1, "settling_season": 3, "forecast": 0},
    "settling at age 2": {"settling_age": 2, "forecast": 0},
    "Ricker": {"curve": 2},
    "survival": {"curve": 7, "r0": 3000.0},
    "M that changes": {"rise_in_m": 0.5},
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_past_and_the_future_are_the_plain_projections(kind, managed, tmp_path):
    stock = Invented(**KINDS[kind])
    folder = stock.write(tmp_path / "run")
    assert mse.diagnose(folder)["value"].max() < 2e-5
    run, plain = managed(folder, effort(0.6), years=8), stock.project(0.6, 8)
    assert_allclose(run.history_catch, [year["catch"].sum() for year in stock.history[:20]], rtol=1e-5)
    assert_allclose(run.K, stock.virgin, rtol=1e-5)
    assert_allclose(run.biomass_by_area, [year["by_area"] for year in plain], rtol=5e-5)
    assert_allclose(run.catch_by_fleet, [year["catch"] for year in plain], rtol=5e-5)
    assert_allclose(run.effort, 0.6, rtol=1e-6)
    if stock.survey:
        assert_allclose(run["index"][:, 0], [0.5 * stock.surveyed(year) for year in plain], rtol=5e-5)


@pytest.mark.parametrize(
    "kind", ["plain", "areas and seasons", "retention that changes", "Pope", "late spawning", "survival"]
)
def test_msy_is_the_plain_projections(kind, tmp_path):
    stock = Invented(**KINDS[kind])
    found = mse.assess(stock.write(tmp_path)).set_index("quantity")["estimate"]
    assert_allclose(found[["msy", "b_msy"]], stock.at_msy(), rtol=5e-4)


def test_the_never_fished_twin_has_the_same_luck_and_no_catch(managed, tmp_path):
    stock = Invented(rise_in_m=0.2, settling_age=1)
    state = stock.virgin_state
    for year in range(21):
        luck = np.exp(stock.deviations[year])
        state, record = stock.live(state, year, 0.0, lambda spawners, luck=luck: luck * stock.expected(spawners))
    assert managed(stock.write(tmp_path), tac(0)).never_fished_biomass[0] == pytest.approx(record["biomass"], rel=1e-4)


def test_replicates_start_apart_by_the_reports_errors(managed, tmp_path):
    stock = Invented()
    first = managed(stock.write(tmp_path), tac(0), years=1, replicates=4000).biomass[:, 0]
    assert first.mean() == pytest.approx(stock.history[20]["biomass"], rel=0.01)
    assert first.std() / first.mean() == pytest.approx(0.12, rel=0.06)
    assert np.ptp(managed(tmp_path, tac(0), {"vary_start": False}, years=1, replicates=9).biomass.values) == 0


def test_future_index_errors_have_the_spread_and_autocorrelation_of_the_residuals(managed, tmp_path):
    stock = Invented()
    stock.noise = np.exp(0.3 * np.sin(np.arange(20) / 2))
    steady = {"vary_start": False, "process_error": {"sd": 0}}
    logs = np.log(managed(stock.write(tmp_path), tac(0), steady, years=30, replicates=3000)["index"].values[:, -2:, 0])
    residuals = np.log(stock.noise)
    centred = residuals - residuals.mean()
    assert logs[:, 1].std() == pytest.approx(np.sqrt(np.mean(residuals**2)), rel=0.05)
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(centred[1:] @ centred[:-1] / (centred @ centred), abs=0.02)


def test_the_bundled_report_is_the_invented_one():
    def numbers(text):
        return [float(word) for word in re.findall(r"(?<= )-?\d[\d.e+-]*", text)]

    assert_allclose(numbers(BUNDLED.read_text(encoding="utf-8")), numbers(bundled()), rtol=1e-4)


@pytest.fixture
def report(tmp_path):
    return Invented().write(tmp_path / "run") / "Report.sso"


def edit(report, pattern, replacement=""):
    text, count = re.subn(pattern, replacement, report.read_text(encoding="utf-8"), count=1, flags=re.DOTALL)
    assert count
    report.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("form", ["gzip", "utf-16", "crlf", "repeated rows"])
def test_other_forms_of_a_report_read_the_same(form, report):
    expected, text = mse.assess(report), report.read_text(encoding="utf-8")
    content = {
        "gzip": gzip.compress(text.encode()),
        "utf-16": text.encode("utf-16"),
        "crlf": text.replace("\n", "\r\n").encode(),
        "repeated rows": re.sub(r"(?m)^(\d.*\n)", r"\1\1", text[text.index("LIKELI") :])
        .join([text[: text.index("LIKELI")], ""])
        .encode(),
    }[form]
    report.unlink()
    report.with_name("report.sso.gz" if form == "gzip" else "REPORT.SSO").write_bytes(content)
    assert mse.assess(report.parent).equals(expected)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"NUMBERS_AT_AGE.*?\n\n", "", "NUMBERS_AT_AGE is missing.*starter.ss.*report 35"),
        (r"Natural_Mortality.*", "", "Natural_Mortality is missing"),
        (r"(NUMBERS_AT_AGE.*? 2004 1 B TIME \d).*", r"\1", "NUMBERS_AT_AGE stops in the middle.*cut short"),
        (r"Fecund NA 1992.*?\n\n", "\n", "AGE_SELEX is missing"),
        (r"(2003 1 B TIME) \S+", r"\1 -1.#IND", "NUMBERS_AT_AGE lacks a row for 2003.*failed fit"),
        ("Eggs/kg_inter", "Herm_Infl_age", "hermaphroditism"),
        ("Function: 3", "Function: 9", "Ricker-power"),
        ("V3.30", "V3.21", "version 3.21"),
        (".*", "year,catch\n2000,1\n", "not a report of Stock Synthesis"),
    ],
)
def test_a_report_that_cannot_be_used_is_refused_by_name(pattern, replacement, message, report, cli):
    edit(report, pattern, replacement)
    result = cli("init", report.parent)
    assert result.status == 2 and re.search(message, result.err), result.err


def test_a_gzip_that_is_cut_short_is_refused(report):
    report.write_bytes(gzip.compress(report.read_bytes())[:-200])
    with pytest.raises(mse.InputError, match="cut short"):
        mse.assess(report)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ("Convergence_Level: 1e-05", "Convergence_Level: 3.2", "did not converge.*3.2"),
        (r"(Asel2 1 2005 1 1 1 label)[^\n]*", r"\1" + " 0" * 10, "does not reproduce.*spawning biomass"),
        (r"(\n2014 \S+ \S+) \S+", r"\1 99", "regime"),
        ("Label Value StdDev", "Label Value StdDev\nDead_Catch_MSY 9 0\nSSB_MSY 90 0", "but 9 and 90 in the report"),
        ("3 1 1 1 0 1 0 survey", "3 1 1 1 0 2 0 survey", "index survey is left out.*effort"),
    ],
)
def test_what_is_doubtful_or_left_out_is_said(pattern, replacement, message, report):
    edit(report, pattern, replacement)
    with pytest.warns(mse.StudyWarning) as said:
        mse.assess(report)
    assert any(re.search(message, str(each.message)) for each in said)


def test_spawning_output_in_eggs_is_labelled(report, managed):
    edit(report, "Eggs/kg_slope_wt_Fem 0", "Eggs/kg_slope_wt_Fem 0.1")
    run = managed(report, tac(10))
    assert "eggs" in run.biomass.units and "eggs" in run.K.units and run.catch.units == "t"


def test_the_first_year_has_the_forecasts_weights_and_later_ones_the_last_years(report, managed):
    plain = managed(report, effort(1)).catch
    edit(
        report,
        r"(bodywt 1 2015 1 1 1 label)([^\n]*)",
        lambda found: found[1] + "".join(f" {2 * float(w)}" for w in found[2].split()),
    )
    assert_allclose(managed(report, effort(1)).catch / plain, [2, 1, 1, 1, 1], rtol=1e-5)


def test_platoons_share_the_natural_mortality_that_is_printed_for_one(report):
    expected, lines, within = mse.assess(report), [], ""
    for line in report.read_text(encoding="utf-8").splitlines():
        words = line.split()
        within = line if len(words) == 1 else within
        if within == "NUMBERS_AT_AGE" and words[:1] == ["1"]:
            halves = [str(float(word) / 2) for word in words[9:]]
            lines += [" ".join([*words[:4], morph, *words[5:9], *halves]) for morph in "12"]
        elif within == "AGE_SELEX" and "label" in words:
            lines += [" ".join([*words[:5], morph, *words[6:]]) for morph in "12"]
        else:
            lines.append(line)
    report.write_text("\n".join([*lines, ""]), encoding="utf-8")
    assert_allclose(mse.assess(report)["estimate"], expected["estimate"], rtol=1e-5)


def test_an_index_of_spawners_in_3_24_is_known_by_what_it_sees(managed, tmp_path):
    stock = Invented(version="3.24")
    stock.surveyed = lambda record: record["biomass"]
    run = managed(stock.write(tmp_path), tac(900))
    assert_allclose(run["index"][:, 0], 0.5 * run.biomass, rtol=1e-5)
