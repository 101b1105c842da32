"""ICES's conditions for accepting a production model, with Mohn's rho and MASE."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.commands.retro.page import ACCEPTABLE_RHO
from assess.report.parts import optimiser_summary
from assess.report.wording import counted, listed, number, sentence
from assess.runs.run import Run

PASS, FAIL, UNTESTED = "pass", "fail", "not tested"
STATUS = {"B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
LEVEL = 0.05
REMEDIES = {
    "converged": "Follow the fit's warnings. State more priors, or fix the shape of the curve.",
    "variances are finite": "Give that parameter a prior, or fix it.",
    "one-step residuals are random": (
        "For bias or autocorrelation, try a free beta, a step in catchability or a change in productivity. For "
        "normality, try Student-t errors, or a wider error in the outlying year."
    ),
    "peels are within the intervals": "Find the year that moves the estimate, and check its data.",
    "Mohn's rho is small": (
        "The latest status is likely to be revised in the same direction. Try a step in catchability, a change in "
        "productivity, or a prior on the first year's biomass."
    ),
    "the production curve is plausible": "Tighten the prior on the shape, or fix it.",
    "status is known within a factor of ten": "Add an index, or a prior on depletion or K from outside knowledge.",
    "other starts agree": "State more priors, or show each solution as a variant.",
    "indices are predicted (MASE)": "Treat the projections with caution, and try the fit without that index.",
}
Finding = tuple[bool | None, str]  # None if it could not be tested


def acceptance_table(fit: Run, retro: Run | None, why_no_retro: str) -> pd.DataFrame:
    checklist = fit.tables["checklist"].set_index("check")
    peels = _peels(retro) if retro else iter([(None, sentence(why_no_retro))] * 3)
    found = [_converged(fit), _finite(fit), _residuals(fit), next(peels), next(peels)]
    for name in ("the production curve is plausible", "status is known within a factor of ten"):
        found.append((checklist.result[name] == "ok", sentence(checklist.finding[name])))
    found += [_starts(fit), next(peels)]
    rows = [
        (
            check,
            UNTESTED if holds is None else PASS if holds else FAIL,
            evidence,
            remedy * (holds is not None and not holds),
        )
        for (check, remedy), (holds, evidence) in zip(REMEDIES.items(), found, strict=True)
    ]
    return pd.DataFrame(rows, columns=["check", "outcome", "evidence", "remedy"])


def _converged(fit: Run) -> Finding:
    if (facts := fit.diagnostics).get("method") == "laplace":
        failed = [own for own in facts["checks"] if own["status"] != "pass" and own["check"] != "agreeing_starts"]
        return not failed, " ".join([optimiser_summary(facts), *(own["remedy"] for own in failed)])
    return fit.verdict == "pass", (
        f"R-hat is at most {facts['max_rhat'] or np.inf:.3f}, there are "
        f"{min(facts['min_ess_bulk'], facts['min_ess_tail']):,.0f} effective draws or more, and "
        f"{facts['divergences']} of {facts['draws']:,} draws diverged."
    )


def _finite(fit: Run) -> Finding:
    summary = fit.tables["summary"]
    if len(lost := summary.quantity[~np.isfinite(summary[["sd", "q2.5", "q97.5"]]).all(axis=1)]):
        return False, f"Not finite for {listed(lost)}."
    return True, "Every estimate has a finite standard deviation and interval."


def _residuals(fit: Run) -> Finding:
    tests = fit.tables.get("one_step_tests", pd.DataFrame())
    values = {
        f"{test} in {row['index'] or 'the catch'}": row[f"{test}_p"]
        for _, row in tests.iterrows()
        for test in ("bias", "autocorrelation", "normality")
        if pd.notna(row[f"{test}_p"])
    }
    if not values:
        return None, "No series is long enough."
    if low := [
        f"{name} (p {'< 0.001' if p < 0.001 else f'= {number(p, 2)}'})" for name, p in values.items() if p < LEVEL
    ]:
        return False, f"Of {len(values)} tests of the one-step residuals, these fail: {listed(low)}."
    return True, f"In {len(values)} tests of the one-step residuals, the least p is {number(min(values.values()), 2)}."


def _starts(fit: Run) -> Finding:
    if rivals := [
        own["finding"]
        for own in fit.concerns
        if own["check"] in ("the posterior has one mode", "the mode has no rival")
    ]:
        return False, sentence(rivals[0])
    if (facts := fit.diagnostics).get("method") == "laplace":
        (check,) = (own for own in facts["checks"] if own["check"] == "agreeing_starts")
        return check[
            "status"
        ] == "pass", f"{check['value']} of {len(facts['starts'])} starts reached the mode, and none found a rival."
    if facts.get("separated_modes"):
        return False, "The chains ended in separate modes."
    return True, "A search from scattered starts found no second mode of any weight."


def _peels(retro: Run) -> Iterator[Finding]:
    fits, wanted = retro.tables["fits"].drop_duplicates("peel", keep="last"), retro.manifest["peels"]
    sound = fits[fits.peel.between(1, wanted) & (fits.verdict != "fail")]
    enough, short = 2 * len(sound) > wanted, f" Only {len(sound)} of {wanted} peels converged." * (len(sound) < wanted)
    rows = retro.tables["peels"].query("quantity in @STATUS")
    ends = rows.merge(sound, left_on=["peel", "year"], right_on=["peel", "last_year"])
    ends = ends.merge(rows[rows.peel == 0], on=["quantity", "year"], suffixes=("", " full"))
    outside = ends[~ends["median"].between(ends["q2.5 full"], ends["q97.5 full"])]
    cases = [f"{STATUS[row.quantity]} in {row.year}" for row in outside.itertuples()]
    said = f"Outside the full fit's 95% interval: {listed(cases)}." if cases else ""
    yield (
        enough and not cases,
        (said or f"{counted(len(sound), 'peel')} end within the full fit's 95% intervals.") + short,
    )
    rho = retro.tables["mohn"].set_index("quantity").rho.filter(STATUS)
    said = listed(f"{value:z.2f} for {STATUS[str(name)]}" for name, value in rho.items()) if len(rho) else "unknown"
    limits = " to ".join(f"{own:.2f}" for own in ACCEPTABLE_RHO)
    yield (
        enough and rho.between(*ACCEPTABLE_RHO).all(),
        f"It is {said}. The range for long-lived species is {limits}.{short}",
    )
    if not len(mase := retro.tables["mase"].dropna()):
        yield None, "No index has values in the peeled years."
    else:
        said = listed(f"{row.mase:.2f} for {row['index']}" for _, row in mase.iterrows())
        yield (mase.mase < 1).all(), f"MASE is {said}. Below 1, the model beats repeating the last value."
