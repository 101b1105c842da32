"""The report of a closed-loop study."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from assess.analysis.loop.safety import NO_ADVICE, PERIOD, SAFE, UNCLEAR, UNSAFE
from assess.commands.mse import figures
from assess.commands.mse.findings import CHANCES, findings, warnings
from assess.commands.mse.outcome import Outcome, named
from assess.commands.mse.schema import PERIODS
from assess.config.truth import POOLED
from assess.report.page import Block, Page, Part, Table
from assess.report.parts import provenance
from assess.runs.run import Run
from assess.wording import every, number

MOST_ROWS = 12  # of truths on the first page, beyond which a grid is shown by its values
MEANS = {"mean_catch": "Mean catch", "catch_variation": "Variation", "B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
VERDICTS = {SAFE: "Safe", UNSAFE: "Not safe", UNCLEAR: "Cannot tell", NO_ADVICE: "No advice"}
UNTESTED = (
    "An index outside these ranges is a future that was not tested. `assess advise --procedure` checks each new value."
)
DEFINITIONS = (
    "Risk 1 is the mean yearly chance of being below Blim, and risk 3 is its greatest. Risk 2 is the chance of ever "
    "being below. ICES asks for a risk 3 of 5% at most. Green is the share of years with B at least Bmsy and F at "
    "most Fmsy. Variation is the sum of the yearly changes in catch, over the sum of the catches."
)


def _risks(study: Outcome) -> Iterator[tuple[str, pd.Series]]:
    """Each row's label, and its risk 3 by rule."""
    risks, is_great = study.late.risk_3, len(study.truths) > MOST_ROWS
    shown = study.singled_out if is_great else sorted(study.truths, key=lambda truth: truth != POOLED)
    for truth in (truth for truth in shown if truth not in study.robustness):
        yield "Reference set" if truth == POOLED else truth, risks[truth]
    if is_great and len(levels := study.table("levels")):
        levels = levels[(levels.period == PERIOD) & (levels.measure == "risk_3")]
        levels = levels.sort_values("setting", key=lambda settings: settings.str.partition("=")[0], kind="stable")
        for (truth, setting), rows in levels.groupby(["truth", "setting"], sort=False):
            yield f"{truth}, all with {setting}", rows.set_index("rule").value
        yield "The worst single truth", risks.groupby("rule").max()
    for truth in (truth for truth in shown if truth in study.robustness):
        yield f"Robustness: {truth}", risks[truth]


def _overview(study: Outcome) -> Table:
    overall, verdicts = study.overall, study.safety.set_index("rule").verdict.map(VERDICTS)
    rows = [(label, risks.map("{:.1%}".format)) for label, risks in _risks(study)]
    rows += [("Verdict", verdicts), ("Mean catch", overall.mean_catch.map(number))]
    rows += [("Catch variation", overall.catch_variation.map("{:.0%}".format))]
    rows += [("Chance of green", overall.p_green.map("{:.0%}".format))]
    headings = {"truth": "Risk 3 under"} | {f"rule_{n}": rule for n, rule in enumerate(overall.index)}
    cells = [(label, *values.reindex(overall.index).fillna("")) for label, values in rows]
    scope = "over the reference set" if study.reference_set else "means over the truths"
    caption = f"Rules against truths, in {study.years()}. The last three rows are {scope}."
    return Table(pd.DataFrame(cells, columns=list(headings)), caption, headings)


def _verdicts(study: Outcome) -> Table:
    rows = [
        (row.rule, VERDICTS[row.verdict], named(row.truth), f"{row.risk_3:.1%}", f"{row.low:.1%} to {row.high:.1%}")
        for row in study.safety.itertuples()
    ]
    caption = f"Risk 3 in {study.years()}. A rule is safe only if its upper bound, for Monte Carlo error, is within 5%."
    return Table(pd.DataFrame(rows, columns=["rule", "Verdict", "Judged by", "Risk 3", "Bounds"]), caption)


