"""The finding on beta, on simulated stocks whose errors are known."""

import numpy as np
import pandas as pd
import pytest
from helpers import cli, fit, read_json, table, write_config

YEARS = np.arange(1985, 2021)
LAPLACE = {"method": "laplace", "chains": 2, "draws": 300}


def stock(folder, beta=1.0, cpue_errors=0.0, indices=(), **settings):
    """A Schaefer stock that is fished down and recovers, seen with small independent errors and any that are given."""
    rng, biomass, harvest = np.random.default_rng(4), [1.0], np.interp(range(36), [0, 20, 35], [0.02, 0.42, 0.05])
    for rate in harvest[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1]) - rate) * rng.lognormal(0, 0.03))
    series = {"year": YEARS, "catch": 1000 * harvest * biomass, "survey": biomass * rng.lognormal(0, 0.1, 36)}
    series["cpue"] = np.array(biomass) ** beta * np.exp(cpue_errors) * rng.lognormal(0, 0.05, 36)
    pd.DataFrame(series).to_csv(folder / "data.csv", index=False)
    indices = {"survey": {}, "cpue": {"beta": "free"}} | dict(indices)
    return write_config(folder, data="data.csv", landings="catch", indices=indices, sampler=LAPLACE, **settings)


WANDER = 0.25 * np.sin(np.arange(36) / 2.6 + 2.5) - 0.3 * np.sin(np.arange(36) / 13)


def versions(folder, quantity="beta[cpue]"):
    return table(folder, "proportionality").query("quantity == @quantity").set_index("version")


def test_a_true_finding_survives_and_its_effect_is_stated(tmp_path):
    said = cli("fit", stock(tmp_path, beta=0.4), "--out", tmp_path / "run").stdout
    rows = versions(tmp_path / "run")
    assert "Judged against survey, it falls more slowly than biomass" in said
    assert "That survives autocorrelated errors and a drifting catchability." in said
    assert rows.loc[["fitted", "autocorrelated", "drifting"], "median"].to_numpy() == pytest.approx(0.4, abs=0.08)
    assert rows.sd.uncertain_anchor > 2 * rows.sd.autocorrelated and rows["median"].proportional == 1
    assert rows.B_Bmsy.fitted == pytest.approx(table(tmp_path / "run", "summary", "quantity")["median"]["B_Bmsy[2020]"])
    page = (tmp_path / "run" / "report.html").read_text("utf-8")
    assert "How often such findings were right" in page and "estimating beta in place of taking it as 1" in page
    assert "beta_errors" not in {concern["key"] for concern in read_json(tmp_path / "run", "diagnostics")["concerns"]}


def test_a_finding_that_rests_on_autocorrelated_residuals_is_a_concern(tmp_path):
    said = cli("fit", stock(tmp_path, cpue_errors=WANDER), "--out", tmp_path / "run").stdout
    rows = versions(tmp_path / "run")
    assert (rows.finding.fitted, rows.finding.autocorrelated) == ("hyperdepleted", "none")
    assert "so these data cannot tell" in said and "the residuals are autocorrelated in" in said
    assert "beta_errors" in {concern["key"] for concern in read_json(tmp_path / "run", "diagnostics")["concerns"]}
    free = [f"indices.{name}.autocorrelation=free" for name in ("survey", "cpue")]
    fit(tmp_path / "config.yaml", tmp_path / "free", *free)
    summary = table(tmp_path / "free", "summary", "quantity")["median"]
    assert summary["beta[cpue]"] == pytest.approx(rows["median"].autocorrelated, rel=0.01)
    assert summary["rho[cpue]"] > 0.7 > summary["rho[survey]"]


def test_with_no_anchor_the_ratio_is_known_better_than_either_beta(tmp_path):
    config = stock(tmp_path, 0.5, indices={"survey": {"beta": "free", "priors": {"beta": "typical(survey)"}}})
    fit(config, tmp_path / "run", "sampler.beta_refits=false")
    rows = table(tmp_path / "run", "proportionality", "quantity")
    ratio, beta = rows.loc["beta_ratio[cpue/survey]"], rows.loc["beta[cpue]"]
    assert set(rows.version) == {"fitted"} and ratio["q2.5"] < 0.5 < ratio["q97.5"]
    assert ratio.sd / ratio["median"] < 0.6 * beta.sd / beta["median"]


def test_a_drift_is_recovered_and_survives_storage(tmp_path):
    creep = np.interp(YEARS, [1995, 2010], [0, 0.9])
    config = stock(tmp_path, cpue_errors=creep, indices={"cpue": {"drift": "free", "autocorrelation": 0.2}})
    fit(config, tmp_path / "run", report=True)
    assert np.log(table(tmp_path / "run", "drift")["median"]).to_numpy() == pytest.approx(creep, abs=0.25)
    assert "Catchability of cpue" in (tmp_path / "run" / "report.html").read_text("utf-8")
    cli("project", tmp_path / "run", "--out", tmp_path / "again")
    pd.testing.assert_frame_equal(table(tmp_path / "again", "projection"), table(tmp_path / "run", "projection"))


def test_hindcasts_go_on_from_the_last_error(tmp_path):
    errors = {}
    for rho in (0, 0.9):
        config = stock(
            tmp_path, cpue_errors=WANDER, indices={"cpue": {"autocorrelation": rho}}, retro={"peel": "all", "peels": 4}
        )
        cli("retro", config, "--out", tmp_path / str(rho), "--no-report", status=(0, 3))
        rows = table(tmp_path / str(rho), "hindcast").query("index == 'cpue'")
        errors[rho] = np.abs(np.log(rows.observed / rows.predicted)).mean()
    assert errors[0.9] < 0.7 * errors[0]
