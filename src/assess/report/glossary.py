"""The words in which a report shows the names that the CSV files use. `{units}` are those of the catch."""

import re

ICES_RULE = "hockey_stick=1/0.5/0.3"
COLUMNS = {
    "n": "Number",
    "k": "Estimates",
    "sd": "SD",
    "se": "SE",
    "name": "Name",
    "rhat": "R-hat",
    "max_rhat": "Largest R-hat",
    "ess_bulk": "Effective draws",
    "min_ess_bulk": "Least effective draws",
    "min_ess_tail": "Least in the tails",
    "rmse": "RMSE",
    "runs_p": "Runs test (p)",
    "outside_95": "Outside the 95% band",
    "bias_p": "Bias (p)",
    "autocorrelation_p": "Autocorrelation (p)",
    "normality_p": "Normality (p)",
    "p_value": "p",
    "catch": "Catch{units}",
    "advice": "Advice{units}",
    "abc": "ABC{units}",
    "ofl": "OFL{units}",
    "p_star": "P*",
    "sd_log_ofl": "SD of log OFL",
    "advice_year": "For the year",
    "B": "Biomass{units}",
    "total_catch": "Total catch{units}",
    "dead_catch": "Dead catch{units}",
    "landings": "Landings{units}",
    "discards": "Discards{units}",
    "B_K": "B/K",
    "B_Bmsy": "B/Bmsy",
    "F_Fmsy": "F/Fmsy",
    "Z_Zmsy": "Z/Zmsy",
    "r": "r",
    "K": "K{units}",
    "MSY": "MSY{units}",
    "B_Bmsy_next": "B/Bmsy a year later",
    "biomass_change_percent": "Change in biomass (%)",
    "advice_change_percent": "Change in advice (%)",
    "decline_percent": "Decline (%)",
    "share_percent": "Share (%)",
    "p_extinct": "Extinct",
    "p_below_bmsy": "B below Bmsy",
    "p_below_blim": "B below Blim",
    "p_above_fmsy": "F above Fmsy",
    "p_above_zmsy": "Z above Zmsy",
    "p_green": "In the green quadrant",
    "p_not_green": "Outside the green quadrant",
    "p_catch_above_msy": "Catch above MSY",
    "p_below_current": "B below its last value",
    "p_below_bmsy_if_proportional": "B below Bmsy, if CPUE is proportional",
    "p_reached": "Chance of reaching it",
    "p_threatened": "Chance of being threatened",
    "risk_at_catch": "Risk at that catch",
    "prior_median": "Prior median",
    "mase": "MASE",
    "rho": "Mohn's rho",
    "dic": "DIC",
    "elpd": "Leave-one-out score",
    "elpd_se": "Its SE",
    "elpd_future": "Next-year score",
    "difference": "Behind the best",
    "difference_se": "SE of that",
    "high_pareto_k": "Points with a high Pareto k",
    "biomass_over_upper": "Biomass over the upper point",
    "outcome_upper": "Against the upper point",
    "outcome_lower": "Against the lower point",
    "final_year": "Last year",
    "hit_rate": "Share of hits",
    "positive_hit": "Positive hits",
    "negative_hit": "Negative hits",
    "miss": "Misses",
    "false_alarm": "False alarms",
    "by": "Grouped by",
    "variance": "Variance among estimates",
    "Q_p_value": "Test that they differ (p)",
    "regression_beta": "Beta by plain regression",
    "phi": "Variance of log abundance",
    "r_squared": "R²",
    "D50_largest": "Largest D50",
    "D95_largest": "Largest D95",
    "D50_last": "Last D50",
    "D95_last": "Last D95",
    "relative_high": "Relative density when high",
    "relative_low": "Relative density when low",
    "absent_in": "Absent when abundance is",
    "B_K_median": "Median B/K",
    "ratio": "Total catch over total effort",
    "survey_biomass": "Swept-area biomass",
}
QUANTITIES = {
    "r": "Intrinsic growth rate, r",
    "K": "Carrying capacity, K{units}",
    "MSY": "MSY{units}",
    "Bmsy": "Bmsy{units}",
    "B": "Biomass{units}",
    "B_K": "B/K",
    "B_Bmsy": "B/Bmsy",
    "F_Fmsy": "F/Fmsy",
    "advice": "Advice{units}",
    "catch": "Catch{units}",
    "mean_catch": "Mean catch{units}",
    "MSST": "Overfished threshold, MSST{units}",
    "MFMT": "Overfishing threshold, MFMT = Fmsy",
    "B_MSST": "B/MSST",
    "F_MFMT": "F/MFMT",
    "Bmsy_K": "Bmsy/K",
    "MSY_deterministic": "Deterministic MSY{units}",
    "Bmsy_deterministic": "Deterministic Bmsy{units}",
    "Fmsy_deterministic": "Deterministic Fmsy",
    "mean_B_Bmsy": "Mean B/Bmsy",
    "mean_F_Fmsy": "Mean F/Fmsy",
    "m": "Shape of the curve, m",
    "P0": "B/K in the first year, P0",
    "sigma": "Process error, sigma",
    "sigma2": "Process variance",
    "sigma_F": "Yearly change in log F",
    "sigma_C": "Error in log catch",
    "sigma_C_over_sigma_F": "Catch error over change in F",
    "q": "Catchability, q",
    "log10 q": "log10 q",
    "q_step": "Step in catchability",
    "tau": "Index error, tau",
    "tau2": "Index variance",
    "tau_over_sigma": "Index error over process error",
    "rho": "Autocorrelation, rho",
    "creep": "Yearly gain in catchability",
    "sigma_q": "Yearly drift in log catchability",
    "season": "F relative to season 1",
    "outlier_share": "Share of outliers",
    "outlier_scale": "Outliers' error over the usual one",
    "r_mean": "Mean r",
    "MSY_mean": "MSY at the mean r{units}",
    "r_effect": "Change in log r per unit of the covariate",
    "sigma_r": "Yearly change in log r",
    "rho_r": "Persistence of the drift in r",
    "sigma_season": "Yearly change in a season's log F",
    "rho_season": "Persistence of the drift in a season",
    "underreporting": "True over reported catch",
    "Vmax": "Greatest consumption per predator",
    "P50": "B/Bmsy at half of that consumption",
    "omega": "Error in consumption{units}",
    "decline_percent": "Decline (%)",
    "beta_ratio": "Ratio of betas",
    "beta_mean": "Mean beta",
    "beta_new": "Beta of a new stock",
    "tau_new": "Error of a new series",
    "tau_median": "Median error",
    "sd_among_stocks": "SD among stocks",
    "sd_within_stocks": "SD within stocks",
    "sd_log_gamma": "SD of log gamma",
    "length_50": "Length at half of full catchability",
    "r_q": "Trawl over acoustic catchability",
    "a": "Density dependence, a",
    "dersimonian_laird": "DerSimonian and Laird",
    "beverton_holt": "Beverton-Holt",
    "status_quo_F": "Status quo F",
    "ess_bulk": "Effective sample size",
    "ess_tail": "Effective sample size in the tails",
    "rhat": "R-hat",
}
# Columns whose cells are our own names. Any other text may be a user's, and is shown as it is.
NAMED = frozenset([
    "quantity", "measure", "first", "second", "method", "model", "period", "reference", "outcome_upper",
    "outcome_lower", "assumption", "kind",
])  # fmt: skip


