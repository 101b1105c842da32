"""How often findings on beta are right: python benchmarks/beta.py known|real|cost CACHE_FOLDER [--write]

`known` has stocks whose beta is known, `real` has real indices beside their slope on a full assessment's biomass, and
`cost` has the time and the verdicts of whole fits. With --write, `known` replaces the record that reports quote.
"""

import sys

import beta_stocks as stocks
import numpy as np
import pandas as pd
from measuring import ROOT
from scipy import stats

RECORD = ROOT / "src/assess/analysis/beta_record.csv"
LAPLACE = {"method": "laplace", "chains": 2, "draws": 1000}
QUICK_MCMC = {"draws": 500, "budget": 0}
VERSIONS = {"independent": (), "autocorrelated": ("autocorrelation",), "drifting": ("autocorrelation", "drift")}


def scores(fits):
    """A fit that gave no result counts as an interval that missed, and as no finding."""
    below, above = fits.high < 1, fits.low > 1
    found, right = below | above, (below & (fits.beta < 1)) | (above & (fits.beta > 1))
    return {
        "stocks": len(fits),
        "passed": (fits.verdict == "pass").mean(),
        "coverage": fits.beta.between(fits.low, fits.high).mean(),
        "false_findings": found[fits.beta == 1].mean(),
        "power_half": right[fits.beta == 0.5].mean(),
        "power_double": right[fits.beta == 2].mean(),
        "findings_right": right[found].mean(),
        "width": (fits.high / fits.low).median(),
    }


def known(folder):
    """Every third simulated stock has each beta. The slower versions get the first half of them."""
    independent, lasting = ([stocks.simulated(number, rho) for number in range(300)] for rho in ((0, 0), (0.4, 0.65)))
    imposed, rows = list(stocks.imposed(2)), {}
    plain, free, drifting = VERSIONS.values()
    trials = {
        ("real residuals", "independent"): (imposed, plain, LAPLACE),
        ("real residuals", "autocorrelated"): (imposed, free, LAPLACE),
        ("real residuals", "autocorrelated, MCMC"): (imposed, free, QUICK_MCMC),
        ("real residuals", "autocorrelated, by kind"): (imposed, (*free, "by_kind"), LAPLACE),
        ("real residuals", "drifting"): (imposed, drifting, LAPLACE),
        ("autocorrelated", "independent"): (lasting, plain, LAPLACE),
        ("autocorrelated", "autocorrelated"): (lasting, free, LAPLACE),
        ("autocorrelated", "autocorrelated, MCMC"): (lasting[:150], free, QUICK_MCMC),
        ("autocorrelated", "drifting"): (lasting[:150], drifting, LAPLACE),
        ("independent", "independent"): (independent, plain, LAPLACE),
        ("independent", "independent, restricted"): (independent, plain, LAPLACE | {"restricted": True}),
        ("independent", "independent, MCMC"): (independent[:150], plain, QUICK_MCMC),
        ("independent", "autocorrelated"): (independent, free, LAPLACE),
    }
    for key, (cases, options, sampler) in trials.items():
        settings = {"defaults": "empirical"} if cases is imposed else {}
        rows[key] = scores(stocks.fit_all(folder, cases, options, sampler=sampler, **settings))
        print(*key, pd.Series(rows[key]).round(3).to_dict(), sep="; ", flush=True)
    if "--write" in sys.argv:
        record = pd.DataFrame({version: rows["real residuals", version] for version in VERSIONS})
        record.round(3).to_csv(RECORD, index_label="measure")


def against_reference(betas, cases):
    """`betas` has each stock's equally likely values. The reference's own error is added to each."""
    reference, error = (np.array([getattr(case, name) for case in cases])[:, None] for name in ("beta", "error"))
    low, median, high = np.quantile(betas, [0.025, 0.5, 0.975], axis=1)
    place = stats.norm.cdf(reference, betas, error).mean(axis=1)
    log_scores = np.log(stats.norm.pdf(reference, betas, error).mean(axis=1))
    row = {"holds": np.sum((low <= reference[:, 0]) & (reference[:, 0] <= high))}
    row |= {"holds_with_error": np.sum(abs(place - 0.5) < 0.475), "log_score": log_scores.mean()}
    row |= {"median_error": np.median(abs(median - reference[:, 0])), "width": np.median(high - low)}
    row["rank_correlation"] = stats.spearmanr(median, reference[:, 0])[0] if np.ptp(median) > 0.1 else np.nan
    return row | {"findings": np.sum((low > 1) | (high < 1))}, log_scores


def real(folder):
    cases, shares = list(stocks.real()), (np.arange(200) + 0.5) / 200
    references = pd.read_csv(stocks.DATA / "regression.csv").query("kind != 'survey'")

    def data_free(case):
        """Normal, with the mean and the spread of the other stocks' CPUE, less their errors."""
        others = references[references.stock != case.name]
        variances = np.linspace(0.001, 1, 500)[:, None] + others.se.to_numpy() ** 2
        means = (others.beta.to_numpy() / variances).sum(axis=1) / (1 / variances).sum(axis=1)
        best = stats.norm.logpdf(others.beta, means[:, None], variances**0.5).sum(axis=1).argmax()
        return stats.norm.ppf(shares, means[best], np.linspace(0.001, 1, 500)[best] ** 0.5)

    guesses = {
        "beta is 1": np.ones((len(cases), 200)),
        "Harley": np.tile(stats.norm.ppf(shares, 0.73, 0.10**0.5), (len(cases), 1)),
        "data-free": np.array([data_free(case) for case in cases]),
    }
    typical = ("autocorrelation", "by_kind", "typical_betas")
    for version, options in (VERSIONS | {"typical": typical, "typical, drifting": (*typical, "drift")}).items():
        for method, sampler in (("laplace", LAPLACE), ("MCMC", QUICK_MCMC)):
            fits = stocks.fit_all(folder, cases, options, sampler=sampler, defaults="empirical")
            guesses[f"{version}, {method}"] = np.array(list(fits.betas))
    found = {name: against_reference(betas, cases) for name, betas in guesses.items()}
    gains = {name: log_scores - found["data-free"][1] for name, (_, log_scores) in found.items()}
    rows = {name: row | {"se_against_data_free": stats.sem(gains[name])} for name, (row, _) in found.items()}
    print(pd.DataFrame(rows).T.round(2).to_string())


def cost(folder):
    """Processor time of the sampling or the search. Every third stock is also fitted with a drift."""
    cases = list(stocks.real())
    for method in ("laplace", "mcmc"):
        settings, fits = {"defaults": "empirical", "sampler": {"method": method}}, {}
        for version, options in VERSIONS.items():
            chosen = cases[::3] if "drift" in options else cases
            fits[version] = table = stocks.fit_all(folder, chosen, options, **settings).set_index("name")
            ratios = (table.seconds / fits["independent"].seconds).dropna()
            times = f"{table.seconds.median():.2f} s, ratio {ratios.median():.2f}, greatest {ratios.max():.1f}"
            print(method, version, table.verdict.value_counts().to_dict(), times, flush=True)


if __name__ == "__main__":
    {"known": known, "real": real, "cost": cost}[sys.argv[1]](sys.argv[2])
