"""Rules against 31 full assessments, from their real catches and surveys.

python benchmarks/track_record.py record      the rules that assess ships
python benchmarks/track_record.py choose      candidates for robust_rule, scored by leave-one-out cross-validation
python benchmarks/track_record.py refit       the loop's refit against whole fits of the same simulated data
python benchmarks/track_record.py cost        the time and memory of one model rule, against one fit
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measuring import SHARED, assess

from assess.analysis.loop.loop import run_loop
from assess.analysis.loop.performance import measures
from assess.analysis.projection.precision import advice_of
from assess.arrays import random_stream, reproducible_arithmetic
from assess.commands.fit.one_stock import population_of
from assess.commands.mse.plan import Plan
from assess.commands.mse.trials import Trial
from assess.commands.table import load_config, load_population
from assess.inputs.reader import Reader
from assess.sampling.population_fit import fit_population

DATA = SHARED / "assessed_stocks"
SHIPPED = {
    "ices": {"hockey_stick": True},
    "robust": {"robust_rule": True},
    "2_over_3": {"rule": "2_over_3"},
    "rb": {"rule": "rb"},
}
CANDIDATES = {
    f"{target}/{share}/{brake}": {
        "hockey_stick": {"target": target, "trigger": 1, "max_share_of_msy": share, "index_brake": brake}
    }
    for target, share, brake in [
        (0.5, None, 0),
        (0.7, None, 0),
        (0.85, 0.7, 0),
        *product((0.6, 0.7, 0.85), (None, 0.9), (2, 3)),
        (1, 0.9, 3),
        (0.85, 0.8, 2),
    ]
}


def planned(stock, rules, folder, draws):
    """The plan of a study and its fit, with the config that `init` writes for a catch and an index."""
    own, where = pd.read_csv(DATA / "stocks.csv", index_col=0).loc[stock], {"stock": stock}
    truth = {"at_age": {"file": str(DATA / "at_age.csv"), "where": where}}
    truth |= {"F_ages": [int(own.F_first_age), int(own.F_last_age)]}
    truth |= {key: float(own[key]) for key in ("Fmsy", "Blim", "Btrigger")}
    truths = {"proportional": truth, "hyperstable": truth | {"beta": {"index": 0.5}}}
    config = {
        "data": {"file": str(DATA / "series.csv"), "where": where},
        "landings": "catch",
        "indices": "index",
        "defaults": "empirical",
        "sampler": {"draws": 500, "budget": 300_000},
        "mse": {"truths": truths, "rules": rules, "refit_draws": draws},
    }
    (path := Path(folder) / "stock.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    document, spec = load_config("fit", path)
    plan = Plan(document, spec, population_of(document, spec, reader := Reader()), reader)
    return plan, {identity: fit_population(model).posterior for identity, (_, model) in plan.models.items()}


def scored(stock, rules, replicates, draws, seed):
    with tempfile.TemporaryDirectory() as folder:
        plan, fits = planned(stock, rules | {"ideal": {"ideal": True}}, folder, draws)
    made, rows = (
        {name: plan.procedure(name, rule, fits) for name, rule in plan.candidates.items()} | {"ideal": None},
        [],
    )
    for name, truth in plan.truths.items():
        for rule, paths in Trial(plan.sources[name](fits), truth, made, plan.past, plan.scored, seed)(
            0, replicates
        ).items():
            late = {
                measure: value
                for period, measure, value, _ in measures([paths], plan.periods)
                if period == "second_half"
            }
            rows.append({"stock": stock, "truth": name, "rule": rule} | late)
    table = pd.DataFrame(rows).set_index(["stock", "truth", "rule"])
    return table.assign(relative_yield=table.mean_catch / table.mean_catch[stock, "proportional", "ideal"])


def for_every_stock(function):
    with ProcessPoolExecutor(2) as pool:
        return pd.concat(pool.map(function, pd.read_csv(DATA / "stocks.csv").stock))


def summary(scores):
    usual, hyperstable = (scores.xs(name, level="truth").groupby("rule") for name in ("proportional", "hyperstable"))
    return pd.DataFrame(
        {
            "safe": usual.risk_1.agg(lambda risks: (risks <= 0.05).mean()),
            "risk": usual.risk_1.mean(),
            "yield": usual.relative_yield.median(),
            "risk_at_beta_0.5": hyperstable.risk_1.mean(),
            "variation": usual.catch_variation.median(),
            "closed": usual.p_closed.mean(),
        }
    )


def best(scores):
    """The least shortfall, in sum, from 90% of stocks safe, 85% of the yield, and a 5% risk at a beta of 0.5."""
    found = summary(scores).drop(index="ideal")
    excess = (0.9 - found.safe).clip(lower=0) + (found["risk_at_beta_0.5"] - 0.05).clip(lower=0)
    return (excess + (0.85 - found["yield"]).clip(lower=0)).idxmin()


def record():
    print(summary(for_every_stock(partial(scored, rules=SHIPPED, replicates=50, draws=1000, seed=2))).round(3))


def choose():
    scores = for_every_stock(partial(scored, rules=CANDIDATES, replicates=40, draws=250, seed=1))
    print(summary(scores).round(3).to_string(), "\nChosen on all stocks:", best(scores))
    chosen = {stock: best(scores.drop(index=stock)) for stock in scores.index.unique("stock")}
    held_out = scores[[chosen[stock] == rule for stock, _, rule in scores.index]].reset_index("rule")
    print(summary(held_out.assign(rule="left out").set_index("rule", append=True)).round(3).to_string())


class Witness:
    """A rule that also keeps what its manager knew, and what it advised."""

    def __init__(self, rule):
        self.rule, self.turns, self.seconds = rule, [], 0.0

    def manager(self, replicates, horizon):
        manager = self.rule.manager(replicates, horizon)

        def advise(known):
            started = time.process_time()
            self.turns.append((known, manager(known)))
            self.seconds += time.process_time() - started
            return self.turns[-1][1]

        return advise


def refitted(stock, replicates=50):
    """After ten years, in one replicate: the loop's advice over that of a whole fit by each method."""
    with tempfile.TemporaryDirectory() as folder, reproducible_arithmetic():
        plan, fits = planned(stock, {"ices": SHIPPED["ices"]}, folder, 1000)
        procedure = plan.procedure("ices", plan.candidates["ices"], fits)
        witness, truth = Witness(procedure.rule), plan.truths["proportional"]
        true = plan.sources["proportional"](fits).stock(replicates, random_stream(3, stock), 30)
        run_loop(
            true, truth, replace(procedure, rule=witness), plan.past, plan.scored, random_stream(3, f"data of {stock}")
        )
        known, advice = witness.turns[5]
        years = known.first_year + np.arange(known.catch.shape[1])
        series = pd.DataFrame({"year": years, "catch": known.catch[0], "index": known.indices["index"][0]})
        series.to_csv(Path(folder) / "later.csv", index=False)
        same = [
            "data.file=later.csv",
            "data.where=null",
            f"projection={{hockey_stick: true, interim: {known.previous_advice[0]}}}",
        ]
        row = {"milliseconds": 1000 * witness.seconds / len(witness.turns) / replicates}
        for method in ("laplace", "mcmc"):
            population = load_population(Path(folder) / "stock.yaml", [*same, f"sampler.method={method}"])
            whole = advice_of(fit_population(population).posterior)[0]
            row[method] = advice[0] / whole if advice[0] or whole else 1.0
        row["closed"] = not advice[0]
    return pd.DataFrame([row], index=[stock])


