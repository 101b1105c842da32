"""The stocks on which findings on beta are scored, and how each is fitted. Every stock has a `survey` and a `cpue`."""

import hashlib
import json
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from beta_learning import DATA, learnt, real_series

from assess import InputError
from assess.commands.table import load_population
from assess.errors import AssessError
from assess.sampling.population_fit import fit_population

BETAS = (0.5, 1.0, 2.0)
YEARS = 36  # of a simulated stock
LONGEST = 60  # years of a real one


@dataclass(frozen=True)
class Case:
    name: str
    series: pd.DataFrame  # year, catch, survey, cpue
    beta: float  # of the CPUE: the truth, or the reference
    error: float = 0.0  # of the reference
    source: str | None = None  # the stock whose real errors it has, and from which no prior may be learnt


def simulated(number, rho):
    """A Schaefer stock that is fished down and may then recover. Its survey is proportional."""
    rng, beta = np.random.default_rng([2026, number]), BETAS[number % 3]
    r, sigma, biomass = rng.uniform(0.2, 0.6), rng.uniform(0.05, 0.15), [rng.uniform(0.7, 1)]
    course = np.interp(
        range(YEARS), [0, rng.uniform(14, 28), YEARS], [0.2, rng.uniform(1.5, 2.4), rng.uniform(0.3, 1.5)]
    )
    harvest = np.minimum(course * r / 2 * rng.lognormal(0, 0.1, YEARS), 0.7)
    for rate in harvest[:-1]:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1]) - rate) * rng.lognormal(0, sigma))
    lags = np.abs(np.subtract.outer(range(YEARS), range(YEARS)))
    survey, cpue = (np.linalg.cholesky(float(value) ** lags) @ rng.standard_normal(YEARS) for value in rho)
    biomass = np.array(biomass)
    series = {"year": 1985 + np.arange(YEARS), "catch": 1e4 * harvest * biomass}
    series |= {"survey": 100 * biomass * np.exp(0.25 * survey), "cpue": biomass**beta * np.exp(0.2 * cpue)}
    return Case(str(number), pd.DataFrame(series), beta)


@cache
def assessments():
    rows = pd.read_csv(DATA / "series.csv")
    rows["biomass"] = rows.biomass.fillna(rows.ssb)
    return {name: stock.dropna(subset=["catch", "biomass"]).tail(LONGEST) for name, stock in rows.groupby("stock")}


@cache
def pairs():
    """The longest survey and the longest CPUE of each stock that has both."""
    found = {}
    for (stock, index), rows in sorted(real_series().items(), key=lambda entry: len(entry[1])):
        found.setdefault(stock, {})["survey" if rows.kind.iloc[0] == "survey" else "cpue"] = (index, rows)
    return {stock: found[stock] for stock in sorted(found) if len(found[stock]) == 2}


def real():
    references = pd.read_csv(DATA / "regression.csv").set_index(["stock", "index"])
    for stock, indices in pairs().items():
        series = assessments()[stock].set_index("year")[["catch"]]
        series = series.assign(**{kind: np.exp(rows.set_index("year").y) for kind, (_, rows) in indices.items()})
        reference = references.loc[stock, indices["cpue"][0]]
        yield Case(stock, series.reset_index(), reference.beta, reference.se, stock)


def imposed(repeats):
    """A real stock's biomass and catch with a known beta, and the residuals of another stock's two real indices."""
    rng = np.random.default_rng(2026)
    for stock, assessed in assessments().items():
        donors = rng.choice([name for name in pairs() if name != stock], repeats * len(BETAS), replace=False)
        for number, donor in enumerate(donors):
            series, beta = assessed.set_index("year")[["catch"]], BETAS[number % 3]
            shift = assessed.year.max() - max(rows.year.max() for _, rows in pairs()[donor].values())
            for kind, (_, rows) in pairs()[donor].items():
                residuals = (rows.y - np.polyval(np.polyfit(rows.x, rows.y, 1), rows.x)).set_axis(rows.year + shift)
                biomass = assessed.set_index("year").biomass / assessed.biomass.max()
                series[kind] = biomass ** (beta if kind == "cpue" else 1) * np.exp(residuals)
            if series[["survey", "cpue"]].count().min() >= 8:
                yield Case(f"{stock} {number}", series.reset_index(), beta, source=str(donor))


def _prior(parameter, kind, case):
    first, second = learnt(kind, case.source)[parameter]
    return (
        f"beta({first:.3g}, {second:.3g})"
        if parameter == "autocorrelation"
        else f"lognormal(median={first:.3g}, sdlog={second:.3g})"
    )


def indices_under(options, case):
    """`options` has any of these words. Each learnt prior is learnt without the case's own stock."""
    indices = {"survey": {"priors": {}}, "cpue": {"beta": "free", "priors": {}}}
    for kind, index in indices.items():
        learnt_from = kind if "by_kind" in options else "any"
        if "autocorrelation" in options:
            index["autocorrelation"], index["priors"]["autocorrelation"] = (
                "free",
                _prior("autocorrelation", learnt_from, case),
            )
        if "drift" in options and kind == "cpue":
            index["drift"], index["priors"]["drift"] = "free", _prior("drift", learnt_from, case)
        if "typical_betas" in options:
            index["beta"], index["priors"]["beta"] = "free", _prior("beta", kind, case)
    return indices


def _fitted(folder, job):
    series, config = job
    kept = Path(folder, hashlib.sha256((series + json.dumps(config)).encode()).hexdigest()[:20] + ".json")
    if not kept.exists():
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "stock.csv").write_text(series)
            Path(scratch, "stock.yaml").write_text(json.dumps(config))
            started, result = time.process_time(), {"verdict": "error"}
            try:
                fit = fit_population(load_population(Path(scratch, "stock.yaml")))
                result = {"verdict": fit.verdict, "seconds": time.process_time() - started}
                result["betas"] = np.quantile(fit.posterior.values["beta[cpue]"], (np.arange(200) + 0.5) / 200).tolist()
                result |= dict(
                    zip(("low", "median", "high"), np.quantile(fit.posterior.values["beta[cpue]"], [0.025, 0.5, 0.975]))
                )
            except InputError as error:
                result["verdict"] = f"refused: {error}"
            except AssessError:
                pass
        kept.write_text(json.dumps(result))
    return json.loads(kept.read_text())


def fit_all(folder, cases, options, **settings):
    """A row for each case. Fits are kept in `folder`, which must be emptied after a change to the model."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    base = {"data": {"file": "stock.csv", "decimal": "."}, "landings": "catch"}
    jobs = [
        (case.series.to_csv(index=False), base | {"indices": indices_under(options, case)} | settings) for case in cases
    ]
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(partial(_fitted, folder), jobs))
    return table.assign(
        name=[case.name for case in cases], beta=[case.beta for case in cases], error=[case.error for case in cases]
    )
