"""The sole table (Butterworth & Glazer 2014), in the forms that people save it in."""

import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import mse
from mse.data import limits
from mse.study.loading import bundled_studies

pytestmark = pytest.mark.usefixtures("short_records")
INPUTS = Path(__file__).parent / "inputs"
CLEAN = pd.read_csv(bundled_studies()["sole"].with_name("agulhas_sole.csv")).astype(float)


def tidy():
    return pd.read_csv("out/data.csv").astype(float)


def given(cli, content, *options, name="table.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("init", name, "--out", "out", *options)


@pytest.mark.parametrize("path", sorted((INPUTS / "same").iterdir()), ids=lambda path: path.name)
def test_every_form_gives_the_clean_table(cli, path):
    result = cli("init", *(sorted(path.iterdir()) if path.is_dir() else [path]), "--out", "out")
    assert result.status == 0 and "Read catch" in result.out and "Read index" in result.out
    assert tidy().to_numpy().tolist() == CLEAN.to_numpy().tolist()
    assert ("first year" in result.err) == (path.name == "seasons.csv")


def test_gap_markers_become_gaps_with_one_notice(cli):
    result = cli("init", INPUTS / "gaps" / "index_markers.csv", "--out", "out")
    assert tidy().year[tidy().cpue.isna()].tolist() == [2002, 2004, 2006, 2008, 2010]
    assert result.err.count("Warning") == 1 and "-999 in 2004 and 0 in 2006" in result.err


def test_several_stocks_are_listed_and_one_can_be_chosen(cli):
    result = cli("init", INPUTS / "asks" / "two_stocks.csv", "--out", "out")
    assert result.status == 2 and "east and west" in result.err and "--stock" in result.err
    cli("init", INPUTS / "asks" / "two_stocks.csv", "--out", "out", "--stock", "east")
    assert tidy().to_numpy().tolist() == CLEAN.to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing_catch", "missing"),
        ("missing_year", "missing"),
        ("negative_catch", "negative"),
        ("repeated_year", "repeated"),
        ("typo_in_number", "'42B' is not a number"),
    ],
)
def test_refusals_give_the_file_row_year_and_cause(cli, name, cause):
    result = cli("init", INPUTS / "refused" / f"{name}.csv", "--out", "out")
    assert result.status == 2 and all(part in result.err for part in (f"{name}.csv", "row 8", "2006", cause))
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("content", "options", "catch"),
    [
        ("year\tcatch\tcpue\n2000\t1,060\t3\n2001\t850\t2\n2002\t0\t1\n", ["--decimal", "."], [1060, 850, 0]),
        ("year;catch;cpue\n2000;1.060;3\n2001;850;2\n2002;0;1\n", ["--decimal", ","], [1060, 850, 0]),
        ("year,catch,a,b\n2000,1,3,5\n2001,2,2,5\n2002,3,1,5\n", ["--index", "a"], [1, 2, 3]),
        (
            "year,trawl catch,line catch,cpue\n2000,1,4,3\n2001,2,5,2\n2002,3,6,1\n",
            ["--catch", "line catch"],
            [4, 5, 6],
        ),
        ("when,catch,cpue\n2000,1,3\n2001,2,2\n2002,3,1\n", ["--year", "when"], [1, 2, 3]),
    ],
)
def test_a_file_with_two_readings_names_the_option_that_settles_it(cli, content, options, catch):
    asked = given(cli, content)
    assert asked.status == 2 and options[0] in asked.err
    assert given(cli, content, *options).status == 0
    assert tidy().to_numpy()[:, 1:].T.tolist() == [catch, [3, 2, 1]]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2000,1,060,1.3\n2001,2,1.2\n2002,3,1.1", "no header above it"),
        ("2000,1,1.3\n2001,2,-0.2\n2002,3,1.1", "logarithm"),
        ("2000,1,1.3\n2OO1,2,1.2\n2002,3,1.1", "not a year"),
        ("2000,1,1.3\n2001,2,1.2\n2002,,1.1\n2003,3,1.0", "catch is missing"),
        ("2000,0,1.3\n2001,0,1.2\n2002,0,1.1", "every catch"),
        ("2000,1,1.3\n2001,2,1.2\n\nYear,Catch,CPUE\n2000,3,1.1", "2 tables"),
        ("2000,1,1.3\n2001,2,1.2\n\n2000,3,1.1\n2001,3,1.1\n\n2000,3,1.1\n2001,3,1.1", "3 tables"),
        ("\n".join(f"{1500 + year},1,1.5" for year in range(501)), "501 years"),
    ],
    ids=lambda value: value[:15],
)
def test_other_faults(cli, rows, cause):
    result = given(cli, f"year,catch,cpue\n{rows}\n")
    assert result.status == 2 and cause in result.err


def test_catch_over_effort_serves_where_there_is_no_index(cli):
    assert (
        "catch over 'Effort'" in given(cli, "Date,Catch,Effort\n2000-12-31,6,2\n2001-12-31,8,4\n2002-12-31,5,5\n").out
    )
    assert tidy().cpue.tolist() == [3, 2, 1]


def test_a_workbook_with_two_tables_asks_for_the_sheet(cli):
    with pd.ExcelWriter("book.xlsx") as book:
        CLEAN.assign(catch=1).to_excel(book, sheet_name="old")
        CLEAN.to_excel(book, sheet_name="new")
    assert "old and new" in cli("init", "book.xlsx").err
    cli("init", "book.xlsx", "--sheet", "new", "--out", "out")
    assert tidy().equals(CLEAN)


def test_limits_on_size(cli):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.MOST_BYTES + 1))
    assert "limit is 50 MB" in given(cli, packed.getvalue(), name="book.xlsx").err
    with Path("large.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    assert "limit is 50 MB" in cli("init", "large.csv").err
    with pytest.raises(mse.InputError, match="limit is 100"):
        mse.init(pd.concat([CLEAN, *(CLEAN.cpue.rename(f"cpue{n}") for n in range(100))], axis=1))
    with pytest.raises(mse.InputError, match="10,000"):
        mse.load("sole").change({"operating_models.hyperstable.grid": dict.fromkeys("abcdefghi", range(10))})
    refused = cli("run", "sole", "--replicates", 10**9)
    assert refused.status == 2 and "GB free" in refused.err and not Path("results").exists()


ROWS = "2000,1,3,9,9\n2001,2,2,8,9\n2002,3,1,7,9\n"


@pytest.mark.parametrize(
    "headers",
    ["Index,Index 2.5%,Index 97.5%", "Standardised CPUE,Nominal CPUE,Recruitment index", "Trawl,Discards,Price"],
)
def test_columns_that_only_look_like_indices_are_left_out_with_a_notice(cli, headers):
    assert "columns not used" in given(cli, f"Year,Catch,{headers}\n{ROWS}").err
    assert tidy().to_numpy()[:, 2:].T.tolist() == [[3, 2, 1]]


def test_catches_in_different_units_or_columns_are_refused(cli):
    assert "different units" in given(cli, f"Year,Catch (t),CPUE,Recreational (kg),TAC (t)\n{ROWS}").err
    assert "Sum the fleets" in given(cli, f"Year,A,CPUE,B,C\n{ROWS}", "--catch", "A", "--catch", "B").err
    assert given(cli, f"Year,Catch (t),CPUE,Recreational (tonnes),TAC (mt)\n{ROWS}").status == 0
