"""Every number of the advice tables, against a calculation by hand on five draws; and what must hold of any draws."""

from dataclasses import replace
from statistics import mean, median

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from known_stock import posterior, projector

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.kobe import latest_status

# Schaefer, so Bmsy = K / 2, Fmsy = r / 2 and MSY = r K / 4. No process error. 2009 has no landings.
K, R, B = [1000, 1200, 800, 2000, 900], [0.4, 0.3, 0.6, 0.2, 0.5], [210, 300, 440, 1300, 100]
DRAWS = range(5)
FIVE = {"n": 5, "start": np.divide(B, K), "values": {"K": np.array(K), "r": np.array(R)}}
BMSY, FMSY, MSY = [k / 2 for k in K], [r / 2 for r in R], [k * r / 4 for k, r in zip(K, R)]


def step(biomass, catch):
    return [max(biomass[i] + R[i] * biomass[i] * (1 - biomass[i] / K[i]) - catch[i], 0) for i in DRAWS]


def over(top, bottom):
    return [a / b for a, b in zip(top, bottom)]


def times(first, second):
    return [a * b for a, b in zip(first, second)]


def percentile_35(values):
    """Of five values, this lies 0.4 of the way from the second smallest to the third."""
    ordered = sorted(values)
    return 0.6 * ordered[1] + 0.4 * ordered[2]


def ices_advice(biomass, last_f):
    ratio = median(over(biomass, BMSY))
    target = median(FMSY) * min(1, ratio / 0.5) * (ratio >= 0.3)
    return percentile_35([f * target / median(last_f) * b for f, b in zip(last_f, biomass)])


def tables(folder, **projection):
    return projection_tables(projector(folder, **FIVE, projection={"years": 3} | projection))


def row(table, **wanted):
    (found,) = table.loc[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)].to_dict("records")
    return found


def assert_option(found, biomass, catch, previous=np.nan):
    following = step(biomass, catch)
    before, after = median(over(biomass, BMSY)), median(over(following, BMSY))
    expected = {
        "catch": median(catch),
        "F_Fmsy": median(over(over(catch, biomass), FMSY)),
        "B_Bmsy": before,
        "B_Bmsy_next": after,
        "biomass_change_percent": 100 * (after - before) / before,
        "advice_change_percent": 100 * (median(catch) - previous) / previous,
        "p_below_blim": mean(ratio < 0.5 for ratio in over(following, BMSY)),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("interim", "taken"), [(20, [20] * 5), ("status_quo_catch", [100] * 5), ("status_quo_F", [100] * 5)]
)
def test_an_advice_sheet(tmp_path, interim, taken):
    scenarios = {"catch": [0, 30], "F": 0.1, "Fmsy": 1, "F_status_quo": 0.5, "hockey_stick": True}
    found, biomass = tables(tmp_path, interim=[interim], previous_advice=50, **scenarios), step(B, taken)
    assert row(found["interim"], year=2009) == pytest.approx(
        {
            "year": 2009,
            "assumption": "stated catch" if interim == 20 else interim,
            "catch": taken[0],
            "F_Fmsy": median(over(over(taken, B), FMSY)),
            "B_Bmsy": median(over(B, BMSY)),
            "B_Bmsy_next": median(over(biomass, BMSY)),
        }
    )
    advice, at_fmsy = ices_advice(biomass, over(taken, B)), times(FMSY, biomass)
    catches = {
        "catch=0": [0] * 5,
        "catch=30": [30] * 5,
        "F=0.1": [0.1 * b for b in biomass],
        "Fmsy=1": at_fmsy,
        "Fmsy=1, percentile=35": [percentile_35(at_fmsy)] * 5,
        "F_status_quo=0.5": times([50 / b for b in B], biomass),
        "hockey_stick=1/0.5/0.3": [advice] * 5,
    }
    assert list(found["catch_options"].scenario) == list(catches)
    for name, catch in catches.items():
        assert_option(row(found["catch_options"], scenario=name, year=2010), biomass, catch, 50)
    assert row(found["advice"].drop(columns="mc_error"), kind="advice") == pytest.approx(
        {
            "scenario": "hockey_stick=1/0.5/0.3",
            "year": 2010,
            "percentile": 35,
            "catch": advice,
            "p_catch_above_msy": mean(advice > msy for msy in MSY),
            "kind": "advice",
        }
    )
    assert row(found["advice"], scenario="Fmsy=1")["catch"] == pytest.approx(percentile_35(at_fmsy))
    assert not found["advice"].scenario.str.startswith("catch").any()


