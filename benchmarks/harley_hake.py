"""Namibian hake beside Harley (2002, chapter 7): python benchmarks/harley_hake.py fits|bias

`fits` gives his table 7.2. He reports modes, so a kernel estimate of each marginal mode is given beside the quantiles.
`bias` gives his table 7.3, the bias of the joint mode over 500 simulated indices.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import SHARED
from scipy import stats

from assess import fit
from assess.commands.table import load_population
from assess.model.forms import posterior_type
from assess.model.posterior import all_values

LOG_ALPHA = (0.01, 7.0)  # he states the upper end only
SURVIVAL, CAPACITY = (0.5, 0.95), (1000, 6000)
SHARED_PRIORS = {
    "P0": 1,
    "sigma": 0,
    "q": "loguniform(1e-6, 1)",
    "survival": f"uniform{SURVIVAL}",
    "K": f"uniform{CAPACITY}",
}
EMPIRICAL = {"alpha": "harley(hake)", "beta": "harley(gadiformes, corrected)", "tau": "harley(gadiformes)"}
FLAT = {"alpha": f"loguniform({np.exp(LOG_ALPHA[0])}, {np.exp(LOG_ALPHA[1])})", "tau": "uniform(0, 2)"}
# The priors, beta and the lag
SETUPS = {
    "model 1": (FLAT, 1, 4),
    "model 2": (FLAT | {"beta": "uniform(0.1, 3)"}, "free", 4),
    "model 3": (EMPIRICAL, "free", 4),
    "model 3, survival from 0.8": (EMPIRICAL | {"survival": "uniform(0.8, 0.95)"}, "free", 4),
    "model 3, lag 2": (EMPIRICAL, "free", 2),
}


def config(folder, priors, beta, lag):
    settings = {
        "data": str(SHARED / "classic/namibian_hake.csv"),
        "landings": "catch",
        "priors": SHARED_PRIORS | priors,
    }
    settings |= {"indices": {"cpue": {"beta": beta}}, "model": {"production": "lrsg", "lag": lag}}
    (folder / "config.yaml").write_text(json.dumps(settings | {"sampler": {"budget": 1_500_000}}))
    return folder / "config.yaml"


def fits(folder):
    for label, setup in SETUPS.items():
        run = fit(config(folder, *setup), folder / "run", report=False)
        print(f"{label}: {run.verdict}, {run.diagnostics['divergences']} divergences")
        quantities = {name: run.draws(name).ravel() for name in ("MSY", "Bmsy_K", "B_Bmsy[1988]")}
        for name, draws in (quantities | {"log alpha": np.log(run.draws("alpha").ravel())}).items():
            grid = np.linspace(*np.quantile(draws, [0.01, 0.99]), 400)
            mode = grid[stats.gaussian_kde(draws, 0.15)(grid).argmax()]
            print(
                f"  {name}: mode {mode:.3g}, quantiles {np.quantile(draws, [0.025, 0.5, 0.975]).round(2)}", flush=True
            )


def candidates(folder, n=2**18):
    """Deterministic histories over an even spread of K, survival and alpha. Every replicate has the same catches."""
    population = load_population(config(folder, *SETUPS["model 3"]))
    spread = stats.qmc.scale(stats.qmc.Sobol(3, seed=1).random(n), *zip(CAPACITY, SURVIVAL, LOG_ALPHA)).T
    values = {parameter.name: np.ones(n) for parameter in population.free}
    values |= {"K": spread[0], "survival": spread[1], "alpha": np.exp(spread[2])}
    posterior = posterior_type(population).simulated(population, all_values(population, values, n))[0]
    table = pd.DataFrame({name: posterior.values[name] for name in ("K", "survival", "Bmsy", "MSY", "Bmsy_K")})
    alive, states = posterior.history.min(axis=1) > 0.01, np.log(posterior.history)
    table = table.assign(log_alpha=spread[2])[alive].reset_index(drop=True)
    return table, (states - states.mean(axis=1, keepdims=True))[alive], np.log(population.stock.indices["cpue"].values)


def mode(table, states, squares, logs, beta=None, means=None):
    """The best candidate, with q, beta and tau at their best. `means` are the priors' of log alpha, beta, log tau."""
    logs = logs - logs.mean()
    cross, n = states @ logs, len(logs)
    slope = cross / squares if beta is None else beta
    for _ in range(4 if means else 1):
        misfit = logs @ logs - 2 * slope * cross + slope**2 * squares
        log_tau = np.log(misfit / n) / 2
        for _ in range(3 if means else 0):
            scaled = misfit * np.exp(-2 * log_tau)
            log_tau -= (n - scaled + (log_tau - means[2]) / 0.11) / (2 * scaled + 1 / 0.11)
        if means:
            precision = np.exp(-2 * log_tau)
            slope = (cross * precision + means[1] / 0.10) / (squares * precision + 1 / 0.10)
    cost = n * log_tau + (logs @ logs - 2 * slope * cross + slope**2 * squares) * np.exp(-2 * log_tau) / 2
    if means:
        cost += (
            (table.log_alpha - means[0]) ** 2 / 0.693
            + (slope - means[1]) ** 2 / 0.10
            + (log_tau - means[2]) ** 2 / 0.11
        ) / 2
    best = int(np.argmin(cost))
    return table.iloc[best].to_dict() | {
        "beta": np.broadcast_to(slope, cost.shape)[best],
        "log_tau": log_tau[best],
        "row": best,
    }


def bias(folder):
    table, states, observed = candidates(folder, 2**16)
    squares, published = (states**2).sum(axis=1), (2.667, 0.657, -0.65)
    truth, rng = mode(table, states, squares, observed, means=published), np.random.default_rng(1)
    print("The mode of model 3", {name: round(float(value), 3) for name, value in truth.items()})
    indices = truth["beta"] * states[truth["row"]] + rng.normal(0, np.exp(truth["log_tau"]), (500, len(observed)))
    centred = (truth["log_alpha"], truth["beta"], truth["log_tau"])
    setups = {"S1": {"beta": 1.0}, "S2": {}, "S3a": {"means": published}, "S3b": {"means": centred}}
    found = {
        name: pd.DataFrame(mode(table, states, squares, logs, **own) for logs in indices).mean()
        for name, own in setups.items()
    }
    print((100 * (pd.DataFrame(found).T / pd.Series(truth) - 1))[[*table.columns, "beta"]].round(1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"fits": fits, "bias": bias}[sys.argv[1]](Path(scratch))
