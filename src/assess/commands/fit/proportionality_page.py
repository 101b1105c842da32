"""Is each index proportional to biomass? The whole answer, in one section."""

from typing import Any

import pandas as pd

from assess.analysis import proportionality as beta
from assess.checks.check import FAIL
from assess.config.named_priors import typical_prior
from assess.model.population import Population
from assess.model.priors.distributions import quantile
from assess.report.charts import BLUE, GREY, Chart, Mark, level, line, points, ribbon, upright
from assess.report.page import Block, Figure, Part, Table
from assess.report.parts import ESTIMATE, RIBBON, when, yearly_chart
from assess.runs.tables import Tables
from assess.wording import estimate, listed, number, percent, sentence

NEAR = 1.33  # an interval within this factor of 1 is that of a nearly proportional index
UNTESTED_BETA = "No beta is estimated, so proportionality is untested. `assess compare --proportionality` tests it."
MEANINGS = {
    "hyperdepleted": "it falls faster than biomass (hyperdepletion)",
    "hyperstable": "it falls more slowly than biomass (hyperstability)",
}
VERSIONS = {
    beta.FITTED: "As fitted",
    beta.AT_MODE: "As fitted, at the mode",
    beta.AUTOCORRELATED: "Autocorrelated errors",
    beta.DRIFTING: "And drifting catchability",
    beta.UNCERTAIN_ANCHOR: "Uncertain anchor",
    beta.PROPORTIONAL: "Taken as proportional",
}
RECORD = {
    "independent": "Independent",
    beta.AUTOCORRELATED: "Autocorrelated",
    beta.DRIFTING: "Autocorrelated, with drift",
}


def beta_findings(population: Population, tables: Tables) -> list[str]:
    """For the top of the report."""
    summary, chances = tables["summary"].set_index("quantity"), tables["status"].set_index("measure").value
    answered, sentences = beta.tested(population) if "proportionality" in tables else [], []
    for name, index in population.spec.indices.items():
        if (chance := chances.get(f"p_beta_above_1[{name}]")) is None:
            continue
        row = summary.loc[f"beta[{name}]"]
        opening = f"Index {name} has beta {estimate(row)}, and P(beta > 1) is {percent(chance)}."
        if name in answered:
            reading = _answer(population, tables["proportionality"], name)
        elif population.spec.model.prior_only:
            reading = "That is its prior."
        elif row["q2.5"] < 1 < row["q97.5"]:
            reading = "The data do not rule out proportionality."
        elif index.is_effort:
            reading = f"This effort changes {'faster' if row['median'] > 1 else 'more slowly'} than F."
        else:
            reading = sentence(MEANINGS["hyperdepleted" if row["median"] > 1 else "hyperstable"])
        sentences.append(f"{opening} {reading}")
    if beta.of_biomass(population) and not any(parameter.kind == "beta" for parameter in population.free):
        return [UNTESTED_BETA]
    return sentences


def _versions(table: pd.DataFrame, quantity: str) -> dict[str, pd.Series]:
    return {row.version: row for _, row in table[table.quantity == quantity].iterrows()}


def _answer(population: Population, table: pd.DataFrame, name: str) -> str:
    rows = _versions(table, f"beta[{name}]")
    fitted = rows[beta.FITTED]
    if fitted.finding != "none":
        against = (
            f"Judged against {fitted.relative_to}, " if fitted.relative_to else "By the catches and priors alone, "
        )
        said = f"{against}{MEANINGS[fitted.finding]}. {_survival(population, rows)}"
    elif fitted["q2.5"] > 1 / NEAR and fitted["q97.5"] < NEAR:
        said = "It is close to proportional."
    else:
        said = "These data cannot tell whether it is proportional."
    for _, ratio in table[(table["index"] == name) & (table.version == beta.FITTED)].iloc[1:].iterrows():
        said += f" Its beta is {estimate(ratio)} times that of {ratio.relative_to}."
    return said.strip()


def _survival(population: Population, rows: dict[str, pd.Series]) -> str:
    if not population.spec.sampler.beta_refits:
        return ""
    fitted = rows[beta.FITTED]
    lasting = rows.get(beta.AUTOCORRELATED, fitted)
    drifting = rows.get(beta.DRIFTING, lasting)
    if lasting.verdict == FAIL and lasting is not fitted:
        return "That is untested, since no mode was found with autocorrelated errors."
    if lasting.finding != fitted.finding:
        return f"But with autocorrelated errors beta is {estimate(lasting)} at the mode, so these data cannot tell."
    if drifting.verdict == FAIL and drifting is not lasting:
        return "That survives autocorrelated errors. No mode was found with a drifting catchability."
    if drifting.finding != fitted.finding:
        doubt = f"a drifting catchability could also explain it: beta is then {estimate(drifting)}"
        return f"That survives autocorrelated errors, but {doubt}."
    has_drift = beta.DRIFTING in rows or population.spec.indices[fitted["index"]].drift
    return "That survives autocorrelated errors" + (" and a drifting catchability." if has_drift else ".")


