"""A study's truths one by one, with each grid crossed into its combinations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from assess.commands.mse.schema import MseConfig
from assess.config.document import Document, merge
from assess.config.truth import Truth, grid_setting
from assess.errors import SettingError, quoted
from assess.limits import TRUTHS


@dataclass(frozen=True)
class Member:
    settings: Truth
    written: str  # its name in the config, which a grid's members share
    weight: float = 0.0  # in the reference set
    levels: tuple[str, ...] = ()  # its value of each key of its grid, as in beta.cpue=0.5

    @property
    def name(self) -> str:
        return f"{self.written}[{', '.join(self.levels)}]" if self.levels else self.written


def members(document: Document, config: MseConfig, truths: dict[str, Truth]) -> dict[str, Member]:
    if (count := sum(math.prod(map(len, truth.grid.values())) for truth in truths.values())) > TRUTHS:
        cause = f"the grids make {count:,} truths, and the limit is {TRUTHS:,}"
        raise SettingError(("mse", "truths"), cause, "List fewer values, or split the study.")
    found = {}
    for name, truth in truths.items():
        for member in _crossed(document, config, name) if truth.grid else [Member(truth, name, truth.weight or 0.0)]:
            if member.name in found:
                cause = f"the truth {quoted(member.name)} comes twice"
                raise SettingError(("mse", "truths", name, "grid"), cause, "List each value once.")
            found[member.name] = member
    return found


def _crossed(document: Document, config: MseConfig, name: str) -> Iterator[Member]:
    truth, shares = config.mse.truths[name], []
    for levels in truth.grid.values():
        weighted = list(levels.items()) if isinstance(levels, dict) else [(value, 1.0) for value in levels]
        shares.append([(value, weight / sum(weight for _, weight in weighted)) for value, weight in weighted])
    for combination in product(*shares):
        changes, weight, labels = dict[str, Any](), 1.0 if truth.weight is None else truth.weight, []
        for key, (value, share) in zip(truth.grid, combination):
            changes, weight = merge(changes, grid_setting(key, value)), weight * share
            labels.append(f"{key}={_label(value)}")
        changed = document.merged({"mse": {"truths": {name: changes}}}).validate(type(config)).mse.truths[name]
        yield Member(changed.model_copy(update={"grid": {}, "weight": weight}), name, weight, tuple(labels))


def _label(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}:{_label(item)}" for key, item in value.items()) or "none"
    return "-".join(map(_label, value)) if isinstance(value, list) else str(value) if isinstance(value, str) else "none"