def test_the_projection_follows_the_advised_catch_and_then_says_that_the_state_is_known(tmp_path):
    found = tables(tmp_path, hockey_stick=True, advice_years=2)
    first = ices_advice(B, over([100] * 5, B))
    second = ices_advice(next_year := step(B, [first] * 5), over([first] * 5, B))
    assert list(found["advice"].catch) == pytest.approx([first, second])
    assert_option(row(found["catch_options"], year=2010), next_year, [second] * 5)
    catch = found["projection"].query("quantity == 'catch'")
    assert catch[["q2.5", "median", "q97.5"]].iloc[0].tolist() == pytest.approx([second] * 3)
    assert list(catch.basis) == ["advised catch", "true state known", "true state known"]
    biomass = step(next_year, [second] * 5)
    own_rule = [f * min(1, b / m / 0.5) * (b / m >= 0.3) * b for f, b, m in zip(FMSY, biomass, BMSY)]
    assert catch["mean"].iloc[1] == pytest.approx(mean(own_rule))


@pytest.mark.parametrize(("scale", "share"), [(1, 1), (0.8, 0.8), (0.61, 0.61), (0.59, 0)])
def test_the_rule_acts_on_the_median_whatever_the_other_draws_are(tmp_path, scale, share):
    """The median B/Bmsy is 0.5 x scale. At 0.61, two draws of five are below the limit."""
    settings = FIVE | {"start": scale * FIVE["start"], "projection": {"hockey_stick": True}}
    advice = projection_tables(projector(tmp_path, **settings))["advice"].catch[0]
    # Every draw's last catch was 100, so one multiplier of F gives all of them the same catch.
    assert advice == pytest.approx(100 * share * 0.2 / (100 / (300 * scale)))


def test_percentiles_of_catch_biomass_and_f(tmp_path):
    biomass, last_f = step(B, [20] * 5), over([20] * 5, B)
    catches, pressure = sorted(f * 0.2 / median(last_f) * b for f, b in zip(last_f, biomass)), over(last_f, FMSY)
    sticks = [{}, {"biomass_percentile": 25, "trigger": 1}, {"F_percentile": 25}]
    found = tables(tmp_path, interim=20, hockey_stick=sticks, advice_percentile=[25, 75])["advice"]
    shares = [1, sorted(over(biomass, BMSY))[1], median(pressure) / sorted(pressure)[3]]
    assert list(found.catch) == pytest.approx([share * catches[i] for share in shares for i in (1, 3)])
    assert list(found.percentile) == [25, 75] * 3 and found.scenario.is_unique


@pytest.mark.parametrize(
    ("previous", "stick", "expected"),
    [
        (40, {"max_increase": 0.2}, 48),
        (55, {"max_increase": 0.2}, 60),
        (0, {"max_increase": 0.2}, 60),
        (100, {"max_decrease": 0.3, "trigger": 0.4}, 70),
        (None, {"max_decrease": 0.3, "trigger": 0.4}, 70),
        (100, {"max_decrease": 0.3, "trigger": 1}, 30),
    ],
)
def test_a_cap_on_change_but_never_one_that_holds_up_the_catch_of_a_low_stock(tmp_path, previous, stick, expected):
    """Uncapped, the advice is 60 at or above the trigger."""
    assert tables(tmp_path, hockey_stick=stick, previous_advice=previous)["advice"].catch[0] == pytest.approx(expected)


