"""The result of one check, and the forms in which a run's files hold it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from assess.checks.registry import KEYS, TOPICS, Topic
from assess.wording import number

PASS, WARN, FAIL, UNTESTED = "pass", "warn", "fail", "not tested"
VERDICTS = (PASS, WARN, FAIL)


@dataclass(frozen=True)
class Check:
    key: str  # in registry.py
    outcome: str
    evidence: str
    remedy: str = ""
    measured: Mapping[str, Any] = field(default_factory=dict)  # of convergence: its value, limit and worst quantity

    @property
    def topic(self) -> Topic:
        """An earlier release may have made a check that this one does not."""
        return TOPICS.get(self.key, Topic(self.key))

    @property
    def failed(self) -> bool:
        return self.outcome in (WARN, FAIL)

    def as_measure(self) -> str:
        return f"{self.topic.statement} is {self.evidence}"

    def as_diagnostic(self) -> dict[str, Any]:
        return {"check": self.key, "status": self.outcome, **self.measured, "remedy": self.remedy}

    def as_concern(self) -> dict[str, str]:
        return {"check": self.topic.statement, "finding": self.evidence, "remedy": self.remedy, "key": self.key}


def judged(key: str, holds: object, evidence: str, remedy: str = "") -> Check:
    return Check(key, PASS, evidence) if holds else Check(key, FAIL, evidence, remedy)


def measured(key: str, outcome: str, remedy: str, *, value: float | None, limit: float, worst: str = "") -> Check:
    """A measure of convergence against its limit. JSON holds an infinite value as None."""
    evidence = f"{number(math.inf if value is None else value, 4)} against a limit of {limit}"
    figures = {"value": value, "limit": limit, "worst": worst}
    return Check(key, outcome, evidence, "" if outcome == PASS else remedy, figures)


def from_diagnostic(entry: Mapping[str, Any]) -> Check:
    figures = {name: entry[name] for name in ("value", "limit", "worst")}
    return measured(entry["check"], entry["status"], entry["remedy"], **figures)


def from_stored(entry: Mapping[str, Any], outcome: str) -> Check:
    """From a concern, or a row of a table. Releases up to 0.3 stored a check's statement, and not its key."""
    key = entry.get("key") or KEYS.get(entry["check"], entry["check"])
    return Check(key, outcome, entry["finding" if "finding" in entry else "evidence"], entry["remedy"])


def worst_verdict(verdicts: Iterable[str]) -> str:
    """Empty if nothing was sampled. Whatever is not a verdict, such as `error`, is passed over."""
    return max((verdict for verdict in verdicts if verdict in VERDICTS), key=VERDICTS.index, default="")
