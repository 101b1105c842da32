"""The tables that describe a fit, on posteriors written out by hand."""

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from known_stock import along, posterior, projector
from scipy import stats

from assess.analysis import summaries
from assess.analysis.checks import criteria, residuals
from assess.analysis.curves import curve_tables
from assess.analysis.status.contours import kobe_contours
from assess.analysis.status.red_list import status_table

PREDATION = {"model": {"predation": {"predator": "cod", "consumption": "cod"}}}


def test_total_mortality_is_catch_plus_consumption_over_biomass(tmp_path):
    """At Bmsy the 20 predators eat 20 x 3 / (1 + 2 x 2)."""
    own = posterior(tmp_path, values={"Vmax": 3, "P50": 2, "omega": 4, "q[cpue]": 1 / 500}, n=20_000, **PREDATION)
    last = {name: draws[0, -1] for name, draws in own.trajectories.items()}
    expected = {"B": 500, "B_K": 0.5, "B_Bmsy": 1, "F": 0.2, "F_Fmsy": 1, "catch": 100, "consumption": 12}
    assert last == pytest.approx(expected | {"Z": 112 / 500, "Z_Zmsy": 1.12})
    row = residuals.fit_tables(own)["consumption_fit"].iloc[0]
    assert (row.predicted, row.cpo) == pytest.approx((12, stats.norm.pdf(20, 12, 4)))
    assert row.p_value == pytest.approx(stats.norm.sf(2), abs=0.005)
    assert (row["predictive_q2.5"], row["predictive_q97.5"]) == pytest.approx(stats.norm.interval(0.95, 12, 4), abs=0.3)
    drawn = curve_tables(own)
    assert drawn["implied_production"].to_numpy() == pytest.approx(np.tile([0.5, 112], (9, 1)))
    assert drawn["kobe_track"].iloc[-1].to_dict() == pytest.approx({"year": 2008, "B_Bmsy": 1, "F_Fmsy": 1.12})


def test_the_curves_that_are_drawn(tmp_path):
    capacity = stats.lognorm(0.5, scale=1000).ppf(np.linspace(0.0005, 0.9995, 999))
    settings = {"indices": {"cpue": {"beta": 2}}, "priors": {"K": "lognormal(median=1000, sdlog=0.5)"}}
    own = posterior(tmp_path, n=999, values={"K": capacity, "beta[cpue]": 2, "q[cpue]": 8 / capacity}, **settings)
    drawn = curve_tables(along(own, np.linspace(0.5, 0.25, 10)))
    production, curve, points = drawn["production"], drawn["beta_curve"], drawn["beta_points"]
    assert list(production["median"]) == pytest.approx(list(400 * production.B_K * (1 - production.B_K)))
    assert list(curve["median"]) == pytest.approx(list(curve.biomass**2)) and curve.biomass.max() == 1
    assert list(points.biomass) == pytest.approx(np.linspace(1, 0.5, 10)) and list(points.observed) == pytest.approx(
        [0.5] * 10
    )
    assert drawn["taken"].iloc[-1].to_dict() == pytest.approx({"B_K": 0.25 + 0.25 / 9, "catch": 100})
    assert drawn["kobe_track"].iloc[-1].to_dict() == pytest.approx({"year": 2008, "B_Bmsy": 5 / 9, "F_Fmsy": 1.8})
    assert drawn["errors of fit_cpue"].iloc[0].to_dict() == pytest.approx(
        {"lower": np.exp(-1.96), "upper": np.exp(1.96)}, 1e-4
    )
    density = drawn["densities"].query("quantity == 'K'")
    assert list(density.posterior) == pytest.approx(list(density.prior), abs=0.002) and density.prior.sum() > 0.99
    assert np.average(density.value, weights=density.prior) == pytest.approx(capacity.mean(), rel=0.015)


def test_priors_beside_posteriors_and_correlations(tmp_path):
    rng = np.random.default_rng(SEED)
    capacity, rate = np.exp(rng.multivariate_normal([7, -1], [[1, -0.8], [-0.8, 1]], 2000).T)
    own = posterior(tmp_path, n=2000, values={"K": capacity, "r": rate, "sigma": 0.1}, priors={"r": "uniform(0, 40)"})
    row = summaries.prior_table(own).set_index("quantity").loc["r"]
    assert list(row.filter(like="prior_")) == [1, 20, 39] and row["median"] == np.median(rate)
    pairs = summaries.correlation_table(own).set_index(["first", "second"]).correlation
    assert pairs["r", "K"] == pytest.approx(np.corrcoef(np.log(rate), np.log(capacity))[0, 1]) and len(pairs) == 15


def test_dic_of_a_normal_mean_with_a_known_sd(tmp_path):
    """All ten values of the index are 1. Their mean is uncertain by 0.2 / sqrt(10), which is one parameter."""
    level = np.exp(stats.norm.ppf(np.linspace(0.0001, 0.9999, 5000), 0, 0.2 / 10**0.5))
    own = posterior(tmp_path, n=5000, values={"q[cpue]": level / 500, "tau[cpue]": 0.2})
    assert criteria.dic(own) == pytest.approx((-20 * stats.norm.logpdf(0, 0, 0.2) + 2, 1), abs=0.01)


def test_weights_and_the_standard_error_of_a_sum():
    scores = np.array([[-1.0, -2, -3, -4], [-1.25, -2.25, -3.25, -4.25]])
    assert criteria.pseudo_bma_weights(scores, SEED) == pytest.approx(np.array([np.e, 1]) / (np.e + 1))
    assert criteria.standard_error(scores[0]) == pytest.approx((4 * 5 / 3) ** 0.5)
    assert np.isnan(criteria.standard_error(scores[0, :1])) and criteria.standard_error(scores[0, :2]) == 1


