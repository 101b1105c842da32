"""How often the catch at P* is overfishing, by full assessments: python benchmarks/p_star.py

Each stock is fitted to the years before its last, and again to those before its sixth last. The reference OFL is
that year's real catch, scaled by Baranov's equation at age from the assessment's F to its Fmsy.
"""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from record_stocks import FOLDERS, stocks

from assess.analysis.projection.projector import Projector
from assess.analysis.status.overfishing_limit import overfishing_limits
from assess.arrays import reproducible_arithmetic
from assess.commands.table import load_population
from assess.sampling.population_fit import fit_population

P_STARS = (0.5, 0.4, 0.25)


def reference(stock, year, series):
    facts = stocks().loc[stock]
    ages = pd.read_csv(FOLDERS[facts.group] / "at_age.csv").query("stock == @stock and year == @year")

    def catch(F):
        return (ages.N * ages.catch_weight * F / (F + ages.M) * (1 - np.exp(-F - ages.M))).sum()

    mean = ages.F[ages.age.between(facts.F_first_age, facts.F_last_age)].mean()
    return series.catch[year] * catch(ages.F * facts.Fmsy / mean) / catch(ages.F)


def scored(stock, back):
    group = stocks().group[stock]
    series = pd.read_csv(FOLDERS[group] / "series.csv").query("stock == @stock").set_index("year")
    year = series.dropna(subset=["catch", "F"]).index.max() - back
    config = {"data": {"file": "stock.csv", "decimal": "."}, "landings": "catch", "indices": "index"}
    config |= {"defaults": "empirical", "projection": {"catch": 0}, "sampler": {"draws": 300, "budget": 100_000}}
    with tempfile.TemporaryDirectory() as folder:
        series.loc[: year - 1, ["catch", "index"]].to_csv(Path(folder, "stock.csv"))
        Path(folder, "stock.yaml").write_text(json.dumps(config))
        fit = fit_population(load_population(Path(folder, "stock.yaml")))
    with reproducible_arithmetic():
        limits = overfishing_limits(Projector([fit.posterior])).set_index("p_star")
    row = {"group": group, "verdict": fit.verdict, "reference": reference(stock, year, series)}
    row |= {"ofl": limits.ofl[0.5], "sd": limits.sd_log_ofl[0.5], "last_catch": series.catch[year - 1]}
    return row | limits.abc.to_dict()


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(scored, stock, back) for stock in stocks().index for back in (0, 5)]
        table = pd.DataFrame([job.result() for job in jobs])
    print(table.verdict.value_counts().to_dict())
    for group, rows in [*table.groupby("group"), ("all", table)]:
        error, guess = np.log(rows.ofl / rows.reference), np.log(rows.last_catch / rows.reference)
        print(
            f"{group}, {len(rows)} fits. Log OFL: stated SD {rows.sd.median():.2f}, median error {error.median():.2f},"
        )
        print(
            f"  root mean square error {np.sqrt((error**2).mean()):.2f}, last catch's {np.sqrt((guess**2).mean()):.2f}"
        )
        for p_star in P_STARS:
            print(f"  P* {p_star}: overfishing in {(rows[p_star] > rows.reference).mean():.0%}")
