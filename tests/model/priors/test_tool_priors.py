"""`defaults` against each tool's own source and results, and catch-only fits."""

import numpy as np
import pandas as pd
import pytest
from chance import ANY_VERDICT, assert_median
from helpers import CONFIGS, QUICK, SAMPLES, cli, cusk_config, fit, population, shared, table, write_config

import assess
from assess.commands.table import load_population
from assess.model.priors import cmsy_rules
from assess.model.program.code import stan_code
from assess.model.program.data import stan_data
from assess.runs.stored_inputs import stored_inputs


def texts(model):
    return {name: parameter.prior.text(4) for name, parameter in model.parameters.items()}


def test_jabbas_choices(tmp_path):
    model = population(tmp_path, defaults="jabba", indices=["trawl"])
    assert texts(model) == {
        "r": "lognormal(median=0.2, sdlog=0.5)",
        "K": "lognormal(median=41750, sdlog=0.8326)",
        "P0": "lognormal(median=0.9, sdlog=0.2462)",
        "sigma2": "inv_gamma(4, 0.01)",
        "q[trawl]": "uniform(0, 1000)",
        "tau2[trawl]": "inv_gamma(0.001, 0.001)",
        "beta[trawl]": "1",
    }
    spec = model.spec
    assert (spec.model.catch_error.cv, spec.indices["trawl"].fixed_sd, spec.priors.soft_bounds.B_K) == (
        0.1,
        0.1,
        (0.02, 1.3),
    )


def test_spicts_choices(tmp_path):
    model = population(tmp_path, defaults="spict")
    assert (
        model.form.timed and model.stochastic_reference and texts(model)["m"].startswith("lognormal(median=2, sdlog=2")
    )
    for name in ("tau_over_sigma[trawl]", "sigma_C_over_sigma_F"):
        assert texts(model)[name] == "lognormal(median=1, sdlog=2)"
    assert {name: texts(model)[name] for name in ("r", "K", "P0", "m", "sigma", "sigma_F")} == {
        "r": "loguniform(0.01, 10)",
        "K": "loguniform(2610, 1044000)",
        "P0": "lognormal(median=0.8, sdlog=10, lower=0.01, upper=3)",
        "m": "lognormal(median=2, sdlog=2, lower=0.1, upper=10)",
        "sigma": "loguniform(0.02, 1)",
        "sigma_F": "loguniform(0.01, 3)",
    }
    assert model.spec.status.blim_over_bmsy == model.spec.projection.hockey_stick[0].limit == 0.3


def test_cmsy_takes_k_from_the_stated_resilience_and_final_depletion(tmp_path):
    stated = {"r": "soft_range(0.1, 0.4, 0.1)", "depletion": {2006: "soft_range(0.1, 0.4, 0.1)"}}
    model = population(tmp_path, defaults="cmsy", priors=stated)
    median, sdlog = model.parameters["K"].prior.arguments
    expected = cmsy_rules.capacity_range(np.array(model.stock.known_landings), (0.1, 0.4), (0.1, 0.4))
    assert median * np.exp([-2 * sdlog, 2 * sdlog]) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [{"m": 1}, {"Bmsy_K": 0.36787944}])
def test_the_shape_of_fox_is_fitted_as_fox(tmp_path, shape):
    assert population(tmp_path, model={"production": "pella_tomlinson"}, priors=shape).production == "fox"


@pytest.mark.parametrize("tool", ["jabba", "spict", "cmsy"])
def test_whatever_is_stated_wins_and_the_stored_config_needs_no_defaults(tmp_path, tool):
    priors = {"tau": 0.3, "sigma": 0.2, "q": "uniform(0, 1)", "depletion": {}, "soft_bounds": {}}
    settings = {
        "model": {"production": "fox", "limit": 0, "catch_error": {"cv": 0}},
        "indices": {"trawl": {"fixed_sd": 0}},
    }
    stated = population(tmp_path, defaults=tool, priors=priors, **settings)
    assert {"tau[trawl]": "0.3", "sigma": "0.2", "q[trawl]": "uniform(0, 1)"}.items() <= texts(stated).items()
    assert not (stated.spec.model.limit or stated.spec.priors.depletion or stated.spec.indices["trawl"].fixed_sd)
    for model in (stated, population(tmp_path, defaults=tool)):
        (tmp_path / "run/inputs").mkdir(parents=True, exist_ok=True)
        for name, text in stored_inputs(model).items():
            (tmp_path / "run" / name).write_text(text)
        for defaults in (tool, "original"):
            again = load_population(tmp_path / "run/config.yaml", [f"defaults={defaults}"])
            assert stan_code(again) == stan_code(model)
            np.testing.assert_equal(stan_data(again), stan_data(model))


