"""A catch has the same effect in the data file as under `projection.interim`."""

import numpy as np
import pandas as pd
import pytest
from chance import ANY_VERDICT, assert_share
from helpers import cli, fit, table, write_config

CATCH = [300, 350, 420, 480, 520, 500, 470, 450, 440, 430, 430, 430]


def config(folder, name, last_catch, time="discrete", **projection):
    """A simulated stock whose survey, late in the last year, finds a third less than expected."""
    biomass = [4000.0]
    for catch in CATCH:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 4000)) - catch)
    survey = np.array(biomass[1:]) * np.random.default_rng(1).lognormal(0, 0.05, 12) * ([1] * 11 + [0.67])
    data = pd.DataFrame({"year": range(2006, 2018), "catch": [*CATCH[:-1], last_catch], "survey": survey})
    data.to_csv(folder / f"{name}.csv", index=False)
    known = {"K": "lognormal(median=4000, sdlog=0.2)", "r": "lognormal(median=0.4, sdlog=0.2)", "sigma": 0.15}
    return write_config(
        folder,
        name,
        data=f"{name}.csv",
        landings="catch",
        indices={"survey": {"timing": 0.9}},
        model={"time": time},
        priors=known | {"tau": 0.08},
        projection={"years": 3, "Fmsy": 1, "hockey_stick": True} | projection,
        sampler={"draws": 1000, "budget": 0},
    )


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_late_survey_reaches_the_advice_either_way(tmp_path, time):
    entered = fit(config(tmp_path, "entered", 600, time), tmp_path / "entered")
    interim = fit(config(tmp_path, "interim", None, time, interim=600), tmp_path / "interim")
    assert list(interim.table("advice").year) == [2018, 2018] and list(interim.table("interim").catch) == [600]
    assert list(interim.table("advice").catch) == pytest.approx(list(entered.table("advice").catch), rel=0.05)
    assert_share(interim.table("risk").p_below_bmsy[0], 500, entered.table("risk").p_below_bmsy[0], 500)
    ratio = interim.table("catch_options").B_Bmsy[0] / np.median(interim.draws("B_Bmsy")[..., -2])
    assert ratio < 0.75  # the survey fell by a third, and the catch alone would explain a tenth


def test_project_takes_another_interim_catch_or_asks_for_a_new_fit(tmp_path):
    fit(config(tmp_path, "first", None, interim=430), tmp_path / "first")
    refitted = fit(config(tmp_path, "second", None, interim=700), tmp_path / "second")
    project = ("project", tmp_path / "first", "--no-report", "--out", tmp_path / "moved", "--set")
    cli(*project, "projection.interim=700", status=ANY_VERDICT)
    before, moved, wanted = (table(tmp_path / name, "catch_options").B_Bmsy[0] for name in ("first", "moved", "second"))
    assert refitted.verdict != "fail" and moved == pytest.approx(wanted, rel=0.03) and moved < before
    assert "Fit again" in cli(*project, "projection.interim=2200", status=2).stderr
