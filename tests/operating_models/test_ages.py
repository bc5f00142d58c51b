import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import mse
from tests.builders import CATCH, LIFE_HISTORY, effort, outcome, record, study

# Final adult biomass in thousand tonnes, by effort and k, computed independently.
SKIPJACK = [[4126, 4136, 4157, 4178, 4201], [3286, 3275, 3251, 3222, 3188], [2130, 2056, 1874, 1613, 1147]]


def test_skipjack_projections():
    cube = mse.run("skipjack", deterministic=True).squeeze("replicate")
    assert_allclose(cube.final_biomass.T / 1000, SKIPJACK, rtol=2e-3)
    doubled = cube.isel(operating_model=0).sel(procedure="double_effort")
    assert_allclose(doubled.biomass.sel(year=[2013, 2015]) / 1000, [3490, 2324], rtol=2e-3)
    assert doubled.catch.mean() / 1000 == pytest.approx(1914, rel=2e-3)


def plain_history(unfished):
    """The example life history under the example catches: adult and exploitable biomass by year."""
    age = np.arange(1, 11)
    weight, mature, selected = (
        (1 - np.exp(-0.3 * age)) ** 3,
        1 / (1 + 19.0 ** (3 - age)),
        1 / (1 + 19 ** ((2 - age) / 2)),
    )
    numbers = np.exp(-0.3 * (age - 1))
    numbers[-1] /= 1 - np.exp(-0.3)
    numbers *= unfished / (numbers * weight @ mature)
    first_recruits, path = numbers[0], []
    for catch in CATCH:
        adults = numbers * weight @ mature
        path.append((adults, numbers * weight @ selected))

        def excess(f, numbers=numbers, catch=catch):
            return numbers * weight @ (f * selected / (0.3 + f * selected) * (1 - np.exp(-0.3 - f * selected))) - catch

        left = numbers * np.exp(-0.3 - brentq(excess, 0, 3, xtol=1e-14) * selected)
        numbers = np.array([3.2 * first_recruits * adults / (0.2 * unfished + 3 * adults), *left[:-2], left[-2:].sum()])
    return np.array(path).T


def test_conditioning_recovers_the_unfished_biomass_of_a_plain_age_model():
    adults, exploitable = plain_history(900)
    free = LIFE_HISTORY | {"unfished_adult_biomass": {"loguniform": [100, 1e4]}}
    run = outcome(free, table=record() | {"cpue": 0.01 * exploitable}, deterministic=True)
    assert_allclose(run.history_biomass[:, 2], adults, rtol=1e-5)


def test_msy_is_the_best_that_any_constant_effort_sustains():
    levels = np.linspace(1, 12, 45)
    cube = mse.run(study(LIFE_HISTORY, procedures={f"e{e}": effort(e) for e in levels}, years=120, replicates=1))
    last = cube.isel(operating_model=0, replicate=0, year=-1)
    best = last.isel(procedure=int(last.catch.argmax("procedure")))
    assert best.catch == pytest.approx(best.msy.item(), rel=1e-3) and best.biomass == pytest.approx(
        best.b_msy.item(), rel=0.03
    )
    assert last.unfished_biomass == pytest.approx(1500, rel=1e-5)


def test_a_depleted_start_is_an_equilibrium_at_that_depletion():
    assert outcome(LIFE_HISTORY | {"initial_depletion": 0.6}).history_biomass[0, 2] == pytest.approx(900)


def test_a_schaefer_procedure_manages_the_bundled_stock_with_ages():
    run = mse.run("kingklip_ages", replicates=20).sel(procedure="schaefer")
    assert (run.fit_status < 2).all() and (run.final_biomass > run.biomass.isel(year=0)).mean() > 0.8


def test_a_fleet_that_the_table_lacks_is_refused():
    with pytest.raises(mse.InputError, match=r"longline.*purse_seine"):
        mse.load("skipjack").change({"base.managed_fleets": ["longline"]})
