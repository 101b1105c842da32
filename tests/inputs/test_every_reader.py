"""One table of a spreadsheet's habits, put through the reader of every command."""

import dataclasses
import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES, write_config

from assess import InputError
from assess.commands.meta import catchability, pool, residence, tuning
from assess.commands.status import census, populations
from assess.commands.survey.inputs import read_survey
from assess.commands.table import load_config
from assess.inputs.reader import Reader
from assess.inputs.stock import read_stock


def subjects(document, spec, reader):
    return [
        (own.name, own.biomass, own.generation_length, own.upper)
        for load in populations.read_populations(spec, reader)
        for own in [load()]
    ]


def survey(document, spec, reader):
    own = read_survey(document, spec, reader)
    return own.tows, own.areas, own.catches, own.ages, own.paired


def stock(document, spec, reader):
    own = read_stock(spec, reader)
    reader.kept = own.files
    return own.landings, own.indices


READ = {
    "fit": stock,
    "status": subjects,
    "census": lambda _, spec, reader: list(census.read_census(spec.census, reader).members.values()),
    "survey": survey,
    "pool": lambda _, spec, reader: pool._from_table(spec, reader),
    "beta": lambda _, spec, reader: tuning.read_tuning(spec, reader, []).sort_values(
        ["stock", "fleet", "year"], ignore_index=True
    ),
    "catchability": lambda _, spec, reader: catchability._read_ratios(spec, reader),
    "residence": lambda _, spec, reader: residence._read(spec, reader),
}
# The config, its sample table, a column of numbers in it, and one of labels.
TABLES = [
    ("fit", "cusk", "cusk", "landings", None),
    ("status", "status", "simulated_stocks_series", "ssb", "stock"),
    ("status", "status", "simulated_stocks", "generation_length", "stock"),
    ("census", "census", "simulated_colonies", "north", None),
    ("survey", "survey", "simulated_survey_tows", "distance", "stratum"),
    ("survey", "survey", "simulated_survey_strata", "area", "stratum"),
    ("pool", "meta_pool", "simulated_estimates", "estimate", "group"),
    ("beta", "meta_beta", "simulated_tuning", "index", "fleet"),
    ("catchability", "meta_catchability", "simulated_catchability", "length", "dataset"),
    ("residence", "meta_residence", "simulated_spawning_stages", "sample_size", None),
]


def plain(value):
    if dataclasses.is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("list"))
    if isinstance(value, dict):
        return {key: plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(own) for own in value]
    return None if isinstance(value, float) and np.isnan(value) else value


def read(kind, config, *overrides):
    reader = Reader()
    values = READ[kind](*load_config("status" if kind == "census" else kind, config, overrides), reader)
    records = getattr(reader, "kept", None) or reader.take_records()
    return (
        plain(values),
        " ".join(own.description for own in records),
        " ".join(text for own in records for text in own.warnings),
    )


@cache
def as_given(kind, config):
    values, _, warnings = read(kind, CONFIGS / f"{config}.yaml")
    assert not warnings
    return values


@pytest.fixture(params=TABLES, ids=lambda own: own[2])
def case(request, tmp_path):
    """The table as text, and a function that reads another in its place."""
    kind, config, name, number, label = request.param
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    shutil.copytree(CONFIGS, tmp_path / "configs")
    table = pd.read_csv(SAMPLES / f"{name}.csv", comment="#", dtype=str, keep_default_na=False)

    def reread(changed):
        changed.to_csv(tmp_path / f"sample_data/{name}.csv", index=False)
        return read(kind, tmp_path / f"configs/{config}.yaml")

    return table, number, label, reread, as_given(kind, config)


def with_row(table, position, cells):
    row = pd.DataFrame([dict.fromkeys(table, "") | cells])
    return pd.concat([table[:position], row, table[position:]])


def with_cell(table, column, text):
    table.loc[table.index[table[column] != ""][4], column] = text
    return table


