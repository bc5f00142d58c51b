"""One invented record in the layouts that people keep: 2000 to 2013, 7,728 caught, and an index that sums to 14.02."""

import gzip
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

import mse
from mse.data.reader import read_history
from mse.study.sections import DataSection

LAYOUTS = Path(__file__).parent / "inputs" / "layouts"
PLAIN = pd.read_csv(LAYOUTS / "years_as_row_names.csv").set_axis(["year", "catch", "cpue"], axis=1).astype(float)
PLAIN["year"] = PLAIN.year.astype(int)
OTHER = PLAIN.assign(catch=PLAIN.catch * 7, cpue=PLAIN.cpue.to_numpy()[::-1])
STOCKS = {
    "r_spict_lists.rda": "sole",
    "r_jabba_lists.rdata": "sole",
    "column_per_stock": "sole",
    "area_column.csv": "east",
    "ices_summary.csv": "sol.east",
    "cmsy_stray_cells.csv": "sole",
}
SECOND_INDEX = {"soft_hyphen.csv": ("survey", 14), "long_surveys": ("autumn", 6)}
APART = {"three_years.csv", "far_cell.ods", "gbk.csv", "cp1250.csv"}


def files_of(name):
    path = LAYOUTS / name
    return sorted(path.iterdir()) if path.is_dir() else [path]


def read(*sources, **options):
    return read_history(list(sources), DataSection(file=list(sources), **options), Path())


def said(reading):
    return " ".join(reading.notices)


def assert_plain(reading, indices=1):
    history = reading.history
    assert history.years.tolist() == PLAIN.year.tolist() and len(history.indices) == indices
    assert history.catch == pytest.approx(PLAIN.catch) and history.catch.sum() == pytest.approx(7728)
    assert history.indices[0].values == pytest.approx(PLAIN.cpue)


@pytest.fixture
def saved(tmp_path):
    def save(name, frame, **options):
        frame.to_csv(tmp_path / name, index=False, **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", sorted({path.name for path in LAYOUTS.iterdir()} - APART))
def test_each_layout_gives_the_plain_table(cli, name):
    stock = ["--stock", STOCKS[name]] if name in STOCKS else []
    assert cli("init", *files_of(name), "--out", "out", *stock).status == 0
    table = pd.read_csv("out/data.csv").filter(regex="^(?!.*_cv$)")
    assert table.iloc[:, :3].to_numpy().tolist() == PLAIN.to_numpy().tolist()
    assert list(table.iloc[:, 3:].count().items()) == ([SECOND_INDEX[name]] if name in SECOND_INDEX else [])
    assert all(header.isascii() for header in table)


@pytest.mark.parametrize("name", STOCKS)
def test_two_stocks_are_listed(cli, name):
    result = cli("init", *files_of(name))
    assert result.status == 2 and f" and {STOCKS[name]}. Choose one with --stock" in result.err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mean_weight", "not used: 'stations' and 'mean_weight'"),
        ("versions_of_one_cpue.csv", "'std_cpue' is taken"),
        ("blocks.csv", "ends at row 23"),
        ("quarters.csv", "summed within each year"),
        ("long_surveys", "standard error of the index itself"),
    ],
)
def test_what_was_decided_is_said(name, words):
    assert words in said(read(*files_of(name)))


def test_three_values_are_too_few(cli):
    result = cli("init", LAYOUTS / "three_years.csv")
    assert result.status == 2 and "at least 5" in result.err and not Path("three_years").exists()


def test_stray_cells_are_refused_in_their_own_stock():
    with pytest.raises(mse.InputError, match=r"row 12: '39.2' has no header"):
        read(LAYOUTS / "cmsy_stray_cells.csv", stock="hake")


def test_standard_errors_are_read_on_the_scale_that_they_show(saved):
    assert read(*files_of("long_surveys")).history.indices[0].cv == pytest.approx(np.full(14, 0.2), abs=1e-3)
    long = PLAIN.assign(survey="spring", value=PLAIN.cpue * 1000, se=0.3)[["year", "survey", "value", "se"]]
    reading = read(saved("catch.csv", PLAIN[["year", "catch"]]), saved("surveys.csv", long))
    assert reading.history.indices[0].cv == pytest.approx(np.full(14, np.sqrt(np.expm1(0.09))))
    assert "of the log index" in said(reading)


