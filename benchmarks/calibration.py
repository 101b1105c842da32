"""Simulation-based calibration (Talts et al. 2018): python benchmarks/calibration.py [REPLICATES [FAMILY...]]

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
from scipy import optimize, special, stats

from assess.commands.table import load_population
from assess.resources import available_cores
from assess.sampling.population_fit import fit_population

FIRST = 10_000  # the tests use the stocks from 0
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
# `continuous` is the model as fitted. `diffusion` takes 32 steps a year, so it also tests the one-step approximation.
EXTRA["continuous"] = EXTRA["diffusion"] = {"beta": (1, 0.35), "sigma_F": (0.15, 0.3), "sigma_C": (0.08, 0.3)}
FIRST_F_FMSY, TIMING, UNREPORTED = (0.8, 0.3), 0.5, 10  # its prior; of the index; the year whose catch is withheld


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


def yearly_steps(truth, rng):
    """Log B/K at the start of each year and at the index's time, each year's catch, and its F."""
    steps = rng.normal(0, 0.85 * truth["sigma_F"], YEARS - 1)
    mortality, sigma = truth["F"] * np.exp(np.append(0, np.cumsum(steps))), truth["sigma"]
    states, means = [np.log(truth["P0"])], []
    for fishing, noise in zip(mortality, rng.normal(0, sigma, YEARS)):

        def mean(change):
            return np.exp(states[-1]) * special.exprel(change)

        def balance(change, fishing=fishing, noise=noise):
            return change - truth["r"] * (1 - mean(change)) + fishing + sigma**2 / 2 - noise

        change = optimize.brentq(balance, -100, 10)
        means.append(mean(change))
        states.append(states[-1] + change)
    between = np.interp(np.arange(YEARS) + TIMING, range(YEARS + 1), states)
    return states, between + rng.normal(0, sigma * (TIMING * (1 - TIMING)) ** 0.5, YEARS), mortality * means, mortality


def small_steps(truth, rng, steps=32):
    mortality = np.exp(np.cumsum(rng.normal(0, truth["sigma_F"] / steps**0.5, YEARS * steps)))
    mortality *= truth["F"] / mortality[:steps].mean()
    states = [np.log(truth["P0"])]
    for fishing, noise in zip(mortality, rng.normal(0, truth["sigma"] / steps**0.5, YEARS * steps)):
        states.append(
            states[-1] + (truth["r"] * (1 - np.exp(states[-1])) - fishing - truth["sigma"] ** 2 / 2) / steps + noise
        )
    catches = (mortality * np.exp(states[:-1])).reshape(YEARS, steps).mean(axis=1)
    return (
        states[::steps],
        np.array(states[int(TIMING * steps) :: steps]),
        catches,
        mortality.reshape(YEARS, steps).mean(axis=1),
    )


def simulate_in_continuous_time(priors, rng, history):
    while True:
        truth = {name: median * np.exp(sdlog * rng.normal()) for name, (median, sdlog) in priors.items()}
        first = truth["r"] / 2 * FIRST_F_FMSY[0] * np.exp(FIRST_F_FMSY[1] * rng.normal())
        states, observed, catches, mortality = history(truth | {"F": first}, rng)
        index = truth["q"] * truth["K"] * np.exp(truth["beta"] * observed + rng.normal(0, truth["tau"], YEARS))
        catches = truth["K"] * catches * np.exp(rng.normal(0, truth["sigma_C"], YEARS))
        catches[UNREPORTED] = np.nan
        if index.min() > 0.05 * index.max():
            return truth | {"B_K": np.exp(states[-2]), "F_Fmsy": mortality[-1] / (truth["r"] / 2)}, index, catches


def replicate(family, number, cores=1, draws=None, seed=0):
    """The verdict, and each true value's rank as a share. With no `draws`, the sampler has its defaults."""
    priors = PRIORS | EXTRA[family]
    rng, history = (
        np.random.default_rng([number, len(family)]),
        {"continuous": yearly_steps, "diffusion": small_steps}.get(family),
    )
    truth, index, catches = (
        simulate_in_continuous_time(priors, rng, history) if history else (*simulate(priors, rng), CATCH)
    )
    config = {
        "data": "data.csv",
        "landings": "catch",
        "indices": {"cpue": {"beta": "free" if "beta" in priors else 1}},
        "model": {"production": family},
        "priors": {name: f"lognormal(median={median}, sdlog={sdlog})" for name, (median, sdlog) in priors.items()},
        "sampler": {"seed": number + 1000 * seed} | ({"draws": draws, "budget": 0} if draws else {}),
    }
    if history:
        config["model"] = {"time": "continuous", "reference_points": "deterministic"}
        config["indices"]["cpue"]["timing"] = TIMING
        config["priors"]["F_Fmsy"] = {2000: "lognormal(median={}, sdlog={})".format(*FIRST_F_FMSY)}
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"year": range(2000, 2000 + YEARS), "catch": catches, "cpue": index}).to_csv(
            f"{folder}/data.csv", index=False
        )
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        fit = fit_population(load_population(Path(folder, "config.yaml")), cores)
    posterior = {name.partition("[")[0]: values for name, values in fit.posterior.reported.items()}
    return fit.sampled.convergence.verdict, {name: np.mean(posterior[name] < value) for name, value in truth.items()}


if __name__ == "__main__":
    for family in sys.argv[2:] or EXTRA:
        with ProcessPoolExecutor(available_cores()) as pool:
            verdicts, ranks = zip(
                *pool.map(partial(replicate, family), range(FIRST, FIRST + (int(sys.argv[1]) if sys.argv[1:] else 200)))
            )
        print(family, dict(Counter(verdicts)))
        for name, own in pd.DataFrame(ranks).items():
            tenths, covered = np.histogram(own, 10, (0, 1))[0], own.between(0.025, 0.975).mean()
            scores = stats.norm.ppf(own.clip(1e-4, 1 - 1e-4))
            print(
                f"  {name:7} KS p = {stats.kstest(own, 'uniform').pvalue:.2f}  95% coverage {covered:.3f}  "
                f"mean normal score {scores.mean():+.2f} +- {scores.std() / len(scores) ** 0.5:.2f}  tenths {tenths}"
            )
