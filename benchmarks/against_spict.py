"""Continuous time beside SPiCT: python benchmarks/against_spict.py agreement|speed|plaice [CACHE_FOLDER]

Needs R with SPiCT installed, which compiles against Debian's r-cran-tmb and r-cran-ellipse.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import spict_cases as cases
from measuring import assess

from assess.commands.fit.work import run_fit
from assess.commands.table import load_population
from assess.sampling.engines import stanli_engine

COMPARED = ("B_Bmsy", "F_Fmsy", "MSY", "K", "advice")


def fitted(name, table, priors, folder, *overrides):
    return run_fit(load_population(cases.config(name, table, priors, folder), overrides), folder / "run", False, 1)


def medians(run):
    """B/Bmsy at the start of the last year with a catch, and F/Fmsy over that year."""
    last = run.population.stock.fished_years - 1
    status = {name: np.median(run.draws(name)[..., last]) for name in COMPARED[:2]}
    values = {name: np.median(run.draws(name)) for name in ("MSY", "K")}
    return pd.Series(status | values | {"advice": run.table("advice").catch[0]})


def agreement(folder, cache):
    for group in (cases.reference, cases.others, cases.special, cases.plaice):
        rows = {}
        for name, table in group().items():
            run = fitted(name, table, "stated", folder)
            try:
                theirs = cases.spict(name, table, "stated", cache)
            except subprocess.CalledProcessError:
                print(f"SPiCT gives no estimate for {name}. Our verdict is {run.verdict}.")
                continue
            rows[name] = {
                **medians(run) / theirs[list(COMPARED)],
                "verdict": run.verdict,
                "attempts": len(run.diagnostics["attempts"]),
            }
        ratios = pd.DataFrame(rows).T
        errors = (ratios[list(COMPARED)].astype(float) - 1).abs().agg(["median", "max"])
        print(group.__name__, pd.concat([ratios, errors]).to_string(float_format="{:.2f}".format), sep="\n", flush=True)


def speed(folder, cache):
    """CPU seconds. SPiCT's are those of fit.spict() alone, so ours are given with and without starting Python."""
    rows = {}
    for name, table in cases.reference().items():
        theirs = cases.spict(name, table, "stated", folder).cpu_seconds
        for draws in (500, 1000):
            stanli_engine._compile.cache_clear()
            started = time.process_time()
            verdict = fitted(name, table, "stated", folder, f"sampler.draws={draws}").verdict
            within, before = time.process_time() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            assess(
                "fit",
                folder / f"{name}.yaml",
                "--out",
                folder / "run",
                "--no-report",
                "--cores=1",
                f"--set=sampler.draws={draws}",
            )
            whole = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            rows[draws, name] = {"spict": theirs, "fit": within, "process": whole, "passed": float(verdict == "pass")}
    table = pd.DataFrame(rows).T.sort_index().eval("fit_ratio = spict / fit\nprocess_ratio = spict / process")
    print(table.round(1), "medians", table.groupby(level=0).median().round(1), sep="\n")


def plaice(folder, cache):
    """Under SPiCT's own priors, hold first the shape and then also K at its estimates, to see which makes the gap."""
    for name, table in cases.plaice().items():
        theirs = cases.spict(name, table, "default", cache)
        peak = table.value[table.series == "catch"].max()
        shape, capacity = f"priors.m={theirs.m}", f"priors.K={theirs.K}"
        setups = {"as they are": [], "m held": [shape], "K held": [capacity], "both held": [shape, capacity]}
        setups["K up to 20 x the catch"] = [f"priors.K=loguniform(1000, {20 * peak})"]
        print(name, theirs[list(COMPARED)].round(2).to_dict())
        for label, overrides in setups.items():
            run = fitted(name, table, "default", folder, *overrides)
            ratios = (medians(run) / theirs[list(COMPARED)]).round(2).to_dict()
            print(f"  {label}: {run.verdict} in {run.manifest['timings']['total_seconds']:.0f} s, {ratios}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"agreement": agreement, "speed": speed, "plaice": plaice}[sys.argv[1]](
            Path(scratch), [*sys.argv[2:], scratch][0]
        )
