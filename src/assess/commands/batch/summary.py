"""batch.csv, kept in step with the folders beside it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from assess.errors import InputError
from assess.model.population import Population
from assess.runs.folder import read_manifest
from assess.runs.provenance import fingerprint, input_warnings
from assess.runs.run import DRAWS, Run
from assess.runs.tables import read_table

FAILURES = ".failures"  # one message per stock that failed, so that any shard or a later --gather can report it
ESTIMATES = ("r", "K", "MSY", "B_Bmsy", "F_Fmsy")
COLUMNS = [
    "name", "verdict", "seconds", "message", "folder", "last_year", *ESTIMATES, "B_Bmsy_q2.5", "B_Bmsy_q97.5",
    "p_below_bmsy", "concerns",
]  # fmt: skip


@dataclass(frozen=True)
class Entry:
    """As much of a loaded stock as its row needs."""

    name: str
    problem: str = ""
    fingerprint: str = ""
    last_year: int = 0
    catch_only: bool = False

    @classmethod
    def of(cls, name: str, loaded: Population | InputError) -> "Entry":
        if isinstance(loaded, InputError):
            return cls(name, str(loaded).replace("\n", " "))
        return cls(name, "", fingerprint(loaded), loaded.stock.last_year, loaded.spec.catch_only)

    def is_fitted(self, folder: Path) -> bool:
        """The draws may have been left out of version control, and are made again when they are needed."""
        manifest = read_manifest(folder) or {}
        return manifest.get("fingerprint") == self.fingerprint and all(
            (folder / name).exists() for name in manifest["files"] if name != DRAWS
        )


def row_of(entry: Entry, key: str, root: Path) -> dict[str, Any]:
    if entry.problem or not entry.is_fitted(root / key):
        failure = root / FAILURES / key
        message = entry.problem or (
            failure.read_text(encoding="utf-8")
            if failure.exists()
            else "not fitted yet. Run its shard, or the whole batch."
        )
        outdated = " Its folder holds an earlier fit, which is out of date." if (root / key).exists() else ""
        return {"name": entry.name, "verdict": "error", "message": message + outdated}
    run = Run(root / key)
    summary = read_table(run.path / "summary.csv").set_index("quantity")
    summary = summary.rename(index=lambda name: re.sub(r"^(B_Bmsy|F_Fmsy)\[.*", r"\1", name)).reindex(ESTIMATES)
    return {
        "name": entry.name,
        "verdict": run.verdict,
        "seconds": run.manifest["timings"]["total_seconds"],
        "message": ", ".join(
            (["catch-only: rests on its priors"] if entry.catch_only else [])
            + [f"{check['check']} {check['status']}" for check in run.diagnostics["checks"] if check["remedy"]]
            + input_warnings(run.manifest["inputs"])
        ),
        "concerns": "; ".join(concern.evidence for concern in run.concerns),
        "folder": key,
        "last_year": entry.last_year,
        **summary["median"].to_dict(),
        "B_Bmsy_q2.5": summary["q2.5"]["B_Bmsy"],
        "B_Bmsy_q97.5": summary["q97.5"]["B_Bmsy"],
        "p_below_bmsy": read_table(run.path / "status.csv").set_index("measure").value.get("p_below_bmsy"),
    }
