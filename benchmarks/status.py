"""Stock status against full assessments: python benchmarks/status.py CACHE_FOLDER [--write | --forms]

Whatever is learnt is scored on a region that it was not learnt from. With --write, what is learnt from all the stocks
replaces the product's two tables. Fits are kept in CACHE_FOLDER, which must be emptied after a change to the model.
With --forms, every third stock is also fitted in other forms of the model, under the same priors.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd
import status_learning as learning
import status_scores as scoring
from scipy import stats
from status_stocks import RATIOS, cases, fit_case

from assess.model.priors import accuracy, empirical

FROM_CATCH = ("first_catch", "earlier_catch", "catch_level", "catch_trend")
FORMS = {"schaefer": {"production": "schaefer"}, "discrete": {"time": "discrete"}}


def fit_all(folder, tables, every=1, **settings):
    chosen = list(cases().values())[::every]
    own = [{name: column.dropna().to_dict() for name, column in tables[case.fold].items()} for case in chosen]
    with ProcessPoolExecutor() as pool:
        return dict(zip(list(cases())[::every], pool.map(fit_case, chosen, repeat(folder), own, repeat(settings))))


def last_years(fits, table):
    """Each stock's draws of both ratios in its last assessed year, and the assessed values."""
    found = {}
    for name, rows in table[table["last"]].groupby("stock"):
        draws = [fits[name][row.ratio][:, fits[name]["years"].index(row.year)] for row in rows.itertuples()]
        if np.isfinite(draws).all() and len(draws) == len(RATIOS):
            found[name] = (np.column_stack(draws), rows.truth.to_numpy())
    return found


def estimates(fits, weights=lambda name: None):
    return scoring.beside_truth({name: scoring.quantiles(fit, weights(name)) for name, fit in fits.items()})


def with_fewer_features(fits, stocks, folds, shifts, used):
    """The priors on the means, learnt from these features alone."""
    tables = {fold: learning.prior_table(stocks[folds != fold], shifts[fold], used) for fold in shifts}

    def weights(name):
        table = tables[folds[name]]
        priors = {
            key: (learning.predicted(table, stocks.loc[name], key), table[key].scale) for key in fits[name]["means"]
        }
        return learning.weights_under(fits[name], priors)

    return estimates(fits, weights)


def empirical_ranges(table):
    last = table[table["last"] & np.isfinite(table["median"])]
    ranges = last.copy()
    for (fold, name), rows in last.groupby(["fold", "ratio"]):
        others = last[(last.fold != fold) & (last.ratio == name)]
        line = learning.range_line(others["median"].to_numpy(), others.truth.to_numpy())
        spread = stats.t(empirical.DF, line["intercept"] + line["slope"] * rows["median"], line["scale"])
        for column, share in (("low", 0.025), ("median", 0.5), ("high", 0.975)):
            ranges.loc[rows.index, column] = spread.ppf(share)
        ranges.loc[rows.index, "chance"] = spread.sf(0) if name == "F_Fmsy" else spread.cdf(0)
    return ranges


def write_tables(stocks, shifts, results):
    learning.prior_table(stocks, shifts).to_csv(empirical.TABLE, index_label="term")
    columns = {}
    for defaults in ("original", "empirical"):
        last = results[defaults].query("last").pipe(lambda rows: rows[np.isfinite(rows["median"])])
        for name, rows in last.groupby("ratio"):
            columns[f"{defaults} {name}"] = {key: scoring.score(rows)[key] for key in ("stocks", "bias", "missed")}
            if defaults == "empirical":
                columns[f"{defaults} {name}"] |= learning.range_line(rows["median"].to_numpy(), rows.truth.to_numpy())
    pd.DataFrame(columns).round(3).to_csv(accuracy.TABLE, index_label="term")


def main(cache, options):
    stocks = pd.DataFrame({name: learning.described(case, cache / "described") for name, case in cases().items()}).T
    folds = pd.Series({name: case.fold for name, case in cases().items()})
    tables = {fold: learning.prior_table(stocks[folds != fold]) for fold in folds.unique()}
    fits = {"empirical": fit_all(cache / "empirical", tables, defaults="empirical")}
    fits["original"] = fit_all(cache / "original", tables)
    own = fits["empirical"]
    if "--forms" in options:
        forms = {
            name: fit_all(cache / name, tables, 3, defaults="empirical", model=form) for name, form in FORMS.items()
        }
        forms["as shipped"] = {name: own[name] for name in list(own)[::3]}
        print(scoring.scores({name: estimates(found) for name, found in forms.items()}).round(2).to_string())
        return
    last = last_years(own, estimates(own))
    shifts = {fold: learning.learnt_shifts(own, {k: v for k, v in last.items() if folds[k] != fold}) for fold in tables}
    results = {
        "empirical": estimates(own, lambda name: learning.weights_at(own[name], shifts[folds[name]])),
        "catch features only": with_fewer_features(own, stocks, folds, shifts, FROM_CATCH),
        "no features": with_fewer_features(own, stocks, folds, shifts, ()),
        "no shifts": estimates(own, lambda name: learning.weights_at(own[name], dict.fromkeys(shifts["Europe"], 0))),
        "original": estimates(fits["original"]),
        **{method: scoring.beside_truth(scoring.from_paper(method)) for method in ("SPiCT", "CMSY")},
    }
    results["data-free"] = scoring.data_free(results["empirical"])
    results["empirical range"] = ranges = empirical_ranges(results["empirical"])
    print(
        scoring.scores(results).round(2).to_string(),
        "Shifts by region left out",
        pd.DataFrame(shifts).T.round(2),
        sep="\n",
    )
    fishing = ranges.query("ratio == 'F_Fmsy'")
    print(
        "Overfishing, by its empirical chance",
        fishing.groupby(pd.cut(fishing.chance, [0, 0.2, 1 / 3, 0.5, 1]))
        .truth.agg(stocks="size", overfished=lambda own: (own > 0).mean())
        .round(2),
        sep="\n",
    )
    for defaults, found in fits.items():
        print(defaults, pd.Series([fit["verdict"] for fit in found.values()]).value_counts().to_dict())
        print(scoring.separation(results[defaults], found).round(2).to_string())
    if "--write" in options:
        write_tables(stocks, learning.learnt_shifts(own, last), results)
    last = results["empirical"].query("last and ratio == 'F_Fmsy'").set_index("stock")
    worst = last.loc[(last["median"] - last.truth).abs().nlargest(20).index]
    print(
        "The worst F/Fmsy",
        worst[["region"]].join(np.exp(worst[["median", "truth"]])).join(stocks).round(2).to_string(),
        sep="\n",
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
