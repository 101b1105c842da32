"""Cells and dates as people write them are read rightly, or stop at their cell."""

from datetime import date, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assess import InputError
from assess.commands.status.census import read_census
from assess.commands.status.schema import Census
from assess.commands.table import load_population
from assess.inputs.reader import Reader
from assess.inputs.text.dates import DAY_FIRST, MONTH_FIRST, readings

YEARS = range(2001, 2009)
CATCH = [1571, 1886, 2042, 2295, 2445, 2637, 2100, 1800]
INDEX = [35.0, 33.5, 31.25, 34.5, 30.0, 28.5, 22.0, 17.5]
BASE = "data: d.csv\nlandings: catch\nindices: [cpue]\n"


def stock(folder, *sets, **columns):
    pd.DataFrame({"year": YEARS, "catch": CATCH, "cpue": INDEX} | columns).to_csv(folder / "d.csv", index=False)
    (folder / "c.yaml").write_text(BASE)
    return load_population(folder / "c.yaml", sets).stock


def warnings(found):
    return " ".join(text for file in found.files for text in file.warnings)


@pytest.mark.parametrize("form", ["{} t", "{}t", "{:,} tonnes", "~{}", "c. {}", "≈ {}", "approx. {} t"])
def test_a_column_of_marked_numbers(tmp_path, form):
    assert stock(tmp_path, catch=list(map(form.format, CATCH)), cpue=[own + 0.01 for own in INDEX]).landings == CATCH


@pytest.mark.parametrize("cell", ["2 kt", "20%", "<5", "3000 ± 40"])
def test_a_cell_that_differs_is_named(tmp_path, cell):
    with pytest.raises(InputError, match=f"line 9: '{cell}'"):
        stock(tmp_path, catch=[*(f"{own} t" for own in CATCH[:-1]), cell])


@pytest.mark.parametrize("scale", ["null", "percent"])
@pytest.mark.parametrize("workbook", [False, True])
def test_a_percentage_is_divided_once(tmp_path, scale, workbook):
    book = openpyxl.Workbook()
    for row in [("year", "catch", "cpue", "cv"), *zip(YEARS, CATCH, INDEX, [0.2] * 8)]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 4).number_format = "0%"
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "d.xlsx")
    sets = [f"indices.cpue.cv={{column: cv, scale: {scale}}}", *[f"data={tmp_path}/d.xlsx"] * workbook]
    found = stock(tmp_path, *sets, cv="20%")
    assert found.indices["cpue"].se == pytest.approx([0.19804] * 8, abs=1e-5)
    assert ("line 4: hidden" in warnings(found)) == workbook


@given(st.dates(date(1950, 1, 1), date(2025, 12, 31)))
def test_any_day_in_any_form(day):
    start = date(day.year, 1, 1)
    expected = day.year + (day - start) / (start.replace(day.year + 1) - start)
    forms = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%d %B %Y", "%B %d, %Y", "%Y%m%d")
    for form, style in (*((own, DAY_FIRST) for own in forms), ("%m/%d/%Y 12:30", MONTH_FIRST)):
        assert readings(day.strftime(form))[style].start == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("form", "timing"),
    [
        ("{}-10-01", 0.748),
        ("15/07/{}", 0.535),
        ("7/15/{}", 0.535),
        ("{}Q1", 0.125),
        ("Q4 {}", 0.875),
        ("Jul-{1:02}", 0.542),
        ("juillet {}", 0.542),
        ("{}-02", 0.125),
        ("{}M07", 0.542),
        ("{0}-{2:02}", 0),
    ],
)
@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_dated_index_keeps_its_time(tmp_path, form, timing, time):
    found = stock(tmp_path, f"model.time={time}", year=[form.format(own, own % 100, own % 100 + 1) for own in YEARS])
    times = found.indices["cpue"].times
    assert found.landings == CATCH and times == pytest.approx([own + timing for own in YEARS], abs=0.002)


@pytest.mark.parametrize("years", [["01/07/{}"] * 8, ["15/07/{}"] * 7 + ["07/15/{}"], ["{}-02-28"] * 7 + ["{}-02-30"]])
def test_a_doubtful_date_stops(tmp_path, years):
    with pytest.raises(InputError, match=r"line \d: .*'[-0-9/]{10}'"):
        stock(tmp_path, year=list(map(str.format, years, YEARS)))


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%b-%y"])
@pytest.mark.parametrize("shift", [0, 45, -1])
@pytest.mark.parametrize("seasons", [4, 12])
def test_a_total_belongs_to_the_season_of_its_date(tmp_path, form, shift, seasons):
    starts = pd.date_range("2001-01-01", "2009-01-01", freq=f"{12 // seasons}MS")
    days = starts[1:] - timedelta(1) if shift < 0 else starts[:-1] + timedelta(shift * 4 // seasons)
    pd.DataFrame({"date": days.strftime(form), "catch": range(1, len(days) + 1)}).to_csv(
        tmp_path / "q.csv", index=False
    )
    found = stock(tmp_path, "model.time=continuous", f"landings={{file: {tmp_path}/q.csv, column: catch}}")
    assert found.seasons == seasons and found.catches.values == list(range(1, len(days) + 1))
    assert found.catches.starts == pytest.approx([2001 + n / seasons for n in range(len(days))])


def test_tables_side_by_side(tmp_path):
    later = [year + 1 for year in YEARS]
    with pytest.raises(InputError, match=r"(?s)'when' disagrees.*year_column"):
        stock(tmp_path, "indices=[second]", when=later, second=INDEX)
    pd.DataFrame(zip(YEARS, CATCH, later, INDEX), columns=["year", "catch", "year", "cpue"]).to_csv(
        tmp_path / "d.csv", index=False
    )
    assert load_population(tmp_path / "c.yaml").stock.indices["cpue"].years == later


@pytest.mark.parametrize(("names", "warned"), [("Q1 Q2 Q3 Q4", False), ("Q2 Q1 Q3 Q4", True), ("a b c d", True)])
def test_columns_that_may_not_be_seasons(tmp_path, names, warned):
    sets = ["model={time: continuous, seasons: 4}", f"landings=[{', '.join(names.split())}]"]
    assert ("If they are fleets" in warnings(stock(tmp_path, *sets, **dict.fromkeys(names.split(), CATCH)))) == warned


def census(folder, **columns):
    pd.DataFrame({"year": YEARS, "north": CATCH, "Upper Bay": CATCH[::-1]} | columns).to_csv(
        folder / "d.csv", index=False
    )
    return list(read_census(Census(file=folder / "d.csv"), Reader()).members)


def test_a_census_drops_no_marked_column(tmp_path):
    assert census(tmp_path, C=[f"~{own}" for own in CATCH], notes="calm") == ["north", "Upper Bay", "C"]
    with pytest.raises(InputError, match="line 2: '1571 ± 40'"):
        census(tmp_path, north=[f"{own} ± 40" for own in CATCH])


@pytest.mark.parametrize(
    "column", [{"Area searched (ha)": CATCH}, {"Observers": CATCH}, {"SE": CATCH}, {"x": INDEX}, {"x": range(5, 45, 5)}]
)
def test_a_census_sums_only_counts(tmp_path, column):
    with pytest.raises(InputError, match=r"(?s)may not be counts.*columns: \[north, Upper Bay\]"):
        census(tmp_path, **column)
