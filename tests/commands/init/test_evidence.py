"""A column is used only on evidence. The layouts are those of real files, and the values are made up."""

import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, cli, command_line, only_on_posix

import assess
from assess import InputError
from assess.commands.init.work import from_files, write_draft
from assess.commands.table import load_population

RNG = np.random.default_rng(2)
YEARS = list(range(2000, 2012))
A, B, C, D, INDEX, OTHER, CV = (RNG.lognormal(level, 0.4, 12).round(3) for level in (6, 5, 4, 5, 8, 3, -1.6))
CATCH, SURVEY = {"catch": A}, {"survey": INDEX}
QUARTERS = {"Q1": A, "Q2": B, "Q3": C, "Q4": D}


def saved(folder, **tables):
    for name, own in tables.items():
        frame = own if isinstance(own, pd.DataFrame) else pd.DataFrame({"Year": YEARS} | own)
        frame.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in tables]


def started(folder, stated={}, **tables):  # noqa: B006
    return load_population(write_draft(from_files(None, saved(folder, **tables), [], folder, stated), folder))


def long(label, **groups):
    return pd.concat(pd.DataFrame({"Year": YEARS, label: name} | own) for name, own in groups.items())


def values(model):
    return {name: own.values for name, own in model.stock.indices.items()}


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"Landings": A, "Discards": B, "Total": A + B}, A + B),
        ({"Total": A}, A),
        ({"value": A}, A),
        ({"Trawl": A, "Por_LL": B, "Other": C}, A + B + C),
        ({"S1": [*A[:5], *[0] * 7], "S2": [*[0] * 5, *A[5:]]}, A),
        (long("fleet", **{"1": {"value": A, "se": 0.01}, "2": {"value": B, "se": 0.01}}), A + B),
        (long("Country", ES={"tonnes": A}, PT={"tonnes": B}, All={"tonnes": A + B}), A + B),
        (long("category", Landings={"tonnes": A}, Discards={"tonnes": B}), A),
    ],
)
def test_a_table_of_catches(tmp_path, table, expected):
    model = started(tmp_path, catches=table, other=SURVEY)
    assert model.stock.landings == pytest.approx(expected) and values(model) == {"survey": list(INDEX)}


@pytest.mark.parametrize(
    "table",
    [
        {"Nominal": A, "GAM": B, "EUROPA": C},
        {"Thunnus atlanticus": A, "Mugil cephalus": B},
        long("source", first={"catch": A}, second={"catch": B}),
    ],
)
def test_versions_and_species_are_not_summed(tmp_path, table):
    with pytest.raises(InputError, match="--landings"):
        started(tmp_path, catches=table, cpue=SURVEY)


@pytest.mark.parametrize(
    "table",
    [
        QUARTERS,
        QUARTERS | {"TOT": A + B + C + D},
        long("Quarter", **{name[1]: {"catch": own} for name, own in QUARTERS.items()}),
        long("qtr", **{name: {"catch": own} for name, own in QUARTERS.items()}),
        pd.concat(pd.DataFrame({"period": [f"{y}{q}" for y in YEARS], "catch": own}) for q, own in QUARTERS.items()),
        pd.concat(
            long("Quarter", **{name: {"catch": share * own, "gear": gear} for name, own in QUARTERS.items()})
            for gear, share in (("trawl", 0.75), ("line", 0.25))
        ),
    ],
)
def test_seasons(tmp_path, table):
    stock = started(tmp_path, catch=table, other=SURVEY).stock
    assert stock.seasons == 4 and stock.catches.values == pytest.approx(np.ravel([A, B, C, D], "F"))


@pytest.mark.parametrize(
    ("name", "table", "expected"),
    [
        ("cpue", {"Obs": INDEX, "Exp": OTHER, "SE": CV}, {"Obs": INDEX}),
        ("x", {"obs": INDEX, "est": OTHER, "se": CV}, {"obs": INDEX}),
        ("cpue", {"JPN_LL": INDEX, "Age-5+": OTHER}, {"JPN_LL": INDEX}),
        ("survey", {"biomass": INDEX, "pred": OTHER, "xyz": B}, {"biomass": INDEX}),
        ("x", {"index_north": A, "index_south": B, "index_all": A + B}, {"index_all": A + B}),
        ("x", long("survey", Spring={"kg": INDEX}, Autumn={"kg": OTHER}), {"Spring": INDEX, "Autumn": OTHER}),
        ("x", long("strata", E={"cpue": INDEX, "cv": CV}, W={"cpue": OTHER, "cv": CV}), {"E": INDEX, "W": OTHER}),
    ],
)
def test_a_table_of_indices(tmp_path, name, table, expected):
    found = values(started(tmp_path, catch=CATCH, **{name: table}))
    assert found == {key: pytest.approx(own) for key, own in expected.items()}


