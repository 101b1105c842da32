"""A study's tables, built up one truth at a time."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from assess.analysis.loop.loop import FIRST_STATUS, REPORTED, Paths
from assess.analysis.loop.performance import Scores, measures, pooled, quadrants, scores_of
from assess.arrays import Array, describe, describe_one
from assess.commands.mse.plan import Plan
from assess.commands.mse.schema import MOST_WRITTEN
from assess.commands.mse.trials import Loops, joined
from assess.config.truth import POOLED
from assess.runs.tables import Tables

MEASURED = ["rule", "period", "measure", "value", "se"]
SHOWN_REPLICATES = 3
SAMPLE = 2000  # futures that stand for several truths together
STATUS_TOLERANCE = 1.1
NOT_YEARLY = ("failed", "closed", "below_blim", FIRST_STATUS)


def _in_order(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """That of the config."""
    positions = {name: position for position, name in enumerate([*plan.truths, POOLED])}
    return table.sort_values("truth", key=lambda names: names.map(positions), kind="stable", ignore_index=True)


class Performance:
    """Of each truth, of the reference set, and of the truths that share each value of a grid."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.rows = plan, list[tuple]()
        groups = defaultdict[tuple[str, str], dict[str, float]](dict)  # by a grid's name and one of its values
        for name, member in plan.truths.items():
            for level in member.levels:
                groups[member.written, level][name] = member.weight or 1.0
        self.groups = ({(POOLED, ""): plan.reference_set} if plan.reference_set else {}) | groups
        self.pools: dict[tuple[str, str], dict[str, Scores]] = {group: {} for group in self.groups}

    def add(self, truth: str, loops: Loops) -> None:
        for rule, paths in loops.items():
            scores = scores_of(paths, self.plan.periods)
            self.rows += [(truth, rule, *measure) for measure in measures(scores)]
            for group, weights in self.groups.items():
                if truth in weights:
                    share = weights[truth] / sum(sorted(weights.values()))
                    self.pools[group][rule] = pooled(self.pools[group].get(rule, {}), scores, share)

    def _pooled(self, group: tuple[str, str]) -> list[tuple]:
        return [(rule, *measure) for rule, scores in self.pools.get(group, {}).items() for measure in measures(scores)]

    def table(self) -> pd.DataFrame:
        rows = self.rows + [(POOLED, *row) for row in self._pooled((POOLED, ""))]
        return _in_order(pd.DataFrame(rows, columns=["truth", *MEASURED]), self.plan)

    def tables(self) -> Tables:
        rows = [(*group, *row) for group in self.groups if group[0] != POOLED for row in self._pooled(group)]
        levels = {"levels": pd.DataFrame(rows, columns=["truth", "setting", *MEASURED])} if rows else {}
        return {"performance": self.table()} | levels


def performance_of(plan: Plan, by_truth: Iterable[tuple[str, Loops]]) -> pd.DataFrame:
    performance = Performance(plan)
    for truth, loops in by_truth:
        performance.add(truth, loops)
    return performance.table()


class Sample:
    """Futures of the reference set in proportion to the weights, or with no such set, of every truth equally."""

    def __init__(self, plan: Plan) -> None:
        weights = dict(sorted((plan.reference_set or dict.fromkeys(plan.truths, 1.0)).items()))
        shares, replicates = np.array(list(weights.values())) / sum(weights.values()), plan.config.mse.replicates
        ends = np.round(np.cumsum([0, *shares]) * min(max(SAMPLE, replicates), replicates / shares.max())).astype(int)
        # Truths share their random numbers, so each gives other replicates than the one before.
        self.rows = {name: np.arange(start, end) % replicates for name, start, end in zip(weights, ends, ends[1:])}
        self.parts = defaultdict[str, list[Paths]](list)

    def add(self, truth: str, loops: Loops) -> None:
        for rule, paths in loops.items() if len(self.rows.get(truth, ())) else ():
            self.parts[rule].append({name: values[self.rows[truth]] for name, values in paths.items()})

    def loops(self) -> Loops:
        return {rule: joined(parts) for rule, parts in self.parts.items()}


class Yearly:
    """Bands, single futures and Kobe quadrants. The members of a great grid are shown only together."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.parts = plan, defaultdict[str, list[pd.DataFrame]](list)

    def add(self, truth: str, loops: Loops) -> None:
        if truth != POOLED and self.plan.truths[truth].levels and len(self.plan.truths) > MOST_WRITTEN:
            return
        for rule, paths in loops.items():
            labels, managed = {"truth": truth, "rule": rule}, paths["catch"].shape[1]
            shares = {name: is_in.mean(axis=0) for name, is_in in quadrants(paths).items()}
            self.parts["kobe"].append(pd.DataFrame(labels | {"year": self._years(paths["catch"])} | shares))
            spacing = len(paths["catch"]) // SHOWN_REPLICATES if truth == POOLED else 1
            for name, values in paths.items():
                if name not in (*NOT_YEARLY, REPORTED):
                    columns = {"quantity": name, "year": self._years(values)} | describe(values)
                    self.parts["paths"].append(pd.DataFrame(labels | columns).tail(managed).dropna())
                if name not in (*NOT_YEARLY, "F_Fmsy", "effective_draws"):  # with the data from before the first advice
                    shown = values[::spacing][:SHOWN_REPLICATES]
                    numbers, years = np.meshgrid(np.arange(len(shown)) + 1, self._years(values), indexing="ij")
                    futures = {"year": years.ravel(), "replicate": numbers.ravel(), "value": shown.ravel()}
                    self.parts["replicates"].append(pd.DataFrame(labels | {"quantity": name} | futures).dropna())

    def _years(self, values: Array) -> Array:
        return self.plan.scored.stop + np.arange(-values.shape[1], 0)

    def tables(self) -> Tables:
        return {name: _in_order(pd.concat(parts), self.plan) for name, parts in self.parts.items()}


class Starts:
    """Each truth's weight, and its B/Bmsy in the last year with a catch."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.rows = plan, list[dict]()

    def add(self, truth: str, loops: Loops) -> None:
        member, status = self.plan.truths[truth], next(iter(loops.values()))[FIRST_STATUS][:, 0]
        weight = member.weight / (sum(sorted(self.plan.reference_set.values())) or 1)
        row = {"truth": truth, "name": member.written, "weight": weight, **describe_one(status), "p_missed": np.nan}
        if history := member.settings.life_history:
            low, high = min(history.status) / STATUS_TOLERANCE, max(history.status) * STATUS_TOLERANCE
            row["p_missed"] = np.mean((status < low) | (status > high))
        self.rows.append(row)

    def tables(self) -> Tables:
        return {"truths": _in_order(pd.DataFrame(self.rows), self.plan)}
