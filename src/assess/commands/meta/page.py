"""The reports of `assess meta`."""

import json
from collections.abc import Sequence

import pandas as pd

from assess.config.priors import Z_95
from assess.report.charts import BLUE, GREEN, GREY, INK, ORANGE, Chart, Mark, line, points, ribbon, upright
from assess.report.glossary import quantity_name
from assess.report.page import Figure, Page, Part, Table
from assess.report.parts import ESTIMATE, RIBBON, posterior_table, provenance, with_columns, yearly_chart
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.sampling.inference import Mcmc
from assess.wording import estimate, number, percent

Content = tuple[list[str], list[Part]]
FOREST_ROWS = 60  # per chart
FOREST = "Each estimate with its 95% interval, and as shrunk toward the mean. The thick bars are 95% intervals too."
POOLED = (
    "group", "quantity", "method", "k", "mean", "mean_lower", "mean_upper", "variance", "new_lower", "new_upper",
    "Q_p_value",
)  # fmt: skip


def page(run: Run) -> Page:
    kind = run.manifest["kind"]
    findings, parts = SECTIONS[kind](run.tables)
    for file, priors in run.manifest.get("priors", {}).items():
        findings.append(f"{file} holds the prior for a new stock: {_priors_text(priors)}.")
    if used := run.manifest.get("priors_used"):
        findings.append(f"The priors are {_priors_text(used)}.")
    warnings = list(run.manifest.get("notes", []))
    for path in sorted(run.path.glob("diagnostics*.json")):
        model = path.stem.removeprefix("diagnostics").replace("_", " ").strip()
        found = Mcmc(json.loads(path.read_text(encoding="utf-8"))).warnings
        warnings += [(f"Model {model}: " if model else "") + text for text in found]
    if "summary" in run.tables:
        parts.append(Part("Parameters", [posterior_table(run.tables["summary"], "Every estimate.")], folded=True))
    title = f"Meta-analysis ({kind}): {run.manifest['name']}"
    parts, many_fits = [*parts, provenance(run.manifest)], "comparison" in run.tables
    return Page(title, findings, parts, run.verdict, warnings, many_fits=many_fits, concerns=run.concerns)


def _forest(title: str, names: Sequence[str], rows: pd.DataFrame, centre: str, pooled: pd.Series) -> list[Chart]:
    charts = []
    lows, highs = [pooled.mean_lower, pooled.new_lower], [pooled.mean_upper, pooled.new_upper]
    for start in range(0, min(len(rows), 10 * FOREST_ROWS), FOREST_ROWS):
        shown = rows.iloc[start : start + FOREST_ROWS]
        y, n = range(len(shown)), len(shown)
        marks = [
            upright(pooled["mean"]),
            Mark("spans", shown[centre] - Z_95 * shown.se, y, shown[centre] + Z_95 * shown.se, GREY),
            points(shown[centre], y, INK, "estimate"),
            points(shown.shrunken, y, ORANGE, "shrunken", marker="D"),
            Mark("spans", lows, [n, n + 1], highs, BLUE, style={"linewidth": 4}),
        ]
        labels = [*names[start : start + FOREST_ROWS], "pooled mean", "a new stock"]
        charts.append(Chart(f"forest_{title}", title, marks, categories=labels))
    return charts


def _pooled_sentence(subject: str, row: pd.Series) -> str:
    said = (
        f"{subject}: the mean of {row.k} estimates is {number(row['mean'])} (profile interval "
        f"{number(row.mean_lower)} to {number(row.mean_upper)}), and the variance among them is {number(row.variance)}."
    )
    if pd.notna(row.new_lower):
        said += f" A new one should lie between {number(row.new_lower)} and {number(row.new_upper)}."
    return said


def _priors_text(priors: dict[str, str]) -> str:
    return "; ".join(f"{name}: {text}" for name, text in priors.items())


def _pooled_table(tables: Tables) -> Table:
    return Table(with_columns(tables.get("pooled", pd.DataFrame()), *POOLED), "The pooled estimates, by three methods.")


def _pool(tables: Tables) -> Content:
    findings, charts, studies = [], [], tables["estimates"]
    for _, row in tables["pooled"].query("method == 'maximum_likelihood'").iterrows():
        findings.append(_pooled_sentence(f"Group {row.group}", row))
        members = studies if row.group == "all" else studies[studies.group == row.group]
        charts += _forest(row.group, list(members.name), members, "estimate", row)
    figure = Figure(charts, FOREST)
    table = Table(studies, "Each estimate.", {"shrunken_se": "Its SE"})
    return findings, [Part("Pooled", [figure, _pooled_table(tables)]), Part("Estimates", [table], folded=True)]


