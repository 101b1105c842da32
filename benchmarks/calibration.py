"""Simulation-based calibration (Talts et al. 2018): python benchmarks/calibration.py [REPLICATES]

Parameters are drawn from the priors and data from the model, by code that shares nothing with assess.
If the posterior is right, the rank of each true value among its draws is uniform.
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import stats

from assess.commands.table import load_population
from assess.resources import available_cores
from assess.sampling.population_fit import fit_population

YEARS = 25
CATCH = np.interp(range(YEARS), [0, 8, 15, 24], [30, 110, 80, 40])
PRIORS = {
    "r": (0.35, 0.3),
    "K": (1200, 0.3),
    "P0": (0.9, 0.1),
    "sigma": (0.08, 0.4),
    "q": (0.01, 1),
    "tau": (0.15, 0.4),
}
EXTRA = {"schaefer": {"beta": (1, 0.35)}, "pella_tomlinson": {"m": (1.5, 0.4)}}


def simulate(priors, rng):
    """Data sets whose index collapses are redrawn. Selecting on the data alone keeps the ranks uniform."""
    while True:
        truth = {name: median * np.exp(sdlog * rng.normal()) for name, (median, sdlog) in priors.items()}
        m, biomass = truth.get("m", 2), [truth["P0"] * np.exp(truth["sigma"] * rng.normal())]
        for catch in CATCH[:-1]:
            now = biomass[-1]
            expected = max(now + truth["r"] / (m - 1) * now * (1 - now ** (m - 1)) - catch / truth["K"], 1e-4)
            biomass.append(expected * np.exp(truth["sigma"] * rng.normal()))
        index = (
            truth["q"]
            * truth["K"]
            * np.array(biomass) ** truth.get("beta", 1)
            * np.exp(truth["tau"] * rng.normal(size=YEARS))
        )
        if index.min() > 0.05 * index.max():
            return truth | {"B_K": biomass[-1]}, index


def replicate(family, number, cores=1, draws=500, seed=0):
    """The verdict, and each true value's rank as a share."""
    priors = PRIORS | EXTRA[family]
    truth, index = simulate(priors, np.random.default_rng([number, len(family)]))
    config = {
        "data": "data.csv",
        "landings": "catch",
        "indices": {"cpue": {"beta": "free" if "beta" in priors else 1}},
        "model": {"production": family},
        "priors": {name: f"lognormal(median={median}, sdlog={sdlog})" for name, (median, sdlog) in priors.items()},
        "sampler": {"seed": number + 1000 * seed, "draws": draws, "budget": 600_000 if draws >= 500 else 0},
    }
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"year": range(2000, 2000 + YEARS), "catch": CATCH, "cpue": index}).to_csv(
            f"{folder}/data.csv", index=False
        )
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        fit = fit_population(load_population(Path(folder, "config.yaml")), cores)
    posterior = {name.partition("[")[0]: values for name, values in fit.posterior.reported.items()}
    return fit.sampled.convergence.verdict, {name: np.mean(posterior[name] < value) for name, value in truth.items()}


if __name__ == "__main__":
    for family in EXTRA:
        with ProcessPoolExecutor(available_cores()) as pool:
            verdicts, ranks = zip(
                *pool.map(partial(replicate, family), range(int(sys.argv[1]) if sys.argv[1:] else 200))
            )
        print(family, dict(Counter(verdicts)))
        for name, own in pd.DataFrame(ranks).items():
            tenths, covered = np.histogram(own, 10, (0, 1))[0], own.between(0.025, 0.975).mean()
            print(
                f"  {name:6} KS p = {stats.kstest(own, 'uniform').pvalue:.2f}  95% coverage {covered:.3f}  "
                f"tenths {tenths}"
            )
