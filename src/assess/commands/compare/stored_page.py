"""The report on stored fits, and on the bridge between two."""

import pandas as pd

from assess.commands.compare.side_by_side import advice_range, side_by_side
from assess.report.charts import BLUE, GREY, Chart, line, points
from assess.report.page import Block, Figure, Page, Part, Table
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.wording import counted, number

CHANGED = "What changed since the previous run"
LISTED_REVISIONS = 15  # in the main body


def stored_page(run: Run) -> Page:
    tables, facts = run.tables, run.manifest
    runs = Table(tables["comparison"], "Medians. The status is that of each run's last year.", {"variant": "Run"})
    return Page(
        f"Runs of {facts['name']}",
        bridge_findings(tables, facts["units"]) or advice_range(tables, facts["units"]),
        [*bridge_parts(tables), Part("The runs", [runs, *side_by_side("", tables).content])],
        run.verdict,
        [*facts["notes"], *bridge_warnings(tables)],
        many_fits=True,
        brief=[_steps(tables["bridge"]) if "bridge" in tables else runs],
        units=facts["units"],
    )


def bridge_warnings(tables: Tables) -> list[str]:
    failed = tables["bridge"].query("verdict == 'fail'").step if "bridge" in tables else []
    return [
        f'The fit at the step "{step}" did not converge, so neither it nor the next can be judged.' for step in failed
    ]


def bridge_findings(tables: Tables, units: str) -> list[str]:
    if "bridge" not in tables:
        return []
    steps = tables["bridge"]
    first, last = steps.iloc[0], steps.iloc[-1]
    found = [
        f"For {last.year}, B/Bmsy was put at {number(first.B_Bmsy)} and is now {number(last.B_Bmsy)}. "
        f"F/Fmsy was {number(first.F_Fmsy)} and is now {number(last.F_Fmsy)}."
    ]
    if len(advised := steps.dropna(subset="advice")) < 2:
        return found
    before, after = (
        f"{number(step.advice)} {units}".strip() + f" for {step.advice_year:.0f}"
        for _, step in advised.iloc[[0, -1]].iterrows()
    )
    moves = advised.advice.diff().dropna()
    largest = moves.abs().idxmax()
    cause = f" The largest step, of {_signed(moves[largest])} {units}".rstrip() + f", is from {steps.step[largest]}."
    return [f"The advice goes from {before} to {after}." + (cause if moves[largest] else ""), *found]


def _signed(value: float) -> str:
    return "" if pd.isna(value) else ("+" if value > 0 else "") + number(value, 2)


def _steps(steps: pd.DataFrame) -> Table:
    shown = steps[["step", "B_Bmsy", "F_Fmsy", "advice_year", "advice"]].assign(change=steps.advice.diff().map(_signed))
    caption = f"Each step adds one change to those above it. The status is that of {steps.year[0]}."
    if (error := (steps.mc_error / steps.advice).max()) > 0:
        caption += f" A change in the advice of under {max(3 * error, 0.01):.0%} may be Monte Carlo error."
    return Table(shown, caption)


def bridge_parts(tables: Tables) -> list[Part]:
    if "bridge" not in tables:
        return [Part(CHANGED, [], key="changes")]
    steps, revised = tables["bridge"], tables["revisions"]
    charts = [
        Chart(
            f"bridge_{name}",
            title,
            [line(steps[name], steps.index, GREY, linewidth=1), points(steps[name], steps.index, BLUE, markersize=6)],
            xlim=(0, None),
            categories=list(steps.step),
        )
        for name, title in (("advice", "Advice"), ("B_Bmsy", f"B/Bmsy in {steps.year[0]}"))
        if steps[name].notna().any()
    ]
    counts = [f"{counted(len(rows), 'value')} of the {name}" for name, rows in revised.groupby("series", sort=False)]
    summary = f"Revised: {'; '.join(counts)}." if counts else "No earlier value was revised."
    years = revised.year.map("{:.7g}".format)
    amounts = {
        name: revised[name].map(lambda amount: "" if pd.isna(amount) else f"{amount:,.6g}")
        for name in ("before", "after")
    }
    values = Table(revised.assign(year=years, **amounts), "The revised values.", {"change_percent": "Change (%)"})
    is_long = len(revised) > LISTED_REVISIONS
    content: list[Block] = [
        _steps(steps),
        Figure(charts, "The same steps. Their sizes depend a little on their order."),
        f"{summary} Priors that follow from the data move with them at each step.",
        *([values] if not is_long else []),
        Table(tables["changes"], "The settings that changed."),
    ]
    return [Part(CHANGED, content, key="changes"), Part("Revised values", [values] if is_long else [], True)]