def _beta(tables: Tables) -> Content:
    estimates = tables["estimates"]
    kept, reasons = estimates[estimates.reason == ""], estimates.reason[estimates.reason != ""].value_counts()
    fitted = int(estimates.regression_beta.notna().sum())
    counted = f"Of {len(estimates)} commercial series, {fitted} have the other series that beta needs"
    findings, charts = [f"{counted}, and {len(kept)} of those pass Harley's rules."], []
    if "pooled" in tables:
        row = tables["pooled"].query("method == 'maximum_likelihood' and quantity == 'beta'").iloc[0]
        findings += [
            _pooled_sentence("Beta", row),
            f"Plain regression on a survey gives a mean of {number(kept.regression_beta.mean())}.",
        ]
        charts = _forest(
            "beta", [f"{row.stock[:8]} {row.fleet[:8]} {row.age:g}" for row in kept.itertuples()], kept, "beta", row
        )
    if "summary" in tables:
        mean = estimate(tables["summary"].set_index("quantity").loc["beta_mean"])
        findings.append(f"The hierarchical model, which excludes no identifiable series, puts the mean beta at {mean}.")
    table = Table(reasons.rename("series").reset_index(), "Why series are left out of the pooling.")
    excluded = Part("Exclusions", [table])
    shown = with_columns(kept, "stock", "fleet", "age", "years", "beta", "se", "shrunken", "regression_beta", "phi")
    return findings, [
        Part("Estimates", [Figure(charts, FOREST), _pooled_table(tables), Table(shown, "Each series that is pooled.")]),
        excluded,
    ]


def _risk(tables: Tables) -> Content:
    curve = tables["curve"]
    findings = [
        f"After CPUE falls {row.decline_percent:g}%, "
        f"the chance that biomass is below Bmsy is {percent(row.p_below_bmsy)}, "
        f"or {percent(row.p_below_bmsy_if_proportional)} if CPUE is proportional."
        for row in tables["risk"].itertuples()
    ]
    marks = [line(curve.decline_percent, curve.p_below_bmsy, BLUE, "with the prior on beta")]
    marks.append(line(curve.decline_percent, curve.p_below_bmsy_if_proportional, INK, "proportional", linestyle="--"))
    caption = "The risk after any fall in CPUE."
    figure = Figure([Chart("risk", "Chance of B below Bmsy", marks, "fall in CPUE (%)", ylim=(0, 1.02))], caption)
    shown = with_columns(
        tables["risk"],
        "decline_percent",
        "p_below_bmsy",
        "p_below_bmsy_if_proportional",
        "B_K_median",
        "B_K_q2.5",
        "B_K_q97.5",
    )
    return findings, [Part("Risk", [figure, Table(shown, "The chances after each stated fall in CPUE.")])]


def _catchability(tables: Tables) -> Content:
    findings, charts = [], []
    for season, rows in tables["curves"].groupby("season", sort=False):
        findings.append(
            f"Season {season}: at length {rows.length.iloc[-1]:g}, "
            f"a new survey's catchability is {estimate(rows.iloc[-1])}."
        )
        seen = tables["ratios"][tables["ratios"].season == season] if "ratios" in tables else None
        marks = ribbon(rows, "length") + (
            [] if seen is None else [points(seen.length, seen.catchability, markersize=2)]
        )
        chart = Chart(f"curve_{season}", f"A new survey: {season}", marks, "length", "catchability", ylim=(0, None))
        charts.append(chart)
    caption = "The curve fitted to each data set alone."
    table = Table(tables.get("individual", pd.DataFrame()), caption, {"n": "Lengths", "reason": "Doubt"})
    parts = [Part("Catchability at length", [Figure(charts, f"The curve to expect of a new survey. {RIBBON}"), table])]
    if "biomass" in tables:
        rows = tables["biomass"]
        findings.append(
            f"Absolute biomass in {rows.year.iloc[-1]} is {estimate(rows.iloc[-1])}, "
            f"from a swept-area {number(rows.survey_biomass.iloc[-1])}."
        )
        marks = [
            *ribbon(rows, label="absolute"),
            line(rows.year, rows.survey_biomass, INK, "swept area", linestyle="--"),
        ]
        figure = Figure([yearly_chart("biomass", "Biomass", marks)], f"Biomass corrected for catchability. {RIBBON}")
        parts.append(
            Part("Biomass", [figure, Table(rows[["year", "survey_biomass", *ESTIMATE]], "The same, by year.")])
        )
    return findings, parts


