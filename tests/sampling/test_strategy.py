"""The strategy, and calibration."""

import queue
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from helpers import ROOT, load_script, population
from scipy import stats

from assess.config.fields import Sampler
from assess.sampling import slowness
from assess.sampling.chains import Chains, sample
from assess.sampling.convergence.reach import Reach
from assess.sampling.doubts import attempt_checks
from assess.sampling.engines.interface import Draws, no_progress
from assess.sampling.plain_target import PlainTarget, Program
from assess.sampling.population_fit import fit_population
from assess.sampling.steps import Steps


def test_separated_modes_are_named_and_no_chain_is_dropped():
    code = (
        "parameters { vector[2] a; } model { a[2] ~ std_normal(); target += log_sum_exp(normal_lpdf(a[1] | -30, "
        "1), normal_lpdf(a[1] | 30, 1)); }"
    )
    target = PlainTarget(
        Program(code, {}, {"a": np.zeros(2)}, [], lambda draws: {"first": draws.pooled("a")[:, 0]}), Sampler()
    )
    target.starts["a"][:, 0] = [-30, 30, -30, 30]
    result = sample(target, Sampler(draws=500, seed=SEED), 2, no_progress)
    assert (result.convergence.verdict, result.convergence.separated) == ("fail", ["first"])
    assert "separated modes" in result.stopped and len(result.draws.variables["a"]) == 4


def test_escalation_is_recorded_and_bounded_by_work(tmp_path):
    def attempts(budget):
        return fit_population(population(tmp_path, sampler={"draws": 20, "budget": budget}), 2).sampled.attempts

    (only,), several = attempts(0), attempts(6_000_000)
    assert several[0] == only | {"kept": False} and only["verdict"] == "fail"
    assert "more draws" in several[1]["reason"] and several[-1]["verdict"] != "fail"


@pytest.mark.parametrize("family", ["schaefer", "continuous"])
def test_simulation_based_calibration(family):
    """The normal scores of some hundred ranks. The last line shows that halved or doubled intervals would be caught."""
    calibration = load_script(ROOT / "benchmarks" / "calibration.py")
    ranks = pd.DataFrame(
        calibration.replicate(family, number, cores=2, draws=200, seed=SEED)[1] for number in range(14)
    )
    scores = stats.norm.ppf(ranks.clip(1 / 1600, 1 - 1 / 1600))

    def is_calibrated(own):
        return 0.7 < np.sqrt(np.mean(own**2)) < 1.35 and (np.abs(own.mean(axis=0)) < 4 / 14**0.5).all()

    assert is_calibrated(scores)
    assert not is_calibrated(2 * scores) and not is_calibrated(scores / 2)


def watched(chains, change=lambda draws, number: None):
    """The draws that either engine makes from now on, each after a change."""
    made = []

    def watching(engine):
        def own(*arguments):
            made.append(engine.sample(*arguments))
            change(made[-1], len(made))
            return made[-1]

        return SimpleNamespace(version="", sample=own)

    chains.engine, chains.halving_engine = watching(chains.engine), watching(chains.halving_engine)
    return made


def test_a_funnel_that_nuts_cannot_enter_is_sampled_by_halving_and_what_is_discarded_is_recorded():
    code = "parameters { vector[1] a; vector[1] b; } model { a ~ std_normal(); b ~ normal(0, exp(1.2 * a[1])); }"
    program = Program(code, {}, {"a": np.zeros(1), "b": np.zeros(1)}, [], lambda draws: {"a": draws.pooled("a")[:, 0]})
    sampler = Sampler(draws=1000, seed=SEED)
    chains = Chains(PlainTarget(program, sampler), sampler, 1, no_progress)
    chains.tune()
    chains.steps, made = Steps(0.48, 6), watched(chains)
    facts, diverging = (
        (result := chains.sample()).diagnostics(),
        np.hstack([own.statistics["diverging"] for own in made]),
    )
    assert facts["discarded_draws"] == diverging.size - facts["draws"] > 0
    assert facts["discarded_divergences"] == diverging.sum() - facts["divergences"] > 0
    assert facts["verdict"] == "pass" and facts["attempts"][-1]["halving"]
    assert np.quantile(result.draws.pooled("a"), [0.05, 0.5]) == pytest.approx([-1.645, 0], abs=0.3)


