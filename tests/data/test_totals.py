"""No catch counts twice or in the wrong unit, and nothing passes for an index by its name alone."""

import numpy as np
import pandas as pd
import pytest

import mse
from tests.data.test_layouts import OTHER, PLAIN, assert_plain, read, said


def by_fleet(shares):
    """The first fleet has the index."""
    parts = [PLAIN.assign(fleet=name, catch=PLAIN.catch * share, cpue=np.nan) for name, share in shares.items()]
    parts[0]["cpue"] = PLAIN.cpue
    return pd.concat(parts).sort_values("year", kind="stable").reset_index(drop=True)


def by_column(shares):
    return PLAIN.drop(columns="catch").assign(**{name: PLAIN.catch * share for name, share in shares.items()})


@pytest.mark.parametrize(
    "shares",
    [
        {"trawl": 0.75, "line": 0.25, "All gears": 1},
        {"Combined": 1, "trawl": 0.75, "line": 0.25},
        {"Spain": 0.5, "France": 0.25, "EU total": 0.75, "Norway": 0.25},
        {"Norway": 0.25, "EU total": 0.75, "Spain": 0.5, "France": 0.25, "All": 1},
        {"trawl": 0.5, "line": 0.3, "All others": 0.2},
        {"trawl": 0.5, "line": 0.25, "net": 0.25},
    ],
)
def test_rows_of_totals_are_not_added_to_their_parts(shares):
    assert_plain(read(by_fleet(shares)))


@pytest.mark.parametrize("first", ["Trawl", "Trawl catch"])
def test_a_column_that_sums_the_fleets_is_the_catch(first):
    assert_plain(read(by_column({first: 0.6, "Line": 0.3, "Net": 0.1, "Total": 1})))
    with pytest.raises(mse.InputError, match="--catch"):
        read(by_column({"Trawl": 0.6, "Line": 0.3, "Total": 1}))


def test_a_total_of_indices_is_no_catch():
    table = by_column({"Tonnes": 1}).drop(columns="cpue").assign(North=PLAIN.cpue, South=OTHER.cpue)
    with pytest.raises(mse.InputError, match="--catch"):
        read(table.assign(Total=table.North + table.South))


@pytest.mark.parametrize(("header", "sector"), [("Recreational", "other_catch"), ("Illegal", "illegal_catch")])
@pytest.mark.parametrize("managed", [{"Commercial": 0.75}, {"Trawl": 0.5, "Line": 0.25}])
def test_a_sector_inside_the_total_counts_once(header, sector, managed):
    history = read(by_column(managed | {header: 0.25, "Total catch": 1})).history
    assert history.catch == pytest.approx(0.75 * PLAIN.catch)
    assert getattr(history, sector) == pytest.approx(0.25 * PLAIN.catch)
    assert "counts twice" in said(read(by_column({header: 0.25, "Total catch": 1})))


def test_a_column_of_units_must_give_the_catches_one():
    table = by_fleet({"trawl": 0.75, "line": 0.25})
    assert_plain(read(table.assign(unit=table.fleet.map({"trawl": "t", "line": "Tonnes"}))))
    with pytest.raises(mse.InputError, match=r"'t' in row \d+ and 'kg' in row \d+"):
        read(table.assign(unit=table.fleet.map({"trawl": "t", "line": "kg"})))
    long = PLAIN.melt("year")
    assert_plain(read(long.assign(unit=long.variable.map({"catch": "t", "cpue": "kg/h"}))))


def test_a_year_may_stand_once_for_its_fleets():
    table = by_fleet({"trawl": 0.75, "line": 0.25})
    assert_plain(read(table.assign(year=table.year.astype(str).where(table.fleet == "trawl", ""))))


def test_an_error_belongs_to_what_it_names():
    assert read(by_fleet({"trawl": 0.75, "line": 0.25}).assign(catch_se=0.01)).history.indices[0].cv is None
    assert read(PLAIN.assign(**{"CV (%)": 20})).history.indices[0].cv == pytest.approx([0.2] * 14)


def test_a_file_called_survey_holds_one(tmp_path):
    pd.DataFrame({"Year": PLAIN.year, "Estimate": PLAIN.cpue, "CV": 0.3}).to_csv(tmp_path / "survey.csv", index=False)
    (index,) = read(PLAIN[["year", "catch"]], tmp_path / "survey.csv").history.indices
    assert index.kind == "survey" and index.cv == pytest.approx([0.3] * 14)


def test_climate_prices_and_predictions_are_no_further_evidence():
    assert_plain(read(PLAIN.assign(**{"NAO index": OTHER.cpue, "Price index": OTHER.catch})))
    with pytest.raises(mse.InputError, match="versions"):
        read(PLAIN.rename(columns={"cpue": "Observed CPUE"}).assign(**{"Predicted CPUE": OTHER.cpue}))


@pytest.mark.parametrize("mark", ["*", "¹", " F", " (prelim.)"])
def test_footnote_marks(mark):
    table = PLAIN.astype(str)
    table.loc[13, ["year", "catch"]] += mark
    reading = read(table)
    assert_plain(reading)
    assert "footnote mark in 2013" in said(reading)
