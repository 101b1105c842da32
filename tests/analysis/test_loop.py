"""Closed loops against closed forms and WKLIFE's tables."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest
from helpers import shared
from known_stock import TIMED, posterior
from scipy import stats

from assess.analysis.loop.assessed import Assessed
from assess.analysis.loop.fitted import Fitted
from assess.analysis.loop.life_history import Biology, FromLifeHistory
from assess.analysis.loop.loop import run_loop
from assess.analysis.loop.model_rule import ModelRule
from assess.analysis.loop.performance import measures, periods, pooled, scores_of
from assess.analysis.loop.refit import Refit
from assess.analysis.loop.survey import Survey
from assess.analysis.past import Past
from assess.analysis.rules.procedure import FixedCatch, Known, Procedure, Timing
from assess.config.at_age import AtAgeSource
from assess.config.projection import HockeyStick
from assess.config.truth import LifeHistory, Truth
from assess.inputs.at_age import AtAge, read_at_age
from assess.inputs.reader import Reader
from assess.model.forward import Fishing

GROWTH = {"linf": 60, "k": 0.25, "a50": 2.4}
EXACT = {"tau[cpue]": 1e-6, "q[cpue]": 0.002, "sigma_F": 1e-9, "sigma_C": 1e-9}


def known(folder, **settings):
    return posterior(folder, last_catch=100, values=EXACT | settings.pop("values", {}), **settings)


def loop(own, rule, source=None, years=10, lag=2, n=4, **truth):
    scored = range(2009 + lag, 2009 + lag + years)
    procedure = rule and Procedure(rule, Timing(scored.start, 2, {"catch": lag, "cpue": lag}), 90.0)
    stock = (source or Fitted(own)).stock(n, np.random.default_rng(1), scored[-1] - 2009)
    return run_loop(stock, Truth(**truth), procedure, Past.of(own.population), scored, np.random.default_rng(2))


@dataclass
class Spy:
    catch: float = 50.0
    seen: list = field(default_factory=list)

    def manager(self, replicates, horizon):
        return lambda known: self.seen.append(known) or np.full(replicates, self.catch)


@pytest.mark.parametrize("model", [{}, TIMED])
def test_with_no_noise_the_ideal_rule_settles_at_msy(model, tmp_path):
    paths = loop(known(tmp_path, start=0.2, model=model), None, years=90)
    assert paths["catch"][:, -1] == pytest.approx(0.4 * 1000 / 4, rel=1e-3)
    assert paths["B_Bmsy"][:, -1] == pytest.approx(1, rel=1e-3)


def test_so_it_does_with_ages(tmp_path):
    own, biology = known(tmp_path), Biology(LifeHistory(**GROWTH, recruitment_sd=0, status=(0.5, 0.5)))
    source = FromLifeHistory(biology, Past.of(own.population))
    stock = source.stock(2, np.random.default_rng(1), 0)
    assert stock.spawners[-1] / stock.Bmsy == pytest.approx(0.5, rel=0.01)
    paths = loop(own, None, source, years=100)
    assert paths["B_Bmsy"][:, -1] == pytest.approx(1, rel=1e-3)
    assert paths["catch"][:, -1] == pytest.approx(biology.MSY * stock.Bmsy[0] / biology.Bmsy, rel=1e-3)


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_a_rule_sees_the_years_that_it_should_and_no_other(lag, tmp_path):
    paths = loop(known(tmp_path), spy := Spy(), lag=lag, unreported=0.2)
    assert [own.year for own in spy.seen] == list(range(2009 + lag, 2019 + lag, 2))
    for own in spy.seen:
        assert {2000 + series.shape[1] - 1 for series in (own.catch, own.indices["cpue"])} == {own.year - lag}
        assert not np.isnan(own.indices["cpue"]).any()
    assert paths["catch"] == pytest.approx(60) and spy.seen[-1].catch[:, -1] == pytest.approx(50)


def test_the_index_follows_the_stated_beta_and_creep(tmp_path):
    paths = loop(known(tmp_path), FixedCatch(50), beta={"cpue": 0.5}, creep={"cpue": 0.02})
    assert paths["index[cpue]"][:, 1:] == pytest.approx(paths["B_Bmsy"] ** 0.5 * 1.02 ** np.arange(2, 12), rel=1e-4)


def test_a_poor_spell_takes_its_share_of_production(tmp_path):
    paths = loop(known(tmp_path), FixedCatch(100), poor_production={"years": [2012, 2012], "factor": 0.25})
    assert paths["B_Bmsy"][0, :3] == pytest.approx([1, 1, (500 + 25 - 100) / 500])


def test_a_failed_advice_is_counted_and_the_last_one_stands(tmp_path):
    paths = loop(known(tmp_path), Spy(np.nan))
    assert paths["catch"] == pytest.approx(90)
    assert [value for _, name, value, _ in measures(scores_of(paths, periods(range(10)))) if name == "p_failed"] == [
        1,
        1,
        1,
    ]


@pytest.mark.parametrize("model", [{}, TIMED])
def test_a_refit_finds_the_true_stock_among_its_draws_and_then_takes_msy(model, tmp_path):
    errors = {"tau[cpue]": 0.002, "sigma": 0.001}
    truth = known(tmp_path, model=model, values=errors)
    believed = known(tmp_path, model=model, n=81, values=errors | {"r": np.linspace(0.3, 0.7, 81), "sigma_F": 0.3})
    paths = loop(truth, ModelRule(HockeyStick(), 50, believed, 2011), years=40)
    assert paths["catch"][:, 0].min() > 120 and paths["catch"][:, -1] == pytest.approx(100, rel=0.04)


def test_the_refits_weights_are_the_likelihood_of_a_linear_model(tmp_path):
    """With no catch and next to no growth, log biomass is a random walk, so the index is multivariate normal."""
    sigma, tau, rng = np.array([0.05, 0.2]), 0.1, np.random.default_rng(3)
    values = {"r": 1e-6, "sigma": sigma, "tau[cpue]": tau}
    refit = Refit(
        known(tmp_path, n=2, values=values, model={"production": "fox"}, indices={"cpue": {"timing": 0}}), 1, 8
    )
    offset, logs = refit.state[0] - refit.origin, rng.normal(0, 0.2, 6)
    for value in logs:
        refit.learn(np.zeros(1), {"cpue": np.exp([value])})
    exact = []
    for own, centre in zip(sigma, offset):
        covariance = own**2 * np.minimum.outer(np.arange(6), np.arange(6)) + tau**2 * np.eye(6)
        exact.append(
            -0.5 * ((logs - centre) @ np.linalg.solve(covariance, logs - centre) + np.linalg.slogdet(covariance)[1])
        )
    assert refit.log_weights[0] == pytest.approx(exact, rel=1e-3)


def test_under_a_walk_in_f_the_refits_weights_are_the_density_of_the_catch(tmp_path):
    """With no process error the catch is a function of F, so its density follows from that of F's step."""
    values = {"K": np.array([250.0, 2000.0]), "r": np.array([1.6, 0.2]), "sigma_F": 0.3, "tau[cpue]": 1e4}
    own = known(tmp_path, n=2, model=TIMED, values=values)
    refit = Refit(own, 1, 4)

    def under(**fishing):
        return own.advance(np.full((2, 12), 0.5), 10, Fishing(**fishing), np.zeros(1))

    needed, (_, scale) = under(catch=np.full(2, 115.0)).F, own.fishing_steps
    slope = np.log(under(F=needed * np.exp(1e-5)).catch / 115) / 1e-5
    exact = stats.norm.logpdf(np.log(needed / own.mortality[:, -1]), scale=scale) - np.log(slope)
    refit.learn(np.array([115.0]), {"cpue": np.ones(1)})
    assert np.diff(refit.log_weights[0]) == pytest.approx(np.diff(exact), abs=0.03)
    assert abs(np.diff(np.log(slope))) > 0.2


