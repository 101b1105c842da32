"""The advice and the catch options, as the reports of a fit, a projection and an ensemble all show them."""

import math
import re
from typing import Any

import pandas as pd

from assess.config.projection import ROBUST_RULE
from assess.report.glossary import scenario_name
from assess.report.page import Block, Headline, Table
from assess.report.parts import with_columns
from assess.runs.tables import Tables
from assess.wording import number, percent, within_error

LISTED_SCENARIOS = 8
QUADRANTS = ("green", "yellow", "orange", "red")
AT_FMSY = (
    '"Fishing at Fmsy" is the median catch if each possible stock were fished at its own Fmsy. A rule cannot know '
    "that. It scales the present F by one factor and takes a cautious percentile of the catch, so the two differ."
)
ROBUST_WORDS = (
    f"The robust rule is the ICES rule with a target of {ROBUST_RULE.target:g} Fmsy and a trigger of Bmsy. Its catch "
    f"is at most {ROBUST_RULE.max_share_of_msy} MSY, and is cut further while the index is falling."
)
OLD_ADVICE = (
    "Release 0.1 wrote this folder. Its hockey stick was not ICES's rule, and it left predation and late surveys out "
    "of the advice. `assess project` works the advice out again from these draws."
)


def blim_share(tables: Tables) -> float | None:
    status = tables["status"].set_index("measure").value if "status" in tables else {}
    return status.get("blim_over_bmsy") or status.get("msst_over_bmsy")


def blim_word(tables: Tables) -> str:
    return "MSST" if "status" in tables and "msst_over_bmsy" in set(tables["status"].measure) else "Blim"


def blim_name(tables: Tables) -> str:
    return blim_word(tables) + (f" ({share:g} Bmsy)" if (share := blim_share(tables)) else "")


def rules_of(tables: Tables) -> dict[str, list[float]]:
    """Each advice rule's target, trigger and limit."""
    names = tables["advice"].scenario if "advice" in tables else []
    return {
        name: list(map(float, re.split("[=/]", name)[1:]))
        for name in (name.partition(",")[0] for name in names if name.startswith("hockey_stick="))
    }


def advised(tables: Tables) -> pd.DataFrame:
    """The rows of advice.csv that are advice. Release 0.1 wrote none that can be trusted."""
    if "advice" not in tables or "kind" not in tables["advice"]:
        return pd.DataFrame(columns=["scenario", "year", "catch"])
    return tables["advice"].query("kind == 'advice'")


def advice_warnings(tables: Tables) -> list[str]:
    return [OLD_ADVICE] if "advice" in tables and "catch_options" not in tables else []


def advice_headlines(tables: Tables, units: str) -> list[Headline]:
    """The first rule's advice and the robust rule's, under each predator scenario. With no rule, the catch at Fmsy."""
    if "catch_options" not in tables:
        return []
    advice = tables["advice"]
    rows = (
        advice[advice.kind == "advice"]
        if "advice" in set(advice.kind)
        else advice[advice.scenario.str.startswith("Fmsy=")]
    )
    if rows.empty:
        return [
            Headline("Advised catch", "not given", "The config has no advice rule. For ICES's, add `hockey_stick`.")
        ]
    rules, headlines = rows.scenario.str.replace(r", predator=.*", "", regex=True), []
    for row in (
        rows[((rules == rules.iloc[0]) & (rows.percentile == rows.percentile.iloc[0])) | (rules == "robust_rule")]
        .head(LISTED_SCENARIOS)
        .itertuples()
    ):
        amount = f"{within_error(row.catch, error := getattr(row, 'mc_error', math.nan))} {units}".strip()
        basis = f"{scenario_name(row.scenario, units)}, percentile {row.percentile:g}."
        if row.kind != "advice":
            headlines.append(Headline(f"Catch for {_period(row)}", amount, f"{basis} No advice rule was asked for."))
            continue
        option = tables["catch_options"].set_index(["scenario", "year"]).loc[row.scenario, row.year]
        change = option.advice_change_percent
        against = (
            f" That is {abs(change):.0f}% {'below' if change < 0 else 'above'} the previous advice."
            if pd.notna(change)
            else ""
        )
        if "discards" in option:
            total, landed = (f"{number(option[key])} {units}".strip() for key in ("total_catch", "landings"))
            against += f" The total catch is then {total}, of which {landed} is landed."
        against += f" Its Monte Carlo error is {error / row.catch:.1%}." if error > 0 and row.catch else ""
        risk = f" Chance of B below {blim_name(tables)} in {row.year + 1}: {percent(option.p_below_blim)}."
        is_second = row.scenario.startswith("robust_rule") and rules.iloc[0] != "robust_rule"
        label = "By the robust rule," if is_second else "Advised catch"
        headlines.append(Headline(f"{label} for {_period(row)}", amount, basis + against + risk))
    return headlines


