"""How estimates of status are scored against full assessments. Ratios are on the log scale throughout."""

import numpy as np
import pandas as pd
from status_stocks import RATIOS, cases, published, us_cases

BAD_SIDE = {"B_Bmsy": -1, "F_Fmsy": 1}


def quantiles(fit, weights=None):
    """A fit's medians and 95% intervals, as rows of stock-years."""
    parts = []
    for name in RATIOS:
        weights = np.ones(len(fit[name])) if weights is None else weights
        ends = np.quantile(fit[name].astype(float), [0.025, 0.5, 0.975], axis=0, weights=weights, method="inverted_cdf")
        years = fit["years"][: ends.shape[1]]
        parts.append(pd.DataFrame({"ratio": name, "year": years, "low": ends[0], "median": ends[1], "high": ends[2]}))
    return pd.concat(parts)


def from_paper(method):
    def rows(own, name):
        ends = np.log(own[[f"{name}_low", name, f"{name}_high"]].where(lambda values: values > 0))
        return ends.set_axis(["low", "median", "high"], axis=1).assign(ratio=name, year=own.year)

    return {stock: pd.concat(rows(own, name) for name in RATIOS) for stock, own in published(method).items()}


def beside_truth(estimates):
    """Every stock-year that has both an estimate and an assessed value."""
    parts = []
    for name, rows in estimates.items():
        case = (cases() | us_cases())[name]
        truth = case.truth.reset_index().melt("year", var_name="ratio", value_name="truth")
        parts.append(
            rows.merge(truth).dropna(subset=["median", "truth"]).assign(stock=name, fold=case.fold, region=case.region)
        )
    table = pd.concat(parts, ignore_index=True)
    return table.assign(last=table.year == table.groupby(["stock", "ratio"]).year.transform("max"))


def data_free(table):
    """The same for every stock: the spread of the other regions' assessed values, in the last year or in all."""
    guess = table.copy()
    for (fold, name, last), rows in table.groupby(["fold", "ratio", "last"]):
        others = table[(table.fold != fold) & (table.ratio == name) & (table["last"] | (not last))]
        guess.loc[rows.index, ["low", "median", "high"]] = others.truth.quantile([0.025, 0.5, 0.975]).to_numpy()
    return guess


def score(rows):
    error, side = rows["median"] - rows.truth, BAD_SIDE[rows.ratio.iloc[0]]
    bad, flagged = side * rows.truth > 0, side * rows["median"] > 0
    return {
        "stocks": rows.stock.nunique(),
        "bias": np.exp(error.median()),
        "error": np.exp(error.abs().median()),
        "rank": rows["median"].corr(rows.truth, method="spearman"),
        "covers": rows.truth.between(rows.low, rows.high).mean(),
        "width": np.exp((rows.high - rows.low).median()),
        "bad": bad.sum(),
        "hits": (bad & flagged).sum(),
        "missed": 1 - flagged[bad].mean(),
        "false_alarms": flagged[~bad].mean(),
    }


def papers_measure(rows):
    """Bouch et al. (2021): the median over stocks of each one's median absolute relative error, in SPiCT's years."""
    first = rows.stock.map({stock: own.year.min() for stock, own in published("SPiCT").items()})
    rows = rows[rows.year >= first]
    return np.expm1(rows["median"] - rows.truth).abs().groupby(rows.stock).median().median()


def scores(tables):
    rows = {}
    for method, table in tables.items():
        for (ices, name), own in table.groupby([table.region == "ICES", "ratio"]):
            group = "ICES" if ices else "RAM"
            rows[group, "last year", name, method] = score(own[own["last"]])
            if not own["last"].all():
                rows[group, "all years", name, method] = score(own) | {"paper": papers_measure(own) if ices else np.nan}
    return pd.DataFrame(rows).T.sort_index(level=[0, 1, 2], sort_remaining=False)


def separation(table, fits):
    """For each concern, how often the fits with and without it are out by more than a factor of two in F/Fmsy."""
    last = table[table["last"] & (table.ratio == "F_Fmsy")].set_index("stock")
    wrong = (last["median"] - last.truth).abs() > np.log(2)
    raised = pd.DataFrame({name: fit["concerns"] for name, fit in fits.items()}).T.reindex(last.index)
    raised["any"] = raised.any(axis=1)
    return pd.DataFrame(
        {
            name: {
                "raised": own.sum(),
                "wrong if raised": wrong[own].mean(),
                "wrong if not": wrong[~own].mean(),
                "share of the wrong": own[wrong].mean(),
            }
            for name, own in raised.items()
        }
    ).T