@pytest.mark.parametrize(
    "tables",
    [
        {"d": CATCH | {"xyz": INDEX}},
        {"d": CATCH, "e": {"longline": INDEX}},
        {"d": CATCH, "index_and_env": {"B": INDEX, "sst": OTHER}},
        {"d": SURVEY | {"xyz": A}},
    ],
)
def test_with_no_evidence_nothing_is_written(tmp_path, tables):
    with pytest.raises(InputError, match=r"(?s)surely.*nothing says what it is.*--index"):
        started(tmp_path, **tables)
    assert not list(tmp_path.glob("*.yaml"))


def test_each_survey_and_season_keeps_its_own_errors_and_time(tmp_path):
    table = long("Quarter", **{"1": {"cpue": INDEX, "cv": CV}, "4": {"cpue": OTHER, "cv": 2 * CV}})
    first, last = started(tmp_path, catch=CATCH, d=table).stock.indices.values()
    assert (first.timing, last.timing) == (0.125, 0.875) and last.se == pytest.approx(np.log1p(4 * CV**2) ** 0.5)


def test_a_table_of_errors_and_an_index_with_zeros(tmp_path):
    indices = started(tmp_path, catch=CATCH, cpue={"JP": INDEX, "US": [0, *OTHER[1:]]}, se={"US": CV}).stock.indices
    assert indices["JP"].se is None and indices["US"].se == list(CV[1:])


def test_tables_side_by_side_and_in_sheets(tmp_path):
    later = [year + 2 for year in YEARS]
    index = started(tmp_path, d=CATCH | {"Survey year": later, "cpue": INDEX}).stock.indices["cpue"]
    assert index.years == later
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, own in (("Catch", CATCH), ("CPUE", {"JP": INDEX})):
            pd.DataFrame({"Year": YEARS} | own).to_excel(book, sheet_name=name, index=False)
    model = load_population(write_draft(from_files(None, [tmp_path / "book.xlsx"], [], tmp_path), tmp_path))
    assert model.stock.landings == list(A) and values(model) == {"JP": list(INDEX)}


@only_on_posix
def test_roles_are_stated_by_flags_or_asked_at_a_terminal(tmp_path):
    (path,) = saved(tmp_path, d={"x": A, "y": INDEX, "w": OTHER})
    cli("init", path, "--landings", "x", "--index", "y", "--out", tmp_path / "flags")
    assert "no table has a column 'yy'" in cli("init", path, "--index", "yy", status=2).stderr
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"l\nwhat\ni\n\n")
    arguments = command_line("init", path, "--out", tmp_path / "asked")
    subprocess.run(arguments, stdin=terminal, stdout=terminal, check=True, timeout=60)
    for end in (keyboard, terminal):
        os.close(end)
    for name in ("flags", "asked"):
        model = load_population(tmp_path / name / "d.yaml")
        assert model.stock.landings == list(A) and values(model) == {"y": list(INDEX)}


def test_it_never_succeeds_with_a_config_that_is_refused(tmp_path):
    (path,) = saved(tmp_path, d={"catch": ["<5", *A[1:]]} | SURVEY)
    assert "line 2: '<5'" in cli("init", path, "--out", tmp_path, status=2).stderr


def test_a_column_named_for_a_gear_is_an_index_only_if_it_cannot_be_a_catch(tmp_path):
    cusk = pd.read_csv(SAMPLES / "cusk.csv")
    assert "\n  trawl: {autocorrelation: free}" in assess.init(SAMPLES / "cusk.csv", tmp_path).read_text()
    cusk.assign(longline=cusk.landings * 0.0007, trawl=cusk.landings * 0.0003).to_csv(tmp_path / "kt.csv", index=False)
    with pytest.raises(InputError, match="surely an index"):
        assess.init(tmp_path / "kt.csv", tmp_path)
