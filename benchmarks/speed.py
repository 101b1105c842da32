"""Effective draws per second against JAGS: python benchmarks/speed.py [SEEDS [CHECKOUT...]]

Each CHECKOUT is another release, to be timed in the same run.
Needs JAGS on the PATH (Debian: apt-get install jags). JAGS runs the same model, one chain per core, with 10,000
burn-in and 40,000 kept iterations. Each side's figure is its least bulk ESS over the wall time of its whole process.
JAGS draws no report, so assess runs with --no-report.
"""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from measuring import ROOT, assess

from assess.commands.table import load_population
from assess.resources import available_cores

MODEL = """model {{
  {priors}
  P[1] ~ dlnorm(log(P0), pow(sigma, -2))
  for (t in 2:T) {{
    P[t] ~ dlnorm(log(max(P[t - 1] + r * P[t - 1] * (1 - P[t - 1]) - C[t - 1] / K, 1e-4)), pow(sigma, -2))
  }}
  for (n in 1:N) {{
    I[n] ~ dlnorm(log(q[index[n]] * K) + beta[index[n]] * log(P[year[n]]), 1 / (stated[n] + pow(tau[index[n]], 2)))
  }}
  MSY <- r * K / 4
  B_K <- P[T]
}}"""
CUSK = """r ~ dunif(0, 4); logK ~ dunif(log(5219), log(500000)); K <- exp(logK); P0 <- 1; sigma ~ dunif(0, 10)
  beta[1] <- 1; beta[2] ~ dunif(0.01, 10)
  for (i in 1:2) { q[i] ~ dunif(0, 1); tau[i] ~ dunif(0, 10) }"""
BIGEYE = """r ~ dlnorm(log(0.35), pow(0.4, -2)); K ~ dlnorm(log(1079485), 1 / log(2))
  P0 ~ dlnorm(log(0.95), 1 / log(1.01))
  process ~ dgamma(4, 0.01); sigma <- pow(process, -0.5)
  for (i in 1:2) { beta[i] <- 1; q[i] ~ dunif(0, 1000)
    precision[i] ~ dgamma(0.001, 0.001); tau[i] <- pow(precision[i], -0.5) }"""
CASES = {
    "cusk": (
        ROOT / "configs/cusk.yaml",
        CUSK,
        55_000,
        {"r": 0.15, "logK": math.log(55_000), "sigma": 0.2, "tau": [0.3, 0.3]},
    ),
    "bigeye": (
        ROOT / "tests/fixtures/bigeye.yaml",
        BIGEYE,
        1e6,
        {"r": 0.35, "K": 1e6, "P0": 0.95, "process": 100, "precision": [100, 100]},
    ),
}
REPORTED = ("r", "K", "MSY", "sigma", "q", "tau", "beta", "B_K")


def dump(values):
    def text(value):
        return (
            f'"{value}"'
            if isinstance(value, str)
            else f"c({', '.join(map(str, value))})"
            if isinstance(value, list)
            else value
        )

    return "".join(f'"{name}" <- {text(value)}\n' for name, value in values.items())


def run_jags(config, priors, capacity, starts, seed, folder):
    population, chains = load_population(config), range(available_cores())
    stock = population.stock
    rows = [
        (number, year - stock.first_year + 1, value, se**2 + population.spec.indices[name].fixed_sd ** 2)
        for number, (name, index) in enumerate(stock.indices.items(), 1)
        for year, value, se in zip(index.years, index.values, index.se or [0] * len(index.years))
    ]
    data = dict(zip(("index", "year", "I", "stated"), map(list, zip(*rows))))
    (folder / "model.txt").write_text(MODEL.format(priors=priors))
    (folder / "data.txt").write_text(dump(data | {"N": len(rows), "T": len(stock.years), "C": stock.landings[:-1]}))
    starts = starts | {
        "P": [0.8] * len(stock.years),
        "q": [np.mean(index.values) / capacity for index in stock.indices.values()],
    }
    for chain in chains:
        (folder / f"starts{chain}.txt").write_text(
            dump(starts | {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": 100 * seed + chain})
        )
        steps = [
            "model in model.txt",
            "data in data.txt",
            "compile",
            f"parameters in starts{chain}.txt",
            "initialize",
            "update 10000",
        ]
        steps += [*(f"monitor {name}" for name in REPORTED), "update 40000", f"coda *, stem(out{chain})", "exit"]
        (folder / f"script{chain}.txt").write_text("\n".join(steps) + "\n")
    started = time.perf_counter()
    for process in [
        subprocess.Popen(["jags", f"script{chain}.txt"], cwd=folder, stdout=subprocess.DEVNULL) for chain in chains
    ]:
        process.wait()
    elapsed = time.perf_counter() - started
    names = (folder / "out0index.txt").read_text().split()[::3]
    draws = np.array([np.loadtxt(folder / f"out{chain}chain1.txt")[:, 1].reshape(len(names), -1) for chain in chains])
    ess = min(array_stats.ess(draws[:, i], method="bulk") for i in range(len(names)) if np.ptp(draws[:, i]))
    return elapsed, float(ess), np.median(draws[:, names.index("MSY")]), math.nan


def run_assess(config, seed, folder, checkout):
    settings = (f"--set=sampler.seed={seed}", "--no-report")
    elapsed, memory = assess("fit", config, "--out", folder / "run", *settings, checkout=checkout)
    summary = pd.read_csv(folder / "run/summary.csv", index_col=0)
    return elapsed, summary.ess_bulk.min(), summary["median"]["MSY"], memory


if __name__ == "__main__":
    for case, (config, *jags_setup) in CASES.items():
        rows = []
        for seed in range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 10)):
            with tempfile.TemporaryDirectory() as name:
                runs = {"JAGS": run_jags(config, *jags_setup, seed, Path(name))}
                runs |= {str(root): run_assess(config, seed, Path(name), root) for root in (ROOT, *sys.argv[2:])}
            for program, (elapsed, ess, *more) in runs.items():
                ratio = ess / elapsed / (runs["JAGS"][1] / runs["JAGS"][0])
                rows.append((program, elapsed, ess, ratio, *more))
        table = pd.DataFrame(rows, columns=["program", "seconds", "ess", "times_jags", "MSY", "MB"]).groupby("program")
        medians = table.median().assign(at_worst=table.times_jags.min()).round(1)
        print(f"{case} (medians over seeds)", medians.to_string(), sep="\n", flush=True)
