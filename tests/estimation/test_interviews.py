"""Each kind of interview, on a known truth with honest noisy answers, and then with biased ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse
from mse.batch.run import condition_all
from mse.study.definition import question_of
from tests.builders import CATCH, LIFE_HISTORY, TRUE, YEARS, study, tac, target_in
from tests.imports.plain_synthesis import Gear, Invented
from tests.plain import trajectory

RECORDED = np.full(20, 6.0)
SCALE = np.where(YEARS < 2008, 1, np.exp(np.interp(YEARS, [2008, 2019], np.log([2.5, 6]))))
BIOMASS = trajectory("schaefer", TRUE, CATCH + SCALE * RECORDED)
MIDDLE = (BIOMASS[1:] + BIOMASS[:-1]) / 2
SCHAEFER = {"kind": "schaefer", "r": 0.4, "K": {"lognormal": [1030, 0.04]}, "conditioning": "posterior"}
SD = 0.15


def answered(truths, bias=1.0, seed=0, respondents=4):
    """Rows of (question, period, true value, more columns). Half of a respondent's variance is his own bias."""
    random, rows = np.random.default_rng(seed), []
    for respondent in range(respondents):
        own = {question: random.standard_normal() for question, *_ in truths}
        for (question, period, value, more), factor in zip(truths, np.broadcast_to(bias, len(truths)), strict=True):
            error = SD * (own[question] + random.standard_normal()) / 2**0.5
            figures = factor * np.exp(error + 1.645 * SD * np.array([-1, 0, 1]))
            figures *= value / (1 - value) if question == "undersize" else value
            figures /= 1 + figures if question == "undersize" else 1
            rows.append({"respondent": respondent, "question": question, "period": period, **more})
            rows[-1] |= dict(zip(("low", "likely", "high"), figures, strict=True))
    return pd.DataFrame(rows)


def illegal(first, last):
    return (SCALE * RECORDED)[(first <= YEARS) & (last >= YEARS)].mean()


def poached(answers, index_sd=0.15, index_years=20, model=None, seed=5, **keys):
    index = 0.002 * BIOMASS[:-1] * np.exp(index_sd * np.random.default_rng(seed).standard_normal(20))
    table = {
        "year": YEARS,
        "catch": CATCH,
        "illegal_catch": RECORDED,
        "cpue": np.where(index_years > YEARS - 2000, index, np.nan),
    }
    interviews = {"before": [1, 10], **keys} | ({} if answers is None else {"answers": answers})
    return study(SCHAEFER | {"poaching": {"start": 2008, "interviews": interviews}} | (model or {}), table=table)


def with_shares(totals):
    shares = [("G", 0.3, 0.4, 0.52), ("E", 0.48, 0.6, 0.7)]
    rows = [
        {"respondent": who, "question": "place", "zone": zone, "low": a, "likely": b, "high": c}
        for who in "AB"
        for zone, a, b, c in shares
    ]
    return pd.concat([totals, pd.DataFrame(rows)], ignore_index=True)


QUANTITY = [
    ("quantity", "2008-2012", illegal(2008, 2012), {}),
    ("multiple", "2019", SCALE[-1], {}),
    ("change", "2015 to 2019", illegal(2015, 2019) / illegal(2010, 2014), {"than": "2010–2014"}),
]
RATES = [("catch_rate", year, 0.05 * MIDDLE[year - 2000], {}) for year in (2004, 2011, 2015, 2019)]
TOTALS = [("total", "2008-2013", illegal(2008, 2013) / 0.4, {}), ("total", "2014-2019", illegal(2014, 2019) / 0.4, {})]


def results(built):
    estimates = mse.assess(built).set_index("quantity")
    return estimates, mse.diagnose(built).set_index("diagnostic")["value"]


HONEST = {
    "quantity": lambda seed: answered(QUANTITY, seed=seed),
    "catch_rate": lambda seed: answered(RATES, seed=seed),
    "place": lambda seed: with_shares(answered(TOTALS, seed=seed)),
}


