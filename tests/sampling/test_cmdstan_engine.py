"""The cmdstan engine. Without CmdStan, the prophet wheel's executable stands in for a compiled model."""

import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cmdstanpy
import numpy as np
import pytest
from chance import SEED, SEEDED, assert_median
from helpers import CONFIGS, cli

import assess
from assess.sampling.engines.cmdstan_engine import CmdStanEngine, cached_executable
from assess.sampling.engines.interface import Job, Settings


def test_missing_cmdstan_says_how_to_install_it(tmp_path):
    environment = os.environ | {"CMDSTAN": str(tmp_path / "none")}
    result = cli(
        "fit",
        CONFIGS / "cusk.yaml",
        "--set",
        "sampler.engine=cmdstan",
        "--out",
        tmp_path / "run",
        status=1,
        env=environment,
    )
    assert "install_cmdstan" in result.stderr


def test_concurrent_jobs_compile_each_program_once(tmp_path, monkeypatch):
    compiled = []

    def compile_slowly(source):
        compiled.append(source.read_text())
        time.sleep(0.2)
        return shutil.copy(source, source.with_suffix(""))

    monkeypatch.setenv("ASSESS_CACHE", str(tmp_path))
    for name, stand_in in {
        "cmdstan_path": lambda: "cmdstan",
        "cmdstan_version": lambda: (2, 37),
        "compile_stan_file": compile_slowly,
    }.items():
        monkeypatch.setattr(cmdstanpy, name, stand_in)
    with ThreadPoolExecutor(4) as pool:
        executables = list(pool.map(cached_executable, "abab"))
    assert sorted(compiled) == ["a", "b"] and [path.read_text() for path in executables] == list("abab")


@pytest.mark.parametrize("adapt", [0.8, None])
def test_a_real_cmdstan_executable_gives_ordered_chains(monkeypatch, adapt):
    if not os.environ.get("PROPHET_MODEL"):
        pytest.skip("set PROPHET_MODEL to prophet_model.bin from the prophet wheel")
    monkeypatch.setattr(
        "assess.sampling.engines.cmdstan_engine.cached_executable", lambda code: Path(os.environ["PROPHET_MODEL"])
    )
    time_points = np.linspace(0, 1, 40)
    data = {
        "T": 40,
        "K": 1,
        "t": time_points,
        "cap": np.zeros(40),
        "y": 2 * time_points + np.random.default_rng(1).normal(0, 0.1, 40),
    }
    data |= {
        "S": 1,
        "t_change": [0.5],
        "X": np.zeros((40, 1)),
        "sigmas": [1],
        "tau": 0.05,
        "trend_indicator": 0,
        "s_a": [1],
        "s_m": [0],
    }
    starts = {
        "k": np.array([1.9, 2.1]),
        "m": np.zeros(2),
        "delta": np.zeros((2, 1)),
        "sigma_obs": np.full(2, 0.1),
        "beta": np.zeros((2, 1)),
    }
    draws = CmdStanEngine("").sample(
        Job(data, starts, [], Settings(2, SEED, 50, 200, 0.01, 8, adapt), np.ones(5)), 2, lambda done: None
    )
    assert draws.variables["delta"].shape == (2, 200, 1) and draws.pooled("k").mean() == pytest.approx(2, abs=0.15)
    # The log density falls as the unused coefficient leaves zero, so the two line up only if their draws do.
    assert np.corrcoef(draws.statistics["lp"].ravel(), draws.pooled("beta")[:, 0] ** 2)[0, 1] < -0.2
    assert (draws.statistics["step_size"] == 0.01).all() == (adapt is None)


def test_cusk_through_an_installed_cmdstan(tmp_path):
    try:
        cmdstanpy.cmdstan_path()
    except ValueError:
        pytest.skip("CmdStan is not installed")
    run = assess.fit(CONFIGS / "cusk.yaml", tmp_path / "run", [SEEDED, "sampler.engine=cmdstan"], report=False)
    assert_median(run.draws("beta[trawl]"), "2.48", 6000)
