"""Every layout of lengths and of tables at age, in any dialect, gives what the plain table gives."""

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, FIXTURES, advise, shared
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from assess import InputError
from assess.analysis.rules.lengths import reference_length
from assess.config.at_age import AtAgeSource
from assess.config.empirical_rule import Lengths
from assess.inputs.at_age import read_at_age
from assess.inputs.lengths import read_lengths
from assess.inputs.reader import Reader

CLASSES = pd.read_csv(FIXTURES / "files/lengths-fish-number-as-count/clean.csv")
FISH = CLASSES.loc[CLASSES.index.repeat(CLASSES["count"]), ["year", "length"]].sample(frac=1, random_state=1)
FISH = FISH.sort_values("year", kind="stable").reset_index(drop=True)
SIZES = CLASSES.groupby("year")["count"].transform("sum")
WIDE = CLASSES.pivot(index="year", columns="length", values="count").fillna(0).rename_axis(columns=None)
LENGTH_LAYOUTS = {
    "classes": CLASSES,
    "numbers per tow": CLASSES.rename(columns={"count": "n_per_tow"}).assign(tow_no=7),
    "fish": FISH,
    "fish with facts": FISH.assign(
        fish_no=3 * FISH.index + 1, weight=FISH.length**3 / 100, sex=FISH.index % 2 + 1, port="Newlyn"
    ),
    "fish in two units": FISH.assign(
        length=FISH.length.where(FISH.index % 3 > 0, FISH.length * 10), unit=np.where(FISH.index % 3, "cm", "mm")
    ),
    "dated fish": pd.DataFrame({"date": FISH.year.astype(str) + "-03-15", "Fork length": FISH.length}),
    "fish under years": pd.DataFrame({year: rows.length.reset_index(drop=True) for year, rows in FISH.groupby("year")}),
    "percentages": CLASSES[["year", "length"]].assign(percent=100 * CLASSES["count"] / SIZES, sample_size=SIZES),
    "years across": WIDE.T.reset_index(names="MeanLength"),
    "quarters across": WIDE.T.rename(columns="{} Q1".format).reset_index(names="length"),
    "lengths across": WIDE.reset_index().assign(Nsamps=12, Total=WIDE.sum(axis=1).to_numpy()),
    "shares across": WIDE.div(WIDE.sum(axis=1), axis=0).add_prefix("L").assign(n=WIDE.sum(axis=1)).reset_index(),
    "sexes across": pd.concat([(WIDE // 2).add_prefix("f"), (WIDE - WIDE // 2).add_prefix("m")], axis=1).reset_index(),
}
AGES = pd.read_csv(FIXTURES / "files/at-age-btrigger-units/ages.csv")
QUANTITIES = list(AGES.columns[2:])
LONG = AGES.melt(["year", "age"], var_name="slot", value_name="data")
FLR = {"N": "stock.n", "F": "harvest", "maturity": "mat", "stock_weight": "stock.wt", "catch_weight": "catch.wt"}
AGE_LAYOUTS = {
    "long": AGES,
    "plus group": AGES.assign(age=AGES.age.astype(str).replace("6", "6+")),
    "percentages": AGES.assign(maturity=100 * AGES.maturity),
    "as FLR writes it": LONG.replace({"slot": FLR}),
    "ages across": LONG.pivot(index=["slot", "year"], columns="age", values="data").add_prefix("age").reset_index(),
    "years across": LONG.pivot(index=["slot", "age"], columns="year", values="data").reset_index(),
}
CATCHES = dict.fromkeys(AGES.year, 1.0)
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from([",", ";", "\t"]),
        "case": st.sampled_from([str, str.upper, str.lower, str.title]),
        "title": st.sampled_from(["", "Sampled at sea, by the observers\n\n"]),
        "empty_row": st.booleans(),
    }
)


def saved(frame, path, separator=",", case=str, title="", empty_row=False):
    decimal = "," if separator == ";" else "."
    lines = frame.rename(columns=lambda name: case(str(name))).to_csv(index=False, sep=separator, decimal=decimal)
    lines = lines.splitlines(keepends=True)
    if empty_row:
        lines.insert(3, separator * (frame.shape[1] - 1) + "\n")
    path.write_text(title + "".join(lines), "utf-8", newline="")
    return path


def flat(data):
    return {(year, length): n for year, by_class in data.counts.items() for length, n in by_class.items()}


@pytest.mark.parametrize("layout", LENGTH_LAYOUTS)
@settings(max_examples=6)
@given(dialect=DIALECTS)
def test_lengths(layout, dialect, tmp_path):
    reader, file = Reader(), saved(LENGTH_LAYOUTS[layout], tmp_path / "lengths.csv", **dialect)
    found = flat(read_lengths(Lengths(file=file), reader))
    assert found == pytest.approx(CLASSES.set_index(["year", "length"])["count"].to_dict())
    assert not reader.every_record()[0].warnings


@pytest.mark.parametrize("years", [[2023], [2022, 2023]])
@pytest.mark.parametrize("layout", ["fish under years", "years across"])
def test_one_or_two_years_across(layout, years, tmp_path):
    frame = LENGTH_LAYOUTS[layout].filter(["MeanLength", *years]).dropna(how="all").astype("Int64")
    found = flat(read_lengths(Lengths(file=saved(frame, tmp_path / "lengths.csv")), Reader()))
    assert found == CLASSES[CLASSES.year.isin(years)].set_index(["year", "length"])["count"].to_dict()


@pytest.mark.parametrize("columns", [["landed", "discarded"], []])
def test_classes_with_no_known_counts_are_not_taken_for_fish(columns, tmp_path):
    frame = CLASSES[["year", "length"]].assign(**dict.fromkeys(columns, CLASSES["count"]))
    with pytest.raises(InputError, match="no column of counts"):
        read_lengths(Lengths(file=saved(frame, tmp_path / "lengths.csv")), Reader())


@pytest.mark.parametrize("heading", ["", "2O19", "２０１９"])
def test_a_spoilt_year_is_not_taken_for_the_lengths(heading, tmp_path):
    frame = LENGTH_LAYOUTS["fish under years"].rename(columns={2019: heading})
    with pytest.raises(InputError, match="column 1 holds numbers"):
        read_lengths(Lengths(file=saved(frame, tmp_path / "lengths.csv")), Reader())


def test_a_survey_s_numbers_per_tow_are_summed():
    file = shared("scotian_shelf/lengths_thorny_skate.csv")
    wanted = pd.read_csv(file).query("year == 2000 and n_per_std_tow > 0").groupby("length_cm").n_per_std_tow.sum()
    assert read_lengths(Lengths(file=file, where={"year": 2000}), Reader()).counts[2000] == pytest.approx(dict(wanted))


def assert_as_plain(source, names=QUANTITIES):
    data = read_at_age(source, Reader(), CATCHES)
    assert (data.years, data.ages) == (range(2009, 2024), range(1, 7))
    for name in names:
        assert np.ravel(data.values[name]) == pytest.approx(AGES[name].to_numpy()), name
    return data


@pytest.mark.parametrize("layout", AGE_LAYOUTS)
@settings(max_examples=6)
@given(dialect=DIALECTS)
def test_tables_at_age(layout, dialect, tmp_path):
    assert_as_plain(AtAgeSource(file=saved(AGE_LAYOUTS[layout], tmp_path / "ages.csv", **dialect)))


def matrix(name):
    return AGES.pivot(index="year", columns="age", values=name).rename(columns={6: "6+"}).rename_axis("Year")


def lowestoft(path, form, rows, oldest=6):
    path.write_text(f"Simulated\n1 4\n2009 2023\n1 {oldest}\n{form}\n" + "\n".join(" ".join(map(str, r)) for r in rows))
    return path


def test_a_folder_with_a_file_for_each_quantity(tmp_path):
    for folder in ("output", "data", "boot/initial/data"):
        (tmp_path / folder).mkdir(parents=True)
    pd.concat([matrix("N"), matrix("N").tail(1).set_axis([2024])]).to_csv(tmp_path / "output/natage.csv")
    for name, file in {"F": "output/fatage", "stock_weight": "data/wstock", "maturity": "data/maturity"}.items():
        matrix(name).to_csv(tmp_path / f"{file}.csv")
    raw = tmp_path / "boot/initial/data"
    lowestoft(raw / "cw.dat", 1, matrix("catch_weight").to_numpy())
    lowestoft(raw / "sw.dat", 3, [[99]])
    lowestoft(raw / "pf.dat", 2, [[0.1, 0.2, 0.3, 0.3, 0.3, 0.3]])
    with pytest.raises(InputError, match="nothing gives M"):
        assert_as_plain(AtAgeSource(file=tmp_path))
    assert assert_as_plain(AtAgeSource(file=tmp_path, M=0.2)).values["F_before_spawning"][-1][:3] == [0.1, 0.2, 0.3]
    lowestoft(raw / "nm.dat", 3, [[0.2]])
    scaled = assert_as_plain(AtAgeSource(file=tmp_path, scale=0.001), QUANTITIES[1:])
    assert scaled.values["N"][0][0] == pytest.approx(9)


def test_older_ages_are_averaged_into_the_plus_group_by_their_survival(tmp_path):
    weights = lowestoft(tmp_path / "sw.dat", 2, [[1, 1, 1, 1, 1, 2, 3]], oldest=7)
    data = read_at_age(AtAgeSource(file=saved(AGES, tmp_path / "a.csv"), stock_weight=weights), Reader(), CATCHES)
    survival = np.exp(-AGES.F.iloc[-1] - 0.2)
    assert data.values["stock_weight"][-1][-1] == pytest.approx((2 + 3 * survival) / (1 + survival))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"F": AGES.F.mask(AGES.index == 9)}, "line 11: F has no value at age 4 in 2010"),
        ({"maturity": AGES.maturity + 0.2}, "maturity is 1.1"),
        ({"catch_weight": 1000 * AGES.catch_weight}, "different units"),
        ({"age": AGES.age / 2}, "age is '0.5'"),
    ],
)
def test_what_cannot_be_settled_is_refused(change, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_at_age(AtAgeSource(file=saved(AGES.assign(**change), tmp_path / "ages.csv")), Reader(), CATCHES)


@pytest.mark.parametrize("ratio", [0.6, 1.5, 2.4])
def test_the_reference_length_is_the_mean_length_of_a_stock_fished_at_M(ratio):
    k, linf, first = 0.2, 60, 25
    mean, _ = integrate.quad(lambda t: (linf - (linf - first) * np.exp(-k * t)) * np.exp(-2 * ratio * k * t), 0, np.inf)
    assert reference_length(first, linf, ratio) == pytest.approx(mean * 2 * ratio * k)


def test_a_stated_M_over_k_and_a_percentile_reach_the_advice_and_the_trigger_is_then_fixed(tmp_path):
    stated = ["advise.life_history.M_over_k=1", "advise.trigger_percentile=40"]
    found = advise(CONFIGS / "advise.yaml", tmp_path / "run", *stated)
    assert found["reference_length"] == pytest.approx((2 * found["Lc"] + 62) / 3)
    assert found["trigger"] == pytest.approx(pd.read_csv(tmp_path / "run/series.csv").index_value.quantile(0.4))
    later = tmp_path / "later.yaml"
    later.write_text(f"extends: ['{CONFIGS / 'advise.yaml'}', run/fixed.yaml]\nyears: [2005, 2022]")
    assert advise(later, tmp_path / "later")["trigger"] == pytest.approx(found["trigger"])
    assert advise(tmp_path / "run/config.yaml", tmp_path / "again").equals(found)
