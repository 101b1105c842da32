"""`assess meta pool`: combine estimates from a table or from fitted runs."""

import numpy as np
import pandas as pd

from assess.analysis.meta.pooling import FEWEST_FOR_PRIOR, pool, predictive_prior, shrunken, too_few
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import PoolSpec
from assess.config.prior_keys import Priors
from assess.errors import InputError, SettingError, quoted, suggest
from assess.inputs.reader import Reader
from assess.inputs.text.rows import lines_of
from assess.runs.folder import folder_names
from assess.runs.run import Run, list_fits

EVERYTHING = "all"
PARAMETERS = [name for name, field in Priors.model_fields.items() if field.default is None]


def prepare(spec: PoolSpec, reader: Reader) -> Analysis:
    notes: list[str] = []
    studies = _from_table(spec, reader) if spec.estimates else _from_runs(spec, notes)
    if len(studies) < 2:
        cause = "pooling needs two estimates or more"
        raise SettingError(("estimates" if spec.estimates else "runs",), cause, " ".join(notes))
    if spec.parameter and spec.parameter not in PARAMETERS:
        cause = f"no prior is called {quoted(spec.parameter)}"
        raise SettingError(("parameter",), cause, suggest(spec.parameter, PARAMETERS))
    return lambda cores, progress: _analyse(spec, studies, notes)


def _from_table(spec: PoolSpec, reader: Reader) -> pd.DataFrame:
    source = spec.estimates
    assert source
    table = reader.records(source, [source.estimate, source.se])
    label = source.label or next(filter(table.has, ("stock", "study", "name", "label")), None)
    groups = table.labels(spec.by) if spec.by else [EVERYTHING] * len(table.rows)
    if spec.by:
        table.require(
            groups, lambda group: group != EVERYTHING, "a group is called {}, which stands for every row", "Rename it."
        )
    names = table.texts(label) if label else [f"line {row.line}" for row in table.rows]
    if any(names) and (unnamed := [row for row, name in zip(table.rows, names) if not name]):
        table.warn(f"{lines_of(unnamed)}: an estimate with no name is pooled. If it sums up the others, remove it")
    return pd.DataFrame(
        {
            "group": groups,
            "name": names,
            "estimate": table.complete(source.estimate, alike=True),
            "se": table.amounts(source.se, allow_zero=False),
        }
    )


def _from_runs(spec: PoolSpec, notes: list[str]) -> pd.DataFrame:
    rows = []
    for name, path, problem in (entry for folder in spec.runs for entry in list_fits(folder)):
        if problem or (run := Run(path)).verdict == "fail" or not run.population.has_observations:
            notes.append(f"{name} is left out: {problem or 'its fit did not converge, or is of the priors alone'}.")
            continue
        draws = run.draws(spec.quantity or "")
        if draws.ndim > 2 or not np.ptp(draws) or (spec.log and draws.min() <= 0):
            cause = f"{quoted(spec.quantity)} is fixed, yearly or cannot be logged"
            raise InputError(cause, "Pool a free parameter.", str(path))
        scaled = np.log(draws) if spec.log else draws
        rows.append((EVERYTHING, name, scaled.mean(), scaled.std(ddof=1)))
    return pd.DataFrame(rows, columns=["group", "name", "estimate", "se"])


def _analyse(spec: PoolSpec, studies: pd.DataFrame, notes: list[str]) -> Result:
    result, pooled = Result(facts={"notes": notes, "log": spec.log}), {}
    parameter = spec.parameter or (spec.quantity or "").partition("[")[0]
    groups = {EVERYTHING: studies} | {str(name): rows for name, rows in studies.groupby("group", sort=False)}
    for (group, rows), tag in zip(groups.items(), folder_names(list(groups))):
        if len(rows) < 2:
            notes.append(f"Group {group} has one estimate, so it is pooled only with all the others.")
            continue
        pooled[group] = pool(rows.estimate.to_numpy(), rows.se.to_numpy())
        # Groups come after the whole, so an estimate ends up shrunk toward its own group.
        for column, values in shrunken(rows.estimate.to_numpy(), rows.se.to_numpy(), pooled[group]).items():
            studies.loc[rows.index, column] = values
        file = "prior.yaml" if group == EVERYTHING else f"prior_{tag}.yaml"
        if parameter in PARAMETERS and len(rows) < FEWEST_FOR_PRIOR:
            notes.append(too_few(file, len(rows)))
        elif parameter in PARAMETERS:
            result.add_prior(
                file, {parameter: predictive_prior(pooled[group], spec.log)}, f"{len(rows)} pooled estimates"
            )
    result.tables = {"pooled": pd.concat(pooled, names=["group"]).reset_index(level=0), "estimates": studies}
    return result
