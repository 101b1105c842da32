import numpy as np
import pytest
from scipy import signal

from assess.sampling.convergence.diagnostics import Convergence, diagnose
from assess.sampling.convergence.mixing import mixing


@pytest.mark.parametrize(
    ("rhat", "ess", "divergences", "verdict"),
    [
        (1.01, 400, 4, "pass"),
        (1.011, 400, 0, "warn"),
        (1, 399, 0, "warn"),
        (1, 400, 5, "warn"),
        (1.05, 100, 80, "warn"),
        (1.051, 400, 0, "fail"),
        (1, 99, 0, "fail"),
        (1, 400, 81, "fail"),
    ],
)
def test_verdict_boundaries(rhat, ess, divergences, verdict):
    assert (
        Convergence(["a"], np.array([rhat]), np.array([999]), np.array([ess]), divergences, 4000, []).verdict == verdict
    )


@pytest.mark.parametrize(("memory", "length"), [(0, 400), (0.9, 1001), (0.995, 300), (-0.6, 500), (0.5, 12)])
def test_rhat_and_ess_agree_with_arviz(memory, length):
    from arviz_stats.base import array_stats

    chains = np.exp(signal.lfilter([0.3], [1, -memory], np.random.default_rng(1).normal(size=(4, length))))
    chains[:, 1::7] = chains[:, : length - 1 : 7]  # rejected proposals make ties
    theirs = (
        array_stats.rhat(chains),
        array_stats.ess(chains),
        array_stats.ess(chains, method="tail", prob=(0.05, 0.95)),
    )
    assert mixing(chains) == pytest.approx(np.array(theirs), rel=1e-6)


def test_a_stuck_chain_fails_and_a_constant_does_not():
    good, calm = np.random.default_rng(1).normal(size=(4, 1000)), np.zeros((4, 1000))
    assert diagnose({"a": good, "fixed": calm}, calm).verdict == "pass"
    assert diagnose({"a": good, "stuck": good * [[1], [1], [1], [0]]}, calm).verdict == "fail"
