"""The verdict, the strategy, and calibration."""

import numpy as np
import pytest
from helpers import ROOT, load_script, population
from scipy import signal, stats

from assess.config.fields import Sampler
from assess.fitting import fit_population
from assess.sampling.diagnostics import Convergence, diagnose
from assess.sampling.engine import no_progress
from assess.sampling.mixing import mixing
from assess.sampling.plain_target import PlainTarget, Program
from assess.sampling.strategy import sample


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


def test_separated_modes_are_named_and_no_chain_is_dropped():
    code = (
        "parameters { vector[2] a; } model { a[2] ~ std_normal(); target += log_sum_exp(normal_lpdf(a[1] | -30, "
        "1), normal_lpdf(a[1] | 30, 1)); }"
    )
    target = PlainTarget(
        Program(code, {}, {"a": np.zeros(2)}, [], lambda draws: {"first": draws.pooled("a")[:, 0]}), Sampler()
    )
    target.starts["a"][:, 0] = [-30, 30, -30, 30]
    result = sample(target, Sampler(draws=500), 2, no_progress)
    assert (result.convergence.verdict, result.convergence.separated) == ("fail", ["first"])
    assert "separated modes" in result.stopped and len(result.draws.variables["a"]) == 4


def test_escalation_is_recorded_and_bounded_by_work(tmp_path):
    def attempts(budget):
        return fit_population(population(tmp_path, sampler={"draws": 20, "budget": budget}), 2).sampled.attempts

    (only,), several = attempts(0), attempts(6_000_000)
    assert several[0] == only and only["verdict"] == "fail"
    assert "more draws" in several[1]["reason"] and several[-1]["verdict"] == "pass"


@pytest.mark.parametrize("family", ["schaefer", "pella_tomlinson"])
def test_simulation_based_calibration(family):
    calibration = load_script(ROOT / "benchmarks" / "calibration.py")
    ranks = [calibration.replicate(family, number, cores=2, draws=200)[1] for number in range(14)]
    for name in ranks[0]:
        assert stats.kstest([own[name] for own in ranks], "uniform").pvalue > 0.001, name
