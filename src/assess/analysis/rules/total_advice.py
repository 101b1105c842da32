"""An empirical rule's advice as a total catch, with its landings and discards."""

import math
from dataclasses import replace

from assess.analysis.rules import empirical
from assess.analysis.rules.discards import Discarding
from assess.config.empirical_rule import EmpiricalRule


def advice_terms(
    rule: EmpiricalRule,
    record: empirical.Record,
    *,
    previous: float,
    reference_length: float,
    discarding: Discarding | None,
    previous_discard_rate: float | None,
) -> tuple[dict[str, float], dict[str, float]]:
    """The rule's components, and the catch's parts. chr works in dead catch, but `advice` is always the total."""
    share, worked_from = 1.0, previous
    if rule.rule == "chr" and discarding:
        earlier = discarding if previous_discard_rate is None else replace(discarding, rate=previous_discard_rate)
        share, worked_from = discarding.share("dead_catch"), previous * earlier.share("dead_catch")
    fixed = empirical.first_references(rule, record, reference_length)
    terms = {name: float(value) for name, value in empirical.components(rule, fixed, record, worked_from).items()}
    parts: dict[str, float] = {}
    if discarding:
        parts = discarding.parts(terms["advice"] / share)
        terms["advice"] = parts.pop("total_catch")
        parts |= {"discard_rate": discarding.rate, "discard_survival": discarding.survival}
    change = 100 * (terms["advice"] / previous - 1) if previous else math.nan
    return terms, parts | {"previous_advice": previous, "change_percent": change}
