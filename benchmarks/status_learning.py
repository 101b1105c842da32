"""What is learnt from the status benchmark: the empirical priors, their shifts, and the empirical ranges.

Each function learns from the stocks that it is given. benchmarks/status.py leaves a region out to score them.
"""

import numpy as np
import pandas as pd
from scipy import optimize, stats

from assess.commands.table import load_population
from assess.model.priors.empirical import DF, TARGETS
from assess.model.priors.series_features import MEANINGS, features

# The fits are made with these shifts, and their draws are then reweighted to the shifts that are learnt.
WORKING_SHIFTS = {"first_B_Bmsy": 0.0, "mean_B_Bmsy": 0.1, "mean_F_Fmsy": 0.35}


def described(case, folder):
    """A stock's features, and what its full assessment gives for each prior's quantity."""
    population = load_population(case.config(folder, model={"time": "continuous"}))
    stock = population.stock
    means = case.truth.reindex(population.calendar.indexed).mean()
    targets = (case.truth.B_Bmsy.get(stock.first_year, np.nan), means.B_Bmsy, means.F_Fmsy)
    return features(population.spec, stock) | dict(zip(TARGETS, targets))


def t_regression(design, response):
    """The coefficients and scale of greatest likelihood under Student-t errors."""
    design, weights = np.column_stack([np.ones(len(response)), design]), np.ones(len(response))
    for _ in range(100):
        coefficients = np.linalg.solve((design.T * weights) @ design, (design.T * weights) @ response)
        residual = response - design @ coefficients
        scale = np.sqrt(np.mean(weights * residual**2))
        weights = (DF + 1) / (DF + (residual / scale) ** 2)
    return coefficients, scale


def prior_table(stocks, shifts=WORKING_SHIFTS, used=tuple(MEANINGS)):
    """`stocks` has a row from `described` for each."""
    found = stocks[list(used)]
    table = {"centre": found.median(), "least": found.min() - 0.001, "greatest": found.max() + 0.001}
    for target in TARGETS:
        known = stocks[target].notna()
        coefficients, scale = t_regression((found - table["centre"])[known], stocks[target][known].to_numpy())
        table[target] = dict(zip(["intercept", *used], coefficients)) | {"shift": shifts[target], "scale": scale}
    return pd.DataFrame(table).loc[["intercept", "shift", "scale", *used]].round(4)


def predicted(table, stock, target):
    """The log of a prior's median."""
    used = table.index[3:]
    found = stock[used].clip(table.least[used], table.greatest[used]) - table.centre[used]
    return table[target].intercept + table[target]["shift"] + found @ table[target][used]


def weights_under(fit, priors):
    """Of a fit's draws, under other priors on the means. Each is given as the log of its median, and its scale."""
    log_weights = 0
    for name, (prior, draws) in fit["means"].items():
        fitted = (np.log(prior.arguments[1]), prior.arguments[2])
        before, after = (np.log1p(((np.log(draws) - at) / scale) ** 2 / DF) for at, scale in (fitted, priors[name]))
        log_weights = log_weights + (DF + 1) / 2 * (before - after)
    weights = np.exp(log_weights - np.max(log_weights))
    return weights / weights.sum()


def weights_at(fit, shifts):
    moved = {
        name: (np.log(prior.arguments[1]) + shifts[name] - WORKING_SHIFTS[name], prior.arguments[2])
        for name, (prior, _) in fit["means"].items()
    }
    return weights_under(fit, moved)


def learnt_shifts(fits, last_years):
    """Those that give the last year's ratios their least error. `last_years` has draws and assessed values."""

    def loss(moves):
        shifts = WORKING_SHIFTS | dict(zip(TARGETS[1:], moves))
        errors = [weights_at(fits[name], shifts) @ draws - truth for name, (draws, truth) in last_years.items()]
        return np.sqrt(np.square(errors) + 0.1**2).sum()  # the absolute error, rounded off at its corner

    start = [WORKING_SHIFTS[name] for name in TARGETS[1:]]
    return WORKING_SHIFTS | dict(zip(TARGETS[1:], optimize.minimize(loss, start, tol=0.01).x))


def range_line(estimates, truth):
    """A full assessment's log ratio, given ours. The scale makes the 95% range hold 95% of these stocks."""
    (intercept, slope), _ = t_regression(estimates, np.asarray(truth))
    misses = np.abs(truth - intercept - slope * estimates)
    return {"intercept": intercept, "slope": slope, "scale": np.quantile(misses, 0.95) / stats.t.ppf(0.975, DF)}
