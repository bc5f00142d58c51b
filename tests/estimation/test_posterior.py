import numpy as np
import pandas as pd
import pytest

import mse
from mse.estimation.mixture import Mixture
from operating_models.priors import Interviews
from tests import plain
from tests.builders import CATCH, record, study, target_in

PRIORS = {
    "kind": "schaefer",
    "r": {"lognormal": [0.3, 0.3]},
    "K": {"uniform": [700, 2500]},
    "conditioning": "posterior",
}
TABLE = record(0.25)


@pytest.fixture(scope="module")
def by_quadrature():
    r, capacity = np.meshgrid(np.linspace(0.1, 0.8, 130), np.linspace(700, 2500, 260))
    fit = plain.SchaeferFit(CATCH, TABLE["cpue"], None, None, r_prior=(0.3, 0.3))
    weight = np.exp(-np.vectorize(fit.objective)(r, capacity)) / r
    return {
        name: (np.average(x, weights=weight), np.sqrt(np.cov(x.ravel(), aweights=weight.ravel())))
        for name, x in {"r": r, "K": capacity}.items()
    }


@pytest.mark.parametrize("sampler", ["importance", "mcmc"])
def test_both_samplers_match_quadrature(sampler, by_quadrature):
    table = mse.assess(study(PRIORS | {"sampler": sampler}, table=TABLE)).set_index("quantity")
    for name, (mean, sd) in by_quadrature.items():
        assert table["mean"][name] == pytest.approx(mean, abs=0.05 * sd)
        assert table.sd[name] == pytest.approx(sd, rel=0.05)
    assert table.hpd_upper["K"] - table.hpd_lower["K"] < table.upper["K"] - table.lower["K"]


def test_each_replicate_is_one_draw_from_the_posterior(by_quadrature):
    cube = mse.run(study(PRIORS, table=TABLE, replicates=3000, years=1))
    mean, sd = by_quadrature["K"]
    assert cube.K.mean().item() == pytest.approx(mean, abs=3 * sd / np.sqrt(3000))
    interval = mse.assess(study(PRIORS, table=TABLE)).set_index("quantity").loc["K"]
    assert ((interval.lower < cube.K) & (interval.upper > cube.K)).mean().item() == pytest.approx(0.9, abs=0.02)


def interviewed(answers):
    model = {
        "r": 0.4,
        "K": {"uniform": [900, 3000]},
        "poaching": {"scale": {"interviews": answers}},
        "conditioning": "posterior",
    }
    return study(model, table=record(illegal_catch=np.full(20, 5.0)))


def test_interviews_pool_triangles_by_weight_and_turn_quantities_into_multiples():
    answers = pd.DataFrame({"low": [1, 20], "likely": [2, 25], "high": [3, 45], "year": [None, 2010], "weight": [3, 1]})
    prior = interviewed(answers).operating_models["world"].poaching.scale
    assert isinstance(prior, Interviews) and prior.bounds == (1, 9)
    assert np.exp(prior.log_density(np.array([2, 3.5, 5, 7]))) == pytest.approx([0.75, 0, 0.1, 0.05])
    assert prior.draw(np.random.default_rng(0), 100_000).mean() == pytest.approx(0.75 * 2 + 0.25 * 6, rel=0.01)


def test_narrowing_compares_the_biomass_interval_with_that_under_the_uniform_prior():
    sharp = interviewed(pd.DataFrame({"low": [1.5], "likely": [2], "high": [2.5]}))
    uniform = sharp.change({"operating_models.world.poaching.scale": {"uniform": [1, 10]}})
    widths = [mse.assess(each).set_index("quantity").eval("upper - lower")["biomass"] for each in (sharp, uniform)]
    narrowing = mse.diagnose(sharp).set_index("diagnostic").value["interview_narrowing"]
    assert narrowing == pytest.approx(1 - widths[0] / widths[1]) and narrowing > 0.2


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ({"low": [3], "likely": [2], "high": [4]}, "respondent 1 needs"),
        ({"low": [1], "likely": [2], "high": [4], "year": [1990]}, "1990"),
    ],
)
def test_unusable_interviews_are_refused(answers, cause):
    with pytest.raises(mse.InputError, match=cause):
        interviewed(pd.DataFrame(answers))


def test_the_kernels_chains_match_quadrature():
    model = PRIORS | {"K": 1100, "state_space": True, "process_error": {"sd": 0.1}}
    target = target_in(study(model, table=TABLE))
    axes = np.linspace(0.1, 1, 70), np.linspace(-7.2, -5.4, 70), np.linspace(-4.6, 0, 70)
    r, log_q, log_sigma = (axis.ravel() for axis in np.meshgrid(*axes))
    nll = target.nll(np.array([target.coordinates[0].of(r), log_q, log_sigma]))
    weight = np.exp(-nll - 0.5 * (np.log(r / 0.3) / 0.3) ** 2) / r
    table = mse.assess(study(model, table=TABLE)).set_index("quantity")
    for name, x in {"r": r, "q:cpue": np.exp(log_q), "sigma:cpue": np.exp(log_sigma)}.items():
        sd = np.sqrt(np.cov(x, aweights=weight))
        assert table["mean"][name] == pytest.approx(np.average(x, weights=weight), abs=0.06 * sd)
        assert table.sd[name] == pytest.approx(sd, rel=0.06)


def test_a_cloud_with_fewer_distinct_points_than_parameters_still_gives_a_proposal():
    random = np.random.default_rng(0)
    cloud = random.normal(size=(16, 5))[:, random.integers(5, size=2000)]
    mixture = Mixture(cloud, random)
    assert np.isfinite(mixture.log_density(np.hstack([cloud, mixture.draw(100, random)]))).all()
