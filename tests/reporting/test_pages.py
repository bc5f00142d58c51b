"""The pages, in headless Chromium."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import mse
from mse.messages import figure
from mse.reporting.pages.outcomes import packed
from mse.reporting.phrases import percent
from tests.builders import NOISY, effort, study, tac

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")


@pytest.fixture(scope="module")
def browser():
    as_root = getattr(os, "geteuid", lambda: 1)() == 0  # Chromium's own sandbox cannot start for root
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=not as_root)


def settle(page):
    """Wait until every chart is drawn."""
    page.wait_for_selector("body[aria-busy=false]", state="attached", timeout=120_000)
    return page


@pytest.fixture
def visit(browser):
    """Opens a page at phone width, and holds it to no console error, no request and no sideways scrolling."""
    context, complaints = browser.new_context(offline=True, viewport={"width": 390, "height": 800}), []

    def open_file(path):
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or complaints.append(request.url))
        page.goto(path.as_uri())
        settle(page)
        assert path.stat().st_size < 5e6 and page.evaluate("document.documentElement.scrollWidth") == 390
        assert not page.locator("img").count()
        assert page.locator(".plot:visible").count() == page.locator(".plot:visible:has(svg path)").count() > 1
        return page

    yield open_file
    context.close()
    assert not complaints


@pytest.fixture(scope="module")
def report(sole, tmp_path_factory):
    return mse.report(sole, out=tmp_path_factory.mktemp("report"))


def slide(slider, value):
    slider.evaluate("(s, v) => { s.value = v; s.dispatchEvent(new Event('input', {bubbles: true})) }", value)


def drawing(page, selector):
    return page.locator(f"{selector} svg").first.evaluate("svg => svg.innerHTML").split("</defs>")[-1].count("<path")


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path()


def shown(page):
    return page.evaluate(
        "[...document.querySelector('#summary').tBodies[0].rows].filter(r => !r.hidden).map(r => "
        "[...r.cells].map(c => c.innerText))"
    )


@pytest.mark.parametrize("combine", ["each", "weighted"])
def test_the_page_agrees_with_python_as_the_sliders_move(visit, tmp_path, combine):
    objectives = {
        "objectives.combine": combine,
        "objectives.constraints": [{"statistic": "mean_catch", "at_least": 25}],
    }
    cube = mse.run(mse.load("sole").change(objectives), replicates=200, out=tmp_path)
    page, models = visit(tmp_path / "report.html"), cube.operating_model.values[:4].tolist()
    at_first, chosen = shown(page), set()
    assert page.inner_text("#recommendation") == mse.recommendation(cube).splitlines()[0]
    random = np.random.default_rng(0)
    for risk in (0, 0.01, 0.03, 0.05, 0.1, 0.15, 0.3, 0.45) * 2:
        weights = random.dirichlet([0.3] * 4).round(2).tolist()
        for slider, value in zip(page.query_selector_all("input[type=range]"), [risk, *weights], strict=True):
            slide(slider, value)
        table = mse.robustness(cube, objectives={"risk": risk}, weights=dict(zip(models, weights, strict=True)))
        for (name, verdict, *numbers), row in zip(shown(page), table.itertuples(), strict=True):
            assert (name, "passes" in verdict, "★" in verdict) == (row.procedure, row.passes, row.recommended)
            assert numbers[1:] == [figure(row.score), figure(row.max_regret)]
            bound = {"under 1.5%": "0", "over 98.5%": "100"}.get(numbers[0])
            assert float(bound or numbers[0].strip("<%")) == pytest.approx(
                100 * row.risk, abs=0.51 if "." not in percent(row.risk) else 0.101
            )
            assert combine == "weighted" or ("too close" in verdict) == row.too_close_to_call
            if row.recommended:
                chosen.add(name)
                assert f"with these settings: {name}," in page.inner_text("#recommendation")
    assert len(chosen) > 1
    page.click("button[type=reset]")
    assert shown(page) == at_first


def test_the_assessment_page_shows_the_estimates(visit, tmp_path):
    estimates = mse.assess("benchmark", out=tmp_path).set_index("quantity").estimate
    assert figure(estimates["K"]) in visit(tmp_path / "assessment.html").inner_text("main")


def test_clearing_boxes_changes_charts_and_gives_pythons_verdict_on_what_is_left(visit, report, sole):
    page = visit(report)
    before = drawing(page, "#trade-off"), page.locator("#paths figure").count(), page.locator("#boxes").screenshot()
    page.get_by_label("follow_cpue", exact=True).uncheck()
    page.get_by_label("productivity_stays", exact=True).press("Space")
    settle(page)
    assert drawing(page, "#trade-off") < before[0] and page.locator("#paths figure").count() == before[1] - 1
    assert page.locator("#boxes").screenshot() != before[2] and "follow_cpue" not in page.inner_text("#quilt")
    left = mse.robustness(sole.drop_sel(procedure="follow_cpue", operating_model="productivity_stays"))
    assert [(name, "passes" in verdict, "★" in verdict, score) for name, verdict, _, score, _ in shown(page)] == [
        (row.procedure, row.passes, row.recommended, figure(row.score)) for row in left.itertuples()
    ]
    assert "leaves out productivity_stays" in page.inner_text("#recommendation")
    page.click("[data-none=model]")
    assert "nothing can be judged" in settle(page).inner_text("#recommendation")
    assert not page.locator("#paths figure").count()


def test_downloaded_bands_are_the_weighted_quantiles_of_the_cube(visit, report, sole):
    page, weights = visit(report), [0.1, 0.2, 0.7, 0]
    for slider, weight in zip(page.query_selector_all(".weight"), weights, strict=True):
        slide(slider, weight)
    page.select_option("#path", "catch")
    first = settle(page).locator("#paths figure").first
    table = pd.read_csv(saved(page, first.get_by_text("CSV"))).set_index("year")
    assert table["median"].loc[:2013].tolist() == sole.history_catch.values.tolist()
    catches = sole.catch.isel(procedure=0, operating_model=slice(4)).values
    for name, level in {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}.items():
        under = weights @ (catches <= table[name].loc[2014:].to_numpy()).mean(axis=1)
        assert under == pytest.approx(np.full(len(under), level), abs=0.02), name
    assert saved(page, first.get_by_text("SVG")).read_text(encoding="utf-8").count("<path") > 10
    quilt = pd.read_csv(saved(page, page.locator("#quilt-csv"))).set_index("procedure")
    assert quilt.mean_catch.iloc[0] == pytest.approx(weights @ catches.mean(axis=(1, 2)), rel=1e-5)


def test_every_choice_draws_and_hovering_gives_values(visit, tmp_path):
    mse.run("skipjack_areas", replicates=20, out=tmp_path)
    page = visit(tmp_path / "report.html")
    for select in ("#path", "#boxed", "#part", "#quilt-set"):
        for option in page.locator(f"{select} option").all():
            page.select_option(select, option.get_attribute("value"))
            settle(page)
    page.select_option("#focus", index=1)
    assert settle(page).locator(".showing").first.inner_text().startswith("Under ")
    page.locator("#parts .plot").first.hover(position={"x": 200, "y": 130})
    page.locator("#parts .plot").first.hover(position={"x": 201, "y": 131})
    assert ", area " in page.locator(".bk-tooltip-content").first.inner_text()


def test_names_stay_text(visit, tmp_path):
    names = ["</script><img src=x onerror=alert(1)>", "$$x^2$$ \\(a\\) @x{0}", "=1+1 固定"]
    world = {"kind": "schaefer", "r": 0.4, "K": 1000.0, **NOISY}
    procedures = dict(zip(names, (tac(50), effort(1), tac(60)), strict=True))
    mse.run(study(procedures=procedures, operating_models=dict.fromkeys(names, world), title=names[0]), out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert [row[0] for row in shown(page)] == names and all(name in page.inner_text("#quilt") for name in names)
    page.locator("#paths .plot").first.hover()
    table = pd.read_csv(saved(page, page.locator("#boxes").get_by_text("CSV")))
    assert table.procedure.tolist() == [*names[:2], f"'{names[2]}"]


@pytest.mark.parametrize(
    "cube", sorted((Path(__file__).parents[1] / "stored").rglob("*.nc")), ids=lambda path: path.name
)
def test_a_cube_of_the_first_release_gets_the_views_that_it_has_data_for(visit, tmp_path, cube):
    page, opened = visit(mse.report(cube, out=tmp_path)), mse.open_cube(cube)
    has_f = mse.performance(opened).query("statistic == 'green_probability'").value.notna().any()
    assert page.locator("#paths figure").count() and bool(page.locator("#kobe").count()) == has_f
    assert not page.locator("#parts").count()


def test_the_pages_of_a_stress_test_and_a_tuning_follow_their_boxes(visit, tmp_path):
    built = study(NOISY, procedures={"low": tac(50), "high": tac(90)}, replicates=50)
    mse.stress(built, {"tac_uptake": [1, 1.5, 2]}, out=tmp_path)
    page = visit(tmp_path / "stress.html")
    page.get_by_label("high", exact=True).uncheck()
    assert settle(page).locator("figure:visible").count() == 1 and "high" not in page.inner_text(".lead")
    tuned = mse.tune(built, "low", "tac", out=tmp_path).query("stage == 'tuned'").value.item()
    assert f"rule.tac = {tuned:g}" in visit(tmp_path / "tuning.html").inner_text(".lead")


def test_one_vast_value_does_not_flatten_the_others(visit, report):
    values = np.array([0, 3e-38, 0.76, 2.17, 2e17, np.nan], np.float32)
    page = visit(report)
    script = "async (array) => { await unpack(['tried', array]); return arrays.tried.at(0, 0, 0) }"
    assert page.evaluate(script, packed(values.reshape(1, 1, 1, -1))) == pytest.approx(values, 0.0015, 0, nan_ok=True)
    assert "wider" in page.locator(".scroll:has(#models)").get_attribute("class")
