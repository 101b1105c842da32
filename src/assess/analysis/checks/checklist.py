"""The acceptance checklist: what a working group would ask before using a fit, with a remedy for each concern."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.analysis.checks.sensitivity import NOTABLE
from assess.checks.check import PASS, Check, judged
from assess.model.dynamics import FLOOR
from assess.model.posterior import Posterior
from assess.model.reference_points import CORRECTION_RANGE, shape_of, stochastic_factors

ONE_STEP_LEVEL = 0.01  # each series has three tests, so 0.05 would flag most fits


def checklist(posterior: Posterior, tables: dict[str, pd.DataFrame], concerns: list[Check]) -> Iterator[Check]:
    if posterior.population.spec.catch_only:
        yield judged("has_index", False, "there is no index", "Add one. Until then the priors decide the status.")
    if posterior.population.has_observations:
        yield from _fit_checks(tables["residuals"])
        yield _one_step_check(tables["one_step_tests"])
        yield from _prior_checks(posterior, tables["sensitivity"], concerns)
    if not posterior.population.is_trend:
        yield from _status_checks(posterior)


def checklist_table(verdict: str, checks: list[Check]) -> pd.DataFrame:
    remedy = "Follow the remedies in diagnostics.json."
    convergence = judged("convergence", verdict == PASS, f"verdict {verdict}", remedy)
    rows = [
        (check.topic.statement, "look" if check.failed else "ok", check.evidence, check.remedy, check.key)
        for check in (convergence, *checks)
    ]
    return pd.DataFrame(rows, columns=["check", "result", "finding", "remedy", "key"])


def one_step_p_values(tests: pd.DataFrame) -> dict[str, float]:
    """By the name of each test and its series."""
    return {
        f"{test} in {row['index'] or 'the catch'}": row[f"{test}_p"]
        for _, row in tests.iterrows()
        for test in ("bias", "autocorrelation", "normality")
        if pd.notna(row[f"{test}_p"])
    }


def _listed(names: pd.Series | list[str], otherwise: str, label: str) -> tuple[bool, str]:
    return (False, f"{label}: {', '.join(names)}") if len(names) else (True, otherwise)


def _fit_checks(residuals: pd.DataFrame) -> Iterator[Check]:
    names = residuals["index"]
    yield judged(
        "runs_test",
        *_listed(names[residuals.runs_p < 0.05], "every runs test has p >= 0.05", "runs test p < 0.05"),
        "Free that index's beta, add `q_steps` or `creep`, or refit without it (`assess compare --leave-one-out`).",
    )
    yield judged(
        "rmse",
        *_listed(names[residuals.rmse > 0.3], "every RMSE is at most 0.3", "RMSE above 0.3"),
        "A noisy index says little. Look for conflict among indices, and for outliers (`errors: student_t`).",
    )
    allowed = 0.05 * residuals.n + 2 * np.sqrt(0.0475 * residuals.n)
    yield judged(
        "predictive_cover",
        *_listed(names[residuals.outside_95 > allowed], "about 95% or more are covered", "too many points outside"),
        "Let tau be larger, or use `errors: student_t`.",
    )


def _one_step_check(tests: pd.DataFrame) -> Check:
    failed = [name for name, p in one_step_p_values(tests).items() if p < ONE_STEP_LEVEL]
    return judged(
        "one_step",
        *_listed(
            failed,
            f"every one-step-ahead test has p >= {ONE_STEP_LEVEL}",
            f"one-step-ahead tests with p < {ONE_STEP_LEVEL}",
        ),
        "For bias or autocorrelation, try a free beta, `regimes` or `q_steps`. For normality, try Student-t errors.",
    )


def _prior_checks(posterior: Posterior, sensitivity: pd.DataFrame, concerns: list[Check]) -> Iterator[Check]:
    advisory = sensitivity[
        sensitivity.quantity.str.match(r"r$|beta\[" if posterior.population.is_trend else r"MSY$|B_Bmsy|F_Fmsy|beta\[")
    ]
    sensitive = list(advisory.quantity[advisory.prior >= NOTABLE])
    sensitive += ["the Kobe quadrant, through q" for check in concerns if check.key == "q_prior" and check.failed]
    yield judged(
        "prior_sensitivity",
        *_listed(sensitive, "no key result is sensitive", "sensitive to the priors"),
        "Justify the priors, and fit others as `variants` with `assess compare`.",
    )
    pressed = []
    for parameter in posterior.population.free:
        draws = posterior.values[parameter.name]
        scaled = np.log(draws) if parameter.logged else draws
        if any(np.mean(np.abs(scaled - end) < 0.1 * scaled.std()) > 0.05 for end in parameter.ends):
            pressed.append(parameter.name)
    yield judged(
        "prior_ends",
        *_listed(pressed, "none does", "against the end of its prior"),
        "Widen that prior, unless the bound is known to hold.",
    )


def _status_checks(posterior: Posterior) -> Iterator[Check]:
    ratio = float(np.median(posterior.values["Bmsy_K"]))
    yield judged("curve_shape", 0.1 <= ratio <= 0.9, f"Bmsy/K is {ratio:.2f}", "Tighten the prior on the shape.")
    spans = {}
    for name in ("B_Bmsy", "F_Fmsy"):
        low, high = np.quantile(posterior.trajectories[name][:, -1], [0.025, 0.975])
        spans[name.replace("_", "/")] = high / low if low > 0 else 1.0
    remedy = "Add an index, or a prior on depletion or K from outside knowledge."
    evidence = "95% intervals span a factor of " + " and ".join(
        f"{span:.3g} for {name}" for name, span in spans.items()
    )
    yield judged("status_width", max(spans.values()) < 10, evidence, remedy)
    if posterior.population.stochastic_reference:
        values = posterior.values
        factors = stochastic_factors(
            posterior.population,
            values["r"] / shape_of(posterior.population, values),
            shape_of(posterior.population, values),
            values["sigma"],
        )
        clipped = float(
            np.mean(np.any([factor != np.clip(factor, *CORRECTION_RANGE) for factor in factors.values()], axis=0))
        )
        yield judged(
            "stochastic_points",
            clipped < 0.05,
            f"their correction is cut off in {clipped:.1%} of draws",
            "Process error is large beside productivity. Set `model.reference_points: deterministic`, and compare.",
        )
    floored = float(np.mean((posterior.history / np.exp(posterior.deviations) < FLOOR * 1.001).any(axis=1)))
    yield judged(
        "supplies_landings",
        floored < 0.01,
        f"it collapses in {floored:.1%} of draws",
        "Check the units of K, and whether recent landings have an index to support them.",
    )
