"""Whether lasting index errors bring status closer to full assessments: python benchmarks/status_errors.py CACHE_FOLDER

Only stocks with real surveys can show it. Their priors are learnt without Europe's stocks, or without those of the US.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import pandas as pd
import status_learning as learning
import status_scores as scoring
from scipy import stats
from status_stocks import cases, fit_case, us_cases

from assess.model.priors import empirical

VERSIONS = {
    "independent": {},
    "autocorrelated": {"autocorrelation": "free"},
    "drifting": {"drift": "free"},
}


def main(cache):
    stocks = pd.DataFrame({name: learning.described(case, cache / "described") for name, case in cases().items()}).T
    folds = pd.Series({name: "US" if case.region.startswith("US") else case.fold for name, case in cases().items()})
    shifts = {target: empirical.coefficients()[target]["shift"] for target in empirical.TARGETS}
    chosen = [case for case in (cases() | us_cases()).values() if case.region in ("ICES", "US")]
    tables = [learning.prior_table(stocks[folds != case.fold], shifts) for case in chosen]
    tables = [{name: column.dropna().to_dict() for name, column in table.items()} for table in tables]
    results = {}
    for version, options in VERSIONS.items():
        settings = {"defaults": "empirical", "index_settings": options}
        with ProcessPoolExecutor() as pool:
            fits = list(pool.map(fit_case, chosen, repeat(cache / version), tables, repeat(settings)))
        estimates = {case.name: scoring.quantiles(fit) for case, fit in zip(chosen, fits)}
        results[version] = scoring.beside_truth(estimates).query("last").set_index(["stock", "ratio"], drop=False)
    results["data-free"] = guess = results["independent"].copy()
    for (fold, ratio), rows in guess.reset_index(drop=True).groupby(["fold", "ratio"]):
        others = pd.Series(
            [case.truth[ratio].dropna().iloc[-1] for name, case in cases().items() if folds[name] != fold]
        )
        guess.loc[list(zip(rows.stock, rows.ratio)), ["low", "median", "high"]] = others.quantile(
            [0.025, 0.5, 0.975]
        ).to_numpy()
    errors = {version: (table["median"] - table.truth).abs() for version, table in results.items()}
    rows = {}
    for version, table in results.items():
        gains = (errors["independent"] - errors[version]).to_numpy()
        for (region, ratio), part in table.assign(gain=gains).reset_index(drop=True).groupby(["region", "ratio"]):
            rows[region, ratio, version] = scoring.score(part) | {"gain": part.gain.mean(), "se": stats.sem(part.gain)}
    print(pd.DataFrame(rows).T.sort_index(level=[0, 1], sort_remaining=False).round(2).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
