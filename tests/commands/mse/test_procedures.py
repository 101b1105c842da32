"""What `mse` tests is what `advise --procedure` applies."""

import numpy as np
import pandas as pd
import pytest
from helpers import sample_table, write_config

import assess
from assess.commands.table import page_of

pytestmark = pytest.mark.usefixtures("in_this_process")
GROWTH = {"linf": 62, "k": 0.17}
REFERENCE_LENGTH = 40
RULES = {
    "rfb": {"rule": "rfb"},
    "rb": {"rule": "rb"},
    "chr": {"rule": "chr", "harvest_rate_years": [2005, 2006, 2007]},
    "1_over_2": {"rule": "1_over_2"},
    "2_over_3": {"rule": "2_over_3", "index": "cpue"},
    "index_target": {"rule": "index_target", "weights": {"survey": 2, "cpue": 1}},
    "smoothed_index": {"rule": "smoothed_index"},
    "fixed": {"catch": 500},
    "ices": {"hockey_stick": True},
    "robust": {"robust_rule": True},
    "mine": {"function": "mine", "arguments": {"rate": 40}},
}
MINE = "def mine(known, rate):\n    return rate * known.indices['survey'][:, -3:].mean(axis=1)\n"


def past():
    series = sample_table("brill").set_index("year")[["catch", "survey"]]
    return series.assign(cpue=series.survey**0.8 * np.exp(0.1 * np.sin(np.arange(len(series)))), mean_length=1.0)


def stock(folder, series, **settings):
    """Each year's lengths are two classes that have its mean."""
    series.drop(columns="mean_length").to_csv(folder / "data.csv")
    share = (series.mean_length.dropna() * REFERENCE_LENGTH - 14) / 40
    counts = pd.DataFrame({14: 1e6 * (1 - share), 54: 1e6 * share}).rename_axis(columns="length")
    counts.stack().rename("count").to_csv(folder / "lengths.csv")
    advise = {"index": "survey", "lengths": "lengths.csv", "Lc": 14, "reference_length": REFERENCE_LENGTH}
    advise |= {"life_history": {"k": GROWTH["k"]}} | settings.pop("advise", {})
    content = {"data": {"file": "data.csv", "decimal": "."}, "landings": "catch", "indices": ["survey", "cpue"]}
    return write_config(folder, **content, sampler={"method": "laplace", "draws": 50}, advise=advise, **settings)


def at_random(rng):
    limits = {"max_increase": 0.25, "max_decrease": 0.15, "min_change": 0.05, "min_catch": 350, "max_catch": 900}
    lag = {source: int(rng.integers(1, 4)) for source in ("catch", "survey", "cpue") if rng.random() < 0.6}
    timing = {"interval": int(rng.integers(1, 4)), "lag": lag if rng.random() < 0.7 else int(rng.integers(1, 4))}
    return timing | {"limits": {key: value for key, value in limits.items() if rng.random() < 0.4}}


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_future_gets_the_loops_own_advice(tmp_path, seed):
    rng, function = np.random.default_rng(seed), f"{tmp_path / 'mine.py'}:mine"
    (tmp_path / "mine.py").write_text(MINE)
    rules = {name: rule | at_random(rng) for name, rule in RULES.items()}
    truth = {
        "life_history": GROWTH | {"a50": 3},
        "autocorrelation": 0.4,
        "catch_cv": 0.1,
        "unreported": 0.1,
        "length_sd": 0.05,
    }
    mse = {"years": 6, "replicates": 10, "refit_draws": 200, "rules": rules}
    mse["truths"] = {"aged": truth | {"every": {"cpue": 1 + seed % 2}}}
    discards = {"discard_rate": 0.2, "discard_survival": 0.5, "modelled_catch": "landings"} if seed == 2 else {}
    settings = {"projection": discards | {"previous_advice": 700}, "defaults": "empirical" if seed else "original"}
    run = assess.mse(stock(tmp_path, past(), mse=mse, **settings), tmp_path / "mse", report=False, rules=[function])
    futures = run.table("replicates").pivot_table("value", ["rule", "replicate", "year"], "quantity")
    futures = futures.rename(columns={"catch": "true_catch", "reported_catch": "catch"})
    futures.columns = futures.columns.str.removeprefix("index[").str.removesuffix("]")
    for name, rule in rules.items():
        future, tested = futures.loc[name, rng.integers(1, 4)], run.manifest["rules"][name]
        advice = future.advice.dropna() / (0.8 if discards and "rule" not in rule else 1)
        for year in (advice.index[0], rng.choice(advice.index[:: rule["interval"]][1:])):
            series = pd.concat([past(), future[past().columns]])
            for source in series:  # what has arrived by then
                lag = tested["lag"].get("lengths" if source == "mean_length" else source, tested["lag"]["catch"])
                series.loc[series.index > max(year - lag, past().index[-1]), source] = np.nan
            previous = {"previous_advice": advice[year - 1]} if year - 1 in advice else {}
            config = stock(tmp_path, series.dropna(how="all"), advise=previous, **settings)
            given = {"procedure": run.path / f"procedures/{name}.yaml", "rule": function if name == "mine" else None}
            applied = assess.advise(config, tmp_path / "advice", report=False, **given).table("advice")
            assert list(applied.year) == list(range(year, year + rule["interval"])), (name, tested)
            assert applied.catch[0] == pytest.approx(advice[year], rel=1e-3), (name, year, tested)


