"""Rules against 60 full assessments, from their real catches and surveys.

python benchmarks/track_record.py record      the rules that assess ships
python benchmarks/track_record.py frontier    smoothed_index at other levels, with a known F/Fmsy, and for 40 years
python benchmarks/track_record.py choose      smoothed_index's settings, with each stock scored by the others' choice
python benchmarks/track_record.py refit       the loop's refit against whole fits of the same simulated data
"""

import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from record_stocks import FOLDERS, for_every_stock, planned, scored, stocks, summary
from scipy.special import expit

from assess.analysis.loop.loop import run_loop
from assess.analysis.projection.precision import advice_of
from assess.arrays import random_stream, reproducible_arithmetic
from assess.commands.table import load_population
from assess.sampling.population_fit import fit_population

SMOOTHED = {"rule": "smoothed_index"}
SHIPPED = {
    "ices": {"hockey_stick": True},
    "2_over_3": {"rule": "2_over_3"},
    "rb": {"rule": "rb"},
    "robust": {"robust_rule": True},
    "index_target": {"rule": "index_target"},
    "smoothed_index": SMOOTHED,
}
CANDIDATES = {
    f"{below}/{above}/{climb}": SMOOTHED | {"power_below": below, "power_above": above, "climb": climb}
    for below, above, climb in product((2, 3), (0.3, 0.45, 0.7), (0, 0.01, 0.02, 0.03))
}


def record():
    scores = for_every_stock(partial(scored, rules=SHIPPED, draws=500, seed=2))
    print(summary(scores).round(3).to_string())
    unsafe = scores.query("rule == 'smoothed_index' and truth == 'proportional' and not safe")
    print(unsafe[["stock", "risk_3", "limit", "relative_yield"]].round(2).to_string(index=False))


def at_other_levels(stock):
    """A known F/Fmsy is the assessment's mean of the last ten years, with a lognormal error."""
    facts, series = stocks().loc[stock], pd.read_csv(FOLDERS[stocks().group[stock]] / "series.csv")
    ratio = series.query("stock == @stock").F.dropna().tail(10).mean() / facts.Fmsy
    error = random_stream(1, stock).standard_normal()
    levels = {f"m {m}": m for m in (0.4, 0.5, 0.6, 0.7, 0.8, 1)}
    levels |= {f"known to {sd}": float(np.clip(0.5 / ratio * np.exp(sd * error), 0.1, 3)) for sd in (0, 0.3)}
    found = scored(stock, {name: SMOOTHED | {"m": m} for name, m in levels.items()}, seed=2)
    longer = scored(stock, {"years 21 to 40": SMOOTHED}, seed=2, years=40).query("rule != 'ideal'")
    return pd.concat([found, longer])


def frontier():
    print(summary(for_every_stock(at_other_levels)).round(3).to_string())


def best(scores):
    """The most stocks safe, counting near misses in part, of the candidates that meet ICES's yield and steadiness."""
    found, usual = summary(scores), scores[scores.truth == "proportional"]
    is_allowed = (found["yield"]["ICES"] >= 0.8) & (found.variation.groupby("rule").max() <= 0.12)
    safety = expit((usual.limit - usual.risk_3) / 0.012).groupby(usual.rule).mean().drop("ideal")
    return (safety + is_allowed.reindex(safety.index)).idxmax()


def choose():
    scores = for_every_stock(partial(scored, rules=CANDIDATES, seed=1))
    print(summary(scores).round(3).to_string(), "\nChosen on all stocks:", best(scores))
    chosen = {stock: best(scores[scores.stock != stock]) for stock in stocks().index}
    held_out = scores[scores.rule == scores.stock.map(chosen)].assign(rule="chosen on the others")
    print(pd.Series(chosen).value_counts().to_string(), summary(held_out).round(3).to_string(), sep="\n")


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
        witness, truth = Witness(procedure.rule), plan.truths["proportional"].settings
        true = plan.source("proportional", fits).stock(replicates, random_stream(3, stock), 30)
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
    found = for_every_stock(refitted, stocks().query("group == 'ICES'").index)
    errors = (found[["laplace", "mcmc"]] - 1).abs()
    print(found.round(2), "\nWithin 10%:", (errors <= 0.1).mean(), "\nMedian error:", errors.median(), sep="\n")
    apart = (found.mcmc / found.laplace - 1).abs()
    print(f"The two whole fits are within 10% in {(apart <= 0.1).sum()}. {found.closed.sum()} fisheries are closed.")
    print(f"A refit takes {found.milliseconds.median():.2f} ms at the median.")


if __name__ == "__main__":
    {"record": record, "frontier": frontier, "choose": choose, "refit": refit}[sys.argv[1]]()
