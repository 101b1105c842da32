"""ICES's conditions for accepting a production model, with Mohn's rho and MASE."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from assess.analysis.checks.checklist import one_step_p_values
from assess.checks.check import FAIL, PASS, UNTESTED, Check, judged
from assess.sampling.inference import Inference
from assess.wording import listed, number, sentence, year_ranges

ICES_CONDITIONS = (
    *("converged", "finite_variances", "one_step_ices", "peels_within", "mohns_rho"),
    *("curve_shape", "status_width", "starts_agree", "mase", "realistic_errors"),
)
ACCEPTABLE_RHO = (-0.15, 0.2)  # for long-lived species (Hurtado-Ferro et al. 2015)
STATUS = {"B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
LEVEL = 0.05
REALISTIC = {"sigma": 0.5, "sigma_C": 0.5, "sigma_F": 1.0, "tau": 1.0}  # ours, since the guidelines give no figures
NO_PEELS = [
    Check(key, UNTESTED, "The indices have too few years to peel.") for key in ("peels_within", "mohns_rho", "mase")
]


def acceptance_table(checks: Iterable[Check]) -> pd.DataFrame:
    by_key = {check.key: check for check in checks}
    rows = [
        (check.topic.statement, check.outcome, sentence(check.evidence), check.remedy, check.key)
        for check in (by_key[key] for key in ICES_CONDITIONS)
    ]
    return pd.DataFrame(rows, columns=["check", "outcome", "evidence", "remedy", "key"])


def fit_conditions(inference: Inference, tables: dict[str, pd.DataFrame]) -> Iterator[Check]:
    """Those that a fit's own checklist lacks."""
    remedy = "Follow the fit's warnings. State more priors, or fix the shape of the curve."
    yield judged("converged", *inference.converged(), remedy)
    summary = tables["summary"]
    lost = list(summary.quantity[~np.isfinite(summary[["sd", "q2.5", "q97.5"]]).all(axis=1)])
    evidence = (
        f"Not finite for {listed(lost)}." if lost else "Every estimate has a finite standard deviation and interval."
    )
    yield judged("finite_variances", not lost, evidence, "Give that parameter a prior, or fix it.")
    errors = summary[summary.quantity.str.partition("[")[0].isin(REALISTIC)].set_index("quantity")["median"]
    large = [f"{name} is {number(sd, 2)}" for name, sd in errors.items() if sd > REALISTIC[str(name).partition("[")[0]]]
    evidence = listed(large) or listed(f"{name} is within {limit:g}" for name, limit in REALISTIC.items())
    yield judged(
        "realistic_errors", not large, f"Of the SDs, {evidence}", "Look for outliers, and for data in conflict."
    )
    yield _residuals(one_step_p_values(tables.get("one_step_tests", pd.DataFrame())))
    rivals = [check.evidence for check in inference.doubts if check.key in ("one_mode", "no_rival_mode")]
    agree, evidence = (False, rivals[0]) if rivals else inference.starts_agree()
    yield judged("starts_agree", agree, evidence, "State more priors, or show each solution as a variant.")


def _residuals(values: dict[str, float]) -> Check:
    if not values:
        return Check("one_step_ices", UNTESTED, "No series is long enough.")
    low = [f"{name} (p {'< 0.001' if p < 0.001 else f'= {number(p, 2)}'})" for name, p in values.items() if p < LEVEL]
    tests = f"{len(values)} tests of the one-step residuals"
    if not low:
        return Check("one_step_ices", PASS, f"In {tests}, the least p is {number(min(values.values()), 2)}.")
    remedy = (
        "For bias or autocorrelation, try a free beta, a step in catchability or a change in productivity. For "
        "normality, try Student-t errors, or a wider error in the outlying year."
    )
    return Check("one_step_ices", FAIL, f"Of {tests}, these fail: {listed(low)}.", remedy)


def peel_conditions(tables: dict[str, pd.DataFrame], wanted: int) -> Iterator[Check]:
    """From the tables of `retro`, which was asked for this many peels."""
    fits = tables["fits"].drop_duplicates("peel", keep="last")
    sound = fits[fits.peel.between(1, wanted) & (fits.verdict != FAIL)]
    if sound.empty:
        evidence, remedy = f"No peel converged, of {wanted}.", "The fit rests on its last years. State more priors."
        yield from (Check(key, FAIL, evidence, remedy) for key in ("peels_within", "mohns_rho"))
        yield Check("mase", UNTESTED, evidence)
        return
    enough = 2 * len(sound) > wanted
    short = f" Only {len(sound)} of {wanted} peels converged." if len(sound) < wanted else ""
    rows = tables["peels"].query("quantity in @STATUS")
    paths = rows.merge(sound, on="peel").query("year <= last_year")
    paths = paths.merge(rows[rows.peel == 0], on=["quantity", "year"], suffixes=("", " full"))
    outside = paths[~paths["median"].between(paths["q2.5 full"], paths["q97.5 full"])].groupby("quantity").year
    if cases := [f"{STATUS[str(name)]} in {year_ranges(sorted(set(years)))}" for name, years in outside]:
        evidence = f"Outside the full fit's 95% interval: {listed(cases)}.{short}"
    else:
        evidence = f"In every year, the peels lie within the full fit's 95% intervals.{short}"
    remedy = "Find the year that moves the estimate, and check its data."
    yield judged("peels_within", enough and not cases, evidence, remedy)

    rho = tables["mohn"].set_index("quantity").rho.filter(STATUS)
    said = listed(f"{value:z.2f} for {STATUS[str(name)]}" for name, value in rho.items()) or "unknown"
    evidence = f"It is {said}. The range for long-lived species is {ACCEPTABLE_RHO[0]:.2f} to {ACCEPTABLE_RHO[1]:.2f}."
    remedy = (
        "The latest status is likely to be revised in the same direction. Try a step in catchability, a change in "
        "productivity, or a prior on the first year's biomass."
    )
    yield judged("mohns_rho", enough and rho.between(*ACCEPTABLE_RHO).all(), evidence + short, remedy)

    if (mase := tables["mase"].dropna()).empty:
        yield Check("mase", UNTESTED, "No index has values in the peeled years.")
    else:
        said = listed(f"{row.mase:.2f} for {row['index']}" for _, row in mase.iterrows())
        evidence = f"MASE is {said}. Below 1, the model beats repeating the last value."
        remedy = "Treat the projections with caution, and try the fit without that index."
        yield judged("mase", (mase.mase < 1).all(), evidence, remedy)
