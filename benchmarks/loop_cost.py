"""The time and memory of closed loops: python benchmarks/loop_cost.py rules|truths

`rules` sets the loops of one rule against the fit of the same stock, in one process on one core. `truths` runs whole
studies of ever more truths.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml
from measuring import ROOT, assess, seconds
from record_stocks import planned

from assess.analysis.loop.fitted import Fitted
from assess.commands.mse.trials import Trial, block_sizes
from assess.commands.table import load_population
from assess.config.truth import Truth
from assess.sampling.population_fit import fit_population

STOCK, REPLICATES = "ple.27.7d", 1000
RULES = {"smoothed_index": {"rule": "smoothed_index"}, "2_over_3": {"rule": "2_over_3"}, "ices": {"hockey_stick": True}}


def rules(folder):
    plan, fits = planned(STOCK, RULES, folder)
    population = load_population(folder / "stock.yaml", ["sampler=null"])
    fit = seconds(lambda: fit_population(population), 2)
    print(f"The fit of {STOCK} takes {fit:.2f} s.")
    sources = {"fitted": Fitted(fit_population(population).posterior), "at_age": plan.source("proportional", fits)}
    blocks = list(enumerate(block_sizes(REPLICATES)))
    for name, candidate in plan.candidates.items():
        for kind, source in sources.items():
            trial = Trial(source, Truth(), {name: plan.procedure(name, candidate, fits)}, plan.past, plan.scored, 1)
            loops = seconds(lambda trial=trial: [trial(*block) for block in blocks], 1 if name == "ices" else 3)
            print(f"{REPLICATES} replicates of {name} under {kind}: {loops:.2f} s, or {loops / fit:.2f} of the fit")


def truths(folder):
    config = {"data": str(ROOT / "sample_data/simulated_brill.csv"), "landings": "catch", "indices": "survey"}
    config["sampler"] = {"method": "laplace"}
    for count, replicates in ((25, 200), (200, 200), (200, 2000)):
        grid = {"beta.survey": np.linspace(0.5, 1.5, 5).tolist(), "autocorrelation": [0, 0.2, 0.4, 0.6, 0.8]}
        grid["unreported"] = [step / 20 for step in range(count // 25)]
        rules = {"smoothed_index": RULES["smoothed_index"], "ideal": {"ideal": True}}
        config["mse"] = {"replicates": replicates, "truths": {"set": {"grid": grid}}, "rules": rules}
        (folder / "grid.yaml").write_text(yaml.safe_dump(config))
        time, megabytes = assess("mse", folder / "grid.yaml", "--out", folder / "run")
        print(f"{count} truths, {replicates} replicates: {time:.0f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"rules": rules, "truths": truths}[sys.argv[1]](Path(scratch))
