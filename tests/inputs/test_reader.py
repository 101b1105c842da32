"""A table reads to the right values or stops with the key that settles it."""

import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import FIXTURES, SAMPLES, shared
from hypothesis import given, settings
from hypothesis import strategies as st

from assess import InputError
from assess.config.fields import Source
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import read_series
from assess.inputs.text.guards import out_of_line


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
    book.save(tmp_path / "notes.xlsx")
    assert read(tmp_path / "notes.xlsx", "catch")[2001] == 5
    for row in ([1990, 1], [1991, 2]):
        book["Notes"].append(row)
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


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_older_and_open_workbooks(ending):
    """LibreOffice saved these from the xlsx file of the same case."""
    path = FIXTURES / f"workbooks/merged_header.{ending}"
    assert read(path, "trawl", "longline") == read(FIXTURES / "cases/xlsx-merged-header/d.xlsx", "trawl", "longline")
    assert read(path, "cpue")[1991] == 1.87


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_errors_and_merged_labels_in_older_and_open_workbooks(ending):
    """LibreOffice calculated and saved these. Each stock's name is merged over its three years."""
    path = FIXTURES / f"workbooks/errors_and_labels.{ending}"
    assert read(path, "cpue", where={"stock": "cod"}) == {2000: 1.5, 2001: 7}
    assert read(path, "effort", where={"stock": "ling"}) == {2000: 2, 2001: 3, 2002: 4}
    with pytest.raises(InputError, match=r"line 4.*#DIV/0!"):
        read(path, "effort", where={"stock": "cod"})


def test_an_error_in_a_workbook_is_no_blank_and_a_far_cell_takes_no_memory(tmp_path):
    book = openpyxl.Workbook()
    for row in [["year", "catch"], [2000, 5], [2001, "#DIV/0!"], [2002, 7]]:
        book.active.append(row)
    book.save(tmp_path / "error.xlsx")
    with pytest.raises(InputError, match=r"line 3.*#DIV/0!"):
        read(tmp_path / "error.xlsx", "catch")
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="passes the limit"):
        read(tmp_path / "far.xlsx", "catch")


@pytest.mark.parametrize("mark", ["*", " †", "a", "¹", " (prelim.)", "[2]", " p", " provisional"])
@pytest.mark.parametrize("marked", [0, 1, 3])
@pytest.mark.parametrize("across", [False, True])
def test_a_footnoted_year_and_value_are_data_anywhere(tmp_path, mark, marked, across):
    rows = [["year", "catch"]] + [[f"{own + n}{mark * (n == marked)}" for own in (2000, 15)] for n in range(4)]
    text = "".join(",".join(row) + "\n" for row in (zip(*rows) if across else rows))
    assert read_text(tmp_path, text + "* provisional\n", "catch") == {2000: 15, 2001: 16, 2002: 17, 2003: 18}


@pytest.mark.parametrize("cell", ["5k", "5 (kt)", "10³", "5 t", "5%", "5-6"])
def test_what_could_change_a_number_is_no_footnote(tmp_path, cell):
    with pytest.raises(InputError, match=r"line 4: .*(not a number|has a unit)"):
        read_text(tmp_path, f"year,catch\n2000,4\n2001,6\n2002,{cell}\n", "catch")


def test_the_same_name_under_two_groups(tmp_path):
    text = "Year,Landings (t),,CPUE,\n,trawl,line,trawl,line\n2000,50,6,1.5,2\n2001,40,7,1.2,3\n"
    assert read_text(tmp_path, text, "landings trawl", "Landings (t) line") == {2000: 56, 2001: 47}
    assert read_text(tmp_path, text, "CPUE line") == {2000: 2, 2001: 3}
    with pytest.raises(InputError, match="Name one in full"):
        read_text(tmp_path, text, "trawl")


def test_fishstats_zero_for_no_value(tmp_path):
    head = "Country,Area,[2000],S,[2001],S,[2002],S,[2003],S\n"
    text = head + "Mu,north,0,...,0,-,5,F,6,\nMu,south,1,,1,,1,,1,\nTotals - Tonnes - live weight,,1,,1,,6,,7,\n"
    assert read_text(tmp_path, text, "north") == {2001: 0, 2002: 5, 2003: 6}
    with pytest.raises(InputError, match=r"line 3.*on line 2 too"):
        read_text(tmp_path, text, "Mu")


@pytest.mark.parametrize(
    ("values", "odd"),
    [
        ([2870, 4395, 5219, 5.212, 4638, 4557], [3]),
        ([2870, 4395, 5219, 5212, 4638, 4_557_000], [5]),
        ([2.87, 4395, 5219, 5212, 4638, 4557], [0]),
        ([1, 4, 30, 400, 2000, 5000, 4000, 4500], []),
        ([0, 0, 5000, 4000, 4500, 4100, 300], []),
    ],
)
def test_a_value_a_thousand_times_out_of_line(values, odd):
    assert out_of_line(values) == odd