def _period(row: Any) -> str:
    return f"the twelve months from {row.start:g}" if hasattr(row, "start") else str(row.year)


def kobe_findings(status: pd.DataFrame) -> list[str]:
    rows = status.set_index("measure")
    if "p_kobe_green" not in rows.index:
        return []
    chances = ", ".join(f"{colour} {percent(rows.value[f'p_kobe_{colour}'])}" for colour in QUADRANTS)
    return [f"The chances of the Kobe quadrants in {rows.last_year['p_kobe_green']:.0f} are: {chances}."]


def _options(tables: Tables) -> pd.DataFrame:
    """Beside a rule's advice, a percentile of the catch at Fmsy would be taken for a rival to it."""
    options = tables["catch_options"]
    return options[~options.scenario.str.match(r"Fmsy=.*percentile=")] if len(advised(tables)) else options


def options_table(tables: Tables) -> Table:
    changes = ("biomass_change_percent", "advice_change_percent")
    return Table(
        with_columns(
            _options(tables), "scenario", "year", "catch", "F_Fmsy", "Z_Zmsy", "B_Bmsy_next", *changes, "p_below_blim"
        ),
        f"Catch options. Figures are medians. Biomass, and its chance of being below {blim_word(tables)}, are for the "
        "start of the year after the catch.",
        {"p_below_blim": f"Chance of B below {blim_name(tables)}"},
    )


def advice_content(tables: Tables) -> list[Block]:
    if "catch_options" not in tables:
        return []
    advice, has_rule, options = tables["advice"], len(advised(tables)), _options(tables)
    assumed = "What is assumed between the last reported catch and the advice. Figures are medians."
    content: list[Block] = [Table(tables["interim"], assumed), options_table(tables)]
    if "discards" in tables["catch_options"]:
        parts = options[["scenario", "year", "total_catch", "landings", "discards", "dead_catch"]]
        content.append(Table(parts, "Landings and discards under each option, if the discard rate holds."))
    for name, (target, trigger, limit) in rules_of(tables).items():
        content.append(
            f"{scenario_name(name)}: the target F is {f'{target:g} × ' if target != 1 else ''}Fmsy. It is reduced "
            f"in proportion once biomass is "
            f"below the trigger of {trigger:g} Bmsy, and is zero below the rule's limit of {limit:g} Bmsy."
        )
    if advice.scenario.str.contains("zero_at=").any():
        content.append(
            'Under a rule with "zero at", F falls in a straight line from the trigger to zero at that B/Bmsy.'
        )
    if any(name.startswith("robust_rule") for name in advice.scenario):
        content.append(ROBUST_WORDS)
    if has_rule and options.scenario.str.startswith("Fmsy=").any():
        content.append(AT_FMSY)
    if has_rule:
        return content
    at_f = advice[advice.kind != "advice"].drop(columns=["kind", "mc_error", "start"], errors="ignore")
    caption = "Percentiles of the catch that each F would give. They are not the advice."
    return [*content, Table(at_f, caption, {"p_catch_above_msy": "Chance that it exceeds MSY"})]
