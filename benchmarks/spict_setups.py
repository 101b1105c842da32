"""`laplace` on SPiCT's real models: python benchmarks/spict_setups.py agreement|rho|speed|causes [STOCK...]

`speed` and `causes` need R with SPiCT installed. The others use the results in ../shared/data/spict_setups.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from measuring import ROOT, SHARED, assess

from assess.commands.fit.work import analyse
from assess.commands.table import load_population
from assess.sampling.population_fit import fit_population

FOLDER = SHARED / "spict_setups"
RATIOS_OFF = ["priors.tau_over_sigma=none", "priors.sigma_C_over_sigma_F=none"]
STAND_INS_OFF = ["priors.tau=null", "priors.sigma_C=null", *RATIOS_OFF]
DEFAULT_RATIO = "lognormal(median=1, sdlog=2)"
# What each stock.yaml, written for release 0.2, could not say.
CHANGES = {
    "ane.gsa6": ["indices.effort.errors=mixture"],
    "ank.27.8c9a": [
        *("priors.sigma=none", "priors.sigma_F=none"),
        *(f"priors.{ratio}={DEFAULT_RATIO}" for ratio in ("tau_over_sigma", "sigma_C_over_sigma_F")),
    ],
    "cod.27.24-32": [
        *STAND_INS_OFF,
        *(
            "model.productivity.drift=true",
            "model.seasonal_drift=true",
            "priors.sigma_r=none",
            "priors.rho_r=beta(2, 1.05)",
        ),
    ],
    "nep.fu.25": ["years=null", "projection.advice_from=2021"],
    "nep.fu.30": [f"indices.{name}.priors.tau_over_sigma={DEFAULT_RATIO}" for name in ("UWTV", "ARSA", "LPUE")],
    "rjh.27.9a": STAND_INS_OFF,
    "rjn.27.9a": STAND_INS_OFF,
    "sma.natl": ["indices.fleet3.errors=mixture", "priors.outlier_share=0.05"],
    "spr.27.7de": [*STAND_INS_OFF, "priors.m=none"],
}
# The same models in SPiCT.
SCHAEFER = "input$ini$logn <- log(2); input$phases$logn <- -1; "
OFF = "input$priors$logalpha <- off; input$priors$logbeta <- off; "
RAY = SCHAEFER + OFF + "input$priors$logsdb <- prior(0.15, 0.5); input$priors$logr <- prior({}, 0.5)"
IN_SPICT = {
    "ane.gsa6": "e <- table('effort.csv'); input$obsE <- e$effort; input$timeE <- e$time; input$robflage <- 1",
    "mon.27.78abd": "",
    "nep.fu.25": "input$maninterval <- 2021:2022",
    "nep.fu.2627": "",
    "pol.27.89a": SCHAEFER + "input$priors$logbkfrac <- prior(0.5, 0.2)",
    "red.nafo.3LN": SCHAEFER
    + "input$mapsdi <- rep(1, 8); input$priors$logm <- prior(20, 0.25); input$ini$logK <- log(727)",
    "rjh.27.9a": RAY.format(0.22),
    "rjn.27.9a": RAY.format(0.41),
    "spr.27.7de": OFF + "input$priors$logn <- off",
    "sqr.27.8abd": "input$priors <- list(logr = prior(1, 1), logn = prior(2, 1e-3), logalpha = prior(1, 1e-3), "
    "logbeta = prior(1, 1e-3))",
}
COMPARED = ["BBmsy_end", "FFmsy_mean", "MSYs", "advice"]
ENDS = ["BBmsy_end_lo", "BBmsy_end_hi", "FFmsy_end_lo", "FFmsy_end_hi"]


def overrides(stock):
    return ["sampler.method=laplace", *CHANGES.get(stock, [])]


def ours(stock, *more):
    """In the columns of reference.csv."""
    population = load_population(FOLDER / stock / "stock.yaml", [*overrides(stock), *more])
    started = time.process_time()
    fit = fit_population(population)
    cost, tables = time.process_time() - started, analyse(fit)[0]
    summary, end = tables["summary"].set_index("quantity"), tables["status"].set_index("measure").loc["B_Bmsy_end"]
    fishing, median = summary.loc[f"F_Fmsy[{end.last_year:.0f}]"], summary["median"]
    found = (end.value, fishing["median"], median.get("MSY_mean", median["MSY"]), tables["advice"].catch[0])
    found += (end["q2.5"], end["q97.5"], fishing["q2.5"], fishing["q97.5"])
    facts = {"K": median.K, "r": median.r, "n": median.get("m", 2), "sdf": median.sigma_F, "cpu_s": cost}
    return pd.Series(dict(zip(COMPARED + ENDS, found)) | facts | {"with_tables": time.process_time() - started}), fit


def spict(stock, more=""):
    with tempfile.TemporaryDirectory() as scratch:
        script, result = ROOT / "benchmarks/spict_setups.R", Path(scratch, "result.csv")
        subprocess.run(
            ["Rscript", script, FOLDER / stock, f"{IN_SPICT[stock]}\n{more}", result],
            capture_output=True,
            check=True,
            timeout=120,
        )
        return pd.read_csv(result, index_col=0).value


def agreement(stocks):
    reference, rows = pd.read_csv(FOLDER / "reference.csv", index_col=0), {}
    for stock in stocks or reference.index:
        (found, fit), theirs = ours(stock), reference.loc[stock]
        row = (found / theirs)[COMPARED + ENDS]
        row["advice"] = 1.0 if found.advice == 0 and theirs.advice < 1e-3 else row.advice
        span = max(theirs.BBmsy_end_hi / theirs.BBmsy_end_lo, theirs.FFmsy_end_hi / theirs.FFmsy_end_lo)
        rows[stock] = {**row, "span": span, "cpu_s": found.cpu_s, "verdict": fit.verdict}
    table = pd.DataFrame(rows).T
    print(table.to_string(float_format="{:.2f}".format))
    print("median error", (table[COMPARED + ENDS].astype(float) - 1).abs().median().round(3).to_dict())


def rho(stocks):
    reference = pd.read_csv(FOLDER / "reference.csv", index_col=0).dropna(subset="mohn_rho_BBmsy")
    for stock in stocks or reference.index:
        settings = [f"--set={own}" for own in (*overrides(stock), "retro={peel: all, peels: 3, holdout: 0}")]
        with tempfile.TemporaryDirectory() as out:
            assess("retro", FOLDER / stock / "stock.yaml", "--out", out, "--no-report", *settings)
            found = pd.read_csv(Path(out, "mohn.csv"), index_col=0).rho
        theirs = reference.loc[stock]
        print(
            f"{stock}: B/Bmsy {found.B_Bmsy:.3f} ({theirs.mohn_rho_BBmsy:.3f}), "
            f"F/Fmsy {found.F_Fmsy:.3f} ({theirs.mohn_rho_FFmsy:.3f})"
        )


def speed(stocks):
    """CPU seconds of fit.spict(), which gives estimates and their errors, and of our fit with its draws."""
    rows = {}
    for stock in stocks or IN_SPICT:
        ours(stock)  # compiles, as SPiCT's installation has
        rows[stock] = {"spict": spict(stock).cpu_s, **ours(stock)[0][["cpu_s", "with_tables"]]}
    table = pd.DataFrame(rows).T.eval("ratio = spict / cpu_s")
    print(table.round(2), f"median ratio {table.ratio.median():.1f}", sep="\n")


def causes(stocks):
    """Both programs with finer steps, and SPiCT started from our mode."""
    shown = [*COMPARED, "K", "r", "n", "sdf"]
    for stock in stocks:
        rows = {f"assess, {steps} steps": ours(stock, f"model.steps={steps}")[0] for steps in (2, 4)}
        start = rows["assess, 2 steps"]
        initial = "; ".join(f"input$ini$log{name} <- log({start[name]})" for name in ("K", "r", "n", "sdf"))
        rows |= {"SPiCT": spict(stock), "SPiCT, from our mode": spict(stock, initial)}
        rows["SPiCT, 32 steps"] = spict(stock, f"{initial}; input$dteuler <- 1 / 32")
        print(
            stock,
            pd.DataFrame(rows).T[[*shown, "objective"]].to_string(float_format="{:.4g}".format),
            sep="\n",
            flush=True,
        )


if __name__ == "__main__":
    {"agreement": agreement, "rho": rho, "speed": speed, "causes": causes}[sys.argv[1]](sys.argv[2:])
