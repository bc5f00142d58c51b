import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, minimize_scalar

import mse
from mse.assessment.diagnostics import runs_test
from tests import plain
from tests.builders import CATCH, FREE, YEARS, record, study


def diagnostics(*arguments, **keys):
    return mse.diagnose(study(*arguments, **keys)).set_index("diagnostic").value


def cautions(*arguments, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mse.assess(study(*arguments, **keys))
    return " ".join(str(each.message) for each in caught if str(each.message).startswith("world"))


def plain_fit(index, years):
    fit = plain.SchaeferFit(CATCH[:years], index[:years], (0.05, 1.2), (200, 20000))
    best = minimize(
        lambda x: fit.objective(*np.exp(x)),
        np.log([0.4, 1100]),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10},
    )
    return fit, best, plain.trajectory("schaefer", dict(zip("rK", np.exp(best.x), strict=True)), CATCH)


def test_the_runs_test_matches_a_count_of_all_orders():
    def runs(signs):
        return len(list(itertools.groupby(signs)))

    signs = [1, 1, 1, -1, -1, 1, -1, -1]
    orders = set(itertools.permutations(signs))
    assert runs_test(np.array([*signs, np.nan])) == pytest.approx(
        np.mean([runs(order) <= runs(signs) for order in orders])
    )


def test_rho_and_mase_peel_years_even_those_without_an_index():
    index = np.where(YEARS == 2017, np.nan, record()["cpue"])
    full, rho, errors = plain_fit(index, 20)[2], [], []
    for years in range(15, 20):
        biomass = plain_fit(index, years)[2]
        rho.append(biomass[years - 1] / full[years - 1] - 1)
        forecast = np.nanmean(np.log(index[:years] / biomass[:years])) + np.log(biomass[years])
        errors.append(np.abs(np.log(index[years]) - [forecast, np.log(index[years - 1 - (years == 18)])]))
    found = diagnostics(FREE, table=record() | {"cpue": index})
    assert found["mohns_rho"] == pytest.approx(np.mean(rho), abs=1e-4)
    assert found["mase:cpue"] == pytest.approx(np.divide(*np.nansum(errors, axis=0)), rel=1e-3)


def test_the_profile_interval_lies_where_a_plain_profile_has_risen_enough():
    fit, best, _ = plain_fit(record()["cpue"], 20)
    for r in diagnostics(FREE)[["profile_lower:r", "profile_upper:r"]]:
        held = minimize_scalar(lambda k, r=r: min(fit.objective(r, k), 1e9), bounds=(fit._least_k(r), 1400))
        assert held.fun - best.fun == pytest.approx(1.645**2 / 2, abs=0.05)


def test_a_good_fit_gets_no_warning():
    assert cautions(FREE) == ""


FLAT = record() | {"cpue": np.exp(0.1 * np.random.default_rng(1).standard_normal(20))}
FALLEN = record() | {"cpue": record(0.02)["cpue"] * np.where(YEARS > 2014, 0.6, 1)}


@pytest.mark.parametrize(
    ("model", "table", "warning"),
    [
        (FREE | {"r": {"uniform": [0.05, 0.2]}}, None, "r is on its upper bound"),
        (FREE, FLAT, "K runs off"),
        (
            FREE | {"K": {"uniform": [1e6, 2e6]}, "conditioning": "posterior"},
            FLAT,
            "posterior of K only repeats its prior",
        ),
        ({}, FALLEN, "last 5 values of cpue are all under the fit"),
        ({}, FALLEN, "come in runs"),
        (FREE | {"conditioning": "posterior", "sampler": "importance"}, record(1e-4), "poorly sampled"),
        (FREE, record(0.2, cpue_cv=np.full(20, 0.02)), "extra_variance"),
    ],
)
def test_uninformative_or_ill_fitting_data_get_a_warning(model, table, warning):
    assert warning in cautions(model, table=table)


def test_a_second_optimum_nearly_as_good_is_named():
    # The sole record and two invented years, which a slow large stock or a fast small one can explain.
    sole = pd.read_csv(mse.study.loading.bundled_studies()["sole"].with_name("agulhas_sole.csv"))
    table = pd.concat([sole, pd.DataFrame({"year": [2014, 2015], "catch": [436, 218], "cpue": [1.0, 0.3]})])
    model = {
        "kind": "schaefer",
        "r": {"uniform": [0.05, 1]},
        "K": {"loguniform": [1000, 50000]},
        "initial_depletion": 0.5,
    }
    assert "second optimum" in cautions(model, table=table)


def test_multiplying_catch_scales_k_and_msy_and_nothing_else():
    table = pd.DataFrame(record())
    small, large = (mse.assess(table.assign(catch=CATCH * unit)).set_index("quantity") for unit in (1, 1000))
    scale = pd.Series(1.0, small.index)
    scale[["K", "msy", "b_msy", "biomass", "initial_biomass", "sustainable_catch"]], scale["q:cpue"] = 1000, 1e-3
    assert_allclose(large[["estimate", "sd"]].div(scale, axis=0), small[["estimate", "sd"]], rtol=1e-4, atol=1e-7)
