"""How often findings on beta are right: python benchmarks/beta.py known|real|cost CACHE_FOLDER [--write]

`known` has stocks whose beta is known, `real` has real indices beside their slope on a full assessment's biomass, and
`cost` has the time and the verdicts of whole fits by MCMC. With --write, `known` replaces the record that reports quote.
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
    sets = {
        "simulated, independent": ([stocks.simulated(number, (0, 0)) for number in range(300)], {}),
        "simulated, autocorrelated": ([stocks.simulated(number, (0.4, 0.65)) for number in range(300)], {}),
        "real residuals": (list(stocks.imposed(2)), {"defaults": "empirical"}),
    }
    rows = {}
    for name, (cases, settings) in sets.items():
        runs = {version: (cases, options, LAPLACE) for version, options in VERSIONS.items()}
        runs["independent, restricted"] = (cases, (), LAPLACE | {"restricted": True})
        runs["autocorrelated, by kind"] = (cases, ("autocorrelation", "by_kind"), LAPLACE)
        runs |= {f"{version}, MCMC": (cases[:150], VERSIONS[version], QUICK_MCMC) for version in list(VERSIONS)[:2]}
        for version, (chosen, options, sampler) in runs.items():
            if not (settings and sampler is QUICK_MCMC and not options):
                rows[name, version] = scores(stocks.fit_all(folder, chosen, options, sampler=sampler, **settings))
                print(name, version, pd.Series(rows[name, version]).round(3).to_dict(), flush=True)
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
    cases = list(stocks.real())
    for method in ("mcmc", "laplace"):
        settings = {"defaults": "empirical", "sampler": {"method": method}}
        fits = {version: stocks.fit_all(folder, cases, options, **settings) for version, options in VERSIONS.items()}
        for version, table in fits.items():
            ratio, seconds = table.seconds / fits["independent"].seconds, table.seconds
            print(
                f"{method}, {version}: {table.verdict.value_counts().to_dict()}, median {seconds.median():.1f} s,",
                end=" ",
            )
            print(
                f"ratio {ratio.median():.2f} at the median and {seconds.sum() / fits['independent'].seconds.sum():.2f} in all",
                flush=True,
            )


if __name__ == "__main__":
    {"known": known, "real": real, "cost": cost}[sys.argv[1]](sys.argv[2])
