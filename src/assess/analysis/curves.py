"""Tables that exist to be drawn: the production curve, the beta curves, densities and the Kobe plot."""

import numpy as np
import pandas as pd

from assess.analysis.status.contours import kobe_contours
from assess.arrays import describe
from assess.config.priors import Z_95
from assess.model.dynamics import Dynamics
from assess.model.observations.index import index_predictions
from assess.model.observations.kinds import observations_of
from assess.model.posterior import Posterior
from assess.model.priors import distributions

SHOWN_DRAWS = 1000


def curve_tables(posterior: Posterior) -> dict[str, pd.DataFrame]:
    tables = {"densities": _densities(posterior), **_beta_curves(posterior), **_observations(posterior)}
    if not posterior.population.is_trend:
        tables |= _production(posterior) | _kobe(posterior)
        tables["msy_band"] = pd.DataFrame(describe(np.tile(posterior.reported["MSY"][:, None], 2), quartiles=True))
    if posterior.population.stock.predator:
        tables |= _removals(posterior)
    return tables


def _thinned(posterior: Posterior) -> slice:
    return slice(None, None, max(1, posterior.n // SHOWN_DRAWS))


def _production(posterior: Posterior) -> dict[str, pd.DataFrame]:
    values = {name: draws[_thinned(posterior), None] for name, draws in posterior.values.items()}
    grid = np.linspace(0.001, 1, 60)[None]
    rate = Dynamics(posterior.population, values).production_rate(grid, grid, posterior.population.n_years)
    catch = np.median(posterior.trajectories["catch"], axis=0)
    taken = pd.DataFrame({"B_K": np.median(posterior.history[:, : len(catch)], axis=0), "catch": catch})
    return {"production": pd.DataFrame({"B_K": grid[0], **describe(rate * grid * values["K"])}), "taken": taken}


def _removals(posterior: Posterior) -> dict[str, pd.DataFrame]:
    """The production that the indices imply, and MSY's distribution (Hvingel and Kingsley 2006, figures 3 and 5)."""
    chances, stock = np.linspace(0.005, 0.975, 98), posterior.population.stock
    tables = {"msy_risk": pd.DataFrame({"removal": np.quantile(posterior.values["MSY"], chances), "chance": chances})}
    catch = posterior.trajectories["catch"]
    removed, rows = catch + posterior.consumption[:, : catch.shape[1]], []
    for index in index_predictions(posterior).values():
        implied, years = np.exp(index.log_state + index.residual / index.scalar("beta")), index.data.years
        for i in (
            np.flatnonzero(np.diff(years) == 1) if not index.index.is_effort and len(set(years)) == len(years) else ()
        ):
            if (step := years[i] - stock.first_year) < removed.shape[1]:
                production = (implied[:, i + 1] - implied[:, i]) * posterior.values["K"] + removed[:, step]
                rows.append((np.median(implied[:, i]), np.median(production)))
    return tables | ({"implied_production": pd.DataFrame(rows, columns=["B_K", "production"])} if rows else {})


def _beta_curves(posterior: Posterior) -> dict[str, pd.DataFrame]:
    """Each index and biomass relative to their levels when biomass was highest, so that beta = 1 is the diagonal."""
    curves, points, grid = [], [], np.linspace(0.01, 1, 40)
    for name, index in index_predictions(posterior).items():
        if index.index.is_effort:
            continue
        biomass = np.median(index.log_state, axis=0)
        change = np.median(index.log_catchability_change, axis=0)
        peak = int(biomass.argmax())
        level = np.median(index.centre[:, peak]) - change[peak]
        relative = {
            "biomass": np.exp(biomass - biomass[peak]),
            "observed": np.exp(np.log(index.data.values) - change - level),
        }
        points.append(pd.DataFrame({"index": name, **relative}))
        curves.append(
            pd.DataFrame(
                {"index": name, "biomass": grid, **describe(grid ** index.scalar("beta")[_thinned(posterior)])}
            )
        )
    return {"beta_curve": pd.concat(curves), "beta_points": pd.concat(points)} if curves else {}


def _kobe(posterior: Posterior) -> dict[str, pd.DataFrame]:
    harvest = posterior.trajectories["Z_Zmsy" if posterior.population.stock.predator else "F_Fmsy"]
    biomass = posterior.trajectories["B_Bmsy"][:, : harvest.shape[1]]
    years = posterior.population.stock.years[: harvest.shape[1]]
    track = pd.DataFrame({"year": years, "B_Bmsy": np.median(biomass, axis=0), "F_Fmsy": np.median(harvest, axis=0)})
    return {"kobe_track": track, "kobe_contours": kobe_contours(biomass[:, -1], harvest[:, -1])}


def _observations(posterior: Posterior) -> dict[str, pd.DataFrame]:
    """By the name of each one's chart: what is expected, and 95% of the error around each value."""
    tables = {}
    for series in observations_of(posterior.population):
        prediction, (times, expected), name = series.predict(posterior), series.course(posterior), series.chart[0]
        width = Z_95 * np.median(prediction.sd[_thinned(posterior)], axis=0) * np.array([[-1], [1]])
        ends = prediction.observed * np.exp(width) if prediction.logged else prediction.observed + width
        tables[f"errors of {name}"] = pd.DataFrame(ends.T[: series.data_end], columns=["lower", "upper"])
        tables[f"course of {name}"] = pd.DataFrame({"time": times, **describe(expected)})
    return tables


def _densities(posterior: Posterior) -> pd.DataFrame:
    """Prior and posterior probability in the same bins. q gets a log axis."""
    parts = []
    scalars = [
        (parameter.name, parameter.prior, posterior.values[parameter.name]) for parameter in posterior.population.shown
    ]
    for name, stated, draws in scalars + posterior.status_priors():
        logged = name.startswith("q[")
        scaled = np.log10(np.maximum(draws, 1e-300)) if logged else draws
        low, high = np.quantile(scaled, [0.002, 0.99])
        margin = 0.25 * (high - low) or 1e-9
        ends = np.array([low - margin, high + margin])
        start, stop = ends if logged else np.clip(ends, *stated.support)
        edges = np.linspace(start, stop, 37)
        prior = np.diff([distributions.cdf(stated, edge) for edge in (10**edges if logged else edges)])
        shares = np.histogram(scaled, edges)[0] / len(scaled)
        label = f"log10 {name}" if logged else name
        parts.append(
            pd.DataFrame(
                {"quantity": label, "value": (edges[1:] + edges[:-1]) / 2, "prior": prior, "posterior": shares}
            )
        )
    return pd.concat(parts)
