"""Each concern, on a stock that has the fault and on one that does not."""

import numpy as np
import pytest
from chance import SEED
from known_stock import along, posterior
from scipy import stats

from assess.analysis.checks.concerns import concern_checks
from assess.analysis.status.empirical_range import empirical_rows
from assess.model.priors.accuracy import measured
from assess.sampling.doubts import mode_checks

STATED = {"K": "lognormal(median=1000, sdlog=1)", "P0": 0.5}


def stock(folder, start=0.5, priors=(), **settings):
    spread = np.random.default_rng(SEED).lognormal(0, 0.01, 400)
    values = {"q[cpue]": spread} | settings.pop("values", {})
    return posterior(folder, start, n=400, values=values, priors=STATED | dict(priors), **settings)


def raised(draws):
    return {check.topic.statement: check.evidence for check in concern_checks(draws) if check.failed}


def test_a_stock_fished_steadily_at_msy_raises_none(tmp_path):
    assert raised(stock(tmp_path)) == {}


@pytest.mark.parametrize(("capacity", "expected"), [(1000, False), (10_000, True)])
def test_a_decline_that_the_catch_cannot_explain(tmp_path, capacity, expected):
    """With no production, 100 a year takes 1000 down to 100. Of a stock ten times as large it explains a tenth."""
    draws = stock(tmp_path, values={"K": capacity, "r": 1e-9})
    found = raised(along(draws, np.linspace(1, 0.1, 10)))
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


def findings(draws):
    return {check.topic.statement: (not check.failed, check.evidence) for check in concern_checks(draws)}


@pytest.mark.parametrize(("capacity", "appetite"), [(2000, 0), (2000, 3), (900, 0), (700, 0)])
def test_the_share_of_a_decline_that_is_put_down_to_chance(tmp_path, capacity, appetite):
    """Without production, whatever the catch and the predator did not take between 2001 and 2006 is process error."""
    path, model = np.array([0.7, 1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.5, 0.6, 0.4]), {"predation": {"predator": "cod"}}
    values = {"K": capacity, "r": 1e-9, "Vmax": appetite, "P50": 2}
    before = path[1:6]
    removed = (100 + 20 * appetite * before**2 / (1 + before**2)) / capacity
    chance = max(np.log((before - removed) / path[2:7]).sum(), 0)
    share = chance / (chance + (removed / before).sum())
    holds, found = findings(along(stock(tmp_path, values=values, model=model), path))["catches explain the decline"]
    assert holds == (share <= 0.5) and f"70% from 2001 to 2006, and the fit puts {share:.0%} of" in found


def test_plausibility_is_judged_by_the_median_in_the_most_extreme_year(tmp_path):
    paths = np.outer(np.linspace(0.5, 1.5, 400), [0.5, 1.6, 0.5, 0.125, *[0.5] * 6])
    found = findings(along(stock(tmp_path), paths))
    assert found["biomass stays near or below K"] == (False, "B/K reaches 1.60, in 2001")
    assert found["the harvest rate is plausible"] == (True, "the heaviest year's fishing took 80.0% of the stock")


@pytest.mark.parametrize(("rate", "holds"), [(0.030, False), (0.031, True), (2.2, True), (2.4, False)])
def test_an_instantaneous_f_is_judged_by_the_share_that_it_takes(tmp_path, rate, holds):
    own = stock(tmp_path, last_catch=100, values={"K": 200 / rate}, model={"time": "continuous"})
    assert findings(own)["the harvest rate is plausible"] == (
        holds,
        f"the heaviest year's fishing took {1 - np.exp(-rate):.1%} of the stock",
    )


@pytest.mark.parametrize("impossible", [39, 41])
def test_a_tenth_of_the_draws_may_have_an_impossible_fmsy(tmp_path, impossible):
    own = stock(tmp_path, values={"r": np.where(np.arange(400) < impossible, 2.1, 1.9)})
    assert findings(own)["Fmsy is possible in yearly steps"][0] == (impossible < 40)


def test_the_scale_is_doubted_if_either_of_its_priors_is_unmoved(tmp_path):
    capacity = stats.lognorm(0.4, scale=1000).ppf((np.arange(400) + 0.5) / 400)
    mean_f, name = {"mean_F_Fmsy": "lognormal(median=1, sdlog=0.5)"}, "the data set the stock's scale"
    found = findings(stock(tmp_path, priors=mean_f, values={"K": capacity}))[name]
    assert found == (False, "the posterior of mean_F_Fmsy is 80% as wide as its prior")
    assert findings(stock(tmp_path, priors={"K": 1000}))[name] == (True, "K is fixed")


def test_the_prior_on_q_and_the_empirical_range_concern_the_last_year_alone(tmp_path):
    sizes = stats.lognorm(0.5, scale=900).ppf(np.linspace(0.001, 0.999, 400))
    own = stock(tmp_path, priors={"q": "uniform(0, 9)"}, values={"K": sizes, "q[cpue]": 1 / sizes})
    found = findings(along(own, [0.9] * 8 + [0.5, 0.2]))["the prior on q does not decide the Kobe quadrant"][1]
    assert "B/Bmsy moves from 1.00 to about 1.00, and F/Fmsy from 1.11 to" in found
    steady = posterior(tmp_path, 0.4, model={"production": "schaefer"}, defaults="empirical")
    rows = empirical_rows(along(steady, [0.9] * 8 + [0.4] * 2))
    assert rows[2:] == empirical_rows(steady)[2:] and [row["last_year"] for row in rows] == [2009, 2009, 2008, 2008]


def test_a_remedy_offers_only_what_applies(tmp_path):
    def remedy(**settings):
        return next(
            check.remedy for check in concern_checks(stock(tmp_path, values={"K": 20_000}, **settings)) if check.failed
        )

    assert "defaults: empirical" in remedy() and "defaults: empirical" not in remedy(defaults="jabba")
    modes = [{"treatment": "sampled", "weight": 0.5, "peak": {"r": r}} for r in (0.2, 1.4)]
    assert "mix them" in mode_checks(modes)[0].remedy
    assert "do not follow" in mode_checks([modes[0], modes[1] | {"treatment": "strayed into"}])[0].remedy