@pytest.mark.parametrize(
    ("step", "divergences", "expected"),
    [
        (0.4, 1, Steps(0.48, 6)),
        (0.1, 0, Steps(0.12, 8)),
        (0.4, 2, Steps(0.35, 4, True)),
        (0.1, 9, Steps(0.15, 4, True)),
    ],
)
def test_the_last_pilot_chooses_the_steps(step, divergences, expected):
    pilot = Draws({}, {"step_size": np.full((4, 1), step), "diverging": np.ones(divergences)})
    assert Steps.after(pilot) == expected


@pytest.mark.parametrize(("taken", "size"), [(0.95, 0.3), (0.8, 0.129), (0.0, 0.06)])
def test_steps_that_often_turn_back_are_shortened(taken, size):
    draws = Draws({}, {"acceptance_rate": np.array(taken)})
    assert Steps(0.3, 4, True).suited_to(draws).size == size and Steps(0.3, 6).suited_to(draws).size == 0.3


@pytest.mark.parametrize(("strayed", "share"), [(0, None), (100, 0.1)])
def test_a_region_that_only_discarded_draws_reached_is_a_concern(strayed, share):
    (discarded, kept), reach = np.random.default_rng(SEED).normal(size=(2, 4, 250)), Reach()
    discarded[0, :strayed] = 9
    reach.add({"r": discarded})
    missed = reach.missed_by({"r": kept})
    assert (missed and missed["share"]) == pytest.approx(share, abs=0.02)
    assert ["had r near 9" in check.evidence for check in attempt_checks({"missed": missed})] == [True] * bool(share)


def test_more_draws_extend_the_chains():
    short, extended = (
        sample(normal_target(), Sampler(draws=30, budget=budget, seed=SEED), 2, no_progress)
        for budget in (0, 6_000_000)
    )
    np.testing.assert_array_equal(extended.draws.variables["a"][:, :30], short.draws.variables["a"])
    assert extended.draws.length >= 500 and "more draws" in extended.attempts[1]["reason"]


def normal_target():
    code, centres = "parameters { vector[9] a; } model { a ~ std_normal(); }", {"a": np.zeros(9)}
    return PlainTarget(Program(code, {}, centres, [], lambda draws: {"first": draws.pooled("a")[:, 0]}), Sampler())


def test_chains_that_an_extension_made_worse_start_again():
    chains = Chains(normal_target(), Sampler(draws=30, seed=SEED), 1, no_progress)
    chains.tune()

    def drift(draws, number):
        draws.variables["a"] += (number == 2) * np.linspace(0, 5, draws.length)[:, None]

    watched(chains, drift)
    reasons = [own["reason"] for own in chains.sample().attempts]
    assert reasons[:3] == ["first attempt", "more draws", "new coordinates"]


def test_further_work_leaves_no_worse_result():
    """One draw in a hundred is marked as divergent in the first attempt, and one in ten after it."""
    chains = Chains(normal_target(), Sampler(draws=400, seed=SEED), 1, no_progress)
    chains.tune()

    def spoil(draws, number):
        draws.statistics["diverging"][:, :: 100 if number == 1 else 10] = 1

    made = watched(chains, spoil)
    facts = (result := chains.sample()).diagnostics()
    assert (facts["verdict"], facts["attempts"][-1]["verdict"]) == ("warn", "fail") and result.draws is made[0]
    assert facts["discarded_draws"] == sum(own.statistics["diverging"].size for own in made[1:])
    assert [check.failed for check in attempt_checks(facts)] == [True]
    assert facts["stopped_because"] == "new coordinates no longer help"


@pytest.mark.parametrize(("coming", "said"), [(2, []), (60, ["16 times the usual steps", "5 minutes", "17 minutes"])])
def test_a_slow_fit_is_announced_once_with_its_cause_and_its_time(coming, said):
    watch = slowness.Stopwatch(lambda text, _: told.append(text))
    watch.began, watch.why, told = watch.began - 10, slowness.narrow_regions(128), []
    for _ in range(2):
        watch.foresee(1000, 500 * coming, 101_000)
    assert len(told) == bool(said) and all(words in told[0] for words in said)


def test_a_fit_that_is_silent_for_long_says_why_and_a_quick_one_says_nothing(monkeypatch):
    monkeypatch.setattr(slowness, "PATIENCE", 0.05)
    told = queue.Queue()
    with slowness.watched(lambda text, _: told.put(text)):
        pass
    with slowness.watched(lambda text, _: told.put(text)) as watch:
        watch.why = slowness.SEVERAL_MODES
        assert "several modes. A prior" in told.get(timeout=30)
    assert told.empty()
