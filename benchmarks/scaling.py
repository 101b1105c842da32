"""How cost grows with size: python benchmarks/scaling.py gradient|seasons|status|bootstrap|batch|check|meta|review"""

import json
import os
import resource
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import ROOT, SHARED, assess, seconds

RNG = np.random.default_rng(1)


def config(folder, **settings):
    (folder / "config.yaml").write_text(json.dumps(settings, default=str))
    return folder / "config.yaml"


def gradient(folder):
    import stanli

    from assess.commands.table import load_population
    from assess.model.program.problem import Problem
    from assess.sampling.population_target import PopulationTarget

    for years, indices in ((40, 2), (400, 2), (40, 20)):
        series = {f"index_{n}": RNG.lognormal(0, 0.2, years) for n in range(indices)}
        pd.DataFrame({"year": np.arange(years) + 1600, "catch": 10, **series}).to_csv(folder / "data.csv", index=False)
        population = load_population(config(folder, data="data.csv", landings="catch", indices=list(series)))
        target = PopulationTarget(Problem(population))
        model = stanli.Model(stan_code=target.code, data=target.data(False))
        # Timed within the sampler, so that the cost of a call from Python flatters nothing.
        options = {
            "chains": 1,
            "warmup": 0,
            "samples": 20,
            "max_depth": 8,
            "step_size": 1e-5,
            "adapt_engaged": False,
            "init_radius": 0,
            "refresh": 0,
        }
        cost = (
            seconds(lambda model=model, options=options: model.sample(**options), 3)
            / model.sample(**options)["n_leapfrog__"].sum()
        )
        print(f"{years} years, {indices} indices: {cost * 1e6:.0f} microseconds per gradient")