def refit():
    found = for_every_stock(refitted)
    errors = (found[["laplace", "mcmc"]] - 1).abs()
    print(found.round(2), "\nWithin 10%:", (errors <= 0.1).mean(), "\nMedian error:", errors.median(), sep="\n")
    apart = (found.mcmc / found.laplace - 1).abs()
    print(f"The two whole fits are within 10% in {(apart <= 0.1).sum()}. {found.closed.sum()} fisheries are closed.")
    print(f"A refit takes {found.milliseconds.median():.2f} ms at the median.")


def cost():
    with tempfile.TemporaryDirectory() as folder:
        config = {"data": {"file": str(DATA / "series.csv"), "where": {"stock": "ple.27.7d"}}, "landings": "catch"}
        config |= {"indices": "index", "defaults": "empirical"}
        config["mse"] = {"truths": {"fitted": {}}, "rules": {"ices": SHIPPED["ices"]}}
        (path := Path(folder) / "stock.yaml").write_text(yaml.safe_dump(config))
        for command, n in (("fit", 500), ("mse", 500), ("mse", 1000), ("mse", 2000)):
            more = ["--out", Path(folder) / command, "--set", f"mse.replicates={n}", "--no-report"]
            seconds, megabytes = assess(command, path, *more)
            print(command, f"of {n} replicates" * (command == "mse"), f"{seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    {"record": record, "choose": choose, "refit": refit, "cost": cost}[sys.argv[1]]()
