"""Red List categories beside JARA's: python benchmarks/against_jara.py CACHE_FOLDER

Needs R with JARA installed. Both programs get the same priors on the errors, and A2's thresholds.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import ROOT, SHARED, assess

from assess import fit, open_run
from assess.analysis.status.red_list_rules import Method

# JARA's name for each, and its generation length
RELATIVE = {"SmoothhoundShark": 13.7, "Yellowspot_skate": 12, "StripedMarlin_IO_CPUE": 5.2}
CENSUS = {"Afr_penguin": 9.9, "Cape_gannet": 18.3, "Mountain_zebra": 15}
NAMES = ("CR", "EN", "VU", "NT")


def shares(declines):
    labels = pd.Series([Method("iucn", "A2").label(decline) for decline in declines])
    return {"decline": np.median(declines)} | {name: (labels == name).mean() for name in NAMES}


def jara(name, model, generation, cache):
    if not (result := cache / f"{name}_jara.csv").exists():
        subprocess.run(
            ["Rscript", ROOT / "benchmarks/jara.R", name, model, str(generation), cache],
            check=True,
            capture_output=True,
        )
    return shares(-pd.read_csv(result).change)


def relative(name, generation, cache):
    index, errors = (str(SHARED / f"index_trends/{name.lower()}_{part}.csv") for part in ("index", "se"))
    first, *others = pd.read_csv(index).columns[1:]
    indices = {
        own: {"se": {"file": errors}, "fixed_sd": 0.1, "share_tau": first if own in others else None}
        for own in (first, *others)
    }
    settings = {"data": index, "indices": indices, "model": {"production": "trend"}}
    settings |= {"priors": dict.fromkeys(("sigma2", "tau2"), "inv_gamma(0.001, 0.001)")}
    settings |= {"status": {"generation_length": generation, "method": "iucn", "criterion": "A2"}}
    (cache / "config.yaml").write_text(json.dumps(settings))
    run = fit(cache / "config.yaml", cache / "fit", report=False)
    status = run.table("status").set_index("measure").value
    return {"decline": status.decline_percent, **{own: status[f"p_{own}"] for own in NAMES}}, run.draws("B")


def census(name, generation, cache):
    settings = {"census": f"{name}.csv", "generation_length": generation, "method": "iucn", "criterion": "A2"}
    (cache / "config.yaml").write_text(json.dumps(settings))
    assess("status", cache / "config.yaml", "--out", cache / "status", "--no-report")
    row = open_run(cache / "status").table("populations").iloc[0]
    return {"decline": row.decline_percent, **{own: row[f"p_{own}"] for own in NAMES}}


def by_jaras_window(biomass, generation):
    """Where the series is long enough: medians of three years, centred a year less than three generations apart."""
    biomass, span = biomass.reshape(-1, biomass.shape[-1]), round(3 * generation) - 1
    return shares(100 * (1 - biomass[:, -1] / np.median(biomass[:, -span - 2 : -span + 1], axis=1)))


if __name__ == "__main__":
    cache, rows = Path(sys.argv[1]), {}
    for name, generation in RELATIVE.items():
        rows[name, "JARA"] = jara(name, "relative", generation, cache)
        rows[name, "assess"], biomass = relative(name, generation, cache)
        if biomass.shape[-1] > 3 * generation + 2:
            rows[name, "assess, in JARA's window"] = by_jaras_window(biomass, generation)
    for name, generation in CENSUS.items():
        rows[name, "JARA"] = jara(name, "census", generation, cache)
        rows[name, "assess"] = census(name, generation, cache)
    print(pd.DataFrame(rows).T.round(2).to_string())
