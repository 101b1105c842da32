"""A table reads to the right values or stops with the key that settles it."""

import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import SAMPLES, shared
from hypothesis import given, settings
from hypothesis import strategies as st

from assess import InputError
from assess.config.fields import Source
from assess.inputs.reader import Reader
from assess.inputs.series import read_series


def read(path, *columns, **options):
    return read_series(Reader(), Source(file=Path(path), **options), columns).values


def read_text(folder, text, *columns, **options):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return read(folder / "table.csv", *columns, **options)


@st.composite
def dialects(draw):
    def pick(*options):
        return draw(st.sampled_from(options))

    years = draw(st.permutations(range(1990, 1990 + draw(st.integers(3, 12)))))
    amounts = st.integers(1, 10**9).map(lambda cents: cents / 100)
    values = {
        name: {year: draw(amounts if year < 1993 else st.none() | amounts) for year in years}
        for name in ("catch", "relevé")
    }
    delimiter, decimal, year_form = pick(",", ";", "\t", " "), pick(".", ","), pick("{0}", "{0}.0", "{0}/{1:02}")
    group, blank = (
        pick("", " ", "\u00a0", "." if decimal == "," else ","),
        pick("NA", ".", "-", "" if delimiter != " " else "NA"),
    )

    def number(value):
        return blank if value is None else f"{value:,.2f}".translate(str.maketrans({",": group, ".": decimal}))

    rows = [[pick("year", "Yr", "Année", "YEAR"), *(pick(name, name.upper(), name.title()) for name in values)]]
    rows += [
        [year_form.format(year, (year + 1) % 100), *(number(own[year]) for own in values.values())] for year in years
    ]
    if pick(False, True):
        rows = [[str(n) if n else "", *row] if n or delimiter != " " else row for n, row in enumerate(rows)]
    if delimiter != " ":
        rows = [row + [""] * 2 for row in rows] if pick(False, True) else rows
        rows.insert(2, pick([], [""] * len(rows[0])))
    buffer, ending = io.StringIO(), pick("\n", "\r\n", "\r")
    csv.writer(
        buffer, delimiter=delimiter, lineterminator=ending, quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    ).writerows(rows)
    title, footnote = (
        pick("", "Table 2. Catch by year, all gears", "# by hand; 2 of 3"),
        pick("", "Source: the 2020 report"),
    )
    text = title + ending + buffer.getvalue() + footnote
    return text.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")), values


@settings(max_examples=600)
@given(dialects())
def test_random_dialects_read_back_equal(tmp_path, case):
    (tmp_path / "table.txt").write_bytes(case[0])
    for name, own in case[1].items():
        assert read(tmp_path / "table.txt", name) == {year: value for year, value in own.items() if value is not None}


@settings(max_examples=600)
@given(
    st.integers(0, 300),
    st.integers(0, 20),
    st.binary(max_size=6) | st.text('",;\t\n #.-e19', max_size=8).map(str.encode),
)
def test_damaged_tables_read_or_fail_cleanly(tmp_path, start, length, junk):
    text = (SAMPLES / "cusk.csv").read_bytes()[:300]
    (tmp_path / "table.csv").write_bytes(text[:start] + junk + text[start + length :])
    try:
        assert isinstance(read(tmp_path / "table.csv", "landings"), dict)
    except InputError as error:
        assert "table.csv" in error.where and error.remedy