def test_landings_serve_where_catches_are_incomplete(saved):
    table = pd.read_csv(LAYOUTS / "ices_summary.csv").query("FishStock == 'sol.east'")
    table.loc[table.Year < 2004, "Catches"] = np.nan
    reading = read(saved("ices.csv", table))
    assert reading.history.catch.tolist() == table.Landings.dropna().tolist() and "2000 to 2003" in said(reading)


def quarterly(**columns):
    parts = [PLAIN.assign(quarter=q, catch=PLAIN.catch * q / 10, cpue=np.nan) for q in (1, 2, 3, 4)]
    for quarter, factor in columns.items():
        parts[int(quarter[1]) - 1]["cpue"] = PLAIN.cpue * factor
    return pd.concat(parts).sort_values(["year", "quarter"], ignore_index=True)


@pytest.mark.parametrize(
    ("seen", "timing"), [({"q1": 1}, "start"), ({"q3": 1}, "mid"), ({"q4": 1}, "end"), ({"q1": 0.5, "q4": 1.5}, "mid")]
)
def test_an_index_keeps_its_time_of_year(seen, timing):
    reading = read(quarterly(**seen))
    assert_plain(reading)
    assert reading.history.indices[0].timing == timing and ("averaged" in said(reading)) == (len(seen) > 1)


@pytest.mark.parametrize(
    "written",
    [
        lambda t: t.assign(quarter="Q" + t.quarter.astype(str)),
        lambda t: t.rename(columns={"quarter": "season"}),
        lambda t: t.assign(quarter=t.quarter.map({1: "Jan", 2: "abril", 3: "July", 4: "oct"})).rename(
            columns={"quarter": "Mes"}
        ),
        lambda t: t.assign(year=t.year.astype(str) + "Q" + t.quarter.astype(str)).drop(columns="quarter"),
        lambda t: t.assign(year=[f"{y}-{3 * q - 2:02}-01" for y, q in zip(t.year, t.quarter, strict=True)]).drop(
            columns="quarter"
        ),
        lambda t: t.assign(year=t.year.astype(str).where(t.quarter == 1, "")),
    ],
)
def test_ways_of_writing_periods(saved, written):
    assert_plain(read(saved("table.csv", written(quarterly(q2=1)))))


def test_part_of_a_year_is_not_taken_for_a_whole():
    table = quarterly(q1=1)
    with pytest.raises(mse.InputError, match=r"year 2005.*missing in period 3"):
        read(table.query("not (year == 2005 and quarter == 3)"))
    reading = read(table.iloc[:-2])
    assert reading.history.years[-1] == 2012 and "only part of 2013" in said(reading)


@pytest.mark.parametrize("header", ["Region", "unit", "Zona", "Name"])
def test_stocks_under_any_header(header):
    table = pd.concat([OTHER.assign(**{header: "north"}), PLAIN.assign(**{header: "south"})]).sort_values("year")
    assert_plain(read(table, stock="south"))
    with pytest.raises(mse.InputError, match="north and south"):
        read(table)


def test_long_tables_of_quantities_fleets_and_numbered_areas():
    assert_plain(read(PLAIN.melt("year")))
    both = pd.concat([OTHER.melt("year").assign(stock="hake"), PLAIN.melt("year").assign(stock="sole")])
    assert_plain(read(both, stock="sole"))
    assert_plain(read(pd.concat([OTHER.assign(area=7), PLAIN.assign(area=8)]), stock="8"))
    trawl = PLAIN.assign(gear="trawl", catch=PLAIN.catch * 0.75)
    reading = read(pd.concat([trawl, PLAIN.assign(gear="line", catch=PLAIN.catch / 4, cpue=np.nan)]))
    assert_plain(reading)
    assert "summed over trawl and line" in said(reading)


def test_versions_without_a_standardised_one_are_listed_and_likeness_alone_is_a_notice():
    with pytest.raises(mse.InputError, match=r"'cpue_kg' and 'cpue_lbs' look like versions.*--index"):
        read(PLAIN.rename(columns={"cpue": "cpue_kg"}).assign(cpue_lbs=PLAIN.cpue * 2.2))
    with pytest.raises(mse.InputError, match="versions"):
        read(PLAIN.assign(cpue_std=PLAIN.cpue * 0.1))
    reading = read(PLAIN.assign(survey=PLAIN.cpue * 30))
    assert_plain(reading, indices=2)
    assert "Nearly proportional" in said(reading)


