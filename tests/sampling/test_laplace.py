"""The mode and its normal approximation, against a closed form and against SPiCT."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import (
    CONFIGS,
    ROOT,
    SAMPLES,
    cli,
    cusk_config,
    fit,
    load_script,
    read_json,
    sample_table,
    shared,
    table,
    write_config,
)
from scipy import optimize, stats

import assess
from assess.analysis.projection.precision import advice_of
from assess.sampling.population_fit import fit_population

LAPLACE = "sampler.method=laplace"


def test_a_linear_model_gives_the_exact_mode_and_standard_errors(tmp_path):
    priors = {"r": "normal(0, 0.2)", "sigma": "lognormal(median=0.1, sdlog=0.5)", "tau": "none", "q": "none"}
    data = SAMPLES / "simulated_shark.csv"
    config = write_config(tmp_path, data=data, indices=["north"], model={"production": "trend"}, priors=priors)
    rows = sample_table("shark").dropna(subset="north")
    years = (rows.year - rows.year.min()).to_numpy()

    def objective(point):
        r, log_sigma, log_q, log_tau = point
        covariance = np.exp(2 * log_sigma) * (np.minimum.outer(years, years) + 1) + np.exp(2 * log_tau) * np.eye(
            len(years)
        )
        prior = stats.norm.logpdf([r, log_sigma], [0, np.log(0.1)], [0.2, 0.5]).sum()
        return -prior - stats.multivariate_normal.logpdf(np.log(rows.north), log_q + r * years, covariance)

    exact = optimize.minimize(objective, [0, -2, np.log(rows.north.iloc[0]), -2], method="Nelder-Mead", tol=1e-9).x
    slope = partial(optimize.approx_fprime, f=objective, epsilon=1e-5)
    errors = np.sqrt(np.diag(np.linalg.inv(optimize.approx_fprime(exact, slope, 1e-4))))
    run = fit(config, tmp_path / "run", LAPLACE)
    draws = [run.draws("r"), *(np.log(run.draws(name)) for name in ("sigma", "q[north]", "tau[north]"))]
    assert run.verdict == "pass" and [np.median(own) for own in draws] == pytest.approx(exact, abs=2e-3)
    assert [own.std() for own in draws] == pytest.approx(errors, rel=0.03)


@pytest.fixture(scope="module")
def setups():
    shared("spict_setups")
    sys.path.append(str(ROOT / "benchmarks"))
    return load_script(ROOT / "benchmarks/spict_setups.py")


@pytest.mark.parametrize("stock", ["rjh.27.9a", "ank.27.8c9a", "sma.natl", "sqr.27.8abd", "nep.fu.25"])
def test_spicts_own_figures(setups, stock):
    (found, fitted), theirs = setups.ours(stock), pd.read_csv(setups.FOLDER / "reference.csv", index_col=0).loc[stock]
    assert fitted.verdict == "pass"
    assert dict(found[setups.COMPARED]) == pytest.approx(dict(theirs[setups.COMPARED]), rel=0.04, abs=1e-4)
    assert dict(found[setups.ENDS]) == pytest.approx(dict(theirs[setups.ENDS]), rel=0.25)


def test_spicts_own_mohns_rho(setups, tmp_path):
    settings = [f"--set={own}" for own in (*setups.overrides("rjh.27.9a"), "retro={peel: all, peels: 3, holdout: 0}")]
    said = cli("retro", setups.FOLDER / "rjh.27.9a/stock.yaml", "--out", tmp_path, *settings).stdout
    assert list(table(tmp_path, "mohn", "quantity").rho[["B_Bmsy", "F_Fmsy"]]) == pytest.approx(
        [0.29, -0.128], abs=0.03
    )
    assert "the catch included" in said and set(table(tmp_path, "fits").dropped) == {"all", "indices"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("laplace") / "run"
    return fit(CONFIGS / "seasonal.yaml", out, LAPLACE, "model.production=pella_tomlinson", report=True)


def test_each_median_is_the_value_at_the_mode_and_each_interval_is_even_in_logs(run):
    summary = run.table("summary").set_index("quantity")
    r, m, capacity = summary["median"][["r", "m", "K"]]
    assert summary["median"]["MSY_deterministic"] == pytest.approx(r * capacity * m ** (m / (1 - m)), rel=1e-4)
    assert list(summary["q2.5"] * summary["q97.5"]) == pytest.approx(list(summary["median"] ** 2), rel=1e-3)
    assert run.manifest["method"] == "laplace" and summary.rhat.isna().all()
    assert "estimate at the mode" in (run.path / "report.html").read_text("utf-8")


def test_a_stored_run_gives_the_same_draws_and_advice(run, tmp_path):
    again = assess.open_run(run.path)
    for name in ("MSY", "F_Fmsy", "catch"):
        np.testing.assert_allclose(again.draws(name), run.draws(name), rtol=1e-6)
    assert "The optimiser converged" in cli("project", run.path, "--out", tmp_path).stdout
    assert list(table(tmp_path, "advice").catch) == pytest.approx(list(run.table("advice").catch), rel=1e-4)


def test_the_advice_hardly_depends_on_the_seed(run):
    spec = run.population.spec
    other = spec.model_copy(update={"sampler": spec.sampler.model_copy(update={"seed": 99})})
    assert advice_of(fit_population(replace(run.population, spec=other)).posterior) == pytest.approx(
        advice_of(run.posterior), rel=0.01
    )


def test_the_other_commands_take_it(tmp_path):
    sampler = {"method": "laplace", "draws": 100, "beta_refits": False}
    config = write_config(tmp_path, extends=CONFIGS / "cusk_model1.yaml", sampler=sampler)
    more = {
        "compare": ["--proportionality", "--set=compare.future_years=1"],
        "simulate": ["--set=simulate.replicates=2"],
    }
    for command, options in more.items():
        cli(command, config, "--out", tmp_path / command, "--cores=1", "--no-report", *options)
    assert np.isfinite(table(tmp_path / "simulate", "simulation").rmse).all()
    variant = tmp_path / "compare" / table(tmp_path / "compare", "comparison").folder[0]
    assert read_json(variant, "diagnostics")["method"] == "laplace"


def test_a_parameter_that_nothing_informs_is_named(tmp_path):
    config = cusk_config(tmp_path, priors={"tau": "none"}, model={"prior_only": True})
    run = fit(config, tmp_path / "run", LAPLACE, "sampler.draws=50")
    failed = [check for check in run.diagnostics["checks"] if check["status"] != "pass"]
    assert run.verdict != "pass" and failed[0]["check"] == "hessian" and "pin down tau[" in failed[0]["remedy"]