HABITS = {
    "a dash for no unit": lambda table, number: with_row(table, 0, {number: "-"}),
    "a row of units": lambda table, number: with_row(table, 0, {number: "years" if "generation" in number else "km2"}),
    "a unit in the header": lambda table, number: table.rename(
        columns={number: f"{number.title().replace('_', ' ')} (yr)"}
    ),
    "a closing summary": lambda table, number: with_row(
        table, len(table), {table.columns[0]: "Weighted mean", number: "7.5"}
    ),
    "a footnote": lambda table, number: with_row(table, len(table), {table.columns[0]: "* provisional"}),
    "footnoted values": lambda table, number: table.assign(
        **{number: table[number].str.replace("(.)$", r"\1 (p)", regex=True)}
    ),
    "a repeated header": lambda table, number: with_row(table, 3, {name: name for name in table}),
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_changes_nothing(case, habit):
    table, number, _, reread, expected = case
    if "north" in table and habit in ("a row of units", "a unit in the header"):  # such a column holds no counts
        with pytest.raises(InputError, match="may not be counts"):
            reread(HABITS[habit](table, number))
        return
    assert reread(HABITS[habit](table, number))[0] == expected


@pytest.mark.parametrize("code", ["-999", "9999999"])
def test_a_code_for_no_value_stops_at_its_line(case, code):
    table, number, _, reread, _ = case
    line = table.index[table[number] != ""][4] + 2
    with pytest.raises(InputError, match=rf"(?s)line {line}:.*{code}.*missing:"):
        reread(with_cell(table, number, code))


def test_a_value_far_out_of_line_is_warned_of(case):
    table, number, _, reread, _ = case
    typical = pd.to_numeric(table[number][table[number] != ""]).iloc[1:8].median()
    assert "out of line" in reread(with_cell(table, number, f"{1000 * typical:.1f}"))[2]


def test_years_and_labels_and_columns(case):
    table, _, label, reread, expected = case
    for year in ("199", "2901") if "year" in table else ():
        with pytest.raises(InputError, match=f"line 6: {year} is not a possible year"):
            reread(with_cell(table.copy(), "year", year))
    if label:
        values, _, warnings = reread(with_cell(table.copy(), label, table[label][4].swapcase().replace("_", " ")))
        assert "is taken to be" in warnings and (values == expected or table[label].is_unique)
    assert "does not name them:" in (said := reread(table.assign(remark="x"))[1]) and "remark" in said


@pytest.mark.parametrize("case", [TABLES[0], TABLES[1], TABLES[3], TABLES[7]], indirect=True, ids=lambda own: own[2])
def test_years_across_the_top(case):
    table, number, label, reread, expected = case
    if label:
        keys = [name for name in ("stock", "fleet", "type", "age") if name in table]
        turned = table.pivot(index=keys, columns="year", values=number).reset_index()
    else:
        turned = table.set_index("year").T.reset_index()
    assert reread(turned)[0] == expected


def test_a_declared_code_leaves_its_row_out_and_says_so(tmp_path):
    (tmp_path / "e.csv").write_text("name,estimate,se\na,1,0.1\nb,-999,0.1\nc,2,0.2\nd,3,-999.0\n")
    values, _, warnings = read("pool", write_config(tmp_path, estimates={"file": "e.csv", "missing": [-999]}))
    assert values["name"] == ["a", "c"] and "line 3 skipped" in warnings and "line 5 skipped" in warnings


def test_status_knows_units_and_near_misses(tmp_path):
    (tmp_path / "b.csv").write_text("stock,year,ssb (t)\n" + "".join(f"a,{2000 + n},{50 - n}\n" for n in range(12)))
    config = write_config(tmp_path, biomass="b.csv", stocks="s.csv")
    for head, cause in (
        ("generation_length,Bmsy (kt)", "bmsy is in kt"),
        ("generation length (months),bmsy", "in years"),
    ):
        (tmp_path / "s.csv").write_text(f"stock,{head}\na,5,40\n")
        with pytest.raises(InputError, match=cause):
            read("status", config)
    (tmp_path / "s.csv").write_text("stock,gen_length,Bmsy (tonnes)\na,5,40\n")
    values, _, warnings = read("status", config)
    assert values[0][2:] == [None, 40] and "'gen_length' is not read as generation_length" in warnings
