"""The report of a closed-loop study."""

from typing import Any

import pandas as pd

from assess.report.charts import BLUE, INK, PALETTE, RED, Chart, level, line, points, ribbon, upright
from assess.report.page import Block, Figure, Page, Part, Table
from assess.report.parts import ceiling, provenance, yearly_chart
from assess.runs.run import Run
from assess.wording import listed, number, percent

ACCEPTED_RISK = 0.05
FEW_DRAWS = 10
CHANCES = {"risk_1": "Risk 1", "risk_2": "Risk 2", "risk_3": "Risk 3", "p_green": "Green", "p_closed": "Closed"}
DEFINITIONS = (
    "Risk 1 is the mean yearly chance of being below Blim, and risk 3 is its greatest. Risk 2 is the chance of ever "
    "being below. ICES asks for 5% at most. Green is the share of years with B at least Bmsy and F at most Fmsy. "
    "Variation is the sum of the yearly changes in catch, over the sum of the catches."
)


def _scores(run: Run, period: str = "second_half", column: str = "value") -> pd.DataFrame:
    rows = run.tables["performance"].query("period == @period")
    return rows.pivot_table(column, ["truth", "rule"], "measure", sort=False)


def _period(run: Run) -> str:
    years = run.tables["paths"].year.unique()
    return f"{years[len(years) // 2]} to {years[-1]}"


def _catch(run: Run, value: float) -> str:
    return f"{number(value)} {run.manifest['units']}".strip()


def _beta_findings(run: Run) -> list[str]:
    """What it costs to assume that beta is 1, and what to estimate it."""
    scores, found = _scores(run), []
    proportional = "proportional" if "proportional" in run.manifest["truths"] else "fitted"
    cases = {"hyperstable": "is 0.5", "hyperdepleted": "is 2", proportional: "really is 1"}
    for truth, words in ((truth, words) for truth, words in cases.items() if truth in run.manifest["truths"]):
        assumed, free = scores.loc[truth, "ices_beta_1"], scores.loc[truth, "ices_beta_free"]
        found.append(
            f"If beta {words}, assuming 1 gives {_catch(run, assumed.mean_catch)} a year at a risk of "
            f"{percent(assumed.risk_1)}. Estimating it gives {_catch(run, free.mean_catch)} at {percent(free.risk_1)}."
        )
    return found


def safety_findings(run: Run) -> list[str]:
    scores, facts = _scores(run).drop(index="pooled", errors="ignore"), run.manifest
    rules = [name for name, rule in facts["rules"].items() if not rule.get("ideal")]
    worst, catch = scores.risk_1.groupby("rule").max()[rules], scores.mean_catch.groupby("rule").mean()[rules]
    found = []
    if (safe := catch[worst <= ACCEPTED_RISK]).size:
        found.append(
            f"Risk 1 is within 5% under every truth for {listed(safe.index)}."
            + (f" Of these, {safe.idxmax()} gives the most catch." if safe.size > 1 else "")
        )
    elif rules:
        found.append(
            "No rule keeps risk 1 within 5% under every truth. "
            f"The nearest is {worst.idxmin()}, at {percent(worst.min())}."
        )
    return found


def _findings(run: Run) -> list[str]:
    facts = run.manifest
    found = (_beta_findings(run) if facts["usual"] else []) + safety_findings(run)
    if tune := facts["tune"]:
        (row,) = run.tables["tuning"].query("chosen == 1").itertuples()
        outcome = (
            "gives the most catch within the limit" if row.within else "comes nearest to the limit, which no value met"
        )
        found.append(
            f"For {tune['rule']}, {tune['key']} of {row.value:g} {outcome}. It is scored here on fresh replicates."
        )
    return [*found, f"Figures are for {_period(run)}, in {facts['replicates']:,} replicates."]


def _warnings(run: Run) -> list[str]:
    found = [
        f"Under {truth}, {rule} could give no advice in {percent(share)} of its turns, and its last advice stood."
        for (truth, rule), share in _scores(run, "all").p_failed.items()
        if share > 0
    ]
    paths = run.tables["paths"]
    thin = paths[(paths.quantity == "effective_draws") & (paths["median"] < FEW_DRAWS)].drop_duplicates(
        ["truth", "rule"]
    )
    if len(thin):
        cases = listed(f"{row.rule} under {row.truth} from {row.year}" for row in thin.itertuples())
        found.append(
            f"A new year of data leaves fewer than {FEW_DRAWS} effective draws for {cases}. Raise `mse.refit_draws`."
        )
    if all(not (truth["at_age"] or "life_history" in truth) for truth in run.manifest["truths"].values()):
        found.append(
            "Every truth is a production model fitted to these data, which is the kindest test. Add one with ages."
        )
    return found


