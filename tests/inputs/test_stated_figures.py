"""A figure in another unit is named with its key, and the real figures of real stocks raise no alarm."""

import pandas as pd
import pytest
from helpers import CONFIGS, shared, write_config

import assess
from assess import InputError
from assess.analysis.loop.assessed import Assessed
from assess.commands.advise.schema import Advise
from assess.config.at_age import AtAgeSource
from assess.config.projection import Projection
from assess.config.truth import Truth
from assess.errors import SettingError
from assess.inputs.at_age import read_at_age
from assess.inputs.reader import Reader
from assess.inputs.stated_figures import Yardstick, figure_warnings

CATCHES = {
    "assessed_stocks/series.csv": ("stock", "year", "catch"),
    "assessed_stocks_us/series.csv": ("stock", "year", "catch"),
    "cpue_stocks/series.csv": ("stock", "year", "catch"),
    "status_benchmark/ram.csv": ("stock", "year", "catch"),
}


def alarms(section, **series):
    yardsticks = {name.replace("_", " "): Yardstick(name, dict(values.dropna())) for name, values in series.items()}
    try:
        return figure_warnings(section, (), yardsticks)
    except SettingError as error:
        return [str(error)]


@pytest.mark.parametrize("file", CATCHES)
def test_a_real_last_catch_raises_no_alarm_and_the_same_in_another_unit_does(file):
    stock, year, catch = CATCHES[file]
    false, missed = [], []
    for name, rows in pd.read_csv(shared(file)).groupby(stock):
        catches = rows.set_index(year)[catch].dropna()
        is_steady = catches.tail(3).max() < 30 * catches.tail(3).min()
        if last := catches.iloc[-1]:
            false += [(name, text) for text in alarms(Projection(interim=last), catch=catches.iloc[:-1])]
            false += [(name, text) for text in alarms(Projection(previous_advice=last), catch=catches)]
            for figure in (last / 1000, last * 1000) if is_steady else ():
                missed += [] if alarms(Projection(previous_advice=figure), catch=catches) else [name]
    assert (false, missed) == ([], [])


@pytest.mark.parametrize("stem", ["ple7e_2022", "ple7hk_2024"])
def test_every_real_advice_raises_no_alarm_beside_the_catches_before_it(stem):
    rows = pd.read_csv(shared(f"empirical_rules/{stem}_catch.csv"), index_col="year")
    advised = rows.advice.dropna()
    assert len(advised) > 5
    for year, advice in advised.items():
        assert alarms(Advise(previous_advice=advice), catch=rows.catch.loc[: year - 2]) == []


@pytest.mark.parametrize("folder", ["assessed_stocks", "assessed_stocks_us"])
def test_real_reference_points_and_tables_at_age_raise_no_alarm(folder):
    series, reader = pd.read_csv(shared(f"{folder}/series.csv")), Reader()
    for stock in pd.read_csv(shared(f"{folder}/stocks.csv")).itertuples():
        source = AtAgeSource(file=shared(f"{folder}/at_age.csv"), where={"stock": stock.stock})
        points = {name: getattr(stock, name) for name in ("Fmsy", "Blim", "Btrigger", "Bmsy")}
        truth = Truth(at_age=source, F_ages=(stock.F_first_age, stock.F_last_age), **points)
        data = read_at_age(source, reader, dict(series[series.stock == stock.stock].set_index("year").catch.dropna()))
        spawners = pd.Series(Assessed(data, truth, None).spawners, data.years)
        assert alarms(truth, SSB=spawners) == [], stock.stock
        assert alarms(truth, SSB=spawners * 1000) and alarms(truth, SSB=spawners / 1000), stock.stock
    assert [text for file in reader.every_record() for text in file.warnings if "catch_weight" not in text] == []


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("advise.life_history.linf=620", "advise.life_history.linf: this is 620.*\n.*write 62"),
        ("advise.life_history.linf=6.2", "write 62"),
        ("advise.reference_length=350", "advise.reference_length.*\n.*write 35"),
        ("advise={rule: chr, harvest_rate: 50000}", "advise.harvest_rate: this is 50,000, but the catch over"),
    ],
)
def test_lengths_and_rates_in_another_unit_are_refused(tmp_path, setting, words):
    with pytest.raises(InputError, match=words):
        assess.advise(CONFIGS / "advise.yaml", tmp_path / "run", setting, report=False)


def test_limits_rules_and_later_projections_are_checked_too(tmp_path, in_this_process):
    rules = {"fixed": {"catch": 0.5}, "trend": {"rule": "2_over_3", "limits": {"max_catch": 900_000}}}
    study = {"years": 4, "replicates": 10, "truths": {"fitted": {}}, "rules": rules}
    config = write_config(tmp_path, extends=CONFIGS / "advise.yaml", sampler={"method": "laplace"}, mse=study)
    said = "\n".join(assess.check(config).splitlines())
    assert "`mse.rules.fixed.catch` is 0.5" in said and "`mse.rules.trend.limits.max_catch` is 900,000" in said
    run = assess.fit(config, tmp_path / "fit", report=False)
    later = assess.project(run, tmp_path / "later", ["projection.catch=700000"], report=False)
    assert any("`projection.catch` is 700,000" in note for note in later.manifest["notes"])
