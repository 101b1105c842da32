"""The cusk assessment of Davies and Jonsen (2011), against values from 20,000 draws of an independent program."""

import json
import re

import numpy as np
import pytest
import stanli
import xarray as xr
from helpers import CONFIGS, cli, csv_bytes, read_json, table

import assess

MEDIANS = {
    1: {"r": 0.149, "K": 53_700, "MSY": 2020, "B_K[2007]": 0.077},
    2: {"r": 0.135, "K": 51_400, "MSY": 1850, "B_K[2007]": 0.274, "beta[longline]": 0.80, "beta[trawl]": 2.04},
    3: {"r": 0.117, "K": 51_600, "MSY": 1550, "B_K[2007]": 0.338, "beta[trawl]": 2.48},
    4: {"r": 0.250, "K": 44_300, "MSY": 2890, "B_K[2007]": 0.080, "beta[longline]": 0.40},
}


@pytest.mark.parametrize("model", MEDIANS)
def test_medians(model, cusk, tmp_path):
    run = (
        assess.open_run(cusk)
        if model == 3
        else assess.fit(CONFIGS / f"cusk_model{model}.yaml", tmp_path / "run", report=False)
    )
    assert run.verdict == "pass"
    medians = run.table("summary").set_index("quantity")["median"]
    for name, expected in MEDIANS[model].items():
        assert medians[name] == pytest.approx(expected, rel=0.04 if "beta" in name else 0.08), name


def test_projections_and_declines(cusk):
    final = table(cusk, "projection", ["scenario", "quantity", "year"])["median"]
    assert [final[f"catch={catch}", "B_K", 2022] for catch in (0, 750)] == pytest.approx([0.71, 0.51], abs=0.025)
    extinct = table(cusk, "risk", ["scenario", "year"]).p_extinct
    assert extinct["catch=750", 2022] == pytest.approx(0.035, abs=0.01)
    assert extinct["catch=1500", 2022] == pytest.approx(0.28, abs=0.025)
    status = table(cusk, "status", "measure").value
    assert [status[f"decline_percent[1970-{year}]"] for year in (2001, 2007)] == pytest.approx([56, 61], abs=1.5)
    assert status["index_decline_percent[trawl,1970-2001]"] == pytest.approx(93, abs=2)
    assert status[["p_CR", "p_EN", "p_VU"]].sum() == pytest.approx(status["p_threatened"])
    assert status.filter(regex="^p_.*_upper").sum() == pytest.approx(1)


def test_terminal_states_the_findings(cusk):
    text = cusk.with_suffix(".txt").read_text()
    for phrase in ("P(beta > 1) is over 99%", "hyperdepletion", "biomass fell", "With catch=1500", "Verdict: pass"):
        assert phrase in text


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


def test_project_reuses_draws_and_random_numbers(cusk, tmp_path):
    cli("project", cusk, "--catch", 750, "--catch", "900/800", "--years", 20, "--out", tmp_path / "new")
    new, old = (table(folder, "risk", ["scenario", "year"]) for folder in (tmp_path / "new", cusk))
    assert set(new.index.get_level_values(0)) == {"catch=750", "catch=900/800"}
    assert new.loc["catch=750"].loc[:2022].equals(old.loc["catch=750"])
    assert "needs a new fit" in cli("project", cusk, "--set", "priors.r=0.2", "--out", tmp_path / "no", status=2).stderr
    assert "assess fit" in cli("project", cusk, "--out", cusk, status=2).stderr


def test_the_exported_program_runs_without_assess(tmp_path):
    cli("stan", CONFIGS / "cusk.yaml", "--out", tmp_path / "stan")
    code = (tmp_path / "stan" / "model.stan").read_text()
    assert not re.search("trawl|longline|cusk|5219", code)
    model = stanli.Model(stan_code=code, data=json.loads((tmp_path / "stan" / "data.json").read_text()))
    fit = model.sample(
        chains=2, warmup=300, samples=300, inits=model.unconstrain(read_json(tmp_path / "stan", "init")), refresh=0
    )
    assert np.median(fit["beta_2"]) == pytest.approx(2.48, rel=0.1)


def test_an_unconverged_run_is_written_and_exits_3(tmp_path):
    result = cli(
        "fit", CONFIGS / "cusk.yaml", "--out", tmp_path / "run", "--set", "sampler={draws: 10, budget: 0}", status=3
    )
    assert "do not use" in result.stdout
    assert all(
        check["remedy"] for check in read_json(tmp_path / "run", "diagnostics")["checks"] if check["status"] != "pass"
    )
