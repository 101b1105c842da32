"""Real stocks beside published results: python benchmarks/published.py iccat|swordfish|shrimp|skate"""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measuring import ROOT, SHARED, assess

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
    assess("survey", ROOT / "tests/fixtures/thorny_skate.yaml", "--out", folder / "run", "--no-report")
    run = open_run(folder / "run")
    strata = run.table("strata")
    for table in (
        run.table("trends"),
        run.table("relations").query("measure == 'D95'"),
        pd.crosstab(strata["class"], strata.group),
        run.table("habitat"),
        run.table("area_effects"),
        run.table("strata_by_habitat"),
        run.table("periods")
        .groupby("group")
        .agg(
            significant=("interaction_p_value", lambda p: (p < 0.05).sum()),
            absent_when_high=("absent_in", lambda where: where.str.contains("high").sum()),
            absent_when_low=("absent_in", lambda where: where.str.contains("low").sum()),
        ),
    ):
        print(table.round(3).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"iccat": iccat, "swordfish": swordfish, "shrimp": shrimp, "skate": skate}[sys.argv[1]](Path(scratch))