def test_risks_the_kobe_matrix_and_recovery(tmp_path):
    found, biomass, path = tables(tmp_path, catch=95), B, []
    for year in (2010, 2011, 2012):
        path.append(biomass := step(biomass, [95] * 5))
        ratio = over(biomass, BMSY)
        overfishing = [f * b < 95 for f, b in zip(FMSY, biomass)]
        expected = {
            "p_extinct": mean(b == 0 for b in biomass),
            "p_below_bmsy": mean(x < 1 for x in ratio),
            "p_below_blim": mean(x < 0.5 for x in ratio),
            "p_above_fmsy": mean(overfishing),
            "p_green": mean(x >= 1 and not high for x, high in zip(ratio, overfishing)),
            "p_catch_above_msy": mean(msy < 95 for msy in MSY),
            "p_below_current": mean(now < then for now, then in zip(biomass, B)),
        }
        assert row(found["risk"], year=year) == pytest.approx(
            expected | {"scenario": "catch=95", "year": year, "basis": "fixed catch"}
        )
        assert dict(found["kobe_matrix"].set_index("measure")[str(year)]) == pytest.approx(
            {
                "p_f_below_fmsy": 1 - expected["p_above_fmsy"],
                "p_b_above_bmsy": 1 - expected["p_below_bmsy"],
                "p_green": expected["p_green"],
            }
        )
        projected = row(found["projection"], year=year, quantity="B_Bmsy")
        assert (projected["mean"], projected["median"]) == pytest.approx((mean(ratio), median(ratio)))
    assert path[-1][4] == 0 and list(found["recovery"].p_reached) == [0.4, 0.6]


def test_kobe_quadrants(tmp_path):
    """With a catch of 100, F/Fmsy is 2.4, 0.9, 1.1, 0.8 and 0.6. B/Bmsy is 0.4, 0.9, 1.1, 1.3 and 1.5."""
    values = {"K": np.array([1000, 1000, 800, 2000, 900]), "r": np.array([0.4, 0.5, 0.4, 0.2, 0.5])}
    for rows, expected in (([0, 1, 2, 3, 4], [0.4, 0.2, 0.2, 0.2]), ([0, 0, 0, 1, 3], [0.2, 0.2, 0, 0.6])):
        start = np.array([0.21, 0.45, 0.55, 0.65, 0.75])[rows]
        status = latest_status(projector(tmp_path, start, n=5, values={k: v[rows] for k, v in values.items()}))
        found = {own["measure"]: own["value"] for own in status}
        assert [found[f"p_kobe_{colour}"] for colour in ("green", "yellow", "orange", "red")] == expected


@pytest.mark.parametrize(("predator", "eaten"), [(0, 0), (100, 60), (250, 150)])
def test_a_predator_takes_its_share_of_msy_first(tmp_path, predator, eaten):
    """At Bmsy each unit of predator eats 3 / (1 + 2 x 2). The interim catch holds the stock there."""
    projection = {"years": 2, "interim": 88, "predator": predator, "catch": 50, "Fmsy": 1, "hockey_stick": True}
    model = {"predation": {"predator": "cod"}}
    found = projection_tables(projector(tmp_path, values={"Vmax": 3, "P50": 2}, model=model, projection=projection))
    assert list(found["advice"].catch) == pytest.approx([max(100 - eaten, 0)] * 2)
    assert found["catch_options"].Z_Zmsy[0] == pytest.approx((50 + eaten) / 100)
    risk = found["risk"].query("year == 2010")
    assert list(risk.p_above_zmsy) == [eaten > 50, eaten > 100, eaten > 100] and not risk.p_above_fmsy.any()
    assert not (risk.p_green * risk.p_above_zmsy).any()


def test_a_mixture_is_managed_as_one_stock(tmp_path):
    """Weights of 0.4 and 0.6 on the first two draws and the last three give each draw 0.2."""
    settings = {"projection": {"years": 3, "catch": 95, "hockey_stick": True}}
    members = [
        posterior(tmp_path, FIVE["start"][own], n=len(K[own]), values={"K": K[own], "r": R[own]}, **settings)
        for own in (slice(2), slice(2, 5))
    ]
    mixed, whole = projection_tables(Projector(members, [0.4, 0.6])), tables(tmp_path, **settings["projection"])
    for name in ("risk", "kobe_matrix", "catch_options", "advice"):
        pd.testing.assert_frame_equal(mixed[name], whole[name])
    leaning = projection_tables(Projector(members, [0.9, 0.1]))["risk"]
    assert leaning.p_below_bmsy[0] == pytest.approx(0.9 + 0.1 / 3)


