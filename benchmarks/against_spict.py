"""Continuous time beside SPiCT: python benchmarks/against_spict.py agreement|speed|at_mode [CACHE_FOLDER]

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
from assess.sampling.engines import stanli_model
from assess.sampling.population_fit import fit_population

COMPARED = ("B_Bmsy", "F_Fmsy", "MSY", "K", "advice")


def fitted(name, table, priors, folder, *overrides):
    return run_fit(load_population(cases.config(name, table, priors, folder), overrides), folder / "run", False, 1)


def medians(run):
    """B/Bmsy at the start of the last year with a catch, and F/Fmsy over that year."""
    last = len(run.population.calendar.fished) - 1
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
            stanli_model._compile.cache_clear()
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


def at_mode(folder, cache):
    """`laplace` under SPiCT's own priors, on stocks that did not guide its design."""
    rows = {}
    for name, table in (cases.plaice() | cases.reference() | cases.others()).items():
        try:
            theirs = cases.spict(name, table, "default", cache)
        except subprocess.SubprocessError:
            theirs = pd.Series(np.nan, [*COMPARED, "converged", "span", "cpu_seconds"])
        population = load_population(cases.config(name, table, "default", folder), ["sampler.method=laplace"])
        started = time.process_time()
        verdict, cost = fit_population(population).verdict, time.process_time() - started
        found = medians(run_fit(population, folder / "run", False, 1))
        ratios = (found / theirs[list(COMPARED)]).mask((found == 0) & (theirs[list(COMPARED)] < 1e-3), 1.0)
        rows[name] = {
            **ratios,
            **theirs[["converged", "span"]],
            "quicker": theirs.cpu_seconds / cost,
            "verdict": verdict,
        }
        print(
            name,
            pd.Series(rows[name]).to_frame().T.to_string(header=False, index=False, float_format="{:.2f}".format),
            flush=True,
        )
    table = pd.DataFrame(rows).T.query("converged == 1")
    print((table[list(COMPARED)].astype(float) - 1).abs().median().round(3), table.quicker.median(), sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"agreement": agreement, "speed": speed, "at_mode": at_mode}[sys.argv[1]](
            Path(scratch), [*sys.argv[2:], scratch][0]
        )
