"""Random tables in random dialects, and arbitrary bytes."""

import contextlib
import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mse
from mse.data.reader import read_history
from mse.study.loading import bundled_studies
from mse.study.sections import DataSection
from tests.data.test_peers import ASPIC, SPICT

HEADERS = [
    ("year", "catch", "cpue"),
    ("YEAR", "Landings (t)", "Survey"),
    ("Année", "Captures", "Indice"),
    ("Año", "Desembarques", "CPUE (kg/h)"),
    ("Safra", "Captura", "Índice"),
]
pick = st.sampled_from
rows = st.lists(st.tuples(st.integers(0, 10**9), st.none() | st.integers(1, 10**6)), min_size=3, max_size=25)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.txt"


@settings(max_examples=300)
@given(rows, st.integers(1900, 2000), st.data())
def test_a_table_reads_back_equal(file, values, first, data):
    draw = data.draw
    values = [(1234, 567), *values]
    delimiter, decimal, gap = draw(pick(",;\t ")), draw(pick(".,")), draw(pick(["NA", "-", "-999", "0"]))
    group = draw(pick(["", "," if decimal == "." else ".", "\u00a0", *[" "] * (delimiter != " ")]))
    season = draw(st.booleans())

    def number(hundredths):
        return f"{hundredths / 100:,.2f}".translate({ord(","): group, ord("."): decimal})

    body = [
        [
            f"{first + n}/{(first + n + 1) % 100:02}" if season else str(first + n),
            number(catch),
            number(index) if index else gap,
        ]
        for n, (catch, index) in enumerate(values)
    ]
    order, across = draw(st.permutations(range(3))), draw(st.booleans())
    table = [draw(pick(HEADERS)), *(body if across else draw(st.permutations(body)))]
    table = list(zip(*table, strict=True)) if across else [[row[i] for i in order] for row in table]
    text = io.StringIO()
    text.write(draw(pick(["", "# a comment, with 1 number\n", "Table 3. Cod\n\n"])))
    csv.writer(
        text, delimiter=delimiter, lineterminator="\n", quoting=draw(pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    ).writerows(table)
    text.write(draw(pick(["", "\n\n", "Source: the ministry\n"])))
    encoding = draw(pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    file.write_bytes(text.getvalue().replace("\n", draw(pick(["\n", "\r\n", "\r"]))).encode(encoding))
    history = read_history(file, DataSection(file=file), Path()).history
    assert_array_equal(history.years, first + np.arange(len(values)))
    assert_array_equal([history.catch, history.indices[0].values], np.array(values, float).T / 100)


def damaged(*samples):
    """Arbitrary bytes, or a good file with a few stretches replaced."""
    patch = st.binary(max_size=6) | pick(
        [b'"', b",", b"\n", b"nan", b"1e999", b"-", b"[", b"{", b"=", b"9" * 400, b"true", b"\\"]
    )

    def splice(content, edits):
        for place, length, new in edits:
            at = place % len(content)
            content = content[:at] + new + content[at + length :] or b" "
        return content

    edits = st.lists(st.tuples(st.integers(0, 10**5), st.integers(0, 12), patch), min_size=1, max_size=4)
    return st.binary(max_size=300) | st.builds(splice, pick(samples), edits)


GOOD_TABLES = [path.read_bytes() for path in sorted((Path(__file__).parent / "inputs" / "same").glob("*.*"))]


@settings(max_examples=500)
@given(damaged(*GOOD_TABLES, ASPIC.encode(), SPICT.encode()))
def test_any_bytes_as_a_table_are_read_or_clearly_refused(file, content):
    file.write_bytes(content)
    try:
        history = read_history(file, DataSection(file=file), Path()).history
    except mse.InputError as refusal:
        assert file.name in str(refusal)
    else:
        assert (history.catch >= 0).all() and (np.diff(history.years) == 1).all()


@settings(max_examples=400)
@given(damaged(*(path.read_bytes() for path in bundled_studies().values())))
def test_any_bytes_as_a_study_are_read_or_clearly_refused(file, content):
    for table in bundled_studies()["sole"].parent.glob("*.csv"):
        with contextlib.suppress(FileExistsError), file.with_name(table.name).open("xb") as copy:
            copy.write(table.read_bytes())
    file.write_bytes(content)
    try:
        assert mse.load(file).operating_models
    except mse.InputError as refusal:
        assert file.name in str(refusal)