def test_unnamed_columns_of_a_file_without_catches_are_indices_but_for_counts():
    rates = pd.DataFrame({"year": PLAIN.year, "trawl": PLAIN.cpue, "line": OTHER.cpue, "n_hauls": 30.0})
    assert_plain(read(PLAIN[["year", "catch"]].to_dict("list"), rates), indices=2)


def test_r_objects_of_other_shapes(tmp_path):
    def written(objects):
        rdata.write_rda(tmp_path / "data.rda", objects)
        return tmp_path / "data.rda"

    years, catch, cpue = (PLAIN[column].to_numpy() for column in PLAIN)
    assert_plain(read(written({"landed": PLAIN[["year", "catch"]], "rates": PLAIN[["year", "cpue"]], "n": 3})))
    assert_plain(read(written({"hake": OTHER, "sole": PLAIN}), stock="sole"))
    spict = {"obsC": catch, "timeC": years, "obsI": [cpue, cpue[::-1][:8]], "timeI": [years + 0.5, years[:8] + 0.9]}
    reading = read(written({"inp": spict}))
    assert_plain(reading, indices=2)
    assert [index.timing for index in reading.history.indices] == ["mid", "end"]
    fleets = pd.DataFrame({"Yr": years, "LL": catch * 0.25, "PS": catch * 0.75})
    assert_plain(read(written({"sole": {"catch": fleets, "cpue": pd.DataFrame({"Yr": years, "LL": cpue})}})))
    with pytest.raises(mse.InputError, match="no data frame"):
        read(written({"n": 3}))


def test_a_workbook_joins_only_the_sheets_of_the_record(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        PLAIN[["year", "catch"]].to_excel(book, sheet_name="Sheet1", index=False)
        pd.DataFrame({"year": PLAIN.year, "Trawl": PLAIN.cpue}).to_excel(book, sheet_name="CPUE", index=False)
        pd.DataFrame({"year": PLAIN.year, "SST": OTHER.cpue}).to_excel(book, sheet_name="Climate", index=False)
        pd.DataFrame({"age": [1, 2, 3], "weight": [1, 2, 3]}).to_excel(book, sheet_name="Growth", index=False)
    reading = read(tmp_path / "book.xlsx")
    assert_plain(reading)
    assert "Climate" in said(reading) and "Growth" in said(reading)


@pytest.mark.parametrize(("encoding", "name"), [("cp1250", "Łeba_śledź"), ("gbk", "拖网")])
def test_a_guessed_encoding_is_named_and_can_be_set(cli, encoding, name):
    guessed = cli("init", LAYOUTS / f"{encoding}.csv", "--out", "guessed")
    assert "encoding is guessed to be" in guessed.err and "--encoding" in guessed.err
    stated = cli("init", LAYOUTS / f"{encoding}.csv", "--out", "out", "--encoding", encoding)
    assert name in stated.out and "guessed" not in stated.err
    assert name in Path("out/data.csv").read_text("utf-8-sig")
    assert "not an encoding" in cli("init", LAYOUTS / f"{encoding}.csv", "--encoding", "hex").err


def test_a_study_in_a_code_page_is_told_to_become_utf8(tmp_path):
    study = mse.init("sole", out=tmp_path / "sole")
    study.write_bytes("# Łeba śledź\n".encode("cp1250") + study.read_text("utf-8").encode("ascii", "ignore"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mse.load(study)
    assert any("save the file as UTF-8" in str(each.message) for each in caught)


def test_files_that_would_unpack_to_a_vast_size(cli):
    assert "very far apart" in cli("init", LAYOUTS / "far_cell.ods").err
    Path("large.rds").write_bytes(gzip.compress(bytes(50_000_001), 1))
    assert "limit of 50 MB" in cli("init", "large.rds").err


@pytest.mark.parametrize("name", ["matrix.rds", "time_series.rds", "dates.rds", "workspace.RData"])
def test_files_that_r_itself_wrote(name):
    assert_plain(read(LAYOUTS.with_name("from_r") / name))
