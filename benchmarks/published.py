"""Real stocks beside published results: python benchmarks/published.py iccat|swordfish|hake|shrimp|skate"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import ROOT, SHARED, assess
from scipy.stats import gaussian_kde

from assess import fit, open_run


def fitted(folder, **settings):
    (folder / "config.yaml").write_text(json.dumps(settings, default=str))
    return fit(folder / "config.yaml", folder / "run", report=False)


def medians(run, *names):
    summary = run.table("summary").set_index("quantity")["median"]
    return (
        run.verdict,
        len(run.diagnostics["attempts"]),
        summary.filter(regex=rf"^({'|'.join(names)})(\[\d+\])?$").to_dict(),
    )


def iccat(folder):
    print(
        "bigeye",
        *medians(fit(ROOT / "tests/fixtures/bigeye.yaml", folder / "run", report=False), "r", "K", "MSY", "B_Bmsy"),
    )
    for stock in ("swos", "bum", "whm"):
        assess(
            "init",
            "--from",
            "jabba",
            *(SHARED / f"iccat/{stock}_{part}.csv" for part in ("catch", "cpue", "se")),
            "--out",
            folder,
        )
        run = fit(folder / f"{stock}_catch.yaml", folder / "run", report=False)
        print(stock, len(run.population.spec.indices), "indices", *medians(run, "MSY", "B_Bmsy"), flush=True)


def swordfish(folder):
    """IOTC's four scenarios, with the config of release 0.1 and nothing added but `defaults: jabba`."""
    settings = ["--set=defaults=jabba", "--set=compare.future_years=0"]
    assess("compare", SHARED / "working_groups/swordfish.yaml", *settings, "--out", folder / "run", "--no-report")
    found = open_run(folder / "run").table("comparison")
    print(
        found[["variant", "verdict", "K", "MSY", "B_Bmsy[2015]", "F_Fmsy[2015]"]].assign(
            published=[1.27, 1.17, 1.02, 1.02]
        )
    )


def hake(folder):
    """Harley reports modes, so a kernel estimate of each marginal mode is given beside the median."""
    priors = {
        "alpha": "harley(hake)",
        "beta": "harley(gadiformes, corrected)",
        "tau": "harley(gadiformes)",
        "P0": 1,
        "sigma": 0,
        "q": "loguniform(1e-6, 1)",
    }
    for lag, survival, capacity in (
        (4, "uniform(0.5, 0.95)", 6000),
        (4, "uniform(0.5, 0.95)", 15_000),
        (4, "uniform(0.8, 0.95)", 6000),
        (2, "uniform(0.5, 0.95)", 6000),
    ):
        run = fitted(
            folder,
            data=SHARED / "classic/namibian_hake.csv",
            landings="catch",
            indices={"cpue": {"beta": "free"}},
            model={"production": "lrsg", "lag": lag},
            priors=priors | {"survival": survival, "K": f"uniform(1000, {capacity})"},
        )
        print(
            f"lag {lag}, survival {survival}, K up to {capacity}: {run.verdict}, "
            f"{run.diagnostics['divergences']} divergences"
        )
        quantities = {name: run.draws(name).ravel() for name in ("MSY", "Bmsy_K", "B_Bmsy[1988]")}
        for name, draws in (quantities | {"log alpha": np.log(run.draws("alpha").ravel())}).items():
            grid = np.linspace(*np.quantile(draws, [0.01, 0.9]), 200)
            print(
                f"  {name}: mode {grid[gaussian_kde(draws, 0.15)(grid).argmax()]:.3g}, "
                f"quantiles {np.quantile(draws, [0.025, 0.5, 0.975]).round(2)}",
                flush=True,
            )


def shrimp(folder):
    path = SHARED / "shrimp_cod/iceland.csv"
    years = pd.read_csv(path).dropna(subset=["catch_t", "cod_total_biomass_t"]).year
    model = {"predation": {"predator": "cod_total_biomass_t"}}
    run = fitted(
        folder,
        data=path,
        years=[int(years.min()), int(years.max())],
        landings="catch_t",
        indices=["cpue_kg_h"],
        model=model,
    )
    print("Icelandic shrimp", *medians(run, "MSY", "Vmax", "P50", "B_Bmsy"))


def skate(folder):
    assess("survey", ROOT / "tests/fixtures/thorny_skate.yaml", "--out", folder / "run")
    run = open_run(folder / "run")
    strata = run.table("strata")
    for table in (
        run.table("trends"),
        run.table("relations").query("measure == 'D95'"),
        pd.crosstab(strata["class"], strata.group),
        run.table("habitat"),
    ):
        print(table.round(3).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"iccat": iccat, "swordfish": swordfish, "hake": hake, "shrimp": shrimp, "skate": skate}[sys.argv[1]](
            Path(scratch)
        )