@pytest.mark.parametrize(
    ("file", "column", "theirs"),
    [  # from CMSY_2019_9f.R with r from 0.2 to 0.8: first, intermediate and last B/K, and K
        ("cusk.csv", "landings", (0.2, 0.6, 2002, 0.01, 0.4, 0.01, 0.2, 19_685.7, 59_057.1)),
        ("simulated_tuna.csv", "catch", (0.6, 1, 1987, 0.5, 0.9, 0.2, 0.6, 562.533, 1687.6)),
        ("simulated_lagged.csv", "catch", (0.6, 1, 2002, 0.01, 0.4, 0.01, 0.4, 1805.46, 5416.39)),
    ],
)
def test_cmsys_ranges(file, column, theirs):
    catches = pd.read_csv(SAMPLES / file, comment="#", index_col=0)[column].dropna()
    ranges = cmsy_rules.depletion_ranges(catches.index[0], catches.to_numpy())
    capacity = cmsy_rules.capacity_range(catches.to_numpy(), (0.2, 0.8), ranges.end)
    assert (*ranges.start, ranges.middle_year, *ranges.middle, *ranges.end, *capacity) == pytest.approx(
        theirs, rel=1e-4
    )


def test_swordfish_s3_is_as_published(tmp_path):
    """IOTC-2017-WPM08-11, table 4. The config's own prior on q is removed, so that the default's is tested."""
    overrides = ["defaults=jabba", "priors.q=null", "sampler.draws=1000"]
    run = fit(shared("working_groups/swordfish.yaml"), tmp_path / "run", *overrides)
    for name, published in {"B_Bmsy[2015]": 1.02, "F_Fmsy[2015]": 1.08, "MSY": 29_282}.items():
        assert np.median(run.draws(name)) == pytest.approx(published, rel=0.05), name


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize(("key", "median"), [("B_Bmsy", 0.7), ("F_Fmsy", 0.4)])
def test_a_firm_prior_on_status_is_returned(tmp_path, time, key, median):
    overrides = [
        "priors.depletion=null",
        f"priors.{key}.2019=lognormal(median={median}, sdlog=0.02)",
        f"model.time={time}",
    ]
    run = fit(CONFIGS / "catch_only.yaml", tmp_path / "run", *overrides, "sampler={draws: 300, budget: 0}")
    assert np.median(run.draws(f"{key}[2019]")) == pytest.approx(median, rel=0.015)
    assert run.table("priors").set_index("quantity")["median"][f"{key}[2019]"] == pytest.approx(median, rel=0.015)


def test_yearly_underreporting_is_half_normal(tmp_path):
    model = {"catch_error": {"cv": 0.2, "direction": "under"}, "prior_only": True}
    run = fit(cusk_config(tmp_path, model=model), tmp_path / "run", "sampler.draws=1000")
    excess = np.log(run.draws("catch")[..., 0] / run.population.stock.landings[0])
    assert excess.min() >= 0
    assert_median(excess, 0.6745 * np.sqrt(np.log(1.04)))


def test_a_catch_only_fit_says_so_everywhere_and_needs_a_prior_on_status(tmp_path):
    out = tmp_path / "run"
    output = cli("fit", CONFIGS / "catch_only.yaml", "--out", out, *QUICK, status=ANY_VERDICT).stdout
    page, checks = (out / "report.html").read_text("utf-8"), table(out, "checklist", "check").result
    assert "an assumption, not an estimate" in output and "Catch-only assessment" in page
    assert checks["status rests on data"] == "look"
    assert "catch-only fit" in cli("project", out, "--out", tmp_path / "projected", status=ANY_VERDICT).stdout
    for command in ("retro", "simulate"):
        assert "catch-only" in cli(command, CONFIGS / "catch_only.yaml", "--out", tmp_path / "no", status=2).stderr
    with pytest.raises(assess.InputError, match="needs a prior on the stock's later status"):
        load_population(write_config(tmp_path, data=SAMPLES / "cusk.csv", landings="landings"))
