"""Projected risks under `laplace`, two ways, against MCMC: python benchmarks/laplace_risks.py CACHE_FOLDER

One way projects the draws of the normal approximation. The other is the delta method, which takes each projected
ratio as lognormal, as SPiCT does. The models are those of spict_setups.py.
"""

import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from spict_setups import FOLDER, overrides

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.scenarios import fixed_catch
from assess.arrays import reproducible_arithmetic
from assess.commands.table import load_population
from assess.model.delta_method import SHRINKAGE
from assess.sampling.population_fit import fit_population

YEARS_AHEAD = (1, 3, 10)  # of the first managed year
CATCHES = (0, 0.5, 1, 1.5)  # times the recent catch
LEVELS = (0.3, 1.0)  # of B/Bmsy


def risks(stock, cache):
    population, kept = partial(load_population, FOLDER / stock / "stock.yaml"), Path(cache, f"{stock}.pickle")
    if not kept.exists():
        fit = fit_population(population([*overrides(stock), "sampler={method: mcmc, draws: 1000, budget: 1500000}"]))
        kept.write_bytes(pickle.dumps((fit.posterior, fit.verdict)))
    sampled, verdict = pickle.loads(kept.read_bytes())
    at_mode, rows = Projector([fit_population(population(overrides(stock))).posterior]), []
    ways = {"mcmc": Projector([sampled]), "draws": at_mode, "delta": at_mode.central}
    recent, delay = np.mean(list(at_mode.calendar.status_quo.values())), at_mode.calendar.delay
    for share in CATCHES:
        with reproducible_arithmetic():
            futures = {way: by.run(fixed_catch("", [share * recent]), delay + 10) for way, by in ways.items()}
            logs = {way: np.log(futures[way].biomass / by.values["Bmsy"][:, None]) for way, by in ways.items()}
        for ahead, level in ((ahead, level) for ahead in YEARS_AHEAD for level in LEVELS):
            row = {way: np.mean(logs[way][:, delay + ahead] < np.log(level)) for way in ("mcmc", "draws")}
            near = logs["delta"][:, delay + ahead]
            is_alive = np.isfinite(near).all()
            row["delta"] = stats.norm.cdf(np.log(level), near.mean(), near.std() / SHRINKAGE) if is_alive else 1.0
            rows.append({"stock": stock, "verdict": verdict, "catch": share, "ahead": ahead, "level": level} | row)
    return pd.DataFrame(rows)


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        stocks = pd.read_csv(FOLDER / "reference.csv", index_col=0).index
        table = pd.concat(pool.map(partial(risks, cache=sys.argv[1]), stocks), ignore_index=True)
    print(table.groupby("stock").verdict.first().to_string())
    table, ways = table[table.verdict != "fail"], ["draws", "delta"]
    errors = table[ways].sub(table.mcmc, axis=0).abs()
    for key in ("stock", "ahead", "level", "catch"):
        print(errors.groupby(table[key]).mean().round(3).to_string())
    print("Mean error", errors.mean().round(3).to_dict(), "in", len(table), "risks")
    print("Within 5% where MCMC is above 10%", (table[ways].le(0.05)[table.mcmc > 0.1]).sum().to_dict())
    print("Above 10% where MCMC is within 5%", (table[ways].gt(0.1)[table.mcmc <= 0.05]).sum().to_dict())
