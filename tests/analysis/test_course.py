"""The years between a fit and its advice, and the random numbers of a projection, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from known_stock import posterior, projector

from assess.analysis.projection import Projector
from assess.analysis.projection_tables import projection_tables

MANY = 40_000
TIMED = {"time": "continuous", "reference_points": "deterministic"}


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
    assert (list(largest.first_year), list(largest.last_year)) == ([2010] * 3, [2010, 2012, 2012])


def test_each_projected_quantity_and_the_largest_catch_that_stays_green(tmp_path):
    """From 700, a year's catch of 100 leaves 684, of which Fmsy takes a fifth."""
    limit = {"risk": "p_not_green", "level": 0.1, "year": 2010}
    found = projection_tables(
        projector(tmp_path, 0.7, projection={"years": 2, "catch": 171, "interim": 100, "max_catch": limit})
    )
    expected = {"B": 684, "B_K": 0.684, "B_Bmsy": 1.368, "F": 0.25, "F_Fmsy": 1.25, "catch": 171}
    assert dict(found["projection"].query("year == 2010").set_index("quantity")["median"]) == pytest.approx(expected)
    assert found["max_catch"].catch[0] == pytest.approx(0.2 * 684, rel=1e-4)
