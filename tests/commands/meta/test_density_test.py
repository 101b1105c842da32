import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from assess.analysis.meta.density_test import density_test


def test_without_autocorrelation_it_is_pearsons_test_and_the_instrumental_slope():
    rng = np.random.default_rng(1)
    size = np.tile([1, -1], 10) + rng.normal(0, 0.3, 20)
    logs = pd.DataFrame({age: slope * size + rng.normal(0, 0.5, 20) for age, slope in enumerate((1, 0.9, 0.8, 0.6))})
    found, middle = density_test(logs), logs[1] + logs[2]
    theirs = stats.pearsonr(middle, logs[0] - logs[3], alternative="greater")
    assert (found["correlation"], found["p_value"], found["effective_cohorts"]) == pytest.approx((*theirs, 20))
    assert found["slope"] == pytest.approx(np.polyfit(middle, logs[3], 1)[0] / np.polyfit(middle, logs[0], 1)[0])
    assert (found["first_age"], found["last_age"]) == (0, 3) and np.isnan(density_test(logs[:7])["p_value"])


def test_two_trends_are_no_evidence():
    trend = np.arange(20.0)
    found = density_test(pd.DataFrame({0: trend + np.sin(trend), 1: trend, 2: np.cos(trend) / 9}))
    assert found["correlation"] > 0.95 and found["effective_cohorts"] == 3 and found["p_value"] > 0.03


def test_runs_of_strong_cohorts_count_as_fewer():
    """Bartlett's effective size, with each autocorrelation raised for its bias of (1 + 3 rho) / n."""
    size, loss = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=(2, 60)))
    found = density_test(pd.DataFrame({0: size + loss, 1: size, 2: size}))
    both = np.prod([(60 * np.corrcoef(own[1:], own[:-1])[0, 1] + 1) / 57 for own in (size, loss)])
    assert found["effective_cohorts"] == pytest.approx(60 * (1 - both) / (1 + both))
