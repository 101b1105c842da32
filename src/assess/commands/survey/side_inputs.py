"""Commercial catches, paired tows and efficiency curves, read and checked."""

import numpy as np
import pandas as pd

from assess.analysis.survey.efficiency import CURVES, TERMS
from assess.arrays import Array
from assess.commands.survey.schema import Commercial, Efficiency, Paired
from assess.errors import SettingError
from assess.inputs.reader import Reader


def read_cells(source: Commercial, reader: Reader) -> pd.DataFrame:
    table = reader.records(source, [*source.cell, source.catch, source.effort])
    cells = pd.DataFrame(
        {
            "year": table.years(),
            "cell": [" / ".join(parts) for parts in zip(*map(table.labels, source.cell or ["cell"]))],
            "catch": table.amounts(source.catch, alike=False),
            "effort": table.amounts(source.effort, alike=False),
            "area": table.amounts(source.area, allow_zero=False) if source.area else 1.0,
        }
    )
    table.require(
        list((cells.effort > 0) | (cells.catch == 0)), bool, "there is a catch but no effort", "Correct the row."
    )
    table.require(
        list(cells.area == cells.groupby("cell").area.transform("first")),
        bool,
        "this cell has another area above",
        "Give each cell one area.",
    )
    if not cells.effort.any():
        raise table.error(None, "all effort is zero", "Check the `effort` column.")
    table.keeping(list(cells.effort > 0), "no effort")
    return cells[cells.effort > 0]


FEWEST_PAIRS = 20


def read_curve_draws(settings: Efficiency, reader: Reader) -> Array:
    needed = CURVES[settings.curve or "7c"]
    if settings.draws:
        table = reader.records(settings.draws, needed)
        given = {term: table.complete(term) for term in TERMS if term in needed or table.has(term)}
    else:
        given = {term: [value] for term, value in (settings.parameters or {}).items()}
    if set(needed) - set(given) or any(any(values) for term, values in given.items() if term not in needed):
        raise SettingError(("efficiency",), f"curve {settings.curve} takes {', '.join(needed)}", "Give exactly those.")
    return np.column_stack([given.get(term, np.zeros(len(given["b1"]))) for term in TERMS])


def read_paired(source: Paired, reader: Reader) -> pd.DataFrame:
    table = reader.records(source, [source.trawl, source.above, source.near_bottom, *source.covariates])
    if len(table.rows) < FEWEST_PAIRS + 4 * len(source.covariates):
        cause = f"{len(table.rows)} paired tows cannot identify the model"
        raise table.error(None, cause, f"It needs {FEWEST_PAIRS}, and 4 more per covariate.")
    columns = {
        "trawl": table.amounts(source.trawl, allow_zero=False, alike=False),
        "above": table.amounts(source.above, alike=False),
        "near_bottom": table.amounts(source.near_bottom, alike=False),
    }
    for number, name in enumerate(source.covariates):
        values = np.array(table.complete(name))
        if not np.ptp(values):
            raise table.error(None, f"covariate {name} never varies", "Remove it.")
        columns[f"covariate_{number}"] = list((values - values.mean()) / values.std())
    return pd.DataFrame(columns)
