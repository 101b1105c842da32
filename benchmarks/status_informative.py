"""Whether the empirical priors overrule the data: python benchmarks/status_informative.py [REPLICATES]

Each stock is fitted under `defaults: empirical`, with and without its priors on mean status. Simulated stocks have a
known truth. Hake and albacore are set beside their own fits without those priors.
"""

import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import spict_cases

from assess.commands.table import load_population
from assess.sampling.population_fit import fit_population

YEARS, R, K = 40, 0.3, 1000
# F/Fmsy in years 0, 12, 22, 28 and 39
HISTORIES = {
    "down and up": (0.1, 2, 2, 0.4, 0.4),
    "overfished": (0.1, 1, 1.8, 2, 2.2),
    "light, after a pulse": (0.05, 0.1, 1.5, 0.15, 0.15),
    "always light": (0.05, 0.15, 0.2, 0.2, 0.2),
}
WITHOUT = {"mean_B_Bmsy": "none", "mean_F_Fmsy": "none"}


def simulated(history, number, steps=12):
    """A Fox stock, so that Fmsy is R. Returns its series, and its last year's B/Bmsy and F/Fmsy."""
    rng = np.random.default_rng([number, len(history)])
    pressure = np.interp(range(YEARS), [0, 12, 22, 28, 39], HISTORIES[history]) * rng.lognormal(0, 0.1, YEARS)
    states, mortality = [0.0], np.repeat(R * pressure, steps)
    for fishing, noise in zip(mortality, rng.normal(0, 0.07 / steps**0.5, YEARS * steps)):
        states.append(states[-1] - (R * states[-1] + fishing + 0.07**2 / 2) / steps + noise)
    biomass, years = K * np.exp(states[:-1]), np.arange(1980, 1980 + YEARS)
    catch, index = (
        (mortality * biomass).reshape(YEARS, steps).mean(axis=1),
        biomass[::steps] * rng.lognormal(0, 0.12, YEARS),
    )
    series = pd.concat([spict_cases.series("catch", years, catch), spict_cases.series("index", years, index)])
    return series, {"B_Bmsy": biomass[-steps] * np.e / K, "F_Fmsy": pressure[-1]}


def fitted(series, priors, draws=400, seed=1):
    config = {
        "data": {"file": "data.csv", "year_column": "time", "decimal": "."},
        "landings": "catch",
        "indices": ["index"],
    }
    config |= {"defaults": "empirical", "priors": priors, "sampler": {"draws": draws, "budget": 0, "seed": seed}}
    with tempfile.TemporaryDirectory() as folder:
        series.drop(columns="end").to_csv(f"{folder}/data.csv", index=False)
        Path(folder, "config.yaml").write_text(json.dumps(config))
        return fit_population(load_population(Path(folder, "config.yaml")), 1).posterior


def replicate(case):
    history, with_priors, number = case
    series, truth = simulated(history, number)
    posterior, row = fitted(series, {} if with_priors else WITHOUT), {"history": history, "priors": with_priors}
    for name, value in truth.items():
        low, median, high = np.quantile(posterior.trajectories[name][:, -1], [0.025, 0.5, 0.975])
        row |= {f"log {name} error": np.log(median / value), f"{name} covered": low <= value <= high}
    return row | {
        "right quadrant": all((np.median(posterior.trajectories[n][:, -1]) > 1) == (v > 1) for n, v in truth.items())
    }


def real(case):
    name, with_priors = case
    posterior = fitted(spict_cases.reference()[name], {} if with_priors else WITHOUT, 1000)
    status = {ratio: np.median(posterior.trajectories[ratio][:, -1]) for ratio in ("B_Bmsy", "F_Fmsy")}
    return {"stock": name, "priors": with_priors, **status, "MSY": np.median(posterior.values["MSY"])}


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        print(pd.DataFrame(pool.map(real, product(("hake", "albacore"), (True, False)))).round(2), flush=True)
        rows = pool.map(replicate, product(HISTORIES, (True, False), range(int([*sys.argv[1:], 10][0]))))
        means = pd.DataFrame(rows).groupby(["history", "priors"], sort=False).mean()
    ratios = np.exp(means.filter(like="log ")).rename(columns=lambda name: f"{name.split()[1]} over truth")
    print(ratios.join(means.drop(columns=means.filter(like="log "))).round(2).to_string())
