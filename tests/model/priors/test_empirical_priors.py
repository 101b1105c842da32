"""The priors of `defaults: empirical`."""

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from helpers import cli, write_config
from known_stock import posterior
from scipy import stats

from assess import InputError
from assess.commands.fit.peels import peeled
from assess.commands.table import load_population
from assess.model.priors import empirical
from assess.model.priors.series_features import features
from assess.runs.stored_inputs import stored_inputs

YEARS = np.arange(1980, 2020)
LEARNT = ("P0", "mean_B_Bmsy", "mean_F_Fmsy")


def config(folder, catch, index, **settings):
    pd.DataFrame({"year": YEARS, "catch": catch, "cpue": index}).to_csv(folder / "data.csv", index=False)
    base = {"data": "data.csv", "landings": "catch", "indices": ["cpue"], "defaults": "empirical"}
    return write_config(folder, **base | settings)


def model(folder, catch_unit=1, index_unit=1, **settings):
    walk = np.exp(np.random.default_rng(SEED).normal(0, 0.15, (2, 40)).cumsum(axis=1))
    index = np.where(YEARS >= 1990, walk[1] * index_unit, np.nan)
    return load_population(config(folder, walk[0] * catch_unit, index, **settings))


def learnt(population):
    return [getattr(population.spec.priors, key) for key in LEARNT]


def test_the_features_of_a_steady_catch_and_a_falling_index(tmp_path):
    index = np.where(YEARS >= 1990, np.exp(-0.03 * (YEARS - 1990)), np.nan)
    population = load_population(config(tmp_path, 50, index))
    expected = {"first_catch": 0, "earlier_catch": np.log(11), "catch_level": 0, "catch_trend": 0}
    expected |= {"index_trend": -0.03 * 29, "effort_spread": 0.03 * np.arange(30).std()}
    assert features(population.spec, population.stock) == pytest.approx(
        expected, rel=0.03, abs=1e-9
    )  # smoothing flattens the ends


def test_the_features_of_a_fishery_that_grew_and_then_shrank(tmp_path):
    catch = np.interp(YEARS, [1980, 1984, 1985, 1999, 2000], [10, 10, 100, 100, 25])
    population = load_population(config(tmp_path, catch, np.where(YEARS >= 2005, 3 + 1e-5 * (YEARS % 2), np.nan)))
    expected = {"first_catch": np.log(0.1), "earlier_catch": np.log(1 + 0.5 + 15 + 1.25), "catch_level": np.log(0.25)}
    expected |= dict.fromkeys(("catch_trend", "index_trend", "effort_spread"), 0)
    assert features(population.spec, population.stock) == pytest.approx(expected, abs=1e-3)


def test_a_step_in_q_and_a_known_beta_are_not_taken_for_a_change_in_biomass(tmp_path):
    index = np.exp(-0.04 * (YEARS - 1980)) * np.where(YEARS >= 2000, 9, 1)
    population = load_population(config(tmp_path, 50, index, indices={"cpue": {"q_steps": [2000], "beta": 2}}))
    assert features(population.spec, population.stock)["index_trend"] == pytest.approx(-0.02 * 39, rel=0.15)


def test_each_median_follows_from_the_shipped_table(tmp_path):
    population, table = model(tmp_path), pd.read_csv(empirical.TABLE, index_col=0)
    found = pd.Series(features(population.spec, population.stock)).clip(table.least[3:], table.greatest[3:])
    logs = table.loc["intercept"] + table.loc["shift"] + (found - table.centre[3:]) @ table[3:]
    start, biomass, fishing = (prior.arguments for prior in learnt(population))
    assert (start[0] * np.e, biomass[1], fishing[1]) == pytest.approx(list(np.exp(logs.dropna())), rel=1e-3)


def test_units_change_nothing(tmp_path):
    assert learnt(model(tmp_path, 1e6, 1e-4)) == learnt(model(tmp_path))


