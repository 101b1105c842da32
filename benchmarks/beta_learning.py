"""Priors on an index's autocorrelation, drift and beta, by kind of index: python benchmarks/beta_learning.py

Each series of ../shared/data/cpue_stocks is regressed on its stock's assessed biomass, on the log scale, with errors
as the product has them. Its likelihood is worked out on a grid, with the intercept and tau integrated out. The priors
are those that make all the series of a kind likeliest. This shares no code with the product.
"""

from functools import cache

import numpy as np
import pandas as pd
from measuring import SHARED
from scipy import optimize, stats

DATA = SHARED / "cpue_stocks"
RHO, TAU = np.linspace(0.0125, 0.9875, 40), np.geomspace(0.03, 1.5, 24)
BETA, DRIFT = np.geomspace(0.02, 8, 70), np.geomspace(0.004, 0.5, 16)
KINDS = {"survey": ["survey"], "cpue": ["commercial", "recreational"], "any": ["survey", "commercial", "recreational"]}


@cache
def real_series():
    """By stock and index: the years, the log index, the log assessed biomass, and the kind."""
    rows = pd.read_csv(DATA / "indices.csv").merge(pd.read_csv(DATA / "series.csv"))
    rows = rows.assign(x=np.log(rows.biomass.fillna(rows.ssb)), y=np.log(rows.value)).dropna(subset=["x", "y"])
    return {key: series[["year", "y", "x", "kind"]] for key, series in rows.groupby(["stock", "index"])}


def likelihood(series, drift):
    """Its logarithm, by RHO and BETA, with tau integrated out under the product's default prior."""
    years, columns = series.year.to_numpy(), np.column_stack([np.ones(len(series)), series.y, series.x])
    covariance = TAU[:, None, None, None] ** 2 * RHO[:, None, None] ** np.abs(years - years[:, None])
    covariance = covariance + drift**2 * (np.minimum(years, years[:, None]) - years[0])
    sums = columns.T @ np.linalg.solve(covariance, columns)
    centred = sums[..., 1:, 1:] - sums[..., 1:, :1] * sums[..., :1, 1:] / sums[..., :1, :1]
    squares = centred[..., 0, :1] - 2 * BETA * centred[..., 0, 1:] + BETA**2 * centred[..., 1, 1:]
    logs = -0.5 * (squares + (np.linalg.slogdet(covariance)[1] + np.log(sums[..., 0, 0]))[..., None])
    return np.logaddexp.reduce(logs + stats.norm.logpdf(np.log(TAU), np.log(0.2), 0.7)[:, None, None], axis=0)


@cache
def likelihoods(key, with_drift):
    """Scaled to a peak of 1, by DRIFT (or with none), RHO and BETA."""
    logs = np.array([likelihood(real_series()[key], drift) for drift in (DRIFT if with_drift else [0.0])])
    return np.exp(logs - logs.max())


def _weights(log_density):
    weights = np.exp(log_density - log_density.max())
    return weights / weights.sum()


def _lognormal(grid, log_median, log_sd):
    return _weights(-0.5 * ((np.log(grid) - log_median) / np.exp(log_sd)) ** 2)


def _likeliest(loss, start):
    return np.exp(optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-3}).x)


@cache
def learnt(kind, without=None, with_drift=True):
    """The arguments of each prior, from every stock but one."""
    keys = [key for key, rows in real_series().items() if rows.kind.iloc[0] in KINDS[kind] and key[0] != without]
    steady = np.array([likelihoods(key, False) for key in keys])

    def given(surfaces, logs):
        rho = _weights(stats.beta.logpdf(RHO, *np.exp(logs[:2])))
        return surfaces @ _lognormal(BETA, *logs[2:]) @ rho

    found = _likeliest(lambda logs: -np.log(given(steady, logs)).sum(), [0.5, 0.5, 0, -0.7])
    priors = {"autocorrelation": tuple(found[:2]), "beta": tuple(found[2:])}
    if with_drift:
        by_drift = given(np.array([likelihoods(key, True) for key in keys]), np.log(found))
        priors["drift"] = tuple(_likeliest(lambda logs: -np.log(by_drift @ _lognormal(DRIFT, *logs)).sum(), [-3, 0]))
    return priors


if __name__ == "__main__":
    for kind in KINDS:
        print(kind, {name: np.round(arguments, 3).tolist() for name, arguments in learnt(kind).items()})