@pytest.mark.parametrize("kind", HONEST)
def test_honest_answers_cover_the_truth(kind):
    truths, covered = pd.Series({"biomass": BIOMASS[-2], "poaching_scale": SCALE[-1], "K": 1000}), []
    for seed in range(10):
        past = fitted(poached(HONEST[kind](seed), index_years=10, seed=seed, zone="G"))
        scale = (
            question_of(poached(HONEST[kind](seed), zone="G"))
            .models["world"]
            .poaching.scale_by_year(past.values, YEARS)
        )
        lower, upper = np.quantile([past.biomass[-2], scale[-1], past.values["K"]], [0.05, 0.95], axis=1)
        covered.append((lower < truths) & (truths < upper))
    assert (np.sum(covered, axis=0) >= 8).all()  # of ten 90% intervals


@pytest.mark.parametrize("kind", HONEST)
def test_honest_answers_narrow_the_biomass(kind):
    estimates, found = results(poached(HONEST[kind](0), index_years=10, zone="G"))
    before = mse.assess(poached(None, index_years=10)).set_index("quantity")
    widths = [(table["upper"] - table["lower"])["biomass"] for table in (estimates, before)]
    assert found[f"interview_narrowing:{kind}"] == pytest.approx(1 - widths[0] / widths[1], abs=0.02)
    assert widths[0] < 0.9 * widths[1] and found[f"interview_conflict_p:{kind}"] > 0.05


@pytest.mark.parametrize(
    ("kind", "answers"),
    [
        ("quantity", lambda bias: answered(QUANTITY, [bias**-1, bias**-1, 1])),
        ("catch_rate", lambda bias: answered(RATES, [1, 1, bias**-0.5, bias**-1])),
        ("place", lambda bias: with_shares(answered(TOTALS, bias**-1))),
    ],
)
def test_biased_answers_are_flagged_and_honest_ones_are_not(kind, answers):
    assert results(poached(answers(1.0), 0.01, zone="G"))[1][f"interview_conflict_p:{kind}"] > 0.05
    with pytest.warns(mse.StudyWarning, match=f"answers on {kind.replace('_', ' ')} conflict with the index"):
        cube = mse.run(poached(answers(4.0), 0.01, zone="G"))
    assert "conflict with the index" in mse.recommendation(cube)


def plain_poached_ages(share):
    """Adult and exploitable biomass of the example life history, with 25 t poached a year, some at ages 2 and 3."""
    age = np.arange(1, 11)
    weight, mature, selected = (
        (1 - np.exp(-0.3 * age)) ** 3,
        1 / (1 + 19.0 ** (3 - age)),
        1 / (1 + 19 ** ((2 - age) / 2)),
    )
    patterns = np.array([selected, selected * (age >= 4), (age >= 2) & (age < 4)])
    numbers = np.exp(-0.3 * (age - 1)) / np.where(age == 10, 1 - np.exp(-0.3), 1)
    numbers *= 1500 / (numbers * weight @ mature)
    first_recruits, path = numbers[0], []
    for catch in CATCH:
        adults, efforts = numbers * weight @ mature, np.zeros(3)
        path.append((adults, numbers * weight @ selected))
        for _ in range(60):
            total = 0.3 + efforts @ patterns
            efforts = [catch, 25 * (1 - share), 25 * share] / (
                patterns @ (numbers * weight * (1 - np.exp(-total)) / total)
            )
        left = numbers * np.exp(-total)
        numbers = np.array([3.2 * first_recruits * adults / (300 + 3 * adults), *left[:-2], left[-2:].sum()])
    return np.array(path).T