def _anchoring(population: Population, table: pd.DataFrame) -> str:
    against = beta.anchors(population)
    if not against:
        return (
            "No index is trusted more than another, so only the catches and the priors set the scale of beta. "
            "The data fix the ratio of two betas far better than either."
        )
    if not population.parameters[f"beta[{against[0]}]"].prior.fixed:
        return f"The prior on the beta of {listed(against)} sets the scale. The data fix the ratio to it far better."
    said = f"Beta is relative to {listed(against)}, whose beta is fixed. Any error in that multiplies every beta."
    if beta.UNCERTAIN_ANCHOR in set(table.version):
        low, high = (number(quantile(typical_prior("beta", "survey"), share), 2) for share in (0.025, 0.975))
        said += f' Real surveys have betas from {low} to {high}, and the row "Uncertain anchor" allows for that.'
    return said


def _consequence(table: pd.DataFrame, units: str) -> str:
    """Both sides are modes, so that the method is not part of the difference."""
    rows = {row.version: row for _, row in table.dropna(subset="B_Bmsy").iterrows()}
    if beta.PROPORTIONAL not in rows:
        return ""
    free, held = rows.get(beta.AT_MODE, rows[beta.FITTED]), rows[beta.PROPORTIONAL]
    labels = {"B_Bmsy": ("the last B/Bmsy", ""), "F_Fmsy": ("F/Fmsy", ""), "advice": ("the advice", units)}
    changes = [
        f"{label} from {number(held[name])} to {number(free[name])} {unit}".strip()
        for name, (label, unit) in labels.items()
        if pd.notna(free[name])
    ]
    return f"At the mode, estimating beta in place of taking it as 1 moves {listed(changes)}."


def _record() -> Table:
    scores = beta.record()
    measures = {
        "false_findings": "Proportional, but called otherwise",
        "power_half": "A beta of 0.5 found",
        "power_double": "A beta of 2 found",
        "coverage": "Interval held the truth",
    }
    rows = [
        {"errors taken as": label} | {name: f"{scores[version][name]:.0%}" for name in measures}
        for version, label in RECORD.items()
    ]
    caption = (
        f"How often such findings were right, in {scores['independent']['stocks']:.0f} trials on real stocks with a "
        "known beta imposed, a proportional survey, and the errors of real indices. These were estimates at the "
        "mode. Intervals by MCMC are wider, and hold more often."
    )
    return Table(pd.DataFrame(rows), caption, measures)


def _whole_answer(population: Population, table: pd.DataFrame) -> list[Block]:
    content: list[Block] = [f"Index {name}. {_answer(population, table, name)}" for name in beta.tested(population)]
    content += [_anchoring(population, table), _consequence(table, population.spec.units)]
    table = table.assign(version=table.version.map(VERSIONS))
    charts = []
    for name in beta.tested(population):
        rows = table[(table.quantity == f"beta[{name}]") & (table.sd > 0)]
        y = range(len(rows))
        marks = [upright(1), Mark("spans", rows["q2.5"], y, rows["q97.5"], BLUE), points(rows["median"], y, BLUE)]
        charts.append(Chart(f"finding_{name}", f"Beta of {name}", marks, xlim=(0, None), categories=list(rows.version)))
    shown = table[["version", "quantity", *ESTIMATE, "finding", "B_Bmsy", "F_Fmsy", "advice"]]
    caption = "A finding is a 95% interval that excludes 1. Rows after the first are estimates at the mode."
    return [
        *content,
        Figure(charts, "Medians and 95% intervals. The line marks a proportional index."),
        Table(shown, caption),
        _record(),
    ]


def _curves(tables: Tables) -> Figure:
    charts = []
    for name, curve in tables["beta_curve"].groupby("index", sort=False):
        seen = tables["beta_points"][tables["beta_points"]["index"] == name]
        diagonal = line([0, 1], [0, 1], GREY, linestyle="--")
        marks = [diagonal, *ribbon(curve, "biomass"), points(seen.biomass, seen.observed)]
        axes: dict[str, Any] = {
            "xlabel": "relative biomass",
            "ylabel": "relative index",
            "xlim": (0, 1.03),
            "ylim": (0, None),
        }
        charts.append(Chart(f"beta_{name}", f"{name} against biomass", marks, **axes))
    caption = (
        "A proportional index (beta = 1) follows the dashed diagonal. Below it (beta > 1) the index overstates a "
        "decline, and above it (beta < 1) the index hides one. Both axes are relative to the year of highest biomass."
    )
    return Figure(charts, caption)


def _drifts(table: pd.DataFrame) -> Figure:
    charts = [
        yearly_chart(f"drift_{name}", f"Catchability of {name}", [*ribbon(rows, str(when(rows).name)), level(1)])
        for name, rows in table.groupby("index", sort=False)
    ]
    return Figure(charts, f"Catchability over that at the index's first value. {RIBBON}")


def proportionality_part(population: Population, tables: Tables) -> Part:
    content = _whole_answer(population, tables["proportionality"]) if "proportionality" in tables else []
    content += [_curves(tables)] if "beta_curve" in tables else []
    content += [_drifts(tables["drift"])] if "drift" in tables else []
    is_asked = "drift" in tables or any(parameter.kind == "beta" for parameter in population.free)
    return Part("Is each index proportional?", content, folded=not is_asked, key="proportionality")
