"""Does each stratum follow the whole survey? Density-dependent habitat selection (Davies 2014, sections 4.2.3-4)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from assess.analysis.survey.count_models import choose, fit_counts, fit_overdispersed
from assess.analysis.survey.tows import Survey
from assess.arrays import Array
from assess.config.priors import Z_95

CLASSES = ("hyperstable", "proportional", "hyperdepleted", "not significant", "not modelled")


def classify(lower: float, upper: float) -> str:
    if lower <= 0 <= upper:
        return "not significant"
    return "hyperdepleted" if lower > 1 else "hyperstable" if upper < 1 else "proportional"


def habitat_tables(survey: Survey, catch: Array, index: pd.DataFrame) -> dict[str, pd.DataFrame]:
    yearly = index.set_index("year")
    ranking = yearly.smooth.fillna(yearly["mean"])
    low, quarter, half, high = ranking.quantile([0.2, 0.25, 0.5, 0.8])
    tows = survey.tows.assign(
        catch=catch, abundance=survey.tows.year.map(yearly["mean"]), rank=survey.tows.year.map(ranking)
    )
    tows = tows[tows.abundance > 0]
    betas, contrasts = [], []
    for name in survey.areas:
        stratum_tows = tows[tows.stratum == name]
        typical = stratum_tows.catch[stratum_tows["rank"].between(quarter, half)].mean()
        betas.append(
            {
                "stratum": name,
                **_beta(stratum_tows, survey.design.stratum_models),
                "habitat_quality": np.log(typical) if typical > 0 else np.nan,
            }
        )
        contrasts.append(
            {
                "stratum": name,
                **_contrast(stratum_tows[stratum_tows["rank"] >= high], stratum_tows[stratum_tows["rank"] <= low]),
            }
        )
    table = pd.DataFrame(betas)
    extremes = tows[~tows["rank"].between(low, high, inclusive="neither")]
    periods = pd.DataFrame(contrasts).join(interactions(extremes, extremes["rank"] <= low), on="stratum")
    tables = {"strata": table, "habitat": pd.DataFrame([habitat_test(table)]), "periods": periods}
    if survey.habitats:
        counts = pd.crosstab(table.stratum.map(survey.habitats).rename("habitat"), table["class"])
        tables["strata_by_habitat"] = counts.reindex(columns=list(CLASSES), fill_value=0).reset_index()
    return tables


def interactions(tows: pd.DataFrame, is_low: pd.Series) -> pd.DataFrame:
    """By stratum, from one model with terms for stratum, period, their interaction, and year within period.

    Each interaction is against the first stratum that has fish in both periods. One that lacks them in either has none.
    """
    present = tows.catch.gt(0).groupby([tows.stratum, is_low]).any().groupby("stratum").sum() == 2
    strata, columns = list(present.index[present]), ["interaction", "interaction_se", "interaction_p_value"]
    used = tows.groupby([tows.stratum, is_low]).catch.transform("max") > 0
    tows, is_low = tows[used], is_low[used]
    if len(strata) < 2:
        return pd.DataFrame(columns=columns, index=pd.Index([], dtype=tows.stratum.dtype), dtype=float)
    shifts = np.column_stack([(tows.stratum == name) & is_low for name in strata[1:]])
    others = pd.get_dummies(tows.stratum).drop(columns=strata[0])
    design = np.column_stack([shifts, others, pd.get_dummies(tows.year)]).astype(float)
    fit = fit_overdispersed((tows.catch * tows.effort).to_numpy(), design, np.log(tows.effort.to_numpy()))
    estimate, se = (values[: len(strata) - 1] for values in fit)
    return pd.DataFrame(dict(zip(columns, (estimate, se, 2 * stats.norm.sf(np.abs(estimate / se))))), strata[1:])


def _beta(tows: pd.DataFrame, family: str) -> dict[str, Any]:
    """Catches go back to their own tow's size, with that size as an offset."""
    counts, offset = (tows.catch * tows.effort).to_numpy(), np.log(tows.effort.to_numpy())
    fits = fit_counts(counts, np.log(tows.abundance.to_numpy()), offset)
    preferred = choose(fits)
    used = fits.get(preferred if family == "best" else family)
    slope, se = (used.slope, used.se) if used else (np.nan, np.nan)
    lower, upper = slope - Z_95 * se, slope + Z_95 * se
    row = {
        "tows": len(tows),
        "class": classify(lower, upper) if used else "not modelled",
        "beta": slope,
        "se": se,
        "lower": lower,
        "upper": upper,
    }
    others = {
        f"beta_{name}": fits[name].slope if name in fits else np.nan
        for name in ("poisson", "negative_binomial", "zero_inflated")
    }
    return row | {"preferred": preferred} | others


def habitat_test(strata: pd.DataFrame) -> dict[str, Any]:
    """The correlation of beta with habitat quality, weighted by 1/SE. Habitat selection makes it negative."""
    used = strata[strata["class"].isin(CLASSES[:3])].dropna(subset="habitat_quality")
    n, correlation, p_value = len(used), np.nan, np.nan
    if n > 3:
        covariance = np.cov(used.beta, used.habitat_quality, aweights=1 / used.se)
        correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
        p_value = 2 * stats.t.sf(abs(correlation) * np.sqrt((n - 2) / (1 - correlation**2)), n - 2)
    return {"strata": n, "correlation": correlation, "p_value": p_value}


def _contrast(high: pd.DataFrame, low: pd.DataFrame) -> dict[str, Any]:
    """The stratum's density relative to the whole survey's, in the years of lowest against highest abundance."""
    row = {f"relative_{name}": (tows.catch / tows.abundance).mean() for name, tows in (("high", high), ("low", low))}
    row |= {"log_ratio": np.nan, "se": np.nan, "p_value": np.nan}
    if high.catch.any() and low.catch.any():
        both = pd.concat([high, low])
        is_low, offset = np.repeat([0.0, 1.0], [len(high), len(low)]), np.log(both.effort * both.abundance).to_numpy()
        if fit := fit_counts((both.catch * both.effort).to_numpy(), is_low, offset, inflated=False).get(
            "negative_binomial"
        ):
            row |= {"log_ratio": fit.slope, "se": fit.se, "p_value": 2 * stats.norm.sf(abs(fit.slope / fit.se))}
    return row | {"absent_in": " and ".join(name for name in ("high", "low") if row[f"relative_{name}"] == 0)}
