"""The papers' assessments. docs/validation.md sets these values side by side, with their sources."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse

# Edwards & Plagányi (2007), Tables 3 and 4: the median and interval of each quantity, with biomass in tonnes.
ROWS = ("K", "r", "q:cpue", "sigma:cpue", "biomass", "sustainable_catch", "b_msy", "depletion")
PER_PRINTED_UNIT = (1000, 1, 1, 1, 1000, 1000, 1000, 1)
ROUNDING = (0.5, 0.005, 0, 0.0005, 0.5, 0.5, 0.5, 0.005)
ABALONE = {
    ("abalone_e", "published"): [
        (1793, 1221, 2834), (0.13, 0.10, 0.26), (7.96e-7, 4.32e-7, 1.38e-6), (0.211, 0.176, 0.263),
        (1326, 699, 2541), (43, 29, 46), (897, 610, 1417), (0.75, 0.53, 0.95),
    ],
    ("abalone_e", "hyperstable"): [
        (1264, 946, 2611), (0.13, 0.10, 0.26), (1.70e-6, 5.11e-7, 2.74e-6), (0.171, 0.143, 0.254),
        (550, 263, 2339), (37, 25, 47), (632, 473, 1306), (0.45, 0.25, 0.93),
    ],
    ("abalone_g", "published"): [
        (1096, 739, 2554), (0.13, 0.10, 0.25), (1.38e-6, 4.63e-7, 2.34e-6), (0.163, 0.138, 0.220),
        (695, 365, 2312), (32, 26, 35), (548, 370, 1277), (0.65, 0.46, 0.92),
    ],
    ("abalone_g", "hyperstable"): [
        (741, 516, 1671), (0.14, 0.10, 0.26), (3.22e-6, 8.11e-7, 5.07e-6), (0.126, 0.115, 0.215),
        (222, 117, 1419), (22, 15, 35), (371, 258, 836), (0.31, 0.20, 0.86),
    ],
}  # fmt: skip
SUMMARY = ["estimate", "lower", "upper"]


@functools.cache
def estimates(study, model, level=0.9):
    loaded = mse.load(study)
    others = {f"operating_models.{name}": None for name in loaded.operating_models if name != model}
    alone = loaded.change(others | {f"operating_models.{model}.role": "reference"})
    return mse.assess(alone, level=level).set_index("quantity")


@pytest.mark.parametrize(("study", "model"), ABALONE)
def test_abalone_tables(study, model):
    table = estimates(study, model)
    for name, printed, unit, rounding in zip(ROWS, ABALONE[study, model], PER_PRINTED_UNIT, ROUNDING, strict=True):
        for column, value, share in zip(SUMMARY, printed, (0.03, 0.05, 0.05), strict=True):
            assert table.loc[name, column] / unit == pytest.approx(value, rel=share, abs=rounding), (name, column)


@pytest.mark.parametrize(
    ("study", "depletion"), [("abalone_e", (0.142, 0.115, 0.216)), ("abalone_g", (0.775, 0.233, 0.951))]
)
def test_abalone_with_q_from_recent_years(study, depletion):
    found = estimates(study, "recent_q").loc["depletion"]
    assert found.estimate == pytest.approx(depletion[0], rel=0.03)
    assert [found.lower, found.upper] == pytest.approx(depletion[1:], rel=0.05)


def test_zone_e_capacity_on_the_thin_ridge():
    assert estimates("abalone_e", "recent_q").estimate["K"] == pytest.approx(1_023_000, rel=0.03)


@pytest.mark.parametrize(("study", "expected"), [("abalone_e", (8.62, 5.93, 9.93)), ("abalone_g", (6.51, 3.93, 9.38))])
def test_poaching_scale(study, expected):
    found = estimates(study, "poaching_unknown").loc["poaching_scale"]
    assert [found["mean"], found.lower, found.upper] == pytest.approx(expected, rel=0.03)


def test_kingklip_best_fit():
    """Brandão & Butterworth (2008), Table 3."""
    table = estimates("kingklip", "best_fit")
    assert_allclose(
        table.estimate[["nll", "nll:spring", "nll:autumn", "q:spring", "q:autumn"]],
        [4.037, -3.582, 7.619, 0.112, 0.430],
        atol=1e-3,
    )
    for name, printed in {"initial_biomass": (29_340, 12_569, 46_111), "replacement_yield": (1671, 1110, 2231)}.items():
        assert_allclose(table.estimate[name] + 1.96 * table.sd[name] * np.array([0, -1, 1]), printed, atol=1, rtol=0)
    assert estimates("kingklip", "best_fit", 0.95).lower["replacement_yield"] == pytest.approx(1110, abs=1)


def test_kingklip_posterior():
    table = estimates("kingklip", "posterior")
    assert table.loc["trend_5y", ["mean", *SUMMARY]].tolist() == pytest.approx([-9.65, -9.52, -13.5, -6.2], abs=0.3)
    assert table.estimate["replacement_yield"] == pytest.approx(1333, rel=0.03)
    assert table.loc["replacement_yield", ["lower", "upper"]].tolist() == pytest.approx([230, 1880], rel=0.05)


@pytest.mark.parametrize(
    ("model", "r", "nll"), [("catchability_stays", 0.4, -12.960), ("productivity_stays", 0.441, -12.988)]
)
def test_sole_best_fits(model, r, nll):
    """Butterworth & Glazer (2014)."""
    assert estimates("sole", model).best_fit[["r", "nll"]].tolist() == pytest.approx([r, nll], abs=5e-4)


def test_benchmark_best_fit():
    assert estimates("benchmark", "fitted").estimate[["r", "K"]].tolist() == pytest.approx(
        [0.292312, 254_759.5], rel=2e-6
    )


@pytest.mark.parametrize(("study", "tac", "poached"), [("abalone_e", 12_000, 1400), ("abalone_g", 18_000, 8000)])
def test_the_six_abalone_scenarios_are_in_the_cube(study, tac, poached):
    scenarios = [
        ("published", "tac_unchanged", tac, poached),
        ("published", "tac_zero", 0, poached),
        ("poaching_stops", "tac_unchanged", tac, 0),
        ("poaching_stops", "tac_zero", 0, 0),
        ("published", "tac_doubled", 2 * tac, poached),
        ("poaching_takes_over", "tac_zero", 0, 2 * tac),
    ]
    cube, growth = mse.run(study, replicates=250), []
    for model, procedure, legal, illegal in scenarios:
        run = cube.sel(operating_model=model, procedure=procedure)[["catch", "illegal_catch", "biomass"]].median(
            "replicate"
        )
        assert (run.catch == legal).all() and (run.illegal_catch == illegal).all()
        growth.append((run.biomass.sel(year=2020) / run.biomass.sel(year=2008)).item())
    # As the paper finds: Zone E grows even at double the TAC, and Zone G declines in the last two scenarios.
    assert growth[4] > 1 if study == "abalone_e" else max(growth[4:]) < 1 < min(growth[:4])