def test_a_value_outside_the_tested_futures_is_stated_and_drawn(tmp_path):
    mse = {"years": 6, "replicates": 100, "truths": {"fitted": {}}, "rules": {"smooth": RULES["smoothed_index"]}}
    run = assess.mse(stock(tmp_path, past(), mse=mse | {"keep": "all"}), tmp_path / "mse", report=False)
    medians = run.table("paths").query("year == 2025").set_index("quantity")["median"]
    later = {"catch": [780, medians["catch"]], "survey": [14, 0.2 * medians["index[survey]"]], "cpue": [8, 8]}
    series = pd.concat([past(), pd.DataFrame(later, pd.Index([2024, 2025], name="year"))])
    config = stock(tmp_path, series, advise={"previous_advice": medians["advice"]})
    applied = assess.advise(config, tmp_path / "advice", procedure=run.path / "procedures/smooth.yaml")
    rows = applied.table("circumstances").set_index(["series", "year"])
    assert list(rows.query("outcome == 'outside'").index) == [("survey", 2025)] and len(rows) == 6
    assert "survey in 2025" in page_of(applied).concerns[0].evidence
    assert len(list(applied.path.glob("figures/circumstances_*"))) == 3
    kept = pytest.importorskip("xarray").load_dataset(run.path / "replicates.nc", engine="h5netcdf")
    ends = np.percentile(kept.index_value.sel(index="survey", year=2025), [5, 95])
    assert list(rows.loc["survey", 2025][["low", "high"]]) == pytest.approx(ends, rel=1e-4)
    again = assess.advise(applied.path / "config.yaml", tmp_path / "again", procedure=applied.path / "procedure.yaml")
    pd.testing.assert_frame_equal(again.table("advice"), applied.table("advice"))


def test_a_gap_in_the_index_lets_the_last_advice_stand_in_the_loop_and_in_use(tmp_path):
    series = past()
    series.loc[2019:2021, "survey"] = np.nan
    mse = {"years": 4, "replicates": 10, "truths": {"fitted": {}}, "rules": {"trend": {"rule": "2_over_3"}}}
    config = stock(tmp_path, series, mse=mse, projection={"previous_advice": 700})
    run = assess.mse(config, tmp_path / "mse", report=False)
    applied = assess.advise(config, tmp_path / "advice", procedure=run.path / "procedures/trend.yaml")
    first = run.table("paths").query("quantity == 'advice'")["median"].iloc[0]
    assert first == applied.table("advice").catch[0] == 700 and run.table("safety").verdict.item() != "safe"
    assert "the last one stands" in " ".join(page_of(applied).warnings)


def test_several_rules_and_a_function_are_tuned_to_one_objective(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    rules = {name: RULES[name] for name in ("fixed", "mine")} | {"timid": RULES["smoothed_index"], "bold": {"catch": 1}}
    dials = {"fixed": ("catch", 200, 1500), "mine": ("arguments.rate", 10, 150), "timid": ("m", 0.05, 0.1)}
    dials["bold"] = ("catch", 3000, 4000)
    tune = {"rules": {name: {"key": key, "range": ends} for name, (key, *ends) in dials.items()}}
    tune |= {"measure": "p_green", "level": 0.6, "period": "late"}
    mse = {"years": 8, "replicates": 150, "truths": {"fitted": {}}, "periods": {"late": [2030, 2032]}}
    config = stock(tmp_path, past(), mse=mse | {"rules": rules, "tune": tune})
    run = assess.mse(config, tmp_path / "mse", report=False, rules=[f"{tmp_path / 'mine.py'}:mine"])
    chosen = run.table("tuning").query("chosen == 1").set_index("rule")
    assert list(chosen.p_green[["fixed", "mine"]]) == pytest.approx([0.605, 0.605], abs=0.0051)
    fresh = run.table("performance").query("period == 'late' and measure == 'p_green'").set_index("rule")
    assert (abs(fresh.value - 0.6) < 4 * 2**0.5 * fresh.se)[["fixed", "mine"]].all()
    assert run.manifest["rules"]["mine"]["arguments"] == {"rate": chosen.value["mine"]}
    said = " ".join(page_of(run).findings)
    assert "For bold, no value from 3000 to 4000 reaches" in said and "For timid, every value" in said