def seasons(folder):
    """One simulated stock, with its catches by year and by month."""
    months = np.arange(30 * 12)
    walk = np.interp(months, [0, 150, 220, 360], np.log([0.1, 0.42, 0.35, 0.14])) + RNG.normal(0, 0.04, 360).cumsum()
    fishing, biomass = np.exp(walk + 0.5 * np.sin(months * np.pi / 6)) / 12, [8000.0]
    for own in fishing[:-1]:
        biomass.append(biomass[-1] * np.exp(0.5 / 12 * (1 - biomass[-1] / 10_000) - own + RNG.normal(0, 0.03)))
    catches = pd.DataFrame({"year": 1990 + months // 12, "month": months % 12 + 1})
    catches["catch"] = fishing * biomass * RNG.lognormal(0, 0.1, 360)
    catches.to_csv(folder / "12.csv", index=False)
    catches.groupby("year").catch.sum().to_csv(folder / "1.csv")
    survey = pd.DataFrame({"year": range(1990, 2020), "survey": biomass[::12] * RNG.lognormal(-4, 0.15, 30)})
    survey.to_csv(folder / "survey.csv", index=False)
    spent = {}
    for count, landings in ((1, "catch"), (12, {"column": "catch", "season": "month"})):
        settings = {"data": f"{count}.csv", "landings": landings, "indices": {"survey": {"file": "survey.csv"}}}
        path, times = config(folder, **settings, model={"time": "continuous", "seasons": count}), []
        for seed in (1, 2, 3):
            before = sum(os.times()[2:4])
            assess("fit", path, "--out", folder / "out", "--no-report", "--set", f"sampler.seed={seed}")
            times.append(sum(os.times()[2:4]) - before)
            facts = json.loads((folder / "out/diagnostics.json").read_text())
            print(count, seed, f"{times[-1]:.1f} s", facts["verdict"], facts["gradient_evaluations"], flush=True)
        spent[count] = np.median(times)
    print(f"twelve seasons over one: {spent[12] / spent[1]:.1f}")


def status(folder):
    for n in (1000, 10_000):
        names, biomass = [f"stock_{i}" for i in range(n)], 1000 * np.exp(RNG.normal(-0.02, 0.1, (n, 50)).cumsum(axis=1))
        pd.DataFrame(
            {"stock": np.repeat(names, 50), "year": np.tile(range(1970, 2020), n), "ssb": biomass.ravel().round(1)}
        ).to_csv(folder / "biomass.csv", index=False)
        pd.DataFrame({"stock": names, "generation_length": RNG.uniform(3, 15, n).round(1), "bmsy": 500}).to_csv(
            folder / "stocks.csv", index=False
        )
        for flag in ("--no-report", "--report"):
            elapsed, memory = assess(
                "status", config(folder, biomass="biomass.csv", stocks="stocks.csv"), "--out", folder / "out", flag
            )
            print(f"{n} populations, {flag}: {elapsed:.1f} s, {memory:.0f} MB")


def bootstrap(folder):
    from assess.analysis.survey import correction
    from assess.commands.survey.inputs import read_survey
    from assess.commands.table import load_config
    from assess.inputs.reader import Reader

    curves = RNG.normal([0.447, 0.00046, 0.645], [0.035, 0.00005, 0.059], (1000, 3))
    strata = {"file": SHARED / "bering_pollock/strata.csv", "area": "area_km2"}
    tows = {"file": "tows.csv", "catch": "cpue_kg_ha"}
    efficiency = {"curve": "7c", "draws": "curves.csv", "acoustic_per_catch": 10}
    pd.DataFrame(curves, columns=["b0", "b1", "b2"]).to_csv(folder / "curves.csv", index=False)
    for copies in (1, 10):
        pd.concat([pd.read_csv(SHARED / "bering_pollock/tows.csv")] * copies).to_csv(folder / "tows.csv", index=False)
        survey = read_survey(
            *load_config("survey", config(folder, tows=tows, strata=strata, efficiency=efficiency)),
            Reader(),
        )
        ours = seconds(lambda survey=survey: correction.bootstrap(survey, curves, 1000, 1), 3)
        print(
            f"{len(survey.tows)} tows: {ours:.2f} s, "
            f"process peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
        )
        if copies == 1:
            plain = seconds(lambda survey=survey: [pandas_replicate(survey.tows, *curve) for curve in curves])
            print(f"pandas group-by loop: {plain:.1f} s, {plain / ours:.0f} times as long")


def pandas_replicate(tows, b0, b1, b2):
    corrected = tows.assign(catch=tows.catch / (b0 + np.exp(-(b1 * 10 * tows.catch + b2))))
    cells = (
        corrected.groupby(["year", "stratum"])
        .sample(frac=1, replace=True)
        .groupby(["year", "stratum"])[["catch", "area"]]
        .mean()
    )
    return (cells.catch * cells.area).groupby("year").sum() / cells.area.groupby("year").sum()


def batch(folder):
    import psutil

    stock = (
        pd.read_csv(ROOT / "sample_data/simulated_stocks_series.csv", comment="#").query("stock == 'stock_01'").head(20)
    )
    path = config(
        folder, data="data.csv", each="stock", landings="catch", indices=["index"], sampler={"draws": 250, "budget": 0}
    )
    for n, cores in ((20, 2), (40, 1), (40, 2), (200, 2)):
        pd.concat([stock.assign(stock=f"copy_{i}") for i in range(n)]).to_csv(folder / "data.csv", index=False)
        command = [sys.executable, "-m", "assess", "batch", path, "--out", folder / f"out_{n}_{cores}", "--no-report"]
        pinned, memory = sorted(os.sched_getaffinity(0))[:cores], []

        def run(command=command, pinned=pinned, memory=memory):
            process = psutil.Popen(
                command,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                preexec_fn=lambda: os.sched_setaffinity(0, pinned),
            )
            while process.poll() is None:
                memory.append(process.memory_info().rss / 2**20)
                psutil.wait_procs([process], timeout=0.2)

        print(f"{n} stocks on {cores} core(s): {seconds(run):.1f} s, coordinator peak {max(memory):.0f} MB", flush=True)


def check(folder):
    stock = pd.read_csv(ROOT / "sample_data/simulated_stocks_series.csv", comment="#").query("stock == 'stock_01'")
    path = config(folder, data="data.csv", each="stock", landings="catch", indices=["index"])
    for n in (50, 500, 5000):
        pd.concat([stock.assign(stock=f"copy_{i}") for i in range(n)]).to_csv(folder / "data.csv", index=False)
        elapsed, memory = assess("check", path)
        print(f"{n} stocks: {elapsed:.1f} s, {memory:.0f} MB", flush=True)


def review(folder):
    """The work is one fit, its peels, and each variant with its own two peels."""
    for times in (1, 10):
        variants = {
            f"v{n}": {"priors": {"r": f"lognormal(median={0.1 + n / 100}, sdlog=0.5)"}} for n in range(2 * times)
        }
        stock = {"data": ROOT / "sample_data/simulated_brill.csv", "landings": "catch", "indices": "survey"}
        settings = {"variants": variants, "retro": {"peels": 2 * times}, "compare": {"future_years": 2}}
        elapsed, memory = assess("review", config(folder, **stock, **settings), "--out", folder / f"runs/{times}")
        files = [path for path in (folder / f"runs/{times}").rglob("*") if path.is_file()]
        print(f"{len(variants)} variants and peels: {elapsed:.0f} s, {memory:.0f} MB", flush=True)
        assess("gitignore", folder / "runs")
        subprocess.run(["git", "init", "-q"], cwd=folder, check=True)
        kept = subprocess.check_output(
            ["git", "ls-files", "-o", "--exclude-standard", f"runs/{times}"], cwd=folder, text=True
        )
        sizes = [
            sum(path.stat().st_size for path in paths) / 1e6
            for paths in (files, map(folder.joinpath, kept.splitlines()))
        ]
        print("  {:.0f} MB on disk, {:.0f} MB in git".format(*sizes), flush=True)


def meta(folder):
    """Each Stan model at the size of Harley's data, against cusk."""
    tuning = runpy.run_path(str(ROOT / "sample_data/simulate.py"))["tuning"](RNG, stocks=24, ages=5)
    tuning.to_csv(folder / "tuning.csv", index=False)
    cases = [("beta", f"series={folder / 'tuning.csv'}"), ("catchability", "name=curves")]
    cases += [("mortality", f"forms={form}") for form in ("cushing", "ricker", "beverton_holt")]
    cases += [
        ("residence", f"structures={name}")
        for name in ("independent", "arrival_independent", "constant", "random_arrival")
    ]
    cusk = assess("fit", ROOT / "configs/cusk.yaml", "--out", folder / "cusk")[0]
    print(f"cusk: {cusk:.1f} s")
    for kind, setting in cases:
        elapsed = assess("meta", kind, ROOT / f"configs/meta_{kind}.yaml", "--set", setting, "--out", folder / "out")[0]
        verdict = json.loads((folder / "out/run.json").read_text())["verdict"]
        print(f"{kind} {setting.partition('=')[2][-20:]}: {verdict}, {elapsed / cusk:.1f} times cusk", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        studies = {own.__name__: own for own in (gradient, seasons, status, bootstrap, batch, check, meta, review)}
        studies[sys.argv[1]](Path(scratch))
