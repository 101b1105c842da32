"""Residual checks, information criteria, comparisons, peels and simulations."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, QUICK, SAMPLES, cli, cusk_config, population, r_values, read_json, table
from scipy import stats

import assess
from assess.analysis import criteria
from assess.analysis.residuals import runs_test
from assess.analysis.sensitivity import power_sensitivity
from assess.config.fit import Index
from assess.inputs.stock import IndexData
from assess.model.observation import IndexModel
from assess.studies.peels import peeled


def test_runs_test_agrees_with_r():
    cusk = pd.read_csv(SAMPLES / "cusk.csv")
    residuals = np.log(cusk.trawl) - np.polyval(np.polyfit(cusk.year, np.log(cusk.trawl), 1), cusk.year)
    assert runs_test(residuals.to_numpy())[1] == pytest.approx(r_values("runs_p")[0])


def test_loo_agrees_with_r_and_with_the_closed_form():
    y = np.array([-1.2, -0.3, 0.1, 0.4, 0.9, 5])
    means = stats.norm.ppf((np.arange(2000) + 0.5) / 2000, y.mean(), 6**-0.5)
    loo, pareto_k = criteria.psis_loo(stats.norm.logpdf(y, means[:, None]))
    assert loo == pytest.approx(r_values("loo"), abs=1e-3) and pareto_k == pytest.approx(r_values("pareto_k"), abs=0.01)
    assert loo[:5] == pytest.approx(stats.norm.logpdf(y, (y.sum() - y) / 5, 1.2**0.5)[:5], abs=0.02)


def test_power_scaling_agrees_with_arviz():
    from arviz_stats.base import array_stats

    draws = np.random.default_rng(1).gamma(3, size=4000)
    log_prior = -0.5 * (draws - 1) ** 2
    weights = [array_stats.power_scale_lw(log_prior[None], alpha=alpha) for alpha in (1 / 1.01, 1.01)]
    theirs = array_stats.power_scale_sense(draws[None], *map(np.exp, weights), 1 / 1.01, 1.01)
    assert power_sensitivity(draws, log_prior) == pytest.approx(theirs, rel=0.03)


def test_covariance_likelihood_is_multivariate_normal():
    stated, observed = np.array([[0.04, 0.03, 0.01], [0.03, 0.09, 0.02], [0.01, 0.02, 0.05]]), np.array([1.2, 0.7, 1.1])
    values = {name: np.array([value]) for name, value in {"K": 1.0, "q[a]": 1.0, "beta[a]": 1.0, "tau[a]": 0.1}.items()}
    model = IndexModel(
        "a", Index(), IndexData([0, 1, 2], list(observed), covariance=stated.tolist()), values, np.ones((1, 3)), 0
    )
    total = stated + 0.01 * np.eye(3)
    joint, others = (stats.multivariate_normal.logpdf(np.log(observed[n:]), cov=total[n:, n:]) for n in (0, 1))
    assert (model.log_likelihood()[0], model.pointwise_log_density()[0, 0]) == pytest.approx((joint, joint - others))
    many = replace(
        model, values={name: value.repeat(50_000) for name, value in values.items()}, history=np.ones((50_000, 3))
    )
    assert np.cov(many.errors(np.random.default_rng(1)).T) == pytest.approx(total, abs=0.002)


def test_point_checks_agree_with_a_direct_calculation(cusk):
    run, row = assess.open_run(cusk), table(cusk, "index_fit", ["index", "year"]).loc["longline", 1994]
    expected, tau = np.log(run.draws("q[longline]") * run.draws("B")[:, :, 24]), run.draws("tau[longline]")
    assert row.p_value == pytest.approx(stats.norm.sf(np.log(row.observed), expected, tau).mean(), abs=0.015)
    assert row.cpo == pytest.approx(
        stats.hmean(stats.norm.pdf(np.log(row.observed), expected, tau), axis=None), rel=1e-4
    )


def test_compare_puts_a_free_trawl_beta_ahead(tmp_path):
    out = tmp_path / "out"
    cli(
        "compare",
        CONFIGS / "cusk.yaml",
        "--out",
        out,
        "--set",
        "compare.future_years=2",
        "--set",
        "sampler={draws: 500, budget: 0}",
        status=(0, 3),
    )
    scores = table(out, "comparison", "variant")
    for free in ("trawl_free", "both_free"):
        assert scores.elpd[free] > scores.elpd["proportional"] and scores.dic[free] < scores.dic["proportional"]
    assert scores.dic["proportional"] == pytest.approx(-428, abs=8) and scores.weight.sum() == pytest.approx(
        1, abs=1e-4
    )
    assert scores.high_pareto_k["trawl_free"] > 0 and "Pareto k" in (out / "report.html").read_text()
    mixed = sum(weight * table(out / name, "risk").p_extinct for name, weight in scores.weight.dropna().items())
    assert table(out, "ensemble_risk").p_extinct.to_numpy() == pytest.approx(mixed, abs=1e-4)


def test_variants_on_different_data_are_not_ranked(tmp_path):
    indices = {"longline": {}, "trawl": {"share_tau": "longline"}}
    result = cli(
        "compare",
        cusk_config(tmp_path, indices=indices),
        "--leave-one-out",
        "--out",
        tmp_path / "out",
        "--no-report",
        *QUICK,
        status=(0, 3),
    )
    scores = table(tmp_path / "out", "comparison", "variant")
    assert list(scores.index) == ["all_indices", "without_longline", "without_trawl"] and "not ranked" in result.stdout
    assert scores["rank"].isna().all() and not (tmp_path / "out" / "ensemble.csv").exists()


def test_a_variant_that_cannot_run_loses_no_other(tmp_path):
    variants = {"fine": {}, "broken": {"sampler": {"engine": "cmdstan"}}}
    config = cusk_config(tmp_path, variants=variants, compare={"future_years": 0})
    environment = os.environ | {"CMDSTAN": str(tmp_path / "none")}
    result = cli("compare", config, "--out", tmp_path / "out", *QUICK, status=1, env=environment)
    assert "broken failed" in result.stdout and (tmp_path / "out" / "fine" / "summary.csv").exists()
    assert table(tmp_path / "out", "comparison", "variant").verdict["broken"] == "error"


def test_retro_statistics_and_the_holdout(tmp_path):
    out = tmp_path / "out"
    cli("retro", CONFIGS / "cusk.yaml", "--out", out, "--set", "retro.peels=2", "--set", "sampler.draws=500")
    holdout = table(out, "holdout")
    assert sorted(set(holdout.year)) == list(range(2001, 2008))
    assert (holdout.predicted > holdout.observed)[holdout.year > 2001].all()
    biomass = table(out, "peels").query("quantity == 'B'").set_index(["peel", "year"])["median"]
    rho = np.mean([biomass[peel, 2007 - peel] / biomass[0, 2007 - peel] - 1 for peel in (1, 2)])
    assert table(out, "mohn", "quantity").rho["B"] == pytest.approx(rho, abs=1e-4)
    trawl, predicted = (
        np.log(pd.read_csv(SAMPLES / "cusk.csv", index_col=0).trawl),
        table(out, "hindcast", "year").query("`index` == 'trawl'").predicted,
    )
    mase = (np.log(predicted) - trawl[[2006, 2007]]).abs().mean() / trawl.diff()[[2006, 2007]].abs().mean()
    assert table(out, "mase", "index").mase["trawl"] == pytest.approx(mase, rel=1e-4)


def test_peels_with_a_midyear_index_and_one_that_ends_early(tmp_path):
    data = pd.read_csv(SAMPLES / "cusk.csv").assign(
        longline=lambda t: t.longline.where(t.year < 2000),
        late=lambda t: t.longline.shift(-1).ffill().where(t.year > 2005),
    )
    data.to_csv(tmp_path / "data.csv", index=False)
    settings = {
        "data": "data.csv",
        "indices": {"longline": {}, "trawl": {"timing": 0.6}, "late": {}},
        "retro": {"peels": 2, "holdout": 0},
    }
    cut = peeled(population(tmp_path, **settings), 2005)
    assert {name: index.years[-1] for name, index in cut.stock.indices.items()} == {"longline": 1999, "trawl": 2005}
    assert len(cut.stock.known_landings) == 37
    cli("retro", cusk_config(tmp_path, **settings), "--out", tmp_path / "out", *QUICK)
    assert table(tmp_path / "out", "hindcast")[["index", "year"]].to_numpy().tolist() == [
        ["late", 2007],
        ["trawl", 2006],
        ["trawl", 2007],
    ]


def test_scenario_g_recovers_beta_and_e_exaggerates_the_decline(cusk, tmp_path):
    dropped = [f"--set=simulate.scenarios.{name}=null" for name in "ABCDF"]
    cli(
        "simulate",
        CONFIGS / "cusk_simulation.yaml",
        *dropped,
        "--set",
        f"simulate={{replicates: 2, run: '{cusk}'}}",
        "--out",
        tmp_path / "out",
        *QUICK,
    )
    scores = table(tmp_path / "out", "simulation", ["scenario", "quantity"])
    assert scores.estimate["G", "beta[trawl]"] == pytest.approx(2.5, abs=0.35)
    assert scores.bias["E", "decline_percent"] > 15 > 2 * abs(scores.bias["G", "decline_percent"])
    indices = table(tmp_path / "out", "simulated_indices").groupby("scenario").simulated.apply(list)
    assert indices["E"] == indices["G"]


def test_simulation_from_stated_parameters(tmp_path):
    stated = {"r": 0.3, "K": 60_000, "P0": 0.9, "sigma": 0.05, "q[trawl]": 1e-6, "tau[trawl]": 0.1}
    config = cusk_config(tmp_path, indices=["trawl"], simulate={"replicates": 2, "parameters": stated})
    cli("simulate", config, "--out", tmp_path / "out", "--no-report", *QUICK)
    assert (
        table(tmp_path / "out", "simulation", "quantity").truth["MSY"] == 4500
        and not read_json(tmp_path / "out", "run")["failures"]
    )
    assert (
        "no value is given for K"
        in cli("simulate", config, "--set", "simulate.parameters.K=null", "--out", tmp_path / "no", status=2).stderr
    )
