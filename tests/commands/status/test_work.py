import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, cli, shared, table, write_config

from assess.analysis.status import red_list_rules as rules
from assess.commands.status.work import run_status
from assess.commands.table import load_config


def classified(folder, series, stocks, **settings):
    rows = [(name, 1980 + n, value) for name, values in series.items() for n, value in enumerate(values)]
    pd.DataFrame(rows, columns=["stock", "year", "ssb"]).to_csv(folder / "biomass.csv", index=False)
    pd.DataFrame(stocks).T.rename_axis("stock").to_csv(folder / "stocks.csv")
    run = run_status(
        load_config("status", write_config(folder, biomass="biomass.csv", stocks="stocks.csv", **settings))[1],
        folder / "out",
        False,
    )
    return run.table("populations").set_index(["period", "stock"])


def test_davies_120_populations(tmp_path):
    config = write_config(
        tmp_path,
        biomass={"file": shared("red_list/biomass.csv"), "column": "ssb"},
        stocks=shared("red_list/stocks.csv"),
    )
    cli("status", config, "--out", tmp_path / "out", "--no-report")
    ours = table(tmp_path / "out", "populations", "stock").query("period == 'current'")
    published = pd.read_csv(shared("red_list/published.csv"), index_col=0).loc[ours.index]
    assert len(ours) == 120 and (ours.decline_percent - published.decline_percent).abs().max() <= 0.15
    for column in ("category", "outcome_upper", "outcome_lower", "final_year"):
        assert list(ours[column]) == list(published[column])
    counts = table(tmp_path / "out", "alignment", ["period", "reference"]).loc["current", list(rules.OUTCOMES)]
    assert counts.to_numpy().tolist() == [[26, 62, 21, 11], [16, 76, 7, 21]]
    # His table 5.2 gives the greatest declines only as counts, for these 120 and 46 more.
    worst = table(tmp_path / "out", "alignment", ["period", "reference"]).loc["greatest_decline", list(rules.OUTCOMES)]
    of_166 = np.array([[78, 55, 11, 22], [54, 63, 3, 46]])
    assert (worst <= of_166).all(axis=None) and worst.to_numpy() / 120 == pytest.approx(of_166 / 166, abs=0.075)
    at_50 = table(tmp_path / "out", "thresholds").query("period == 'current' and threshold_percent == 50")
    assert at_50[list(rules.OUTCOMES)].to_numpy().tolist() == counts.to_numpy().tolist()


@pytest.mark.parametrize(("criterion", "limits"), [("A1", (50, 70, 90)), ("A2", (30, 50, 80)), ("A4", (30, 50, 80))])
def test_each_category_begins_exactly_at_its_threshold(tmp_path, criterion, limits):
    series = {
        f"s{limit}{side}": [0.7] * 8 + [0.007 * (100 - limit) + nudge] * 3
        for limit in limits
        for side, nudge in (("under", 1e-6), ("at", 0))
    }
    found = classified(
        tmp_path, series, {name: {"bmsy": 1} for name in series}, criterion=criterion, generation_length=2
    )
    assert list(found.loc["current"].category) == ["not threatened", "VU", "VU", "EN", "EN", "CR"]


@pytest.mark.parametrize(("generation", "span"), [(2, 10), (3.5, 10), (4.5, 14), (5.5, 16), (15, 45)])
def test_window_rounds_halves_to_even(generation, span):
    assert rules.window_span(generation) == span


def test_derived_traits_bands_and_the_greatest_decline(tmp_path):
    series = {"recovered": [100] * 10 + [10] * 10 + [100] * 10, "low": [10] * 12, "at_limit": [0.1] * 12}
    stocks = {
        "recovered": {"age_maturity": 2, "longevity": 10, "blim": 5},
        "low": {"generation_length": 3, "bpa": 20},
        "at_limit": {"generation_length": 3, "bmsy": 0.1},
    }
    found = classified(tmp_path, series, stocks)
    worst, low = found.loc["greatest_decline", "recovered"], found.loc["current", "low"]
    assert (worst.generation_length, worst.final_year, worst.category, worst.egregious) == (
        4,
        1999,
        "CR",
        "false_alarm",
    )
    assert worst.biomass_over_upper == pytest.approx(10 / (5 * np.exp(1.645 * 0.3)), rel=1e-5)
    assert (low.band, low.outcome_lower, low.egregious) == ("below Blim", "miss", "miss")
    assert found.loc["current", "at_limit"].outcome_upper == "negative_hit"


def test_every_population_is_listed_with_its_reason(tmp_path):
    whole, traits = list(range(30, 10, -1)), {"generation_length": 3, "bmsy": 20}
    series = {
        "fine": whole[:14] + [np.nan] + whole[15:],
        "short": whole[:4],
        "gap": whole[:-2] + [np.nan, 11],
        "bare": whole,
        "unlisted": whole,
    }
    stocks = {"fine": traits, "short": traits, "gap": traits, "bare": {"generation_length": 3}, "empty": traits}
    current = classified(tmp_path, series, stocks).loc["current"]
    reasons = {
        "short": "too short",
        "gap": "1998",
        "bare": "no reference point",
        "empty": "no biomass",
        "unlisted": "no generation length",
    }
    assert all(phrase in current.reason[name] for name, phrase in reasons.items())
    assert current.reason["fine"] == "" and current.category["bare"] == "not threatened"
    assert set(table(tmp_path / "out", "alignment").query("period == 'current'").n) == {1}