def test_in_a_loop_the_catch_is_capped_and_then_braked_by_the_index(tmp_path):
    own = known(tmp_path, start=0.9, values={"tau[cpue]": 0.01, "sigma": 0.01})
    past, stick = Past.of(own.population), HockeyStick(max_share_of_msy=0.5, index_brake=2)
    indices = {"cpue": np.array([[1.0] * 8 + [0.6, 0.8], [1.0] * 8 + [2, 2]])}
    seen = Known(2010, 2000, np.tile(past.catch, (2, 1)), indices, np.zeros(0), np.ones(2))
    assert ModelRule(stick, 50, own, 2010).manager(2, 4)(seen) == pytest.approx([50 * 0.7**2, 50])


def test_the_three_risks_and_pooling():
    low = np.array([[0, 0, 1, 1], [0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0]], dtype=bool)
    paths = {"below_blim": low, "catch": np.tile([10.0, 30, 10, 30], (4, 1))}
    paths |= dict.fromkeys(("B_Bmsy", "F_Fmsy", "failed", "closed"), np.ones((4, 4)))
    scores, riskless = (scores_of(paths | {"below_blim": below}, {"all": range(4)}) for below in (low, low & False))
    found = {name: value for _, name, value, _ in measures(scores)}
    assert [found[name] for name in ("risk_1", "risk_2", "risk_3", "catch_variation")] == [3 / 16, 0.5, 0.5, 1]
    together = {name: value for _, name, value, _ in measures(pooled(pooled({}, scores, 0.75), riskless, 0.25))}
    assert together["risk_3"] == 0.375


def test_wklife_reference_points_to_four_digits():
    for row in pd.read_csv(shared("wklife/parameters_and_refpts.csv")).itertuples():
        own = Biology(LifeHistory(linf=row.linf, k=row.k, a50=row.a50, t0=row.t0, b=row.b), (row.minfbar, row.maxfbar))
        ours = [own.ages[-1], own.Fmsy, 1000 * own.MSY, 1000 * own.Bmsy, 1000 * own.Blim]
        assert ours == pytest.approx([row.max_age, row.Fmsy, row.MSY, row.SSBmsy, row.Blim], rel=1e-4), row.stock


