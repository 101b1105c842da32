"""Projections against closed forms."""

import numpy as np
import pytest
from known_stock import projector
from scipy import stats

from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.red_list import status_table


@pytest.mark.parametrize("equation", ["discrete", "exponential"])
@pytest.mark.parametrize(
    ("production", "bmsy", "msy"),
    [
        ("schaefer", 500, 100),
        ("fox", 1000 / np.e, 400 / np.e),
        ("pella_tomlinson", 1000 * 1.4**-2.5, 400 * 1.4**-3.5),
        ("lrsg", 250, 100),
    ],
)
def test_fishing_at_fmsy_leads_to_bmsy_and_msy(tmp_path, production, bmsy, msy, equation):
    model = {"production": production, "catch_equation": equation}
    (future,) = projector(tmp_path, 0.9, model=model, projection={"years": 300, "Fmsy": 1}).futures()
    assert (future.biomass[0, -1], future.catch[0, -1]) == pytest.approx((bmsy, msy))


@pytest.mark.parametrize(("production", "bmsy", "msy"), [("schaefer", 500, 100), ("fox", 1000 / np.e, 400 / np.e)])
def test_in_continuous_time_too(tmp_path, production, bmsy, msy):
    model = {"production": production, "time": "continuous"}
    settings = {"model": model, "projection": {"years": 200, "Fmsy": 1, "catch": 0.75 * msy}}
    by_catch, by_f = projector(tmp_path, 0.9, **settings).futures()
    assert (by_f.biomass[0, -1], by_f.catch[0, -1]) == pytest.approx((bmsy, msy))
    assert by_catch.catch[0] == pytest.approx(0.75 * msy) and by_catch.biomass[0, -1] > bmsy
    assert by_catch.harvest[0, -1] * by_catch.biomass[0, -1] == pytest.approx(0.75 * msy)


def test_known_landings_come_first_then_interim_then_the_schedule(tmp_path):
    settings = {"years": 4, "interim": [70], "catch": [[60, 50]]}
    (landed,), (open_year,) = (projector(tmp_path, last_catch=last, projection=settings).futures() for last in (80, ""))
    assert list(landed.catch[0]) == [80, 70, 60, 50, 50] and list(open_year.catch[0]) == [70, 60, 50, 50, 50]
    assert landed.biomass[0, 1] == pytest.approx(500 + 100 - 80)


def test_extinction_is_final_and_recovery_is_counted(tmp_path):
    tables = projection_tables(projector(tmp_path, 0.2, projection={"catch": [[300, 0], 0]}))
    assert (tables["risk"].query("scenario == 'catch=300/0' and year > 2009").p_extinct == 1).all()
    # 0.2, 0.264, 0.342, 0.432, 0.530
    assert tables["recovery"].set_index(["scenario", "target"])["median"]["catch=0", "Bmsy"] == 4


@pytest.mark.parametrize(("start", "share"), [(0.1, 0), (0.2, 0.8), (0.4, 1)])
def test_ices_hockey_stick(tmp_path, start, share):
    advice = projection_tables(projector(tmp_path, start, projection={"hockey_stick": True}))["advice"]
    assert advice.catch[0] == pytest.approx(share * 0.2 * 1000 * start)


def test_largest_catch_within_a_risk(tmp_path):
    limit = {"risk": "p_below_bmsy", "level": 0.1, "year": 2010}
    found = projection_tables(
        projector(tmp_path, 0.7, n=80_000, values={"sigma": 0.1}, projection={"years": 1, "max_catch": limit})
    )["max_catch"]
    assert found.catch[0] == pytest.approx(784 - 500 * np.exp(0.1 * stats.norm.ppf(0.9)), rel=0.01)


def test_predators_and_the_production_limit(tmp_path):
    settings = {"model": {"predation": {"predator": "cod"}}, "projection": {"catch": 0, "predator": [0, 50]}}
    few, many = projector(tmp_path, values={"Vmax": 3, "P50": 2}, **settings).futures()
    assert few.biomass[0, 1] == pytest.approx(600 - 20 * 3 / 5)
    ratio = few.biomass[0, 1] / 500
    assert few.biomass[0, 2] - many.biomass[0, 2] == pytest.approx(50 * 3 * ratio**2 / (4 + ratio**2))
    (limited,) = projector(tmp_path, 0.1, model={"limit": 0.25}, projection={"catch": 0}).futures()
    assert limited.biomass[0, 1] == pytest.approx(100 + 36 * 0.1 / 0.25)


@pytest.mark.parametrize(("criterion", "first_year"), [("A3", 2009), ("A4", 2008)])
def test_future_declines_reach_past_the_projection(tmp_path, criterion, first_year):
    settings = {"landings": None, "model": {"production": "trend"}, "projection": {"years": 2}}
    status = status_table(
        projector(
            tmp_path, 1.0, values={"r": -0.1}, status={"generation_length": 4, "criterion": criterion}, **settings
        )
    )
    row, path = (
        status.set_index("measure").loc["decline_percent[trend]"],
        np.exp(-0.1 * np.maximum(np.arange(13) + first_year - 2009, 0)),
    )
    assert (row.value, row.first_year) == pytest.approx((100 * (1 - path[-3:].mean() / path[:3].mean()), first_year))