def test_runs_mix_with_tables_and_match_their_own_status(cusk, tmp_path):
    cli(
        "status",
        CONFIGS / "status.yaml",
        "--set",
        f"runs=['{cusk}']",
        "--set",
        "method=davies",
        "--set",
        "criterion=A1",
        "--out",
        tmp_path / "out",
    )
    current, own = (
        table(tmp_path / "out", "populations", "stock").query("period == 'current'"),
        table(cusk, "status", "measure").value,
    )
    assert len(current) == 13 and len(list((tmp_path / "out").glob("figures/population_*"))) == 13
    for measure in ("decline_percent", "p_threatened", "p_false_alarm_lower", "biomass_over_upper"):
        assert current[measure]["cusk"] == pytest.approx(own[measure])
    assert table(tmp_path / "out", "breakdown").query("period == 'current' and reference == 'upper'").n.sum() == 13


def test_iucn_and_davies_on_exact_declines(tmp_path):
    """Over the period: 33, 55 and 85% in ten years; 53% in fifteen; and twenty years of an 85% fall in forty-five."""
    cases = {
        "a": (33, 3, 30),
        "b": (55, 3, 30),
        "c": (85, 3, 30),
        "d": (53, 5, 30),
        "e": (85, 15, 20),
        "f": (25, 3, 30),
    }
    series = {name: (1 - fall / 100) ** (np.arange(n) / max(10, 3 * own)) for name, (fall, own, n) in cases.items()}
    series["b"][-11] = np.nan
    stocks = {name: {"generation_length": own, "bmsy": 1} for name, (_, own, _) in cases.items()}
    iucn = classified(tmp_path, series, stocks, criterion="A2", method="iucn").loc["current"]
    assert list(iucn.decline_percent) == pytest.approx([33, 55, 85, 53, 85, 25])
    assert list(iucn.category) == ["VU", "EN", "CR", "EN", "CR", "NT"] and iucn.outcome_upper["f"] == "miss"
    assert "extrapolation" in iucn.note["e"] and "interpolated" in iucn.note["b"] and iucn.first_year["e"] == 1954
    ahead = classified(tmp_path, series, stocks, criterion="A3", method="iucn").loc["current"]
    assert list(ahead.decline_percent) == pytest.approx(list(iucn.decline_percent)) and ahead.final_year["a"] == 2019
    davies = classified(tmp_path, series, stocks, criterion="A2").loc["current"].drop("b")
    assert list(davies.decline_percent) == pytest.approx([27, 78, 48, 51, 21], abs=0.6)
    assert list(davies.iucn_category) == list(iucn.category.drop("b"))
    said = " ".join(cli("status", tmp_path / "config.yaml", "--out", tmp_path / "out", "--no-report").stdout.split())
    assert "another category for 4 of these" in said and "Davies's method" in said


def test_where_each_band_begins(tmp_path):
    edges = [edge + nudge for edge in (0.2, 0.5, 1, 1.5) for nudge in (-1e-3, 0)]
    series = {f"s{number}": [edge] * 12 for number, edge in enumerate(edges)}
    found = classified(tmp_path, series, {name: {"bmsy": 1} for name in series}, generation_length=3).loc["current"]
    bands = ["below 0.2", *["0.2 to 0.5"] * 2, *["0.5 to 1"] * 2, *["1 to 1.5"] * 2]
    assert list(found.band) == [*(f"{band} Bmsy" for band in bands), "1.5 Bmsy or more"]
    assert list(found.egregious) == ["miss"] + [""] * 7


def test_bpa_and_blim_against_the_published_outcomes(tmp_path):
    """The biomass series of these stocks are not to be had, but their ratios to Bpa are, to one decimal."""
    published = pd.read_csv(shared("red_list/published.csv"), index_col=0).query("reference_type != 'Bmsy'")
    clear = published[((published.biomass_over_upper - 1).abs() > 0.05)]
    series = {
        name: [row.biomass_over_upper / (1 - row.decline_percent / 100)] * 8 + [row.biomass_over_upper] * 3
        for name, row in clear.query("biomass_over_upper > 0").iterrows()
    }
    ours = classified(tmp_path, series, {name: {"bpa": 1} for name in series}, generation_length=3).loc["current"]
    theirs = clear.loc[ours.index]
    assert len(ours) == 41 and list(ours.category) == list(theirs.category)
    assert list(ours.outcome_upper) == list(theirs.outcome_upper)
    assert list(ours.outcome_lower) == list(theirs.outcome_lower)


def test_a_run_is_projected_for_a3(cusk, tmp_path):
    settings = {"criterion": "A3", "method": "iucn"}
    cli("status", write_config(tmp_path, runs=[cusk], **settings), "--out", tmp_path / "out", "--no-report")
    changes = [f"--set=status.{key}={value}" for key, value in settings.items()]
    cli("project", cusk, *changes, "--set=projection={status_quo: catch}", "--out", tmp_path / "own", "--no-report")
    row, own = table(tmp_path / "out", "populations").iloc[0], table(tmp_path / "own", "status", "measure")
    assert (row.decline_percent, row.final_year) == (own.value["decline_percent[status_quo=catch]"], 2007 + 45)