def test_what_a_user_states_replaces_them(tmp_path):
    known = "lognormal(median=0.3, sdlog=0.2)"
    start, biomass, fishing = learnt(model(tmp_path, priors={"P0": "fished(heavily)", "mean_F_Fmsy": known}))
    assert start.arguments[0] == pytest.approx((0.08 * 0.35) ** 0.5) and fishing.text() == known and biomass.source
    assert list(model(tmp_path, priors={"depletion": {2010: "fished(lightly)"}}).spec.priors.on_mean_status()) == [
        "mean_F_Fmsy"
    ]
    without = model(tmp_path, priors={"F_Fmsy": {2010: known}, "mean_B_Bmsy": "none"})
    for name, text in stored_inputs(without).items():
        (tmp_path / "run" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "run" / name).write_text(text)
    for population in (without, load_population(tmp_path / "run/config.yaml")):
        assert not population.spec.priors.on_mean_status()


def test_a_stated_r_keeps_its_usual_meaning(tmp_path):
    stated = {"priors": {"r": "resilience(low)"}}
    forms = [model(tmp_path, **own).production for own in ({}, stated, stated | {"model": {"production": "fox"}})]
    assert forms == ["fox", "schaefer", "fox"]


def test_no_withheld_index_value_reaches_a_peel_through_its_priors(tmp_path):
    falling = np.exp(-0.02 * (YEARS - 1980))
    whole = [load_population(config(tmp_path, 50, falling * np.where(YEARS > 2012, late, 1))) for late in (1, 0.2)]
    assert learnt(whole[0]) != learnt(whole[1]) and learnt(peeled(whole[0], 2012)) == learnt(peeled(whole[1], 2012))


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_the_means_of_a_steady_stock(tmp_path, time):
    """B is 400 of 1000, and F is 100 / 400 against an Fmsy of 0.2."""
    steady = posterior(tmp_path, 0.4, model={"time": time})
    assert (steady.mean_status("mean_B_Bmsy")[0], steady.mean_status("mean_F_Fmsy")[0]) == pytest.approx((0.8, 1.25))


def test_they_need_an_index_and_say_when_a_stock_is_unlike_any_known(tmp_path):
    with pytest.raises(InputError, match="need an index of biomass"):
        load_population(config(tmp_path, 50, 1, indices={}))
    said = cli("check", config(tmp_path, 50, np.exp(-0.4 * (YEARS - 1980)))).stdout
    assert "unlike any" in said and "mean_F_Fmsy" in said and "a typical stock" in said


@pytest.mark.parametrize(
    ("settings", "left"),
    [
        ({}, "r, K, P0"),
        ({"priors": {"K": 900, "MSY": 60}}, "P0"),
        ({"priors": {"K": 900, "r": 0.3, "P0": 1}}, None),
        ({"defaults": "original"}, None),
    ],
)
def test_the_priors_of_the_first_release_come_with_a_warning(tmp_path, settings, left):
    config(tmp_path, 50, 1 + YEARS % 2)
    notes = load_population(
        write_config(tmp_path, data="data.csv", landings="catch", indices=["cpue"], **settings)
    ).notes
    assert [f"priors on {left} are" in note and "`defaults: empirical`" in note for note in notes] == [True] * bool(
        left
    )


@pytest.mark.parametrize(("production", "share"), [("schaefer", 0.5), ("fox", 1 / np.e)])
def test_the_prior_on_the_start_has_the_variance_of_the_learnt_t_distribution(tmp_path, production, share):
    population = model(tmp_path, model={"production": production})
    start, biomass, _ = learnt(population)
    factors = empirical.factors(features(population.spec, population.stock), "first_B_Bmsy")
    median = share * empirical.typical("first_B_Bmsy") * np.prod(list(factors.values()))
    sd = stats.t.std(5, scale=empirical.coefficients()["first_B_Bmsy"]["scale"])
    assert start.arguments == pytest.approx((median, sd), rel=1e-3) and (start.upper, biomass.arguments[0]) == (1.2, 5)
