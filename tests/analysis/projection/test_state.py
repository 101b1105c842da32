"""The years between a fit and its advice, and the random numbers of a projection, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from known_stock import TIMED, along, posterior, projector

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.scenarios import fixed_catch
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.kobe import latest_status
from assess.model.continuous.posterior import continuous_posterior

MANY = 40_000


def test_status_quo_f_wanders_until_the_advice_and_then_stays(tmp_path):
    projection = {"years": 4, "interim": ["status_quo_F"] * 2, "F_status_quo": 1}
    own = projector(tmp_path, 0.5, 100, MANY, {"sigma_F": 0.2}, model=TIMED, projection=projection)
    (future,) = own.futures()
    logs = np.log(future.harvest / 0.2)
    assert logs.std(axis=0) == pytest.approx(0.85 * 0.2 * np.sqrt([0, 1, 2, 3, 3]), rel=0.02, abs=1e-9)
    assert np.abs(logs.mean(axis=0)).max() < 0.01


def test_an_interim_catch_is_as_uncertain_as_a_reported_one(tmp_path):
    for direction, mean, sd in (("both", 0, 1), ("under", (2 / np.pi) ** 0.5, (1 - 2 / np.pi) ** 0.5)):
        model = {"catch_error": {"cv": np.expm1(0.01) ** 0.5, "direction": direction}}
        (future,) = projector(tmp_path, n=MANY, model=model, projection={"interim": 80, "catch": 0}).futures()
        errors = np.log(future.catch[:, 0] / 80) / 0.1
        assert (errors.mean(), errors.std()) == pytest.approx((mean, sd), abs=0.02)


def test_process_error_keeps_its_sd_and_its_autocorrelation(tmp_path):
    """With no production and no catch, each year's change is the deviation."""
    values, model = {"r": 1e-9, "sigma": 0.1, "rho": 0.6}, {"autocorrelation": True}
    own = posterior(tmp_path, n=MANY, values=values, model=model, projection={"years": 12, "catch": 0})
    (future,) = Projector([own]).futures()
    changes = np.diff(np.log(future.biomass))
    assert changes[:, 0].mean() == pytest.approx(0.6 * np.log(500 / 400), abs=0.002)  # the last one made up a catch
    assert (changes[:, 0].std(), changes[:, -1].std()) == pytest.approx((0.08, 0.1), rel=0.02)
    assert np.corrcoef(changes[:, -2], changes[:, -1])[0, 1] == pytest.approx(0.6, abs=0.02)


def test_a_late_survey_sets_the_state_that_the_projection_starts_from(tmp_path):
    own = posterior(tmp_path, last_catch=70, indices={"cpue": {"timing": 0.9}}, projection={"years": 2, "catch": 0})
    informed = replace(own, history=np.column_stack([own.history, np.full(own.n, 0.25)]))
    (future,) = Projector([informed]).futures()
    assert list(future.biomass[0]) == pytest.approx([500, 250, 325]) and list(future.catch[0]) == [70, 0, 0]


def test_the_last_year_of_a_continuous_fit_is_reported_as_fitted(tmp_path):
    own = posterior(tmp_path, last_catch=100, model=TIMED, projection={"years": 2, "status_quo": True})
    walk = np.tile(np.linspace(0.1, 0.28, 10), (own.n, 1))
    own = replace(own, walk=walk, catch=500 * walk, values=own.values | {"sigma_F": np.zeros(own.n)})
    by_catch, by_f = Projector([own]).futures()
    assert list(by_f.harvest[0]) == pytest.approx([0.28] * 3) and by_f.biomass[0, 1] == 500 > by_f.biomass[0, 2]
    assert list(by_catch.catch[0]) == pytest.approx([140, 130, 130])


def test_after_a_closure_the_rule_scales_fmsy(tmp_path):
    advice = projection_tables(projector(tmp_path, last_catch=0, projection={"hockey_stick": True}))["advice"]
    assert advice.catch[0] == pytest.approx(0.2 * 600)


