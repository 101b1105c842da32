"""Each concern, on a stock that has the fault and on one that does not."""

from dataclasses import replace

import numpy as np
import pytest
from chance import SEED
from known_stock import posterior
from scipy import stats

from assess.analysis.concerns import concern_checks, listed
from assess.analysis.empirical_range import empirical_rows
from assess.model.accuracy import measured

STATED = {"K": "lognormal(median=1000, sdlog=1)", "P0": 0.5}


def stock(folder, start=0.5, priors=(), **settings):
    spread = np.random.default_rng(SEED).lognormal(0, 0.01, 400)
    values = {"q[cpue]": spread} | settings.pop("values", {})
    return posterior(folder, start, n=400, values=values, priors=STATED | dict(priors), **settings)


def raised(draws):
    return {concern["check"]: concern["finding"] for concern in listed(concern_checks(draws))}


def test_a_stock_fished_steadily_at_msy_raises_none(tmp_path):
    assert raised(stock(tmp_path)) == {}


@pytest.mark.parametrize(("capacity", "expected"), [(1000, False), (10_000, True)])
def test_a_decline_that_the_catch_cannot_explain(tmp_path, capacity, expected):
    """With no production, 100 a year takes 1000 down to 100. Of a stock ten times as large it explains a tenth."""
    draws = stock(tmp_path, values={"K": capacity, "r": 1e-9})
    found = raised(replace(draws, history=np.tile(np.linspace(1, 0.1, 10), (400, 1))))
    assert ("fell by 90% from 2000 to 2009" in found.get("catches explain the decline", "")) == expected


@pytest.mark.parametrize(
    ("start", "values", "check", "finding"),
    [
        (1.6, {}, "biomass stays near or below K", "B/K reaches 1.60"),
        (0.5, {"K": 20_000}, "the harvest rate is plausible", "took 1.0% of"),
        (0.105, {}, "the harvest rate is plausible", "took 95.2% of"),
        (0.5, {"r": 2.2}, "Fmsy is possible in yearly steps", "100% of draws"),
    ],
)
def test_what_is_implausible(tmp_path, start, values, check, finding):
    found = raised(stock(tmp_path, start, values=values))
    assert list(found) == [check] and finding in found[check]


@pytest.mark.parametrize(("sdlog", "expected"), [(0.75, True), (0.65, False)])
def test_a_scale_that_the_prior_set(tmp_path, sdlog, expected):
    capacity = stats.lognorm(sdlog, scale=1000).ppf(np.linspace(0.001, 0.999, 400))
    draws = stock(tmp_path, values={"K": capacity})
    assert ("the data set the stock's scale" in raised(draws)) == expected


@pytest.mark.parametrize(
    ("prior", "capacity", "other"),
    [
        ("loguniform(1e-9, 9)", 1100, "flat in q,"),
        ("uniform(0, 9)", 900, "flat in log q"),
        ("uniform(0, 9)", 1100, None),
    ],
)
def test_a_prior_on_q_that_decides_the_quadrant(tmp_path, prior, capacity, other):
    """F/Fmsy is 1000 / K. Since q is 1 / K, the other flat prior moves log K by its variance, 0.25."""
    sizes = stats.lognorm(0.5, scale=capacity).ppf(np.linspace(0.001, 0.999, 400))
    found = raised(stock(tmp_path, priors={"q": prior}, values={"K": sizes, "q[cpue]": 1 / sizes}))
    finding = found.get("the prior on q does not decide the Kobe quadrant")
    assert other in finding if other else finding is None
    if other:
        moved = 1000 / capacity * np.exp(0.25 if capacity > 1000 else -0.25)
        assert float(finding.split()[-1]) == pytest.approx(moved, abs=0.02)


def test_a_first_catch_near_the_peak_under_the_default_start(tmp_path):
    assert (
        "already 100% of the largest"
        in raised(stock(tmp_path, priors={"P0": None}))["the start fits the fishery's history"]
    )


def test_the_empirical_range_is_a_line_through_the_fit(tmp_path):
    def steady(**settings):
        indices = {"model": {"production": "schaefer"}, "defaults": "empirical"} | settings
        return {row["measure"]: row for row in empirical_rows(posterior(tmp_path, 0.4, **indices))}

    rows = steady()
    for name, fitted, chance in (("B_Bmsy", 0.8, "p_below_bmsy"), ("F_Fmsy", 1.25, "p_above_fmsy")):
        line = measured()[f"empirical {name}"]
        spread, row = (
            stats.t(5, line["intercept"] + line["slope"] * np.log(fitted), line["scale"]),
            rows[f"{name}_empirical"],
        )
        assert np.log([row["q2.5"], row["value"], row["q97.5"]]) == pytest.approx(spread.ppf([0.025, 0.5, 0.975]))
        assert rows[f"{chance}_empirical"]["value"] == pytest.approx(spread.cdf(0) if fitted < 1 else spread.sf(0))
    assert steady(defaults="jabba") == steady(priors={"mean_F_Fmsy": "none"}) == {}
