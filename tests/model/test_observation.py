import numpy as np
import pytest
from scipy import stats

from assess.config.series import Index
from assess.inputs.stock_data import IndexData
from assess.model.observations.index_prediction import CorrelatedPrediction, IndexPrediction


def repeated(model, n):
    values = {name: own.repeat(n) for name, own in model.values.items()}
    return type(model)(model.name, model.index, model.data, values, model.log_state.repeat(n, axis=0), None)


def test_covariance_likelihood_is_multivariate_normal():
    stated, observed = np.array([[0.04, 0.03, 0.01], [0.03, 0.09, 0.02], [0.01, 0.02, 0.05]]), np.array([1.2, 0.7, 1.1])
    values = {name: np.array([value]) for name, value in {"K": 1.0, "q[a]": 1.0, "beta[a]": 1.0, "tau[a]": 0.1}.items()}
    model = CorrelatedPrediction(
        "a", Index(), IndexData([0, 1, 2], list(observed), covariance=stated.tolist()), values, np.zeros((1, 3)), None
    )
    total = stated + 0.01 * np.eye(3)
    joint, others = (stats.multivariate_normal.logpdf(np.log(observed[n:]), cov=total[n:, n:]) for n in (0, 1))
    assert (model.log_likelihood()[0], model.pointwise_log_density()[0, 0]) == pytest.approx((joint, joint - others))
    many = repeated(model, 50_000)
    assert np.cov(many.noise(np.random.default_rng(1)).T) == pytest.approx(total, abs=0.002)


def test_student_t_errors_with_every_source_of_variance():
    index = Index(errors="student_t", df=5, fixed_sd=0.1, error_multiplier={1: 2}, creep=0.1, q_steps=[2])
    values = {"K": 50.0, "q[a]": 0.1, "beta[a]": 2.0, "tau[a]": 0.2, "creep[a]": 0.1, "q_step[a,2]": 3.0}
    data = IndexData([0, 1, 2], [1.2, 0.7, 3.1], se=[0.2, 0.2, 0.4])
    draws = {name: np.full(30_000, value) for name, value in values.items()}
    model = IndexPrediction("a", index, data, draws, np.full((30_000, 3), np.log(0.5)), None)
    reference = stats.t(5, np.log(1.25 * np.array([1, 1.1, 3 * 1.21])), [0.3, 0.6, 0.21**0.5])
    assert model.marginal_log_density()[0] == pytest.approx(reference.logpdf(np.log(data.values)))
    simulated = model.centre + model.noise(np.random.default_rng(1))
    assert np.quantile(simulated, 0.975, axis=0) == pytest.approx(reference.ppf(0.975), abs=0.06)


def test_a_fixed_sd_and_multipliers_enter_a_stated_covariance():
    stated, observed = np.array([[0.04, 0.03], [0.03, 0.09]]), np.array([1.2, 0.7])
    values = {name: np.array([value]) for name, value in {"K": 1.0, "q[a]": 1.0, "beta[a]": 1.0, "tau[a]": 0.1}.items()}
    data = IndexData([0, 1], list(observed), covariance=stated.tolist())
    model = CorrelatedPrediction(
        "a", Index(fixed_sd=0.2, error_multiplier={1: 3}), data, values, np.zeros((1, 2)), None
    )
    total = (stated + 0.05 * np.eye(2)) * np.outer([1, 3], [1, 3])
    joint = stats.multivariate_normal.logpdf(np.log(observed), cov=total)
    assert model.sd[0] ** 2 == pytest.approx(np.diag(total)) and model.log_likelihood()[0] == pytest.approx(joint)
    assert model.pointwise_log_density()[0] == pytest.approx(joint - model.marginal_log_density()[0, ::-1])
    many = repeated(model, 20_000)
    assert np.cov(many.noise(np.random.default_rng(1)).T) == pytest.approx(total, rel=0.1)


def test_the_plug_in_has_the_mean_residual_and_the_mean_bridge():
    values = {name: np.array([1.0, 1]) for name in ("K", "q[a]", "beta[a]")} | {"tau[a]": np.array([0.1, 0.3])}
    states, bridge = np.array([[0.1, 0.2], [0.3, 0.8]]), np.array([[0.0, 0.1], [0.1, 0.14]])
    model = IndexPrediction("a", Index(), IndexData([0, 1], [1.0, 1.0]), values, states, bridge).at_posterior_mean()
    assert model.residual == pytest.approx(np.array([[-0.2, -0.5]])) and model.sd[0] == pytest.approx([0.3, 0.4])