def test_recovery_times_and_the_largest_catch_under_each_risk(tmp_path):
    """Unfished, B/K goes from 0.2 to 0.264, 0.342, 0.432 and 0.530."""
    limits = [{"risk": "p_above_fmsy", "year": 2010}, {"risk": "p_below_blim"}, {"risk": "p_not_green"}]
    found = projection_tables(projector(tmp_path, 0.2, projection={"years": 3, "catch": 0, "max_catch": limits}))
    recovery, largest = found["recovery"].set_index("target"), found["max_catch"]
    assert list(recovery.p_reached) == [0, 1] and recovery["median"].Blim == 1 and np.isnan(recovery["median"].Bmsy)
    assert list(largest.catch[:2]) == pytest.approx([0.2 * 264 / 1.2, 14], rel=1e-4)
    assert "even with no catch" in largest.note[2] and list(largest.risk_at_catch) == [0, 0, 1]
    assert (list(largest.first_year), list(largest.last_year)) == ([2010, 2010, 2009], [2010, 2012, 2012])


def test_each_projected_quantity_and_the_largest_catch_that_stays_green(tmp_path):
    """From 700, a year's catch of 100 leaves 684, of which Fmsy takes a fifth."""
    limit = {"risk": "p_not_green", "level": 0.1, "year": 2010}
    found = projection_tables(
        projector(tmp_path, 0.7, projection={"years": 2, "catch": 171, "interim": 100, "max_catch": limit})
    )
    expected = {"B": 684, "B_K": 0.684, "B_Bmsy": 1.368, "F": 0.25, "F_Fmsy": 1.25, "catch": 171}
    assert dict(found["projection"].query("year == 2010").set_index("quantity")["median"]) == pytest.approx(expected)
    assert found["max_catch"].catch[0] == pytest.approx(0.2 * 684, rel=1e-4)


@pytest.mark.parametrize(("last_catch", "fished"), [(60, 2009), ("", 2008)])
def test_status_and_the_status_quo_are_those_of_the_last_years_and_no_other(tmp_path, last_catch, fished):
    """The last F is 60 / 200 or 100 / 400, and the last catch caps the advice."""
    projection = {"years": 1, "F_status_quo": 1, "hockey_stick": {"max_decrease": 0.1, "trigger": 0.3}}
    own = Projector([along(posterior(tmp_path, last_catch=last_catch, projection=projection), [0.9] * 8 + [0.4, 0.2])])
    status = {row["measure"]: (row["value"], row.get("last_year")) for row in latest_status(own)}
    assert (status["p_below_blim"], status["p_kobe_red"]) == ((1, 2009), (1, fished))
    steady, advised = own.futures()
    assert steady.harvest[0, 1] == pytest.approx(0.3 if last_catch else 0.25) and steady.biomass[0, 0] == 200
    assert advised.catch[0, own.calendar.delay] == pytest.approx(0.9 * (last_catch or 100))


def test_the_deviation_that_a_late_survey_shows_carries_on(tmp_path):
    settings = {"indices": {"cpue": {"timing": 0.9}}, "projection": {"years": 2, "catch": 0}}
    own = posterior(tmp_path, last_catch=100, values={"rho": 0.5}, model={"autocorrelation": True}, **settings)
    (future,) = Projector([along(own, [0.5] * 10 + [0.125])]).futures()
    assert future.biomass[0, 2] == pytest.approx(125 * (1 + 0.4 * 0.875) * 0.25**0.5)


def test_a_continuous_fits_last_year_has_its_own_catch_consumption_and_end(tmp_path):
    model, values = TIMED | {"predation": {"predator": "cod"}}, {"Vmax": 3, "P50": 2, "sigma_F": 0}
    own = posterior(tmp_path, last_catch=100, values=values, model=model, projection={"years": 1, "catch": 0})
    path, walk = np.tile([0.9] * 9 + [0.5, 0.4], (4, 1)), np.full((4, 10), 0.3)
    (future,) = Projector([continuous_posterior(own.population, 1, own.values, path, walk)]).futures()
    mean = 100 / np.log(1.25)
    found = (future.catch[0, 0], future.sought[0, 0], future.consumption[0, 0], future.biomass[0, 1])
    assert found == pytest.approx((0.3 * mean, 0.3 * mean, mean * 12 / 500, 400), rel=1e-5)


