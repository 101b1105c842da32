"""The stocks on which assess is set beside SPiCT, each as a long table of series, time, end and value."""

import json
import subprocess
from pathlib import Path

import pandas as pd
from measuring import ROOT, SHARED

# The priors of both programs. SPiCT's is flat on log q, and ours has an SD of 5 there.
STATED = {
    "r": (0.4, 0.4),
    "P0": (0.7, 0.3),
    "sigma": (0.1, 0.5),
    "sigma_F": (0.2, 0.5),
    "tau": (0.2, 0.5),
    "sigma_C": (0.05, 0.3),
}
REFERENCE = ("albacore", "hake", "lobster", "cod-farp", "sol-echw", "mgw-8c9a")


def series(name, time, value, length=0.0):
    return pd.DataFrame({"series": name, "time": time, "end": time + length, "value": value}).dropna()


def from_long(rows):
    return series(rows.series, rows.time, rows.value, 1.0 * (rows.series == "catch"))


def reference():
    table = pd.read_csv(SHARED / "spict_reference/series.csv")
    return {name: from_long(table[table.stock == name]) for name in REFERENCE}


def others():
    """Every ninth European stock and every fourth ICES one. Nothing was tuned on these."""
    table, cases = pd.read_csv(SHARED / "european_stocks/stocks.csv"), {}
    for name in [name for name in table.Stock.unique() if name not in REFERENCE][4::9]:
        own = table[table.Stock == name]
        cases[name] = pd.concat([series("catch", own.yr, own.ct, 1), series("index", own.yr, own.bt)]).query(
            "value > 0"
        )
    table = pd.read_csv(SHARED / "status_benchmark/ices_series.csv").query("value > 0")
    return cases | {name: from_long(table[table.stock == name]) for name in table.stock.unique()[1::4]}


def special():
    """Quarterly catches, and effort. Hake's effort is its catch over its CPUE, which it then replaces."""
    fishery, survey = (
        pd.read_csv(ROOT / f"sample_data/simulated_{name}.csv", comment="#") for name in ("seasonal", "seasonal_survey")
    )
    start, length = (
        fishery.year + (fishery.quarter.fillna(1) - 1) / 4,
        fishery.quarter.isna().map({True: 1, False: 0.25}),
    )
    seasonal = pd.concat([series("catch", start, fishery.catch, length), series("index", survey.time, survey.survey)])
    hake = reference()["hake"].pivot(index="time", columns="series", values="value").reset_index()
    return {
        "seasonal": seasonal,
        "seasonal_effort": pd.concat([seasonal, series("effort", start, fishery.effort, length)]),
        "hake_effort": pd.concat(
            [series("catch", hake.time, hake.catch, 1), series("effort", hake.time, hake.catch / hake["index"], 1)]
        ),
    }


def plaice():
    cases = {}
    for name, catch, timings in (
        ("ple7a", "catch", {"BTS": 0.8, "DARDS": 0, "DARDA": 0}),
        ("ple2432", "landings", {"fleet_2": 0.125, "fleet_3": 0.875}),
    ):
        table = pd.read_csv(SHARED / f"working_groups/{name}.csv")
        indices = [series(index, table.year + timing, table[index]) for index, timing in timings.items()]
        cases[name] = pd.concat([series("catch", table.year, table[catch], 1), *indices])
    return cases


def spict(name, table, priors, cache):
    """SPiCT's estimates. They are slow to get, so they are kept in `cache`."""
    data, result = Path(cache, f"{name}.csv"), Path(cache, f"{name}_{priors}.csv")
    if not result.exists():
        table.to_csv(data, index=False)
        subprocess.run(
            ["Rscript", ROOT / "benchmarks/spict.R", data, priors, result], capture_output=True, check=True, timeout=60
        )
    return pd.read_csv(result, index_col=0).value


def config(name, table, priors, folder, **settings):
    """The same data and priors for assess."""
    table.to_csv(Path(folder, f"{name}.csv"), index=False)

    def rows(series, **more):
        return {"column": "value", "where": {"series": series}, **more}

    content = {
        "data": {"file": f"{name}.csv", "year_column": "time", "decimal": "."},
        "landings": rows("catch", end="end"),
        "indices": {
            series: rows(series, measures="effort", end="end") if series == "effort" else rows(series)
            for series in table.series.unique()
            if series != "catch"
        },
        "projection": {"years": 3, "interim": "status_quo_F", "hockey_stick": True},
    }
    if priors == "stated":
        stated = {key: f"lognormal(median={median}, sdlog={sdlog})" for key, (median, sdlog) in STATED.items()}
        content |= {"model": {"time": "continuous"}, "priors": stated}
    else:
        content |= {"defaults": "spict"}
    path = Path(folder, f"{name}.yaml")
    path.write_text(json.dumps(content | settings))
    return path
