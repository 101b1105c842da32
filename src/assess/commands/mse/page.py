"""The report of a closed-loop study."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from assess.analysis.loop.safety import ACCEPTED_RISK, NO_ADVICE, SAFE, UNCLEAR, UNSAFE, safety_table
from assess.commands.mse.candidates import every
from assess.commands.mse.schema import PERIODS, POOLED
from assess.report.charts import BLUE, INK, PALETTE, RED, Chart, level, line, points, ribbon, upright
from assess.report.page import Block, Figure, Page, Part, Table
from assess.report.parts import ceiling, provenance, yearly_chart
from assess.runs.run import Run
from assess.wording import listed, number, percent

FEW_DRAWS = 10
CHANCES = {"risk_1": "Risk 1", "risk_2": "Risk 2", "risk_3": "Risk 3", "p_green": "Green", "p_closed": "Closed"}
UNTESTED = (
    "An index outside these ranges is a future that was not tested. `assess advise --procedure` checks each new value."
)
VERDICTS = {SAFE: "Safe", UNSAFE: "Not safe", UNCLEAR: "Too few replicates to tell", NO_ADVICE: "Failed to advise"}
DEFINITIONS = (
    "Risk 1 is the mean yearly chance of being below Blim, and risk 3 is its greatest. Risk 2 is the chance of ever "
    "being below. ICES asks for a risk 3 of 5% at most. Green is the share of years with B at least Bmsy and F at "
    "most Fmsy. Variation is the sum of the yearly changes in catch, over the sum of the catches."
)


def _scores(run: Run, period: str = "second_half", column: str = "value") -> pd.DataFrame:
    rows = run.tables["performance"].query("period == @period")
    return rows.pivot_table(column, ["truth", "rule"], "measure", sort=False)


def _period(run: Run, name: str = "second_half") -> str:
    if stated := run.manifest.get("periods", {}).get(name):
        return f"{stated[0]} to {stated[1]}"
    last, years = run.tables["paths"].year.max(), run.manifest["years"]
    return f"{last + 1 - years + years // 2} to {last}"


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
            f"{percent(assumed.risk_3)}. Estimating it gives {_catch(run, free.mean_catch)} at {percent(free.risk_3)}."
        )
    return found


def _safety(run: Run) -> pd.DataFrame:
    """Release 0.3 did not store this table."""
    if "safety" in run.tables:
        return run.tables["safety"]
    facts, performance = run.manifest, run.tables["performance"]
    ideal = [name for name, rule in facts["rules"].items() if rule.get("ideal")]
    rows = performance[(performance.truth != POOLED) & ~performance.rule.isin(ideal)]
    return safety_table(rows, facts["replicates"], facts["years"] - facts["years"] // 2).assign(ideal_risk_3=math.nan)


def _risk(row: Any) -> str:
    return f"{row.risk_3:.1%} ± {100 * row.se:.1f} under {row.truth}"


def safety_findings(run: Run) -> list[str]:
    table, found = _safety(run), []
    safe, unsafe, unclear, failing = (table[table.verdict == verdict] for verdict in (SAFE, UNSAFE, UNCLEAR, NO_ADVICE))
    if len(safe):
        catch = _scores(run).drop(index=POOLED, errors="ignore").mean_catch.groupby("rule").mean()[sorted(safe.rule)]
        best = f" Of these, {catch.idxmax()} gives the most catch." if len(safe) > 1 else ""
        found.append(f"Safe, with risk 3 within 5% under every truth: {listed(safe.rule)}.{best}")
    elif len(table):
        found.append("No rule is shown to keep risk 3 within 5% under every truth.")
    if len(unsafe):
        found.append(f"Not safe: {listed(f'{row.rule} ({_risk(row)})' for row in unsafe.itertuples())}.")
    for row in unclear.itertuples():
        needed = "More than 10,000" if row.replicates_needed > 10_000 else f"About {row.replicates_needed:,.0f}"
        found.append(f"There are too few replicates to tell for {row.rule}, at {_risk(row)}. {needed} are needed.")
    if len(failing):
        found.append(f"A rule that fails to give advice cannot be called safe: {listed(failing.rule)}.")
    for row in table[table.ideal_risk_3 > ACCEPTED_RISK].drop_duplicates("truth").itertuples():
        found.append(f"Under {row.truth}, even the ideal rule fails, with a risk 3 of {row.ideal_risk_3:.1%}.")
    return found


def _verdicts(run: Run) -> Table:
    rows = [
        (row.rule, VERDICTS[row.verdict], row.truth, f"{row.risk_3:.1%}", f"{row.low:.1%} to {row.high:.1%}")
        for row in _safety(run).itertuples()
    ]
    caption = f"Risk 3 in {_period(run)}. A rule is safe only if its upper bound, for Monte Carlo error, is within 5%."
    return Table(pd.DataFrame(rows, columns=["rule", "Verdict", "Worst truth", "Risk 3", "Bounds"]), caption)


def _tuning_findings(run: Run) -> Iterator[str]:
    tune, table = run.manifest["tune"], run.tables["tuning"]
    table = table if "rule" in table else table.assign(rule=tune["rule"], key=tune["key"])
    measure, bound = CHANCES[tune["measure"]].lower(), "least" if tune["measure"] == "p_green" else "most"
    objective = f"{measure} of at {bound} {100 * tune['level']:g}%"
    for name, rows in table.groupby("rule", sort=False):
        chosen = rows[rows.chosen == 1].iloc[0]
        setting, span = f"{chosen.key} of {chosen.value:g}", f"from {rows.value.min():g} to {rows.value.max():g}"
        reached = f"{chosen[tune['measure']]:.1%}"
        if not chosen.within:
            yield f"For {name}, no value {span} reaches {objective}. The nearest is {setting}, at {reached}."
        elif not tune.get("rules"):
            yield f"For {name}, {setting} gives the most catch with {objective}."
        elif rows.within.all():
            yield f"For {name}, every value {span} has {objective}, so it is not tuned to that. It has {setting}."
        else:
            yield f"For {name}, {setting} just gives {objective}, at {reached}."
    yield "Tuned rules are scored here on fresh replicates."


def _findings(run: Run) -> list[str]:
    facts = run.manifest
    found = (_beta_findings(run) if facts["usual"] else []) + safety_findings(run)
    found += _tuning_findings(run) if facts["tune"] else []
    return [*found, f"Figures are for {_period(run)}, in {facts['replicates']:,} replicates."]


def _warnings(run: Run) -> list[str]:
    found = run.manifest.get("notes", []) + [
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


def _tables(run: Run, truth: str, period: str) -> list[Block]:
    scores, errors = (_scores(run, period, column).loc[truth] for column in ("value", "se"))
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
    table = Table(chances, f"Chances in {_period(run, period)}. {error}", CHANCES, shaded=True)
    return [
        table,
        Table(amounts, f"Means in {_period(run, period)}, with their Monte Carlo errors.", {"B/Bmsy": "B/Bmsy"}),
    ]


def _trade_off(run: Run) -> Figure:
    charts, scores = [], _scores(run)
    for position, (truth, rows) in enumerate(scores.groupby("truth", sort=False)):
        marks = [upright(100 * ACCEPTED_RISK, RED)]
        for n, ((_, rule), row) in enumerate(rows.iterrows()):
            colour, marker = PALETTE[n % len(PALETTE)], "osD^v"[n % 5]
            marks.append(points([100 * row.risk_3], [row.mean_catch], colour, rule, marker=marker, markersize=7))
        limits = (-2, max(100 * scores.risk_3.max(), 5) + 3), (0, 1.1 * scores.mean_catch.max() or 1)
        charts.append(Chart(f"trade_off_{position + 1}", truth, marks, "Risk 3 (%)", "Mean catch", *limits))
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
    parts = [Part("Catch and risk", [DEFINITIONS, _verdicts(run), _trade_off(run)], key="catch_and_risk")]
    shown = ["second_half", *(name for name in facts.get("periods", {}) if name not in PERIODS)]
    for position, truth in enumerate(scores.index.unique("truth"), 1):
        parts.append(Part(f"Truth: {truth}", [block for period in shown for block in _tables(run, truth, period)]))
        parts.append(Part(f"Year by year: {truth}", _bands(run, truth, position), folded=position > 1))
    tried = [
        (kind, name, _described(settings) or "This config's posterior, the kindest test")
        for kind in ("truth", "rule")
        for name, settings in facts[f"{kind}s"].items()
    ]
    cycle = f"Advice is given {every(facts['interval'])}, from data that end {facts['lag']} years before it begins."
    if "safety" in run.tables:
        cycle = "The folder `procedures` has each rule as it was tested, for `assess advise --procedure`."
    caption = "Each value tried, on replicates of its own."
    table = Table(pd.DataFrame(tried, columns=["role", "name", "settings"]), "Truths and rules.")
    parts += [
        Part("When the test no longer holds", [UNTESTED, _index_ranges(run)]),
        Part("Tuning", [Table(run.tables.get("tuning", pd.DataFrame()), caption)]),
        Part("What was tried", [cycle, table]),
        provenance(facts),
    ]
    brief = scores[["risk_3", "p_green", "mean_catch"]].reset_index()
    brief["risk_3"] = brief.risk_3.map("{:.1%}".format)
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
