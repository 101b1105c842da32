from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from assess.config.series import Index
from assess.inputs.stock_data import IndexData
from assess.model.observation import IndexModel


def test_covariance_likelihood_is_multivariate_normal():
    stated, observed = np.array([[0.04, 0.03, 0.01], [0.03, 0.09, 0.02], [0.01, 0.02, 0.05]]), np.array([1.2, 0.7, 1.1])
    values = {name: np.array([value]) for name, value in {"K": 1.0, "q[a]": 1.0, "beta[a]": 1.0, "tau[a]": 0.1}.items()}
    model = IndexModel(
        "a", Index(), IndexData([0, 1, 2], list(observed), covariance=stated.tolist()), values, np.zeros((1, 3))
    )
    total = stated + 0.01 * np.eye(3)
    joint, others = (stats.multivariate_normal.logpdf(np.log(observed[n:]), cov=total[n:, n:]) for n in (0, 1))
    assert (model.log_likelihood()[0], model.pointwise_log_density()[0, 0]) == pytest.approx((joint, joint - others))
    many = replace(
        model, values={name: value.repeat(50_000) for name, value in values.items()}, log_state=np.zeros((50_000, 3))
    )
    assert np.cov(many.errors(np.random.default_rng(1)).T) == pytest.approx(total, abs=0.002)
