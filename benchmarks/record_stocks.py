"""The fully assessed stocks on which rules are scored, each as a study from its real catches and survey."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import islice
from pathlib import Path

import pandas as pd
import yaml
from measuring import SHARED

from assess.analysis.loop.performance import measures, scores_of
from assess.commands.fit.one_stock import population_of
from assess.commands.mse.plan import Plan
from assess.commands.mse.schema import MOST_WRITTEN
from assess.commands.mse.trials import Trial
from assess.commands.table import load_config
from assess.config.loop import LoopRule
from assess.inputs.reader import Reader
from assess.sampling.population_fit import fit_population

FOLDERS = {"ICES": SHARED / "assessed_stocks", "US": SHARED / "assessed_stocks_us"}


@cache
def stocks():
    tables = [pd.read_csv(folder / "stocks.csv", index_col=0).assign(group=name) for name, folder in FOLDERS.items()]
    return pd.concat(tables)


def planned(stock, rules, folder, draws=1000, years=20):
    """The plan of a study and any fit that it needs. Managers have `defaults: empirical`."""
    facts, where = stocks().loc[stock], {"stock": stock}
    truth = {"at_age": {"file": str(FOLDERS[facts.group] / "at_age.csv"), "where": where}}
    truth |= {"F_ages": [int(facts.F_first_age), int(facts.F_last_age)], "autocorrelation": "residuals"}
    truth |= {key: float(facts[key]) for key in ("Fmsy", "Blim", "Btrigger")}
    truths = {"proportional": truth, "hyperstable": truth | {"beta": {"index": 0.5}}}
    config = {
        "data": {"file": str(FOLDERS[facts.group] / "series.csv"), "where": where},
        "landings": "catch",
        "indices": "index",
        "defaults": "empirical",
        "sampler": {"draws": 500, "budget": 300_000},
        "mse": {"truths": truths, "rules": rules, "refit_draws": draws, "years": years},
    }
    (path := Path(folder) / "stock.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    document, spec = load_config("fit", path)
    plan = Plan(document, spec, population_of(document, spec, Reader()))
    return plan, {identity: fit_population(model).posterior for identity, (_, model) in plan.models.items()}


def scored(stock, rules, replicates=100, draws=1000, seed=1, years=20):
    """In the second half of the years. A rule is safe if its risk 3 is within 5%, or within the ideal rule's."""
    with tempfile.TemporaryDirectory() as folder:
        plan, fits = planned(stock, dict(islice(rules.items(), MOST_WRITTEN)), folder, draws, years)
    candidates = {name: plan.managers.candidate(name, LoopRule(**rule)) for name, rule in rules.items()}
    procedures = {name: plan.procedure(name, candidate, fits) for name, candidate in candidates.items()}
    rows = []
    for truth, member in plan.truths.items():
        trial = Trial(
            plan.source(truth, fits), member.settings, procedures | {"ideal": None}, plan.past, plan.scored, seed
        )
        for rule, paths in trial(0, replicates).items():
            found = measures(scores_of(paths, plan.periods))
            late = {name: value for period, name, value, _ in found if period == "second_half"}
            rows.append({"group": stocks().group[stock], "stock": stock, "truth": truth, "rule": rule} | late)
    table = pd.DataFrame(rows)
    ideal = table[table.rule == "ideal"].iloc[0]
    limit = max(ideal.risk_3, 0.05)
    return table.assign(relative_yield=table.mean_catch / ideal.mean_catch, limit=limit, safe=table.risk_3 <= limit)


def for_every_stock(function, names=None):
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(function, stocks().index if names is None else names))


def summary(scores):
    by_truth = (scores[scores.truth == name] for name in ("proportional", "hyperstable"))
    usual, hyperstable = (rows.groupby(["group", "rule"], sort=False) for rows in by_truth)
    columns = {"stocks": usual.size(), "safe": usual.safe.sum(), "yield": usual.relative_yield.median()}
    columns |= {"variation": usual.catch_variation.median(), "risk": usual.risk_1.mean()}
    return pd.DataFrame(columns | {"risk_at_beta_0.5": hyperstable.risk_1.mean()})
