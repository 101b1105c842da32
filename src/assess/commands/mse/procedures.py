"""Each tested rule as a file that `assess advise` can apply."""

import numpy as np
import pandas as pd

from assess.analysis.loop.loop import REPORTED, Paths
from assess.analysis.rules.procedure import CATCH
from assess.commands.advise.procedure_file import FORMAT, Estimator, ProcedureFile, Test, checksum
from assess.commands.mse.candidates import Candidate
from assess.commands.mse.plan import Plan, Posteriors
from assess.commands.mse.trials import Loops
from assess.runs.folder import folder_names
from assess.runs.stored_inputs import stored_inputs

TESTED_RANGE = (5, 95)  # percentiles


def procedure_files(
    plan: Plan, candidates: dict[str, Candidate], fits: Posteriors, futures: Loops, safety: pd.DataFrame
) -> dict[str, str]:
    """By path. `futures` stand for the truths together."""
    files, names = {}, [name for name, candidate in candidates.items() if candidate.can_be_applied]
    for name, stem in zip(names, folder_names(names)):
        candidate, judged = candidates[name], safety.set_index("rule").loc[name]
        rule = candidate.settings
        tested = Test(
            verdict=judged.verdict,
            risk_3=judged.risk_3,
            truths=sorted({member.written for member in plan.truths.values()}),
            replicates=plan.config.mse.replicates,
            checksum=checksum(rule),
            function=plan.functions[rule.function].checksum if rule.function else "",
        )
        file = ProcedureFile.model_construct(
            format=FORMAT,
            name=name,
            stock=plan.config.name,
            units=plan.config.units,
            first_year=candidate.timing.first_year,
            previous_advice=candidate.definition.basis.previous_advice(True),
            rule=rule,
            tested=tested,
            past=plan.managers.data.series,
            futures=_ranges(plan, futures[name]),
            estimator=_estimator(plan, fits, name),
        )
        files[f"procedures/{stem}.yaml"] = file.text
    return files


def _ranges(plan: Plan, paths: Paths) -> dict[str, dict[int, tuple[float, float]]]:
    """A year in which no survey was held has none."""
    ranges, years = dict[str, dict[int, tuple[float, float]]](), range(plan.past.years.stop, plan.scored.stop)
    for source, quantity in ({CATCH: REPORTED} | {name: f"index[{name}]" for name in plan.past.indices}).items():
        ranges[source] = {}
        for year, values in zip(years, paths[quantity].T):
            if not np.isnan(values).all():
                low, high = (float(f"{end:.5g}") for end in np.nanpercentile(values, TESTED_RANGE))
                ranges[source][year] = (low, high)
    return ranges


def _estimator(plan: Plan, fits: Posteriors, rule: str) -> Estimator | None:
    if not (model := plan.estimators.get(rule)):
        return None
    files, msy = stored_inputs(plan.models[model][1], relearns=True), np.median(fits[model].values["MSY"])
    return Estimator.model_construct(refit_draws=plan.config.mse.refit_draws, MSY=float(msy), files=files)