def _intervals(model: str, rows: pd.DataFrame, xlabel: str, marks: Sequence[Mark] = ()) -> Chart:
    y, labels = range(len(rows)), [name.partition("[")[2][:-1] or name for name in rows.quantity]
    drawn = [*marks, Mark("spans", rows["q2.5"], y, rows["q97.5"], BLUE), points(rows["median"], y, BLUE)]
    return Chart(f"{xlabel}_{model}", quantity_name(model), drawn, xlabel, categories=labels)


def _ranking(tables: Tables) -> tuple[list[str], Part]:
    ranked = tables["comparison"].sort_values("elpd", ascending=False)
    findings = [
        "By leave-one-out prediction: "
        + ", ".join(f"{quantity_name(row.model)} {row.elpd:z.1f}" for row in ranked.itertuples())
        + "."
    ]
    caution = "Differences of a few units mean little, and less still where many points have a high Pareto k."
    caption = f"How well each model predicts: higher is better. {caution}"
    table = Table(tables["comparison"], caption, {"n": "Points", "verdict": "Convergence"})
    return findings if len(ranked) > 1 else [], Part("Models", [table])


def _mortality(tables: Tables) -> Content:
    (findings, models), charts = _ranking(tables), []
    for row in tables["test"].itertuples() if "test" in tables else ():
        ages = f"from age {row.first_age:g} to {row.last_age:g}"
        evidence = f"There is {'evidence' if row.p_value < 0.05 else 'no clear evidence'} of density dependence {ages}"
        untested = f"Too few cohorts were seen {ages} to test for density dependence."
        findings.insert(
            0,
            f"{evidence} (p = {number(row.p_value, 2)}, {row.cohorts} cohorts)." if pd.notna(row.p_value) else untested,
        )
    for model, rows in tables["summary"].groupby("model", sort=False):
        slope = estimate(rows.set_index("quantity").loc["slope_over_surveyed_ages"])
        findings.append(
            f"{quantity_name(str(model))}: the share of a difference in log cohort size that outlasts the "
            f"surveyed ages is {slope}."
        )
        charts.append(_intervals(str(model), rows[rows.quantity.str.startswith("slope[")], "slope", [upright(1)]))
    table = Table(tables.get("test", pd.DataFrame()), "A test that assumes no curve.")
    caption = "Medians and 95% intervals. A slope of 1 means no density dependence, and lower slopes mean more."
    return findings, [Part("Density dependence", [table, Figure(charts, caption)]), models]


def _residence(tables: Tables) -> Content:
    (findings, models), charts = _ranking(tables), []
    for model, rows in tables["summary"].groupby("model", sort=False):
        stay = rows[rows.quantity.str.match(r"residence")]
        days = (
            estimate(stay.iloc[0], "days")
            if len(stay) == 1
            else f"{number(stay['median'].min())} to {number(stay['median'].max())} days, by year"
        )
        findings.append(f"{quantity_name(str(model))}: the mean residence is {days}.")
        charts += [
            _intervals(str(model), rows[rows.quantity.str.match(rf"{name}(\[|$)")], name)
            for name in ("biomass", "arrival")
        ]
    figure = Figure(charts, "Medians and 95% intervals under each model.")
    return findings, [Part("Spawning biomass and mean arrival day", [figure]), _residence_fit(tables), models]


def _residence_fit(tables: Tables) -> Part:
    if "fit" not in tables:
        return Part("Fit", [])
    best, charts = tables["comparison"].sort_values("elpd").model.iloc[-1], []
    for year, rows in tables["fit"][tables["fit"].model == best].sort_values("day").groupby("year"):
        for title, names in (
            ("Stages", ("mature", "ripe", "spent")),
            ("Females", ("female_share",)),
            ("Biomass", ("biomass",)),
        ):
            marks = []
            for name, colour in zip(names, (BLUE, ORANGE, GREEN)):
                if len(of_quantity := rows[rows.quantity == name]):
                    marks += [
                        *ribbon(of_quantity, "day", colour, name if len(names) > 1 else ""),
                        points(of_quantity.day, of_quantity.observed, colour),
                    ]
            limits = (0, None if title == "Biomass" else 1)
            if marks:
                charts.append(Chart(f"fit_{title}_{year}", f"{title} on the ground, {year}", marks, "day", ylim=limits))
    caption = (
        f"The fit of the best model, {best.replace('_', ' ')}, on the days that were sampled. Dots are observations."
    )
    return Part("Fit", [Figure(charts, caption)], folded=True)


SECTIONS = {"pool": _pool, "beta": _beta, "risk": _risk}
SECTIONS |= {"catchability": _catchability, "mortality": _mortality, "residence": _residence}