def test_f_wanders_once_into_the_year_of_advice_and_so_spreads_the_catch(tmp_path):
    """F has an SD of 0.85 x 0.2 in its logarithm, and the stock is so large that the catch follows it."""
    values, settings = {"sigma_F": 0.2, "r": 1e-4, "K": 1e7}, {"hockey_stick": True, "advice_percentile": [50, 16]}
    own = projector(tmp_path, 0.5, 100, 4000, values, model=TIMED, projection={"years": 1} | settings)
    median, low = (future.catch[0, 1] for future in own.futures())
    assert (median, np.log(median / low)) == pytest.approx((250, 0.17), rel=0.1)


def test_a_predator_schedule_starts_after_the_data_and_adds_to_total_mortality(tmp_path):
    projection = {"years": 3, "interim": 88, "predator": [[100, 0, 50]], "catch": 60}
    settings = {"model": {"predation": {"predator": "cod"}}, "projection": projection}
    found = projection_tables(projector(tmp_path, values={"Vmax": 3, "P50": 2}, **settings))
    median = found["projection"].pivot(index="year", columns="quantity", values="median")
    assert list(median.consumption) == pytest.approx(list([300, 0, 150] * median.B_K**2 / (1 + median.B_K**2)))
    assert (median.Z[2010], median.Z_Zmsy[2010]) == pytest.approx((120 / 500, 1.2))
    assert list(found["kobe_matrix"].set_index("measure").loc["p_z_below_zmsy"][1:]) == [0, 1, 1]


def test_each_year_says_what_its_catch_rests_on(tmp_path):
    projection = {"years": 4, "interim": [90, 80], "hockey_stick": True, "advice_years": 2}
    found = projection_tables(projector(tmp_path, projection=projection))
    assert list(found["risk"].basis) == ["interim", "advised catch", "advised catch", "true state known"]
    assert list(found["catch_options"].basis) == ["advised catch"] * 2 and found["risk"].columns[0] == "scenario"


def test_a_limit_holds_from_the_first_year_that_the_catch_can_change(tmp_path):
    limits = [{"risk": "p_above_fmsy"}, {"risk": "p_below_bmsy"}]
    projection = {"years": 3, "interim": [100, 100], "catch": 0, "max_catch": limits}
    found = projection_tables(projector(tmp_path, 0.6, projection=projection))["max_catch"]
    assert list(found.first_year) == [2011, 2012]


def test_fishing_at_exactly_fmsy_is_not_overfishing_and_a_hair_more_is(tmp_path):
    projection = {"years": 1, "catch": [100, 100.001], "Fmsy": [1, 1.00001]}
    found = projection_tables(projector(tmp_path, last_catch=100, projection=projection))
    assert list(found["risk"].p_above_fmsy) == list(found["risk"].p_catch_above_msy) == [0, 1, 0, 1]
    assert list(found["advice"].p_catch_above_msy) == [0, 1]


def test_an_extinct_stock_is_overfished_only_while_a_catch_is_sought(tmp_path):
    found = projection_tables(projector(tmp_path, 0.2, projection={"years": 2, "catch": [[900, 0], 900]}))["risk"]
    assert list(found.p_above_fmsy) == [1, 0, 0, 1, 1, 1]


def test_the_quantiles_of_recovery_time(tmp_path):
    """Unfished, these reach Bmsy after 0, 1, 2, 3 and 4 years."""
    start = np.repeat([0.6, 0.45, 0.35, 0.27, 0.2], [3, 7, 50, 35, 5])
    found = projection_tables(projector(tmp_path, start, n=100, projection={"years": 4, "catch": 0}))["recovery"]
    assert list(found.loc[0, ["q2.5", "median", "q97.5"]]) == [0, 2, 4]


def test_a_mixtures_percentiles_follow_its_weights_and_not_its_numbers_of_draws(tmp_path):
    members = [posterior(tmp_path, start, n=n) for start, n in ((0.2, 3), (0.5, 9), (0.8, 2))]
    mixed = Projector(members, [0.6, 0.1, 0.3])
    biomass = mixed.run(fixed_catch("steady", [64]), 1).biomass[:, 1]
    assert [mixed.percentile(biomass, percent) for percent in (59, 61, 71)] == pytest.approx([200, 536, 800])
    assert mixed.share(biomass > 500) == pytest.approx(0.4)


def test_after_a_closed_year_in_continuous_time_the_status_quo_is_no_fishing(tmp_path):
    own = projector(tmp_path, last_catch=0, model=TIMED, projection={"years": 2, "F_status_quo": 1})
    assert not next(own.futures()).harvest.any()
