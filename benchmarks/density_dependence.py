"""The test of `assess meta mortality`: python benchmarks/density_dependence.py simulated|nefsc"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import SHARED, assess
from scipy import signal

from assess import open_run
from assess.analysis.meta.density_test import density_test

SCENARIOS = {
    "none": {},
    "none, with a noisy first survey": {"first_error": 0.9},
    "none, with random survival": {"process": 0.3},
    "none, with runs of strong cohorts and a drifting q": {"persistence": 0.6},
    "a slope of 0.75": {"slope": 0.75},
    "a slope of 0.5": {"slope": 0.5},
}
SOUND_TIMING = ("GOMcod", "GOMhaddock", "Pollock", "SNEMAYT", "WhiteHake")


def cohorts(rng, n=30, stages=4, slope=1.0, first_error=0.35, process=0.0, persistence=0.0):
    """Log indices, as cohorts by stages. `slope` is over all the stages together."""

    def noise(sd):
        return sd * signal.lfilter([(1 - persistence**2) ** 0.5], [1, -persistence], rng.normal(size=n + 20))[20:]

    states = [noise(0.8)]
    for _ in range(stages - 1):
        states.append(slope ** (1 / (stages - 1)) * states[-1] + rng.normal(0, process, n))
    return pd.DataFrame({age: own + noise(0.35 if age else first_error) for age, own in enumerate(states)})


def rejected(rng, replicates, **scenario):
    return np.mean([density_test(cohorts(rng, **scenario))["p_value"] < 0.05 for _ in range(replicates)])


def simulated():
    for label, scenario in SCENARIOS.items():
        print(f"{label}: p < 0.05 in {rejected(np.random.default_rng(1), 2000, **scenario):.1%}", flush=True)


def nefsc():
    path = SHARED / "nefsc_cohorts/indices_at_age.csv"
    for stock in SOUND_TIMING:
        rows = pd.read_csv(path).query("stock == @stock and fleet.str.contains('NEFSC|NMFS|Spr|Fall|Aut', case=False)")
        fleets = rows.groupby("fleet").agg(timing=("timing", "first"), years=("year", "nunique")).nlargest(2, "years")
        settings = {"cohorts": {"file": str(path), "where": {"stock": stock}}, "fleets": fleets.timing.to_dict()}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "config.yaml").write_text(
                json.dumps(settings | {"ages": [1, 4], "sampler": {"draws": 500, "budget": 0}})
            )
            assess("meta", "mortality", Path(folder, "config.yaml"), "--out", Path(folder, "run"), "--no-report")
            run = open_run(Path(folder, "run"))
            print(stock, settings["fleets"], run.verdict, run.table("test").round(3).to_string(index=False), sep="\n")
            slopes = run.table("summary").query("quantity == 'slope_over_surveyed_ages'")
            print(slopes[["model", "q2.5", "median", "q97.5"]].round(2).to_string(index=False), flush=True)


if __name__ == "__main__":
    {"simulated": simulated, "nefsc": nefsc}[sys.argv[1]]()
