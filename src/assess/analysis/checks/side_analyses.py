"""Signs of a wrong answer from a survey's analysis or a catchability curve, from their tables."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from assess.analysis.meta.published_curves import logistic
from assess.checks.check import Check, judged
from assess.wording import estimate, listed, number, year_ranges

LEAST_FISHED = 0.2  # of the area
EFFICIENCIES, EFFICIENCY_MISFIT = (0.1, 1.5), 0.15
CATCHABILITIES, WIDEST = (0.02, 2.0), 100.0  # of the largest fish: its median, and its interval's upper end over lower
SCATTER, BIAS = 0.7, 0.3  # of log catchability about its curve: over all lengths, and in any fifth of them
Tables = Mapping[str, pd.DataFrame]


def survey_checks(tables: Tables) -> Iterator[Check]:
    if "commercial" in tables:
        shares = tables["commercial"].set_index("year").share_fished
        thin = shares[shares < LEAST_FISHED]
        evidence = f"as little as {shares.min():.1%} of the area was fished, in {year_ranges(thin.index)}"
        remedy = "The rest is filled in from other years. Use larger cells, or keep to the area that is always fished."
        yield judged("cells_fished", thin.empty, evidence, remedy)
    if "curves" in tables:
        misfit = tables["curves"].query("chosen").rmse.item()
        remedy = "Look at the paired tows beside the curve, and try another `efficiency.curve`."
        yield judged("curve_fits", misfit <= EFFICIENCY_MISFIT, f"it misses the efficiencies by {misfit:.2f}", remedy)
    if "efficiency" in tables:
        least, most = tables["efficiency"]["median"].agg(["min", "max"])
        evidence = f"the trawl's efficiency runs from {number(least, 2)} to {number(most, 2)} over these catches"
        remedy = "Each catch is divided by it. Check the conversion of catches to acoustic units."
        yield judged("curve_is_moderate", EFFICIENCIES[0] <= least and most <= EFFICIENCIES[1], evidence, remedy)


def catchability_checks(tables: Tables) -> Iterator[Check]:
    if "ratios" not in tables:
        return
    ratios, medians = tables["ratios"], tables["summary"].set_index("quantity")["median"]
    shape = logistic(medians[["alpha"]].to_numpy(), medians[["beta"]].to_numpy(), np.ones(1), ratios.length.to_numpy())
    heights = medians[[f"gamma[{name}]" for name in ratios.dataset]].to_numpy()
    residuals = np.log(ratios.catchability / (heights * shape[0]))
    scatter, misses = float(np.sqrt(np.mean(residuals**2))), []
    for _, rows in residuals.groupby(pd.qcut(ratios.length, 5, duplicates="drop"), observed=True):
        if abs(rows.mean()) > max(BIAS, 3 * rows.sem()):
            lengths = ratios.length[rows.index]
            misses.append(
                f"at lengths {lengths.min():g} to {lengths.max():g} the data are {np.exp(rows.mean()):.2g} times it"
            )
    evidence = listed([f"the data scatter about it by a factor of {np.exp(scatter):.2g}", *misses])
    remedy = "The curve can only rise and level off. Look at the figure, and leave out lengths where the data fall."
    yield judged("curve_fits", scatter <= SCATTER and not misses, evidence, remedy)

    tops = tables["curves"].groupby("season", sort=False).last()
    odd = tops[~tops["median"].between(*CATCHABILITIES) | (tops["q97.5"] > WIDEST * tops["q2.5"])]
    evidence = listed(f"at length {row.length:g} it is {estimate(row)}" for _, row in odd.iterrows())
    remedy = "Biomass is divided by it. Check that the survey's and the assessment's numbers are in one unit."
    yield judged("curve_is_moderate", odd.empty, evidence, remedy)
