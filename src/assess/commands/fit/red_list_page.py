"""What a fit's report and the terminal say of its Red List status."""

import pandas as pd

from assess.analysis.status import red_list_rules as rules
from assess.commands.fit.advice_page import LISTED_SCENARIOS, blim_name
from assess.config.assessment import Status
from assess.report.charts import Chart, Mark
from assess.report.glossary import scenario_name
from assess.report.page import Block, Figure, Part, Table
from assess.report.parts import outcome_table
from assess.runs.tables import Tables
from assess.wording import percent

CATEGORIES = {
    "CR": "Critically Endangered",
    "EN": "Endangered",
    "VU": "Vulnerable",
    "NT": "Near Threatened",
    "not_threatened": "Not threatened",
}


def _suffixes(status: pd.DataFrame) -> list[str]:
    """Nothing for the past window, and then each scenario in brackets."""
    return [name.removeprefix("p_threatened") for name in status.index if name.startswith("p_threatened")]


def _subject(settings: Status, suffix: str) -> str:
    return (
        f"{settings.criterion} ({scenario_name(suffix[1:-1])})"
        if suffix
        else "A1"
        if settings.criterion == "A1"
        else "A2"
    )


def red_list_findings(settings: Status, status: pd.DataFrame, first_year: int) -> list[str]:
    """`status` is indexed by measure."""
    sentences, iucn = [], settings.method == "iucn"
    for suffix in _suffixes(status)[:LISTED_SCENARIOS]:
        row, names = status.loc[f"decline_percent{suffix}"], ["CR", "EN", "VU"]
        chances = ", ".join(f"{name} {percent(status.value[f'p_{name}{suffix}'])}" for name in names)
        basis = "Red List criterion" if iucn else "Davies's method, with the thresholds of"
        shift = f"a median {'decline' if row.value >= 0 else 'increase'} of {abs(row.value):.0f}%"
        extended = (
            f", by {settings.extrapolation} extrapolation from {first_year}" if row.first_year < first_year else ""
        )
        sentences.append(
            f"{basis} {_subject(settings, suffix)}, {row.first_year:.0f} to {row.last_year:.0f}: {shift}{extended}. "
            f"The chance of a threatened category is {percent(status.value[f'p_threatened{suffix}'])} ({chances})"
            + (f", and of Near Threatened {percent(status.value[f'p_NT{suffix}'])}." if iucn else ".")
        )
    if sentences and not iucn:
        cut = status.last_year["decline_percent"] - status.first_year["decline_percent"] < status.value["window_years"]
        sentences.append(
            "That method compares the means of the first and last three years, so its decline differs from one between "
            "two single years."
            + (
                f" Its window of {status.value['window_years']:.0f} years is cut to the length of the data."
                if cut
                else ""
            )
        )
    return sentences + ([rules.A1_CONDITION] if sentences and settings.criterion == "A1" else [])


def red_list_warnings(settings: Status, status: pd.DataFrame) -> list[str]:
    """Where Davies's method and IUCN's put the median in different categories."""
    value, method, differing = status.set_index("measure").value, rules.Method("davies", settings.criterion), []
    for suffix in _suffixes(status.set_index("measure")):
        if (exact := value.get(f"iucn_decline_percent{suffix}")) is None:
            continue
        if (theirs := method.label(exact)) != (ours := method.label(value[f"decline_percent{suffix}"])):
            differing.append(f"{_subject(settings, suffix)} gives {theirs} ({exact:.0f}%) in place of {ours}")
    listed = "; ".join(differing[:LISTED_SCENARIOS])
    return [f"By IUCN's rules, {listed}. For a listing, set `status.method: iucn`."] if differing else []


def red_list_part(tables: Tables) -> Part:
    status = tables["status"].set_index("measure")
    if "p_threatened" not in status.index:
        return Part("Red List status", [])
    value = status.value.copy()
    names = [name for name in CATEGORIES if f"p_{name}" in value]
    value["p_not_threatened"] -= value.get("p_NT", 0)
    bars = Mark("spans", 0, range(len(names)), [value[f"p_{name}"] for name in names], style={"linewidth": 11})
    chart = Chart(
        "red_list", "Chance of each category", [bars], xlim=(0, 1), categories=[CATEGORIES[name] for name in names]
    )
    rows = [
        {"window": f"Projected: {scenario_name(suffix[1:-1])}" if suffix else "Past"}
        | dict(status.loc[f"decline_percent{suffix}", ["first_year", "last_year", "value", "q2.5", "q97.5"]])
        | {f"p_{name}": value.get(f"p_{name}{suffix}") for name in ("CR", "EN", "VU", "NT", "threatened")}
        for suffix in _suffixes(status)
    ]
    headings = {"value": "Decline (%)", "p_threatened": "Threatened"} | {f"p_{code}": code for code in CATEGORIES}
    caption = "The decline, and the chance of each category. A negative decline is a rise."
    figure = Figure([chart], "The chance of each Red List category, from the past decline.")
    content: list[Block] = [figure, Table(pd.DataFrame(rows), caption, headings)]
    for reference, point in (("upper", "Bmsy"), ("lower", blim_name(tables))):
        if f"p_miss_{reference}" in value:
            chances = {name: percent(value[f"p_{name}_{reference}"]) for name in rules.OUTCOMES}
            content.append(outcome_table(chances, f"The chance that the listing agrees with biomass against {point}."))
    return Part("Red List status", content)
