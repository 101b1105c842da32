"""Verdicts and times with no tuning: python benchmarks/convergence.py cusk|stocks|assessed|seeds|causes [FOLDER]

`stocks`, `assessed` and `seeds` keep their runs in FOLDER, if one is given, and resume from it.
"""

import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from beta_learning import real_series
from beta_stocks import assessments
from measuring import ROOT, SHARED, assess

from assess.commands.table import load_population
from assess.model.program import problem
from assess.model.program.code import stan_code
from assess.sampling.population_fit import fit_population

SETS = {
    "european": {"data": SHARED / "european_stocks/stocks.csv", "each": "Stock", "landings": "ct", "indices": ["bt"]},
    "ram": {"data": SHARED / "status_benchmark/ram.csv", "each": "stock", "landings": "catch", "indices": ["index"]},
}
DEFAULTS = ("original", "empirical")


def names(source):
    return list(pd.read_csv(SETS[source]["data"])[SETS[source]["each"]].unique())


def config(folder, name, settings):
    path = Path(folder, f"{name}.yaml")
    path.write_text(json.dumps(settings, default=str))
    return path


def batch(folder, name, *settings):
    """Each stock has one core of a busy batch. Its time includes the analysis and the writing, but no report."""
    configs = [config(folder, each.get("name", name), each) for each in settings]
    assess("batch", *configs, "--out", folder / name, "--no-report")
    rows = pd.read_csv(folder / name / "batch.csv", index_col=0)
    found = [json.loads((folder / name / own / "diagnostics.json").read_text()) for own in rows.folder]
    return rows.assign(
        modes=[sum(mode["treatment"] in ("sampled", "strayed into") for mode in own.get("modes", [])) for own in found]
    )


def sampled(path, *overrides, guarded=True):
    problem.stan_code = lambda population: stan_code(population, guarded)
    fit = fit_population(load_population(path, overrides))
    convergence = fit.sampled.convergence
    return {
        "verdict": convergence.verdict,
        "attempts": len(fit.sampled.attempts),
        "halving": fit.sampled.attempts[-1]["halving"],
        "divergences": convergence.divergences,
        "gradients": fit.sampled.gradients,
        "MSY": np.median(fit.posterior.values["MSY"]),
    }


def cusk(folder, pool):
    for name in ("cusk_model1", "cusk_model2", "cusk", "cusk_model4"):
        jobs = [pool.submit(sampled, ROOT / f"configs/{name}.yaml", f"sampler.seed={seed}") for seed in range(1, 11)]
        results = pd.DataFrame([job.result() for job in jobs])
        work = f"attempts {list(results.attempts)}, median {results.gradients.median():,.0f} gradients"
        print(name, dict(Counter(results.verdict)), work, flush=True)


def describe(label, rows):
    middle = rows.seconds.median()
    print(
        f"{label}: {dict(Counter(rows.verdict))}, {sum(rows.modes > 1)} with several modes,",
        f"median {middle:.1f} s, 95th percentile {rows.seconds.quantile(0.95) / middle:.1f} times that,",
        f"{sum(rows.seconds > 8 * middle)} over 8 times, slowest {rows.seconds.max() / middle:.1f} times",
    )
    print(rows[rows.verdict != "pass"][["verdict", "modes", "seconds", "message"]].to_string(), flush=True)


def stocks(folder, pool):
    """Every second RAM stock. The others, and the European ones, guided the sampler. `spict` has a fifth as many."""
    for defaults, every in (("original", 2), ("empirical", 2), ("spict", 10)):
        data = {"file": SETS["ram"]["data"], "where": {"stock": names("ram")[1::every]}}
        describe(defaults, batch(folder, defaults, SETS["ram"] | {"data": data, "defaults": defaults}))


def assessed(folder, pool):
    """Fully assessed stocks with every index that each has, under `defaults: empirical`."""
    tables = {name: rows.set_index("year")[["catch"]] for name, rows in assessments().items()}
    for (name, index), rows in real_series().items():
        tables[name][index] = np.exp(rows.set_index("year").y)
    us = pd.read_csv(SHARED / "assessed_stocks_us/series.csv", index_col="year")
    tables |= {name: rows[["catch", "index"]] for name, rows in us.groupby("stock")}
    for label, errors in (("independent", {}), ("autocorrelated", {"autocorrelation": "free"})):
        configs = []
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv")
            indices = dict.fromkeys(table.dropna(axis=1, how="all").columns[1:], errors)
            data = {"file": f"{name}.csv", "decimal": "."}
            configs.append(
                {"name": name, "data": data, "landings": "catch", "indices": indices, "defaults": "empirical"}
            )
        describe(label, batch(folder, label, *configs))


def seeds(folder, pool):
    """Every fifth European stock, which makes twenty with sol-celt among them."""
    chosen = names("european")[2::5]
    data = {"file": SETS["european"]["data"], "where": {"Stock": chosen}}
    for defaults in DEFAULTS:
        settings = SETS["european"] | {"data": data, "defaults": defaults}
        fits = [batch(folder, f"{defaults}_{seed}", settings | {"sampler": {"seed": seed}}) for seed in range(1, 6)]
        rows = pd.concat(fits).groupby(level=0)
        spread, verdicts = rows.B_Bmsy.max() / rows.B_Bmsy.min() - 1, rows.verdict.nunique()
        print(
            (
                f"{defaults}: one verdict in {sum(verdicts == 1)} of {len(chosen)}, B/Bmsy within 5% in "
                f"{sum(spread <= 0.05)};"
            ),
            f"widest {spread.max():.1%} ({spread.idxmax()}), sol-celt {spread['sol-celt']:.1%}",
            flush=True,
        )


def causes(folder, pool):
    """One attempt on every fourth European stock, with the cliffs unguarded or the equation changed."""
    settings = {key: own for key, own in SETS["european"].items() if key != "each"}
    path = config(folder, "european", settings | {"sampler": {"budget": 0, "draws": 500}})
    setups = {
        "as shipped": ([], {}),
        "cliffs unguarded": ([], {"guarded": False}),
        "exponential equation": (["model.catch_equation=exponential"], {}),
    }
    shipped = None
    for label, (overrides, options) in setups.items():
        jobs = [
            pool.submit(sampled, path, f"data.where.Stock={name}", *overrides, **options)
            for name in names("european")[::4]
        ]
        results = pd.DataFrame([job.result() for job in jobs])
        shipped = results if shipped is None else shipped
        ratios = (results.MSY / shipped.MSY).quantile([0, 0.5, 1]).round(2).tolist()
        print(
            (
                f"{label}: {sum(results.verdict == 'pass')} of {len(results)} pass, "
                f"{results.halving.sum()} by halving, {results.divergences.sum()} divergences,"
            ),
            f"{results.gradients.sum() / 1e6:.1f} M gradients, MSY ratio {ratios}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as processes:
        (kept := Path(sys.argv[2] if sys.argv[2:] else scratch).resolve()).mkdir(parents=True, exist_ok=True)
        {"cusk": cusk, "stocks": stocks, "assessed": assessed, "seeds": seeds, "causes": causes}[sys.argv[1]](
            kept, processes
        )
