"""Verdicts with no tuning: python benchmarks/convergence.py cusk|european|causes"""

import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import ROOT, SHARED, assess

from assess.arrays import reproducible_arithmetic
from assess.commands.table import load_population
from assess.model.program import stan_code
from assess.sampling import transport
from assess.sampling.engine import no_progress
from assess.sampling.population_target import PopulationTarget
from assess.sampling.strategy import sample

EUROPEAN = SHARED / "european_stocks" / "stocks.csv"


def sampled(config, *overrides, guarded=True, leaders=transport.LEADERS):
    transport.LEADERS, population = leaders, load_population(config, overrides)
    with reproducible_arithmetic():
        target = PopulationTarget(population)
        target.code = stan_code(population, guarded)
        result = sample(target, population.spec.sampler, 1, no_progress)
        msy = np.median(target.posterior(result.draws).values["MSY"])
    return {
        "verdict": result.convergence.verdict,
        "attempts": len(result.attempts),
        "divergences": result.convergence.divergences,
        "gradients": result.gradients,
        "MSY": msy,
    }


def european_config(folder, **settings):
    path = Path(folder, "european.yaml")
    path.write_text(json.dumps({"data": str(EUROPEAN), "landings": "ct", "indices": ["bt"], **settings}))
    return path


def cusk(folder, pool):
    for name in ("cusk_model1", "cusk_model2", "cusk", "cusk_model4"):
        jobs = [pool.submit(sampled, ROOT / f"configs/{name}.yaml", f"sampler.seed={seed}") for seed in range(1, 11)]
        results = pd.DataFrame([job.result() for job in jobs])
        print(name, dict(Counter(results.verdict)), "attempts", list(results.attempts), flush=True)


def european(folder, pool):
    """Stocks and cusk are timed alike: each on one core of a busy batch, report included."""
    assess("batch", european_config(folder, each="Stock"), ROOT / "configs/cusk.yaml", "--out", f"{folder}/out")
    rows = pd.read_csv(f"{folder}/out/batch.csv", index_col=0)
    stocks = rows.drop("cusk")
    print(dict(Counter(stocks.verdict)), stocks[stocks.verdict != "pass"][["verdict", "message"]], sep="\n")
    print(
        f"median {stocks.seconds.median():.1f} s, longest {stocks.seconds.max():.1f} s, "
        f"cusk {rows.seconds['cusk']:.1f} s"
    )


def causes(folder, pool):
    """One attempt on every fourth European stock, with one remedy taken away or the equation changed."""
    config, names = (
        european_config(folder, sampler={"budget": 0, "draws": 1000}),
        pd.read_csv(EUROPEAN).Stock.unique()[::4],
    )
    setups = {
        "as shipped": ([], {}),
        "cliffs unguarded": ([], {"guarded": False}),
        "linear coordinates": ([], {"leaders": 0}),
        "exponential equation": (["model.catch_equation=exponential"], {}),
    }
    shipped = None
    for label, (overrides, options) in setups.items():
        jobs = [pool.submit(sampled, config, f"data.where.Stock={name}", *overrides, **options) for name in names]
        results = pd.DataFrame([job.result() for job in jobs])
        shipped = results if shipped is None else shipped
        ratios = (results.MSY / shipped.MSY).quantile([0, 0.5, 1]).round(2).tolist()
        print(
            f"{label}: {sum(results.verdict == 'pass')} of {len(names)} pass, {results.divergences.sum()} divergences,",
            f"{results.gradients.sum() / 1e6:.1f} M gradients, MSY ratio {ratios}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as processes:
        {"cusk": cusk, "european": european, "causes": causes}[sys.argv[1]](scratch, processes)