def test_residuals_by_index(tmp_path):
    points = {"index": "a", "residual": [0.3, 0.4, -0.1, -0.2, 0, 0.1], "p_value": [0.02, 0.03, 0.5, 0.97, 0.98, 0.99]}
    row = residuals.residual_table(pd.DataFrame(points)).iloc[0]
    assert (row.n, row.runs, row.outside_95, row.rmse) == pytest.approx((6, 3, 3, (0.31 / 6) ** 0.5))
    assert residuals.runs_test(np.ones(5)) == (1, 1 / 16) and np.isnan(residuals.runs_test(np.array([1.0, -1]))[1])
    row = residuals.fit_tables(posterior(tmp_path, values={"q[cpue]": 1 / 400}))["index_fit"].iloc[0]
    assert (row.predicted, row.residual) == pytest.approx((1.25, -np.log(1.25)))


def test_the_fit_to_the_catch(tmp_path):
    own = posterior(tmp_path, last_catch=125, n=20_000, values={"sigma_C": 0.2}, model={"time": "continuous"})
    row = residuals.fit_tables(own)["catch_fit"].iloc[-1]
    assert (row.time, row.end, row.predicted, row.residual) == pytest.approx((2009, 2010, 100, np.log(1.25)))
    assert row.p_value == pytest.approx(stats.norm.sf(np.log(1.25) / 0.2), abs=0.012)


def test_the_beta_points_allow_for_a_step_in_catchability(tmp_path):
    values = {"q[cpue]": 1 / 500, "q_step[cpue,2005]": 4}
    own = posterior(tmp_path, values=values, indices={"cpue": {"q_steps": 2005}})
    points = curve_tables(along(own, np.linspace(0.1, 1, 10)))["beta_points"]
    assert list(points.observed) == pytest.approx([0.5] * 5 + [0.125] * 5)


def test_the_chance_that_a_removal_exceeds_msy_and_the_density_of_q(tmp_path):
    even = np.linspace(0, 1, 1001)
    values = {"K": 1000 + 1000 * even, "q[cpue]": 10 ** (-3 - even), "Vmax": 0}
    drawn = curve_tables(
        posterior(tmp_path, n=1001, values=values, priors={"q": "loguniform(1e-4, 1e-3)"}, **PREDATION)
    )
    assert list(drawn["msy_risk"].removal) == pytest.approx(list(100 + 100 * drawn["msy_risk"].chance))
    density = drawn["densities"].query("quantity == 'log10 q[cpue]'")
    assert list(density.posterior) == pytest.approx(list(density.prior), abs=0.002)
    assert np.average(density.value, weights=density.prior) == pytest.approx(-3.5, abs=0.005)


def test_dic_counts_consumption_and_the_density_of_the_index_itself(tmp_path):
    values = {"Vmax": 3, "P50": 2, "omega": 4, "q[cod]": 1 / 25, "tau[cod]": 0.2}
    own = posterior(tmp_path, values=values, indices=["cod"], **PREDATION)
    expected = stats.lognorm.logpdf(20, 0.2, scale=20) + stats.norm.logpdf(20, 12, 4)
    assert criteria.dic(own) == pytest.approx((-20 * expected, 0), abs=1e-9)


@pytest.mark.parametrize(("first", "found"), [(2007, True), (2008, False)])
def test_an_index_needs_three_years_for_a_decline(tmp_path, first, found):
    measures = status_table(projector(tmp_path, status={"declines": [[first, 2009]]})).measure
    assert any(measures.str.startswith("index_decline_percent")) == found


def test_the_production_that_an_index_implies_undoes_its_beta(tmp_path):
    """The index is 1 throughout and q K is 4, so it implies a B/K of 0.5, or 0.25 once q has risen fourfold."""
    values = {"Vmax": 0, "beta[cpue]": 2, "q[cpue]": 0.004, "q_step[cpue,2002]": 4, "tau[cpue]": 0.3}
    own = posterior(tmp_path, 0.7, values=values, indices={"cpue": {"beta": 2, "q_steps": 2002}}, **PREDATION)
    drawn = curve_tables(own)
    assert drawn["implied_production"][:3].to_numpy() == pytest.approx(np.array([[0.5, 100], [0.5, -150], [0.25, 100]]))
    assert drawn["errors of fit_cpue"].upper[0] == pytest.approx(np.exp(1.96 * 0.3), rel=1e-4)
    assert drawn["production"].B_K.iloc[-1] == 1


def test_the_kobe_contours_are_of_the_last_year_with_a_catch(tmp_path):
    paths, rates = np.random.default_rng(SEED).lognormal(-1, 0.2, (50, 10)), np.linspace(0.3, 0.5, 50)
    drawn = curve_tables(along(posterior(tmp_path, n=50, values={"r": rates}), paths))["kobe_contours"]
    pd.testing.assert_frame_equal(drawn, kobe_contours(2 * paths[:, 8], 0.2 / paths[:, 8] / rates))


def test_the_runs_test_of_three_residuals_and_of_small_ones():
    """Two of one sign and one of the other make 7/3 runs on average, with a variance of 2/9."""
    assert residuals.runs_test(np.array([0.1, 0.2, -0.1])) == pytest.approx((2, stats.norm.cdf(-(0.5**0.5))))
    assert residuals.runs_test(np.array([0.1]))[0] == 1
