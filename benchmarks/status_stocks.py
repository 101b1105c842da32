"""The assessed stocks on which status is scored, and how each is fitted and what is kept of the fit."""

import json
import pickle
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from measuring import SHARED

from assess.analysis.checks.concerns import concern_checks
from assess.commands.table import load_population
from assess.model.priors import empirical
from assess.sampling.population_fit import fit_population

DATA = SHARED / "status_benchmark"
RATIOS = ["B_Bmsy", "F_Fmsy"]
SAME_SEAS = {"ICES", "European Union", "Europe non EU"}  # some stocks are in both sets, so these are left out together
SAMPLER = {"draws": 500, "budget": 0}  # one attempt: medians need no more, and every fit is scored whatever its verdict


@dataclass(frozen=True)
class Case:
    name: str
    region: str
    series: pd.DataFrame  # series, time, value
    truth: pd.DataFrame  # the logarithms of the full assessment's ratios, by year

    @property
    def fold(self):
        return "Europe" if self.region in SAME_SEAS else self.region

    def config(self, folder, index_settings=(), **settings):
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.series.to_csv(folder / f"{self.name}.csv", index=False)
        content = {"data": {"file": f"{self.name}.csv", "year_column": "time", "decimal": "."}, "landings": "catch"}
        indices = {name: dict(index_settings) for name in self.series.series.unique() if name != "catch"}
        content |= {"indices": indices, "sampler": SAMPLER}
        (folder / f"{self.name}.yaml").write_text(json.dumps(content | settings))
        return folder / f"{self.name}.yaml"


def logged(rows):
    ratios = rows.set_index("year")[RATIOS]
    return np.log(ratios.where(ratios > 0))


@cache
def published(method):
    """The ICES stocks' status by one method of Bouch et al. (2021)."""
    rows = pd.read_csv(DATA / "ices_status.csv")
    return {name: own for name, own in rows[rows.method == method].groupby("stock")}


@cache
def cases():
    found = []
    for name, rows in pd.read_csv(DATA / "ram.csv").groupby("stock", sort=False):
        series = rows.rename(columns={"year": "time", "index": "survey"}).melt("time", ["catch", "survey"], "series")
        found.append(Case(name, rows.region.iloc[0], series.dropna(), logged(rows)))
    for name, rows in pd.read_csv(DATA / "ices_series.csv").groupby("stock", sort=False):
        found.append(Case(name, "ICES", rows.drop(columns="stock"), logged(published("ICES")[name])))
    return {case.name: case for case in found}


@cache
def us_cases():
    """Stocks with real surveys, from which nothing is learnt."""
    folder, found = SHARED / "assessed_stocks_us", {}
    points = pd.read_csv(folder / "stocks.csv", index_col="stock")
    for name, rows in pd.read_csv(folder / "series.csv").groupby("stock"):
        series = rows.rename(columns={"year": "time", "index": "survey"}).melt("time", ["catch", "survey"], "series")
        ratios = rows.assign(B_Bmsy=rows.SSB / points.Bmsy[name], F_Fmsy=rows.F / points.Fmsy[name])
        found[name] = Case(name, "US", series.dropna(), logged(ratios))
    return found


def fit_case(case, folder, table, settings):
    """Draws of the log ratios, and the concerns. `table` takes the place of the shipped coefficients."""
    kept = Path(folder, f"{case.name}.pickle")
    if not kept.exists():
        with patch.object(empirical, "coefficients", lambda: table):
            population = load_population(case.config(folder, **settings))
        fit = fit_population(population, 1)
        posterior = fit.posterior
        with np.errstate(divide="ignore"):
            result = {name: np.log(posterior.trajectories[name]).astype("float32") for name in RATIOS}
        result |= {
            "years": population.stock.years,
            "verdict": fit.verdict,
            "means": {name: (prior, draws) for name, prior, draws in posterior.status_priors()},
            "concerns": {check.topic.statement: check.failed for check in concern_checks(posterior)},
            "findings": {check.topic.statement: check.evidence for check in concern_checks(posterior)},
            "values": {name: posterior.values[name] for name in ("K", "r", "P0", "sigma")},
        }
        kept.write_bytes(pickle.dumps(result))
    return pickle.loads(kept.read_bytes())