def sized(answers, index_sd, conditioning="posterior"):
    index = 0.01 * plain_poached_ages(0.7)[1] * np.exp(index_sd * np.random.default_rng(1).standard_normal(20))
    table = {"year": YEARS, "catch": CATCH, "illegal_catch": np.full(20, 25.0), "cpue": index}
    poaching = {"interviews": {"answers": answers, "legal_age": 4}}
    return study(LIFE_HISTORY | {"poaching": poaching, "conditioning": conditioning}, table=table)


def test_the_same_tonnes_of_small_animals_do_the_harm_of_the_plain_model():
    finals = []
    for share in (0.1, 0.9):
        exact = pd.DataFrame(
            [{"respondent": "A", "question": "undersize", "low": share - 1e-5, "likely": share, "high": share + 1e-5}]
        )
        run = mse.run(sized(exact, 0.1, "mle"), deterministic=True).squeeze()
        assert_allclose(run.history_biomass[:, 2], plain_poached_ages(share)[0], rtol=1e-4)
        assert_allclose(run.illegal_catch, 25, rtol=1e-6)
        finals.append(run.final_biomass)
    assert finals[1] < 0.97 * finals[0]


def test_answers_on_size_cover_the_truth_and_narrow_the_biomass_or_are_flagged():
    estimates, found = results(sized(answered([("undersize", None, 0.7, {})]), 0.1))
    for name, truth in (("undersize_share", 0.7), ("biomass", plain_poached_ages(0.7)[0][-1])):
        assert estimates["lower"][name] < truth < estimates["upper"][name], name
    assert found["interview_narrowing:size"] > 0.5 and found["interview_conflict_p:size"] > 0.05
    with pytest.warns(mse.StudyWarning, match="answers on size conflict with the index"):
        mse.run(sized(answered([("undersize", None, 0.7, {})], bias=0.05), 0.003))


def test_the_scales_uncertainty_goes_into_the_loop():
    built = poached(answered(QUANTITY))
    interval = mse.assess(built).set_index("quantity").loc["illegal_catch", ["lower", "upper"]].astype(float)
    future = mse.run(built, replicates=3000).illegal_catch[0, 0, :, 0]
    assert_allclose(future.quantile([0.05, 0.95]), interval, rtol=0.02)


@pytest.mark.parametrize("more", [{}, {"state_space": True, "process_error": {"sd": 0.0}}])
def test_the_kernel_takes_the_catches_that_the_world_does(more):
    target = target_in(poached(answered(QUANTITY), model=more))
    point = np.array([[np.log(1200)], [1.0], [-0.7], [0.4], [1.5], [-6.0], [-1.0]])[: len(target.coordinates)]
    past = target.account(point).past
    removals = target.model.past_removals(past.values, target.history)[:, 0]
    assert_allclose(past.biomass[:, 0], trajectory("schaefer", {"r": 0.4, "K": 1200}, removals), rtol=1e-7)


def last_scale_sd(answers, **keys):
    path = question_of(poached(answers, **keys)).models["world"].poaching.path
    return np.hypot.reduce(path.loadings[:, -1])


def test_one_respondent_asked_often_is_worth_less_than_many_and_old_memories_less_than_new():
    rows = answered([("multiple", 2019, 5.0, {})], respondents=8)
    wide = {"before": [1e-6, 1e6]}
    assert last_scale_sd(rows, **wide) == pytest.approx(SD / 8**0.5, rel=1e-3)
    assert last_scale_sd(rows.assign(respondent="A"), **wide) == pytest.approx(SD * (0.5 + 0.5 / 8) ** 0.5, rel=1e-3)
    old = last_scale_sd(rows.assign(period=2009), drift=1e-6, fading=0.03, **wide)
    assert old == pytest.approx(np.hypot(SD, 0.3) / 8**0.5, rel=1e-3)


def test_without_a_recorded_illegal_catch_quantities_still_count():
    answers = answered([("quantity", "2000-2019", 30.0, {})], respondents=30)
    with pytest.warns(mse.StudyWarning, match="a tenth of the mean legal catch"):
        built = study({"poaching": {"interviews": {"answers": answers, "drift": 0.001}}})
    run = mse.run(built).squeeze()
    assert_allclose(run.illegal_catch, 30, rtol=0.1)
    assert_allclose(run.reported_catch, run.catch)


