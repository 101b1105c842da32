"""Starting again must not hide a region that chains once stayed in. R-hat knows only the draws that are kept."""

from typing import Any

import numpy as np

from assess.arrays import Array

THINNING = 5
NOTABLE = 0.05  # the share of a discarded run outside the kept draws' range. Chance alone gives about 2 / ESS


class Reach:
    def __init__(self) -> None:
        self.runs: list[dict[str, Array]] = []

    def add(self, quantities: dict[str, Array]) -> None:
        """Each is chains x draws."""
        self.runs.append({name: values[:, ::THINNING].copy() for name, values in quantities.items()})

    def missed_by(self, kept: dict[str, Array]) -> dict[str, Any] | None:
        """The quantity in which most of a discarded run lay outside the range of the kept draws, if much of it did."""
        found = [
            (name, values[outside], float(outside.mean()))
            for run in self.runs
            for name, values in run.items()
            for outside in (values < kept[name].min(), values > kept[name].max())
            if outside.mean() > NOTABLE
        ]
        if not found:
            return None
        name, values, share = max(found, key=lambda entry: entry[2])
        return {"quantity": name, "share": share, "near": float(np.median(values))}