def test_a_full_assessments_own_ssb_and_f_come_back():
    source = AtAgeSource(file=shared("assessed_stocks/at_age.csv"), where={"stock": "sol.27.20-24"})
    data = read_at_age(source, Reader(), {2015: 1.0})
    own = Assessed(data, Truth.model_construct(F_ages=(4, 8)), None)
    theirs = (
        pd.read_csv(shared("assessed_stocks/series.csv"))
        .set_index(["stock", "year"])
        .loc["sol.27.20-24"]
        .loc[data.years]
    )
    assert own.spawners == pytest.approx(theirs.SSB.to_numpy(), rel=0.01)
    assert own.mean_F == pytest.approx(theirs.F.to_numpy(), rel=0.01)


def lagged(errors, lag):
    return np.corrcoef(errors[:, lag:].ravel(), errors[:, :-lag].ravel())[0, 1]


@pytest.mark.parametrize("gap", [1, 2])
def test_future_errors_have_the_autocorrelation_of_the_past_residuals(gap):
    rng, years = np.random.default_rng(1), np.arange(-399, 1, gap)
    past = rng.multivariate_normal(0 * years, 0.6 ** np.abs(years - years[:, None]), 300, method="cholesky")
    survey = Survey(np.zeros(300), np.ones(300), residuals=past, years=years)
    errors = survey.under(Truth(autocorrelation="residuals"), "any").errors(60, rng)
    assert [lagged(errors, 1), lagged(errors, 2), errors.std()] == pytest.approx([0.6, 0.36, 1], abs=0.035)
    assert np.polyfit(past[:, -1], errors[:, 0], 1)[0] == pytest.approx(0.6**gap, abs=0.15)


def test_a_fitted_truth_keeps_its_autocorrelation_drift_and_tails(tmp_path):
    def errors(index, values, **truth):
        fitted = known(tmp_path, indices={"cpue": index}, values={"tau[cpue]": 0.2} | values)
        paths = loop(fitted, FixedCatch(100), n=1500, **truth)
        return np.log(paths["index[cpue]"][:, 1:] / paths["B_Bmsy"])

    assert lagged(errors({"autocorrelation": 0.7}, {"rho[cpue]": 0.7}), 1) == pytest.approx(0.7, abs=0.03)
    stated = errors({"autocorrelation": 0.7}, {"rho[cpue]": 0.7}, autocorrelation={"cpue": 0.2})
    assert lagged(stated, 1) == pytest.approx(0.2, abs=0.03)
    assert errors({"drift": 0.1}, {"sigma_q[cpue]": 0.1})[:, -1].var() == pytest.approx(0.04 + 11 * 0.01, rel=0.12)
    assert np.mean(abs(errors({"errors": "student_t"}, {})) > 0.6) == pytest.approx(2 * stats.t.sf(3, 4), rel=0.2)


def test_each_index_follows_its_own_ages(tmp_path):
    past = Past.of(known(tmp_path).population)
    past = replace(past, indices=dict.fromkeys(("young", "old"), past.indices["cpue"]))
    biology = Biology(LifeHistory(**GROWTH))
    stock = FromLifeHistory(biology, past, {"young": (1, 2), "old": (5, 8)}).stock(3, np.random.default_rng(1), 4)
    before, year = stock.numbers * biology.lengths**3, stock.step(Fishing(F=np.full(3, 0.8)), 1)
    after = stock.numbers * biology.lengths**3
    for name, ages in (("young", slice(0, 2)), ("old", slice(4, 8))):
        first, last = year.abundance[name]
        assert np.exp(last - first) == pytest.approx(after[:, ages].sum(axis=1) / before[:, ages].sum(axis=1))


@pytest.mark.parametrize("kind", ["fitted", "life_history", "at_age"])
def test_every_kind_of_truth_takes_the_interim_catches(kind, tmp_path):
    fitted = known(tmp_path, projection={"interim": [37, 61]})
    past = Past.of(fitted.population)
    at_age = dict.fromkeys(("maturity", "stock_weight", "catch_weight"), 1) | {"N": 200, "F": 0.2, "M": 0.2}
    at_age |= dict.fromkeys(("F_before_spawning", "M_before_spawning"), 0)
    data = AtAge(past.years, range(1, 4), {name: np.full((10, 3), value) for name, value in at_age.items()})
    points = Truth.model_construct(F_ages=(1, 3), Fmsy=0.2, Blim=100, Btrigger=140)
    sources = {"life_history": FromLifeHistory(Biology(LifeHistory(**GROWTH)), past), "fitted": Fitted(fitted)}
    paths = loop(fitted, FixedCatch(50), sources.get(kind) or Assessed(data, points, past), lag=3)
    assert paths["reported_catch"][:, :3] == pytest.approx(np.tile([37, 61, 50], (4, 1)))
