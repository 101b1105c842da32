"""Each check turns at its stated threshold, and the Kobe contours hold their stated shares."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from known_stock import along, posterior
from matplotlib.path import Path
from scipy import stats

from assess.analysis.checks import checklist
from assess.analysis.status.contours import kobe_contours
from assess.checks.check import judged
from assess.sampling.doubts import mode_checks


def failing(checks):
    return [check.topic.statement for check in checks if check.failed]


FINE = {"runs_p": 0.051, "rmse": 0.299, "outside_95": 9, "normality_p": 0.011, "prior": 0.049}


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({}, None),
        ({"runs_p": 0.049}, "residuals are random"),
        ({"rmse": 0.301}, "indices are fitted closely"),
        ({"outside_95": 10}, "predictive intervals cover the data"),
        ({"normality_p": 0.009}, "each value is predicted from those before it"),
        ({"prior": 0.05}, "advice does not rest on the priors"),
        ({"spread": 10.1}, "status is known within a factor of ten"),
        ({"P0": 1.2}, "no posterior presses on a bound"),
        ({"m": 60}, "the production curve is plausible"),
        ({"m": 0.09}, "the production curve is plausible"),
        ({"r": 0.3, "start": 0.03}, "the stock can supply the landings"),
    ],
    ids=str,
)
def test_each_item_of_the_checklist_turns_at_its_limit(tmp_path, change, check):
    """Of 100 points, up to 5 + 2 sqrt(4.75) may lie outside their interval."""
    found, even = FINE | {"spread": 9.9, "P0": 0.6, "m": 2, "r": 0.4, "start": 0.5} | change, np.linspace(0, 1, 201)
    values = {
        "K": 1000 * found["spread"] ** (even / 0.95),
        "P0": found["P0"] * (1 - 0.3 * even**4),
        "m": found["m"],
        "sigma": 0.1,
        "r": found["r"],
    }
    own = posterior(tmp_path, found["start"], n=201, values=values, model={"production": "pella_tomlinson"})
    row = pd.DataFrame([found | {"index": "cpue", "n": 100, "quantity": "MSY", "bias_p": 1, "autocorrelation_p": 1}])
    tables = dict.fromkeys(("residuals", "one_step_tests", "sensitivity"), row)
    table = checklist.checklist_table("pass", list(checklist.checklist(own, tables, [])))
    assert list(table.query("result == 'look' and remedy != ''").check) == [check] * bool(check)


def test_the_one_step_check_names_the_test_and_the_series():
    tests = pd.DataFrame({"index": ["", "a"], "bias_p": [0.009, 0.011], "autocorrelation_p": 1, "normality_p": [1, 0]})
    assert checklist._one_step_check(tests).evidence.endswith(": bias in the catch, normality in a")


@pytest.mark.parametrize(("ratio", "holds"), [(0.09, False), (0.11, True), (0.89, True), (0.91, False)])
def test_the_shape_of_the_production_curve(tmp_path, ratio, holds):
    own = posterior(tmp_path)
    own = replace(own, values=own.values | {"Bmsy_K": np.full(4, ratio)})
    assert failing(checklist._status_checks(own)) == ["the production curve is plausible"] * (not holds)


@pytest.mark.parametrize("span", [9.5, 10.5])
def test_the_width_of_the_status(tmp_path, span):
    own = posterior(tmp_path, np.geomspace(1, span ** (1 / 0.95), 41) * 0.11, n=41, values={"K": 5000})
    check = list(checklist._status_checks(own))[1]
    assert check.failed == (span > 10) and f"{span} for B/Bmsy and {span} for F/Fmsy" in check.evidence


@pytest.mark.parametrize("wild", [4, 6])
def test_reference_points_whose_correction_is_cut_off(tmp_path, wild):
    sigma = np.where(np.arange(100) < wild, 1.0, 0.05)
    own = posterior(tmp_path, last_catch=100, n=100, values={"sigma": sigma}, model={"time": "continuous"})
    check = list(checklist._status_checks(own))[2]
    assert check.failed == (wild > 5) and f"in {wild}.0% of draws" in check.evidence


@pytest.mark.parametrize("collapsed", [1, 3])
def test_draws_that_cannot_supply_the_catch(tmp_path, collapsed):
    own = posterior(tmp_path, np.where(np.arange(200) < collapsed, 0.01, 0.5), n=200)
    check = list(checklist._status_checks(own))[-1]
    assert check.failed == (collapsed > 2) and f"{collapsed / 200:.1%}" in check.evidence


@pytest.mark.parametrize("pressed", [4, 6])
def test_a_posterior_against_its_bound_and_results_that_follow_the_priors(tmp_path, pressed):
    """Within a tenth of an SD of the end counts, and an SD is 0.06 here."""
    r = np.concatenate([np.full(pressed, 0.499), np.full(20, 0.49), np.linspace(0.3, 0.45, 80 - pressed)])
    own = posterior(tmp_path, n=100, values={"r": r, "sigma": 0.1}, priors={"r": "uniform(0.1, 0.5)"})
    sensitivity = pd.DataFrame({"quantity": ["K", "MSY", "beta[a]"], "prior": [1, 0.051, 0.049]})
    follows, presses = checklist._prior_checks(own, sensitivity, [])
    assert follows.evidence == "sensitive to the priors: MSY" and presses.evidence.endswith(": r") == (pressed > 5)


def test_two_modes_are_named_by_the_parameter_that_tells_them_apart():
    peaks = [{"K": 1000, "r": 0.2, "rho": -0.1, "none": 0}, {"K": 3000, "r": 1.4, "rho": -0.2, "none": 0}]
    modes = [{"treatment": "sampled", "weight": weight, "peak": peak} for weight, peak in zip((0.7, 0.3), peaks)]
    assert mode_checks(modes)[0].evidence == "70% with r near 0.2 and 30% with r near 1.4"
    assert not mode_checks([modes[0], modes[1] | {"treatment": "too light to sample"}])


def test_the_contours_of_a_narrow_lognormal_ridge_are_its_ellipses():
    mean, covariance = np.array([0.5, -1]), np.array([[0.09, -0.17], [-0.17, 0.36]])
    draws = np.exp(np.random.default_rng(SEED).multivariate_normal(mean, covariance, 40_000))
    contours = kobe_contours(*np.vstack([draws, [[0, 1], [1, 0]]]).T)
    for percent, line in contours.groupby("percent"):
        offsets = np.log(line[["B_Bmsy", "F_Fmsy"]].to_numpy()) - mean
        radii = np.sqrt((offsets @ np.linalg.inv(covariance) * offsets).sum(axis=1))
        assert radii == pytest.approx(stats.chi.ppf(percent / 100, 2), abs=0.15)
        assert line.piece.nunique() == 1 and list(line.iloc[0]) == list(line.iloc[-1])
    assert set(contours.percent) == {50, 80, 95}
    assert kobe_contours(*draws[:19].T).empty and not kobe_contours(*draws[:20].T).empty


def test_the_width_is_that_of_the_last_year_and_a_closed_fishery_has_none(tmp_path):
    paths = np.column_stack([np.tile(np.geomspace(0.2, 9, 41)[:, None], 9), np.full(41, 0.5)])
    found = list(checklist._status_checks(along(posterior(tmp_path, last_catch=0, n=41), paths)))[1]
    assert (found.outcome, found.evidence) == ("pass", "95% intervals span a factor of 1 for B/Bmsy and 1 for F/Fmsy")


@pytest.mark.parametrize(("sigma", "holds"), [(0.42, True), (0.43, False)])
def test_the_correction_is_cut_off_once_it_halves_msy(tmp_path, sigma, holds):
    """With Fmsy = 0.2, MSY is multiplied by 1 - sigma^2 / 0.36."""
    own = posterior(tmp_path, last_catch=100, values={"sigma": sigma}, model={"time": "continuous"})
    assert list(checklist._status_checks(own))[2].failed != holds


def test_a_quadrant_that_follows_the_prior_on_q_counts_as_resting_on_the_priors(tmp_path):
    own, sensitivity = posterior(tmp_path, values={"sigma": 0.1}), pd.DataFrame({"quantity": ["MSY"], "prior": [0]})
    for name, holds in (("q_prior", False), ("scale", True)):
        assert next(checklist._prior_checks(own, sensitivity, [judged(name, False, "")])).failed != holds


def test_each_contour_encloses_its_share_of_a_skewed_cloud_in_any_units():
    rng = np.random.default_rng(SEED)
    draws = np.exp(np.column_stack([rng.gamma(3, 0.2, 5000), rng.normal(0, 0.01, 5000)]))
    contours = kobe_contours(*draws.T)
    for percent, lines in contours.groupby("percent"):
        inside = [Path(line[["B_Bmsy", "F_Fmsy"]]).contains_points(draws) for _, line in lines.groupby("piece")]
        assert 100 * np.any(inside, axis=0).mean() == pytest.approx(percent, abs=0.5 + (100 - percent) / 40)
    assert list(kobe_contours(*(draws**9).T).B_Bmsy) == pytest.approx(list(contours.B_Bmsy**9))
    assert kobe_contours(draws[:, 0], np.ones(5000)).empty