def _tables(run: Run, truth: str) -> list[Block]:
    scores, errors = (_scores(run, column=column).loc[truth] for column in ("value", "se"))
    chances = scores[list(CHANCES)].reset_index()
    amounts = pd.DataFrame({"rule": scores.index})
    for name, heading in (
        ("mean_catch", "Mean catch"),
        ("catch_variation", "Variation"),
        ("B_Bmsy", "B/Bmsy"),
        ("F_Fmsy", "F/Fmsy"),
    ):
        amounts[heading] = [f"{number(value)} ± {number(se, 1)}" for value, se in zip(scores[name], errors[name])]
    error = f"Monte Carlo errors are at most {100 * errors[list(CHANCES)].max(axis=None):.1f} points."
    table = Table(chances, f"Chances in {_period(run)}. {error}", CHANCES, shaded=True)
    return [table, Table(amounts, f"Means in {_period(run)}, with their Monte Carlo errors.", {"B/Bmsy": "B/Bmsy"})]


def _trade_off(run: Run) -> Figure:
    charts, scores = [], _scores(run)
    for position, (truth, rows) in enumerate(scores.groupby("truth", sort=False)):
        marks = [upright(100 * ACCEPTED_RISK, RED)]
        for n, ((_, rule), row) in enumerate(rows.iterrows()):
            colour, marker = PALETTE[n % len(PALETTE)], "osD^v"[n % 5]
            marks.append(points([100 * row.risk_1], [row.mean_catch], colour, rule, marker=marker, markersize=7))
        limits = (-2, max(100 * scores.risk_1.max(), 5) + 3), (0, 1.1 * scores.mean_catch.max() or 1)
        charts.append(Chart(f"trade_off_{position + 1}", truth, marks, "Risk 1 (%)", "Mean catch", *limits))
    return Figure(charts, f"Catch against risk in {_period(run)}, under each truth. The dashed line is ICES's limit.")


def _bands(run: Run, truth: str, position: int) -> list[Block]:
    figures: list[Block] = []
    for name, label in (("B_Bmsy", "B/Bmsy"), ("catch", "Catch")):
        tables = (run.tables["paths"], run.tables["replicates"])
        bands, single = (table[(table.truth == truth) & (table.quantity == name)] for table in tables)
        charts = []
        for n, (rule, rows) in enumerate(bands.groupby("rule", sort=False), 1):
            marks = ribbon(rows, colour=BLUE) + ([level(1)] if name == "B_Bmsy" else [])
            marks += [
                line(future.year, future.value, INK, linewidth=0.5)
                for _, future in single[single.rule == rule].groupby("replicate")
            ]
            charts.append(yearly_chart(f"{name}_{position}_{n}", rule, marks, label, top=ceiling(bands), size="small"))
        figures.append(Figure(charts, f"{label}: the median, the 95% band, and three single replicates."))
    return figures


def _index_ranges(run: Run) -> Table:
    paths = run.tables["paths"]
    rows = paths[paths.quantity.str.startswith("index[") & (paths.year < paths.year.min() + 5)]
    ends = rows.assign(index=rows.quantity.str[6:-1]).groupby(["rule", "index", "year"], sort=False)
    ends = ends.agg(least=("q2.5", "min"), most=("q97.5", "max")).reset_index()
    ends["range"] = [f"{number(row.least)} to {number(row.most)}" for row in ends.itertuples()]
    wide = ends.pivot_table("range", ["rule", "index"], "year", "first", sort=False).reset_index()
    return Table(wide, "The 95% range of each index under any of the truths. paths.csv has the later years.")


def _described(settings: dict[str, Any]) -> str:
    return ", ".join(
        key
        if value in ({}, True) and not isinstance(value, float)
        else f"{key}: {{{_described(value)}}}"
        if isinstance(value, dict)
        else f"{key}: {value}"
        for key, value in settings.items()
        if value is not False
    )


def page(run: Run) -> Page:
    facts, scores = run.manifest, _scores(run)
    parts = [Part("Catch and risk", [DEFINITIONS, _trade_off(run)], key="catch_and_risk")]
    for position, truth in enumerate(scores.index.unique("truth"), 1):
        parts.append(Part(f"Truth: {truth}", _tables(run, truth)))
        parts.append(Part(f"Year by year: {truth}", _bands(run, truth, position), folded=position > 1))
    tried = [
        (kind, name, _described(settings) or "This config's posterior, the kindest test")
        for kind in ("truth", "rule")
        for name, settings in facts[f"{kind}s"].items()
    ]
    cycle = (
        f"Advice is given every {facts['interval']} years, from data that end {facts['lag']} years before it begins."
    )
    caption = "Each value tried, on replicates of its own."
    table = Table(pd.DataFrame(tried, columns=["role", "name", "settings"]), "Truths and rules.")
    parts += [
        Part(
            "When the test no longer holds",
            ["An index outside these ranges is a future that was not tested.", _index_ranges(run)],
        ),
        Part("Tuning", [Table(run.tables.get("tuning", pd.DataFrame()), caption)]),
        Part("What was tried", [cycle, table]),
        provenance(facts),
    ]
    brief = scores[["risk_1", "p_green", "mean_catch"]].reset_index()
    brief["risk_1"] = brief.risk_1.map("{:.1%}".format)
    return Page(
        f"{facts['name']}: rules in closed loops",
        _findings(run),
        parts,
        run.verdict,
        _warnings(run),
        many_fits=True,
        brief=[Table(brief, "", CHANCES)],
        units=facts["units"],
    )
