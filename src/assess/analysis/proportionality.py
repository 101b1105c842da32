"""Whether an index is proportional to biomass: what a fit finds, against what, and whether that can be believed."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection.precision import advice_of
from assess.arrays import POSTERIOR_COLUMNS, Array, describe_one, random_stream
from assess.checks.check import Check, judged
from assess.config.named_priors import typical_prior
from assess.config.priors import fixed
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.priors import distributions
from assess.model.priors.empirical import Table, read_numbers
from assess.wording import listed

FITTED, AT_MODE, AUTOCORRELATED, DRIFTING = "fitted", "at_mode", "autocorrelated", "drifting"
UNCERTAIN_ANCHOR, PROPORTIONAL = "uncertain_anchor", "proportional"
COLUMNS = ["version", "quantity", "index", "relative_to", *POSTERIOR_COLUMNS, "finding"]
COLUMNS += ["B_Bmsy", "F_Fmsy", "advice", "verdict"]

ANCHOR_DRAWS = 20_000
SIGNIFICANT = 1.645  # standard errors of an autocorrelation, whose mean by chance is -1 / n


def record() -> Table:
    """How findings fared on stocks whose beta is known, by version. benchmarks/beta.py writes the table."""
    return read_numbers(Path(__file__).with_name("beta_record.csv"))


def of_biomass(population: Population) -> list[str]:
    return [name for name, index in population.spec.indices.items() if not index.is_effort]


def _prior_width(population: Population, name: str) -> float:
    prior = population.parameters[f"beta[{name}]"].prior
    return distributions.quantile(prior, 0.84) / distributions.quantile(prior, 0.16)


def anchors(population: Population) -> list[str]:
    """The indices that set the scale of beta: those with a fixed one, or else any with the narrowest prior on it."""
    widths = {name: _prior_width(population, name) for name in of_biomass(population)}
    narrowest = [name for name, width in widths.items() if width == min(widths.values())]
    return narrowest if len(narrowest) < len(widths) or set(widths.values()) == {1} else []


def tested(population: Population) -> list[str]:
    """The indices of biomass whose beta is in question."""
    return (
        [name for name in of_biomass(population) if name not in anchors(population)]
        if population.has_observations
        else []
    )


def takes_errors_as_independent(population: Population, name: str) -> bool:
    index = population.spec.indices[name]
    return not (index.autocorrelation or index.covariance)


def _row(quantity: str, index: str, relative_to: list[str], draws: Array) -> dict[str, Any]:
    """A finding is a 95% interval that excludes 1."""
    row: dict[str, Any] = describe_one(draws)
    finding = "hyperdepleted" if row["q2.5"] > 1 else "hyperstable" if row["q97.5"] < 1 else "none"
    others = [name for name in relative_to if name != index]
    return {"quantity": quantity, "index": index, "relative_to": listed(others), **row, "finding": finding}


def beta_rows(posterior: Posterior, names: list[str]) -> list[dict[str, Any]]:
    """For each of these indices: its beta, and its ratio to that of the anchor, or of the first, if that is free."""
    population, values = posterior.population, posterior.values
    against = anchors(population)
    base = (against or of_biomass(population))[0]
    rows = [_row(f"beta[{name}]", name, against, values[f"beta[{name}]"]) for name in names]
    if not population.parameters[f"beta[{base}]"].prior.fixed:
        for name in (name for name in names if name != base):
            ratio = values[f"beta[{name}]"] / values[f"beta[{base}]"]
            rows.append(_row(f"beta_ratio[{name}/{base}]", name, [base], ratio))
    if not population.is_trend:
        status = {name: float(np.median(posterior.trajectories[name][:, -1])) for name in ("B_Bmsy", "F_Fmsy")}
        status["advice"] = next(iter(advice_of(posterior)), math.nan)
        rows = [row | status for row in rows]
    return rows


def uncertain_anchor_rows(posterior: Posterior, names: list[str]) -> list[dict[str, Any]]:
    """Each beta if the anchor, which was taken as proportional, is only as near to that as real surveys are."""
    against = anchors(population := posterior.population)
    if len(against) != 1 or population.parameters[f"beta[{against[0]}]"].prior != fixed(1):
        return []
    median, sdlog = typical_prior("beta", "survey").arguments
    rng = random_stream(population.spec.sampler.seed, "anchor")
    scale = rng.lognormal(math.log(median), sdlog, (ANCHOR_DRAWS // posterior.n + 1, posterior.n))
    return [_row(f"beta[{name}]", name, against, (scale * posterior.values[f"beta[{name}]"]).ravel()) for name in names]


def errors_check(population: Population, table: pd.DataFrame, residuals: pd.DataFrame) -> list[Check]:
    """Only where a finding was made with some errors taken as independent."""
    fitted = table[(table.version == FITTED) & (table.finding != "none")]
    independent = [name for name in of_biomass(population) if takes_errors_as_independent(population, name)]
    if fitted.empty or not independent:
        return []
    rows = residuals[residuals["index"].isin(independent)]
    rows = rows[rows.autocorrelation > SIGNIFICANT / np.sqrt(rows.n) - 1 / rows.n]
    found = [f"{row['index']} ({row.autocorrelation:.2f})" for _, row in rows.iterrows()]
    evidence = f"the fit takes errors as independent, but the residuals are autocorrelated in {listed(found)}"
    remedy = "Its interval for beta is then too narrow. Give each index `autocorrelation: free`, and fit again."
    return [judged("beta_errors", not found, evidence if found else "no residuals are clearly autocorrelated", remedy)]