def _tables(study: Outcome, truth: str, period: str) -> list[Block]:
    scores, errors = (study.scores(period, column).loc[truth] for column in ("value", "se"))
    means = pd.DataFrame({"rule": scores.index})
    for name, heading in MEANS.items():
        means[heading] = [f"{number(value)} ± {number(se, 1)}" for value, se in zip(scores[name], errors[name])]
    error = f"Monte Carlo errors are at most {100 * errors[list(CHANCES)].max(axis=None):.1f} points."
    return [
        Table(scores[list(CHANCES)].reset_index(), f"Chances in {study.years(period)}. {error}", CHANCES, shaded=True),
        Table(means, f"Means in {study.years(period)}, with their Monte Carlo errors.", {"B/Bmsy": "B/Bmsy"}),
    ]


def _index_ranges(study: Outcome) -> Table:
    paths = study.table("paths")
    rows = paths[paths.quantity.str.startswith("index[") & (paths.year < paths.year.min() + 5)]
    ends = rows.assign(index=rows.quantity.str[6:-1]).groupby(["rule", "index", "year"], sort=False)
    ends = ends.agg(least=("q2.5", "min"), most=("q97.5", "max")).reset_index()
    ends["range"] = [f"{number(row.least)} to {number(row.most)}" for row in ends.itertuples()]
    wide = ends.pivot_table("range", ["rule", "index"], "year", "first", sort=False).sort_index(axis=1).reset_index()
    return Table(wide, "The 95% range of each index under any of the truths. paths.csv has the later years.")


def _described(settings: dict[str, Any]) -> str:
    words = []
    for key, value in settings.items():
        if value is True or value == {}:
            words.append(key)
        elif value is not False:
            words.append(f"{key}: {{{_described(value)}}}" if isinstance(value, dict) else f"{key}: {value}")
    return ", ".join(words)


def _tried(study: Outcome) -> Part:
    facts = study.run.manifest
    rows = [
        (kind, name, _described(settings) or "This config's posterior, the kindest test")
        for kind in ("rule", "truth")
        for name, settings in facts[f"{kind}s"].items()
    ]
    cycle = f"Advice is given {every(facts['interval'])}, from data that end {facts['lag']} years before it begins."
    if "safety" in study.run.tables:
        cycle = "The folder `procedures` has each rule as it was tested, for `assess advise --procedure`."
    table = Table(pd.DataFrame(rows, columns=["role", "name", "settings"]), "Rules and truths.")
    return Part("What was tried", [cycle, table], folded=len(study.truths) > MOST_ROWS)


def _parts_by_truth(study: Outcome) -> Iterator[Part]:
    shown = [PERIOD, *(name for name in study.run.manifest.get("periods", {}) if name not in PERIODS)]
    for truth in study.singled_out:
        blocks = [block for period in shown for block in _tables(study, truth, period)]
        blocks += [figures.kobe(study, truth), figures.bands(study, truth, "B_Bmsy", "B/Bmsy")]
        blocks.append(figures.bands(study, truth, "catch", "Catch"))
        yield Part(f"Under {named(truth)}", blocks, folded=truth != study.singled_out[0])


def page(run: Run) -> Page:
    study, facts = Outcome(run), run.manifest
    overview, tuning = _overview(study), Table(study.table("tuning"), "Each value tried, on replicates of its own.")
    parts = [
        Part(
            "Catch, risk and stability", [DEFINITIONS, _verdicts(study), *figures.trade_offs(study)], key="trade_offs"
        ),
        *_parts_by_truth(study),
        Part("When the test no longer holds", [UNTESTED, _index_ranges(study)]),
        Part("Tuning", [tuning]),
        _tried(study),
        provenance(facts),
    ]
    brief = study.late.loc[study.singled_out, ["risk_3", "p_green", "mean_catch"]].reset_index()
    brief["risk_3"] = brief.risk_3.map("{:.1%}".format)
    return Page(
        f"{facts['name']}: rules in closed loops",
        list(findings(study)),
        parts,
        run.verdict,
        list(warnings(study)),
        many_fits=True,
        sheet=[overview],
        brief=[Table(brief, "", CHANCES)],
        units=facts["units"],
    )