@pytest.mark.parametrize(
    "text",
    [
        "series,year,value\ncatch,2000,5\ncpue,2000,1\ncatch,2001,6\ncatch,2002,7\n",
        "series,2000,2001,2002\ncpue,1,2,3\ncatch,5,6,7\n",
        ",catch\n2000,5\n2001,6\n2002,7\nTotal,18\n",
        "catch\n2000 5\n2001 6\n2002 7\n",
        "# year catch\n2000 5\n2001 6\n2002 7\n",
        "sep=;\nyear;catch\n;(t)\n2000;5\n2001;6\n2002*;7*\n* provisional\n",
    ],
    ids=["long", "years across", "no year name", "years as row names", "commented header", "units and footnote"],
)
def test_layouts(tmp_path, text):
    assert read_text(tmp_path, text, "catch") == {2000: 5, 2001: 6, 2002: 7}


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("year;catch\n2000;1.234\n2001;2.345\n", "decimal:"),
        ('year,catch\n2000,"1,234"\n2001,987\n', "decimal:"),
        ("year,catch\n2000,1,234\n2001,2,345\n", "separator inside a number"),
        ("year a catch\n2000 1 5\n2001 6\n2002 1 7\n", "NA in empty cells"),
        ("year,catch\n2000,5\n2001,<1\n", "missing:"),
        ("year,catch\n2000,5\n2OO1,6\n2002,7\n", "Correct it"),
        ('year,catch,note\n2000,5,"open\n2001,6,\n2002,7,\n', "quotation mark"),
        ("year,catch,catch\n2000,5,6\n2001,6,7\n", "its own name"),
        ("stock,year,catch\na,2000,5\nb,2000,6\n", "where:"),
        ("year,catch\n2000,5\n2001,6\nyear,effort\n2002,50\n", "one table"),
    ],
)
def test_doubt_stops_with_a_remedy(tmp_path, text, remedy):
    with pytest.raises(InputError) as raised:
        read_text(tmp_path, text, "catch")
    assert remedy in raised.value.remedy


def test_keys_settle_doubt(tmp_path):
    assert read_text(tmp_path, "year;catch\n2000;1.234\n2001;-99,0\n", "catch", decimal=",", missing=["-99"]) == {
        2000: 1234
    }
    assert read_text(tmp_path, "year,a,b\n2000,1,\n2001,2,3\n2002,,\n", "a", "b") == {2000: 1, 2001: 5}


def test_a_foreign_code_page_is_not_guessed(tmp_path):
    (tmp_path / "table.csv").write_text("year,улов\n2000,5\n2001,6\n", encoding="cp1251")
    with pytest.raises(InputError, match="encoding:"):
        read(tmp_path / "table.csv", "улов")
    assert read(tmp_path / "table.csv", "улов", encoding="cp1251") == {2000: 5, 2001: 6}


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Landings"], [], [None, "Year", "Catch", "sum"], [None, 2000, 1.234, "=C4"], [None, 2001, 5, "=C5"]]:
        book.active.append(row)
    book.save(tmp_path / "one.xlsx")
    assert read(tmp_path / "one.xlsx", "catch") == {2000: 1.234, 2001: 5}
    with pytest.raises(InputError, match="formulas"):
        read(tmp_path / "one.xlsx", "sum")
    book.create_sheet("Notes").append(["text"])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(InputError, match="sheet:"):
        read(tmp_path / "two.xlsx", "catch")
    assert read(tmp_path / "two.xlsx", "catch", sheet="sheet")[2001] == 5


AS_SAVED = {
    "CatchSWO_SA.csv": {},
    "cpueSWO_SA.csv": {},
    "seSWO_SA.csv": {},
    "EBcod catch by Quarter.csv": {"usecols": range(6)},
    "Sol.7fg.Data.csv": {"usecols": ["year", "catch", "index1", "index2", "index3", "index4"]},
    "dogfish_catches-trawl-1966-2008.csv": {"skiprows": 2, "skipinitialspace": True},
    "dt_namibian_hake.txt": {"sep": "\t"},
    "rjm347d_catch.csv": {},
    "rjm347d_surveys_all.csv": {},
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_files_as_their_authors_saved_them(name):
    path = shared(f"as_saved/{name}")
    expected = pd.read_csv(path, index_col=0, **AS_SAVED[name])
    for column in expected:
        assert read(path, column) == pytest.approx(expected[column].dropna().to_dict())
