"""Continuous time beside SPiCT and a simulated truth, and through every command."""

import numpy as np
import pandas as pd
import pytest
from chance import ANY_VERDICT, covers, learnt
from helpers import (
    FIXTURES,
    QUICK,
    SAMPLES,
    cli,
    csv_bytes,
    cusk_config,
    fit,
    shared,
    simulated,
    spict_reference_config,
    table,
    write_config,
)

import assess


@pytest.mark.parametrize("stock", ["albacore", "hake", "lobster", "mgw-8c9a"])
def test_status_and_advice_agree_with_spict(tmp_path, stock):
    projection = {"years": 2, "interim": "status_quo_F", "hockey_stick": True}
    run = fit(spict_reference_config(tmp_path, stock, projection=projection), tmp_path / "run")
    theirs = pd.read_csv(shared("spict_reference/results.csv"), index_col=0).loc[stock]
    assert run.verdict != "fail"
    # A median against a mode: the tolerance is for that, and Monte Carlo error is a tenth of it.
    for name, ours in {
        "B_Bmsy": f"B_Bmsy[{theirs.year:.0f}]",
        "F_Fmsy": f"F_Fmsy[{theirs.year:.0f}]",
        "MSY": "MSY",
    }.items():
        assert np.median(run.draws(ours)) == pytest.approx(theirs[name], rel=0.15), name
    (advice,) = run.table("advice").itertuples()
    assert advice.year == theirs.advice_year and advice.catch == pytest.approx(theirs.advice, rel=0.2)


def test_seasons_and_effort_agree_with_spict_and_with_the_truth(seasonal):
    summary = table(seasonal, "summary", "quantity")
    for name, theirs in {"B_Bmsy[2019]": 1.606, "F_Fmsy[2019]": 0.3605, "MSY": 654.9, "sigma_C": 0.0838}.items():
        assert summary["median"][name] == pytest.approx(theirs, rel=0.15), name
    truth = simulated.SEASONAL | {"q[effort]": 900, "tau[effort]": 0.2, "q[survey]": 0.01, "tau[survey]": 0.15}
    assert [name for name, value in truth.items() if not covers(summary.loc[name], value)] == []
    assert list(table(seasonal, "seasons")["median"]) == pytest.approx(simulated.QUARTERS, rel=0.08)
    assert table(seasonal, "catch_fit").residual.std() < 0.1 and table(seasonal, "index_fit").time[0] == 1993.229


def test_a_stored_run_opens_projects_and_repeats(seasonal, tmp_path):
    run, stored = assess.open_run(seasonal), table(seasonal, "trajectory").query("quantity == 'F'")
    assert np.median(run.draws("F"), axis=(0, 1)) == pytest.approx(stored["median"], rel=1e-5)
    cli("project", seasonal, "--out", tmp_path / "projected", "--no-report")
    pd.testing.assert_frame_equal(table(tmp_path / "projected", "projection"), table(seasonal, "projection"))
    for name, config in {"first": FIXTURES / "seasonal_as_spict.yaml", "again": seasonal / "config.yaml"}.items():
        fit(config, tmp_path / name, "sampler={method: laplace, draws: 100}")
    assert csv_bytes(tmp_path / "again") == csv_bytes(tmp_path / "first")
    cli("status", write_config(tmp_path, runs=seasonal, generation_length=4), "--out", tmp_path / "status")
    assert table(tmp_path / "status", "populations").outcome_upper[0] == "negative_hit"


def test_a_free_beta_and_a_missing_catch_are_recovered(tmp_path):
    data = pd.read_csv(SAMPLES / "cusk.csv")
    data.assign(landings=data.landings.where(data.year != 1985)).to_csv(tmp_path / "gap.csv", index=False)
    indices = {"longline": {}, "trawl": {"beta": "free"}}
    config = cusk_config(tmp_path, data="gap.csv", indices=indices, model={"time": "continuous"})
    run = fit(config, tmp_path / "run", "sampler={draws: 500, budget: 0}")
    low, high = np.quantile(run.draws("catch")[..., 15], [0.025, 0.975])
    assert low < data.landings[15] < high < 3 * low and "1985" in run.manifest["notes"][0]
    # The published 2.48 had a flat prior, and the default prior on beta pulls toward 1.
    assert learnt(run.table("summary").set_index("quantity").loc["beta[trawl]"], 2.48, 2.5)


@pytest.fixture
def short(tmp_path):
    settings = {"years": [2010, 2019], "compare": {"future_years": 1}, "retro": {"peels": 1, "holdout": 2}}
    return write_config(
        tmp_path,
        extends=FIXTURES / "seasonal_as_spict.yaml",
        **settings,
        sampler={"chains": 2, "draws": 150, "budget": 0},
    )


def test_compare(short, tmp_path):
    cli(
        "compare",
        short,
        "--proportionality",
        "--no-report",
        "--set",
        "sampler={chains: 2, draws: 60, beta_refits: false}",
        "--out",
        tmp_path / "out",
        status=ANY_VERDICT,
    )
    scores = table(tmp_path / "out", "comparison", "variant")
    assert list(scores.index) == ["proportional", "free_survey"] and np.isfinite(scores[["dic", "elpd"]]).all(axis=None)


def test_retro_withholds_by_year_and_keeps_the_times(short, tmp_path):
    cli("retro", short, "--out", tmp_path / "out", status=ANY_VERDICT)
    holdout = table(tmp_path / "out", "holdout")
    assert holdout.groupby("index").size().to_dict() == {"effort": 8, "survey": 4} and holdout.time.min() == 2018
    assert holdout.residual.abs().max() < 1


def test_simulation_from_stated_parameters(short, tmp_path):
    stated = simulated.SEASONAL | {
        "P0": 0.5,
        "q[survey]": 0.01,
        "q[effort]": 900,
        "tau[survey]": 0.1,
        "tau[effort]": 0.1,
    }
    stated |= {f"season[{number}]": share / 1.6 for number, share in enumerate(simulated.QUARTERS[1:], 2)}
    config = write_config(tmp_path, "stated", extends=short, simulate={"replicates": 2, "parameters": stated})
    cli("simulate", config, "--out", tmp_path / "out", "--set", "sampler.chains=4", *QUICK)
    replicates = table(tmp_path / "out", "replicates").query("quantity == 'F_Fmsy[2019]'")
    assert len(replicates) == 2 and (np.abs(replicates["median"] - replicates.truth) < 4 * replicates.sd).all()
