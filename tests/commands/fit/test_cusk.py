"""The cusk assessment of Davies and Jonsen (2011), against values from 20,000 draws of an independent program."""

import numpy as np
import pytest
import xarray as xr
from chance import MEDIAN_OVER_MEAN, assert_agrees, assert_median, assert_share
from helpers import CONFIGS, cli, csv_bytes, fit, read_json, table

import assess

REFERENCE_ESS = 6000  # that program gave 1,200 or more in every 4,000 draws
MEDIANS = {
    1: {"r": "0.149", "K": "537e2", "MSY": "202e1", "B_K[2007]": "0.077"},
    2: {"r": "0.135", "K": "514e2", "MSY": "185e1", "B_K[2007]": "0.274"},
    3: {"r": "0.117", "K": "516e2", "MSY": "155e1", "B_K[2007]": "0.338", "beta[trawl]": "2.48"},
    4: {"r": "0.250", "K": "443e2", "MSY": "289e1", "B_K[2007]": "0.080", "beta[longline]": "0.40"},
}
# Model 2's betas have a wide, shared ridge. These are medians and their errors from 3 million iterations of JAGS.
JAGS = {2: {"beta[longline]": ("0.816", 0.017), "beta[trawl]": ("2.07", 0.042)}}


@pytest.mark.parametrize("model", MEDIANS)
def test_medians(model, cusk, tmp_path):
    draws = f"sampler={{draws: {4000 if model == 2 else 1500}, beta_refits: false}}"
    run = assess.open_run(cusk) if model == 3 else fit(CONFIGS / f"cusk_model{model}.yaml", tmp_path / "run", draws)
    assert run.verdict != "fail"
    for name, expected in MEDIANS[model].items():
        assert_median(run.draws(name), expected, REFERENCE_ESS)
    for name, (expected, error) in JAGS.get(model, {}).items():
        assert_median(run.draws(name), expected, reference_error=error)


def test_projections_and_declines(cusk):
    ess, biomass = read_json(cusk, "diagnostics")["min_ess_bulk"], assess.open_run(cusk).draws("B")
    final = table(cusk, "projection", ["scenario", "quantity", "year"])
    for catch, expected in ((0, "0.71"), (750, "0.51")):
        row = final.loc[f"catch={catch}", "B_K", 2022]
        one_draw = MEDIAN_OVER_MEAN * row.sd
        assert_agrees(row["median"], one_draw / ess**0.5, expected, one_draw / REFERENCE_ESS**0.5)
    extinct = table(cusk, "risk", ["scenario", "year"]).p_extinct
    for catch, expected in ((750, "0.035"), (1500, "0.28")):
        assert_share(extinct[f"catch={catch}", 2022], ess, expected, REFERENCE_ESS)
    status = table(cusk, "status", "measure").value
    for year, expected in ((2001, "56"), (2007, "61")):
        decline = 100 * (1 - biomass[..., year - 1970] / biomass[..., 0])
        assert status[f"decline_percent[1970-{year}]"] == pytest.approx(np.median(decline), rel=1e-5)
        assert_median(decline, expected, REFERENCE_ESS)
    assert status["index_decline_percent[trawl,1970-2001]"] == pytest.approx(93, abs=2)
    assert status[["p_CR", "p_EN", "p_VU"]].sum() == pytest.approx(status["p_threatened"])
    assert status.filter(regex="^p_.*_upper").sum() == pytest.approx(1)


def test_terminal_states_the_findings(cusk):
    text = " ".join(cusk.with_suffix(".txt").read_text().split())
    for phrase in ("P(beta > 1) is over 99%", "hyperdepletion", "biomass fell", "Catch of 1,500 t"):
        assert phrase in text
    assert f"Verdict: {read_json(cusk, 'diagnostics')['verdict']}" in text


def test_the_stored_config_repeats_the_run_on_one_core(cusk, tmp_path):
    cli("fit", cusk / "config.yaml", "--out", tmp_path / "again", "--cores", 1, "--no-report")
    assert csv_bytes(tmp_path / "again") == csv_bytes(cusk)
    for name in ("config.yaml", "draws.nc", "diagnostics.json"):
        assert (tmp_path / "again" / name).read_bytes() == (cusk / name).read_bytes()


def test_draws_are_in_arviz_layout_and_agree_with_arviz(cusk):
    from arviz_stats.base import array_stats

    tree, summary = xr.open_datatree(cusk / "draws.nc", engine="h5netcdf"), table(cusk, "summary", "quantity")
    assert tree.posterior["B"].dims == ("chain", "draw", "year")
    assert tree.sample_stats["diverging"].dtype == bool
    assert tree.sample_stats["diverging"].sum() == read_json(cusk, "diagnostics")["divergences"]
    beta, row = tree.posterior["beta"].sel(index="trawl").values, summary.loc["beta[trawl]"]
    assert np.quantile(beta, [0.025, 0.5, 0.975]) == pytest.approx(
        row[["q2.5", "median", "q97.5"]].to_numpy(float), rel=1e-5
    )
    assert array_stats.rhat(beta) == pytest.approx(row.rhat, abs=1e-3)
    assert array_stats.ess(beta, method="bulk") == pytest.approx(row.ess_bulk, rel=0.02)
    assert array_stats.ess(beta, method="tail", prob=(0.05, 0.95)) == pytest.approx(row.ess_tail, rel=0.02)


def test_an_unconverged_run_is_written_and_exits_3(tmp_path):
    sampler = "sampler={draws: 10, budget: 0, beta_refits: false}"
    result = cli("fit", CONFIGS / "cusk.yaml", "--out", tmp_path / "run", "--set", sampler, status=3)
    assert "do not use" in result.stdout
    assert all(
        check["remedy"] for check in read_json(tmp_path / "run", "diagnostics")["checks"] if check["status"] != "pass"
    )
