"""Checks as a report shows them: all in one table, and the failed ones as concerns."""

import re
from collections.abc import Iterable

import pandas as pd

from assess.checks.check import FAIL, PASS, UNTESTED, WARN, Check
from assess.report.glossary import quantity_name
from assess.report.page import Table
from assess.wording import sentence

OUTCOME_WORDS = {PASS: "passed", WARN: "DOUBTFUL", FAIL: "FAILED", UNTESTED: "not tested"}


def in_words(finding: str) -> str:
    finding = re.sub(r"\b(?:mean_)?[BF]_[BF]msy(?:\[[0-9]+\])?", lambda match: quantity_name(match[0]), finding)
    finding = re.sub(r"\badvice\[([0-9]+)\]", r"the advice for \1", finding)
    return finding.replace(">=", "≥")


def finding_of(concern: Check) -> str:
    evidence, failure = in_words(concern.evidence).removeprefix("sensitive to the priors: "), concern.topic.failure
    return f"{failure} ({evidence})." if failure else sentence(evidence)


def checks_table(checks: Iterable[Check], caption: str) -> Table:
    rows = [
        (
            sentence(check.topic.statement).removesuffix("."),
            OUTCOME_WORDS[check.outcome],
            f"{sentence(in_words(check.evidence))} {check.remedy}".strip(),
        )
        for check in checks
    ]
    return Table(pd.DataFrame(rows, columns=["check", "outcome", "evidence"]), caption)
