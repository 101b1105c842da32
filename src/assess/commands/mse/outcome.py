"""A stored study, as its report reads it."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from assess.analysis.loop.safety import PERIOD, safety_table
from assess.config.truth import POOLED
from assess.runs.run import Run
from assess.wording import number


@dataclass
class Outcome:
    """A study from release 0.3 has no `safety`, `truths`, `kobe` or `levels` table."""

    run: Run

    def table(self, name: str) -> pd.DataFrame:
        return self.run.tables.get(name, pd.DataFrame(columns=["truth", "name", "weight", "p_missed", "rule"]))

    def scores(self, period: str = PERIOD, column: str = "value") -> pd.DataFrame:
        """By truth and rule, with a column for each measure."""
        rows = self.run.tables["performance"].query("period == @period")
        return rows.pivot_table(column, ["truth", "rule"], "measure", sort=False)

    @cached_property
    def late(self) -> pd.DataFrame:
        return self.scores()

    @cached_property
    def truths(self) -> list[str]:
        return list(self.late.index.unique("truth"))

    @cached_property
    def reference_set(self) -> list[str]:
        return [name for name, truth in self.run.manifest["truths"].items() if truth.get("weight")]

    @cached_property
    def robustness(self) -> list[str]:
        """The truths outside the reference set, if there is one."""
        within = {POOLED, *self.reference_set}
        return [name for name in self.truths if name not in within] if self.reference_set else []

    @cached_property
    def singled_out(self) -> list[str]:
        """The reference set as a whole, and each truth that is not of a grid."""
        of_grids = set(self.table("truths").query("truth != name").truth)
        chosen = [name for name in self.truths if name not in of_grids]
        return sorted(chosen, key=lambda name: name != POOLED) or self.truths[:1]

    @cached_property
    def overall(self) -> pd.DataFrame:
        """By rule: over the reference set, or else the mean of all truths."""
        if self.reference_set:
            return self.late.loc[POOLED]
        return self.late.sort_index().groupby("rule").mean().loc[self.late.index.unique("rule")]

    @cached_property
    def safety(self) -> pd.DataFrame:
        if "safety" in self.run.tables:
            return self.run.tables["safety"]
        facts, performance = self.run.manifest, self.run.tables["performance"]
        ideal = [name for name, rule in facts["rules"].items() if rule.get("ideal")]
        years = facts["years"] - facts["years"] // 2
        table = safety_table(performance[~performance.rule.isin(ideal)], facts["replicates"], years)
        return table.assign(ideal_risk_3=math.nan)

    def years(self, period: str = PERIOD) -> str:
        if stated := self.run.manifest.get("periods", {}).get(period):
            return f"{stated[0]} to {stated[1]}"
        last, years = self.run.tables["paths"].year.max(), self.run.manifest["years"]
        return f"{last + 1 - years + years // 2} to {last}"

    def catch(self, value: float) -> str:
        return f"{number(value)} {self.run.manifest['units']}".strip()


def named(truth: str) -> str:
    return "the reference set" if truth == POOLED else truth