def test_illegal_effort_is_divided_over_areas_as_answered(tmp_path):
    folder = Invented(areas=2, gears=[Gear("a", 0), Gear("b", 1)]).write(tmp_path)
    rows = [("1", 0.74, 0.75, 0.76), ("2", 0.24, 0.25, 0.26)]
    answers = pd.DataFrame(rows, columns=["zone", "low", "likely", "high"]).assign(respondent="A", question="place")
    models = {
        name: {"kind": "assessment", "source": folder, "poaching": poaching}
        for name, poaching in {"none": {}, "some": {"future_catch": 20, "interviews": answers}}.items()
    }
    cube = mse.run(mse.Study(operating_models=models, procedures={"closed": tac(0)}), deterministic=True).squeeze()
    lost = -cube.biomass_by_area.diff("operating_model").squeeze()[1]
    assert (lost / lost.sum())[0] == pytest.approx(0.75, abs=0.003) and cube.illegal_catch[1, 0] == pytest.approx(20)


def test_a_questions_worth_is_the_narrowing_that_honest_answers_bring():
    built = poached(None, index_years=10)
    worth = mse.questions(
        built.change({"procedures.less": tac(20)}), respondents=4, spread=np.exp(1.645 * SD), replicates=1500
    )
    worth, real = worth.set_index("question"), []
    for seed in range(12):  # truths from the fit before asking, answered and fitted anew
        random = np.random.default_rng(seed)
        past = question_of(built).models["world"].poaching.past_catch(drawn(built, random), YEARS, RECORDED, CATCH)
        answers = answered([("quantity", "2008-2012", past[8:13].mean(), {})], seed=seed)
        real.append(interval(poached(answers, index_years=10)))
    assert worth["narrowing"]["quantity in 2008 to 2012"] == pytest.approx(1 - np.mean(real) / interval(built), abs=0.1)
    assert worth["choice_changes"].between(0, 1).all() and worth["narrowing"].is_monotonic_decreasing


def fitted(built):
    return condition_all(question_of(built), quiet=True)["world"].account().past


def drawn(built, random):
    past = fitted(built)
    pick = random.integers(past.biomass.shape[1], size=1)
    return {name: values[pick] for name, values in past.values.items()}


def interval(built):
    return np.ptp(np.quantile(fitted(built).biomass[-2], [0.05, 0.95]))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,price,2015,,,1,2,3", "'price' is not a question"),
        ("A,quantity,2015,,,30,20,10", "low <= likely <= high"),
        ("B,place,,,G,0.1,0.3,0.5", "sum to 0.3, and not 1"),
        ("A,undersize,,,,0.1,0.3,0.5", "schaefer model has no ages"),
        ("A,undersize,,,,10,30,50", "write 30% as 0.3"),
        ("A,quantity,2015-2025,,,10,20,30", "not within the data, 2000 to 2019"),
        ("A,quantity,2003,,,10,20,30", "before poaching.start"),
        ("A,quantity,lately,,,10,20,30", "'lately' is not a period"),
        ("A,change,2015,,,1,2,3", "under than"),
        ("A,catch_rate,2015,,,1,2,3", "only by its change"),
        ("A,total,2015,,,1,2,3", "needs this stock's share"),
        ("A,quantity,2015,,,,,", "low, likely and high is empty"),
    ],
)
def test_a_bad_answer_is_refused_with_its_row(row, message, tmp_path):
    path = tmp_path / "answers.csv"
    path.write_text(
        f"respondent,question,period,than,zone,low,likely,high\nA,quantity,2012,,,10,20,30\n{row}\n", encoding="utf-8"
    )
    with pytest.raises(mse.InputError, match=f"answers.csv, row 3: .*{message}"):
        poached(str(path), zone="G")