def _spelt(name: str, known: dict[str, str], units: str) -> str:
    base, bracket, label = name.partition("[")
    plain = base.replace("_", " ")
    words = (
        known[base].replace("{units}", f" ({units})" if units else "")
        if base in known
        else plain[:1].upper() + plain[1:]
    )
    label = label.removesuffix("]")
    return words + (f" in {label}" if re.fullmatch("[0-9]{4}(-[0-9]{4})?", label) else f" ({label})" if bracket else "")


def heading(column: str, units: str = "") -> str:
    return _spelt(column, COLUMNS, units)


def quantity_name(name: str, units: str = "") -> str:
    return _spelt(name, QUANTITIES, units)


def scenario_name(name: str, units: str = "") -> str:
    """`catch=750, predator=2` is "Catch of 750 t, predator 2"."""
    first, *options = name.split(", ")
    key, _, value = first.partition("=")
    if key == "catch":
        amounts = ", then ".join(f"{float(amount):,.12g}" for amount in value.split("/"))
        words = "No catch" if value == "0" else f"Catch of {amounts} {units}".strip()
    elif key in ("Fmsy", "F_status_quo"):
        words = "Fishing at " + (f"{value} × " if value != "1" else "") + ("Fmsy" if key == "Fmsy" else "status quo F")
    elif key == "hockey_stick":
        words = "ICES rule" if first == ICES_RULE else f"Hockey stick {value}"
    elif key == "predator":
        words = f"Predator {value}"
    else:
        words = {"F": f"F of {value}", "status_quo": f"Status quo {value}"}.get(key, key.replace("_", " ").capitalize())
    return ", ".join([words, *(re.sub("[=_]", " ", option) for option in options)]).replace(", *", " *")
