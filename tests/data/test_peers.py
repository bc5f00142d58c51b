"""Other programs' layouts, in small files with the quirks of real ones."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse

pytestmark = pytest.mark.usefixtures("short_records")
NAN = np.nan
ASPIC_HEAD = (
    'FIT  ## Run type\n"A title"\n' + "1.0  ## setting\n" * 9 + "3  ## series\n" + "1.0\n" * 9 + "4  ## years\n"
)
ASPIC = ASPIC_HEAD + (
    '"Trawl"\nCC\n2000 -9.999E+03 1.0d1\n2001 3 20\n2002 2 30\n2003 1 40\n'
    '"Line"\n"CE"\n2000 2 4\n2001 2 6\n2002 -1 1\n2003 4 2\n'
    '"Spring"\nI2\n2000 5\n2001 6\n2002 7\n2003 -1\n'
)


def read(tmp_path, **files):
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mse.load(
            mse.init([tmp_path / f"{name}.csv" for name in files], out=tmp_path / "out")
        )._question.fishery.history


def test_aspic_sums_catch_over_series(tmp_path):
    history = read(tmp_path, aspic=ASPIC)
    assert history.catch.tolist() == [14, 26, 31, 42]
    assert [(i.name, i.kind, i.timing) for i in history.indices] == [
        ("Trawl", "cpue", "mid"),
        ("Line", "cpue", "mid"),
        ("Spring", "survey", "end"),
    ]
    assert_allclose([i.values for i in history.indices], [[NAN, 3, 2, 1], [2, 3, NAN, 0.5], [5, 6, 7, NAN]])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("2002 -1 1", "2002 -1 -1", "2002.*catch is missing"), ("4  ## years", "3", "series type")],
)
def test_aspic_faults(tmp_path, old, new, cause):
    with pytest.raises(mse.InputError, match=cause):
        read(tmp_path, aspic=ASPIC.replace(old, new))


def test_jabba_errors_are_matched_by_position_and_turned_into_cvs(tmp_path):
    history = read(
        tmp_path,
        seCod="Yr,x,y\n2000,0.1,\n2001,0.1,0.3\n2002,0.2,0.3\n2003,,0.4\n",
        catchCod="Yr,Catch\n2000,5\n2001,6\n2002,7\n2003,8\n",
        cpueCod="Yr,north,south\n2000,3,\n2001,2,9\n2002,1,8\n2003,NA,7\n",
    )
    assert [index.name for index in history.indices] == ["north", "south"]
    assert_allclose([np.sqrt(i.stated_variance) for i in history.indices], [[0.1, 0.1, 0.2, NAN], [NAN, 0.3, 0.3, 0.4]])


SPICT = (
    '## note\n"time_start","time_end","fleet","obs","stdevfac"\n## 1999,2000,1,77,1\n'
    "2000,2000.5,1,4,1\n2000.5,2001,1,6,1\n2001,2002,1,20,1\n2002,2003,1,30,1\n2003,2004,1,0,1\n"
    "2000.5,2000.5,2,3,1\n2001,2002,2,-4,1\n2002.5,2002.5,2,2,1\n2003.5,2003.5,2,1,1\n"
)


def test_spict_long_form_sums_seasons(tmp_path):
    history = read(tmp_path, spict=SPICT)
    assert history.catch.tolist() == [10, 20, 30, 0] and history.indices[0].timing == "mid"
    assert_allclose(history.indices[0].values, [3, NAN, 2, 1])


def test_spict_refuses_part_of_a_year(tmp_path):
    with pytest.raises(mse.InputError, match="year 2000: its intervals"):
        read(tmp_path, spict=SPICT.replace("2000.5,2001,1,6,1\n", ""))


def test_spict_columns_each_have_their_own_times(tmp_path):
    history = read(
        tmp_path, spict="obsC,timeC,obsI,timeI\n5,2000,3,2001.9\n6,2001,2,2002.9\n7,2002,1,2003.9\n8,2003,NA,NA\n"
    )
    assert_allclose(history.indices[0].values, [NAN, 3, 2, 1])
    assert history.indices[0].timing == "end"


OPENMSE = (
    "Name,Cod,,,\nUnits,kg,,,\nPrevious TAC,9,,,\nM,0.2,,,\nYear,2000,2001,2002,2003\nCatch,5,6,7,8\n"
    "CV Catch,0.1,,,\nAbundance index,3,,2,1\nCV Abundance index,0.2,,,\n,1,2,3,4\nIndex 1,,9,8,7\n"
    "Vuln Index 1,0,1,1,1\nRecruitment index,1,2,1,2\n"
)


def test_openmse(tmp_path):
    history = read(tmp_path, data=OPENMSE)
    assert (history.catch.tolist(), history.last_tac, [i.name for i in history.indices]) == (
        [5, 6, 7, 8],
        9,
        ["Abundance index", "Index 1"],
    )
    assert_allclose(history.indices[0].cv, [0.2, NAN, 0.2, 0.2])