def random_stock(folder, model, unit=1, **projection):
    rng = np.random.default_rng(SEED)
    values = {"K": rng.lognormal(7, 0.4, 300), "r": rng.lognormal(-1, 0.4, 300), "sigma": 0.1, "sigma_F": 0.2}
    values |= {"sigma_C": 0.1, "Vmax": unit, "P50": 1}
    return projector(folder, rng.uniform(0.15, 1, 300), 100, 300, values, unit, model=model, projection=projection)


MODELS = pytest.mark.parametrize(
    "model",
    [{}, {"catch_equation": "exponential"}, {"time": "continuous"}, {"predation": {"predator": "cod"}}],
    ids=str,
)


@MODELS
def test_no_risk_falls_as_the_catch_rises_until_every_draw_has_collapsed(tmp_path, model):
    risk = projection_tables(random_stock(tmp_path, model, catch=[0, 30, 60, 100, 150, 250, 500, 5000]))["risk"]
    change = risk.assign(p_green=-risk.p_green).groupby("year")[list(risk.filter(like="p_"))].diff()
    assert (change.dropna() >= 0).all(axis=None)
    assert (risk.iloc[-1].filter(like="p_").drop("p_green") == 1).all()


@MODELS
def test_quadrants_sum_to_one(tmp_path, model):
    found = {own["measure"]: own["value"] for own in latest_status(random_stock(tmp_path, model))}
    green, yellow, orange, red = (found[f"p_kobe_{colour}"] for colour in ("green", "yellow", "orange", "red"))
    assert green + yellow + orange + red == pytest.approx(1) and min(green, yellow, orange, red) > 0
    assert yellow + red == pytest.approx(found["p_below_bmsy"])
    assert orange + red == pytest.approx(found.get("p_above_zmsy", found["p_above_fmsy"]))


@MODELS
def test_a_change_of_units_changes_only_the_amounts(tmp_path, model):
    def in_units(unit):
        amounts = {"catch": 80 * unit, "interim": 90 * unit, "previous_advice": 70 * unit}
        rules = {"Fmsy": 1, "status_quo": True, "hockey_stick": {"max_increase": 0.2}, "advice_years": 2}
        return projection_tables(random_stock(tmp_path, model, unit, **amounts, **rules))

    tonnes, kilograms = in_units(1), in_units(1000)
    for name in ("advice", "catch_options", "interim", "risk", "kobe_matrix", "recovery"):
        first, second = (own[name].select_dtypes("number") for own in (tonnes, kilograms))
        for amount in {"catch", "mc_error"} & set(second):
            second[amount] /= 1000
        pd.testing.assert_frame_equal(first, second, check_dtype=False)


@pytest.mark.parametrize(("last_two", "brake"), [(0.8, 0.8**3), (1.3, 1)])
@pytest.mark.parametrize("start", [0.4, 0.9])
def test_the_robust_rule_by_hand(tmp_path, start, last_two, brake):
    """K is 1,000 and r is 0.4, so Bmsy is 500, Fmsy is 0.2 and MSY is 100."""
    own = posterior(tmp_path, start=start, projection={"robust_rule": True})
    index = replace(own.population.stock.indices["cpue"], values=[9] * 5 + [0.5, 1, 1.5, last_two, last_two])
    own = replace(own, population=replace(own.population, stock=replace(own.population.stock, indices={"cpue": index})))
    wanted = min(0.7 * 0.2 * min(start / 0.5, 1) * 1000 * start, 90) * brake
    assert projection_tables(Projector([own]))["advice"].catch.item() == pytest.approx(wanted)
