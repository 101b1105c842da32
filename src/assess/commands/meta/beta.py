"""`assess meta beta`: how CPUE follows abundance across stocks (Harley 2002, chapter 3)."""

import numpy as np
import pandas as pd

from assess.analysis.meta.hierarchical_beta import hierarchical_program
from assess.analysis.meta.pooling import FEWEST_FOR_PRIOR, pool, predictive_prior, shrunken, too_few
from assess.analysis.meta.structural import Block, blocks, estimate_table
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import BetaSpec
from assess.commands.meta.tuning import read_tuning
from assess.config.priors import Prior, lognormal
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.sampling.engines.interface import Progress
from assess.sampling.plain_target import fit_program


def prepare(spec: BetaSpec, reader: Reader) -> Analysis:
    notes: list[str] = []
    all_blocks = list(blocks(read_tuning(spec, reader, notes), spec.fewest_years))
    if all(block.problem for block in all_blocks):
        reasons = "; ".join(dict.fromkeys(block.problem for block in all_blocks)) or "there is no commercial series"
        remedy = "Beta needs a survey and two more series of the same stock and age, over the same years."
        cause = f"no series can identify beta ({reasons})"
        raise SettingError(("series" if spec.series else "lowestoft",), cause, remedy)
    return lambda cores, progress: _analyse(spec, all_blocks, notes, cores, progress)


def _analyse(spec: BetaSpec, all_blocks: list[Block], notes: list[str], cores: int, progress: Progress) -> Result:
    estimates = estimate_table(all_blocks, spec.least_variance, spec.negative_variance == "any")
    result, kept = Result({"estimates": estimates}, facts={"notes": notes}), estimates[estimates.reason == ""]
    if len(kept) >= 2:
        betas, errors, variances = (kept[name].to_numpy() for name in ("beta", "se", "error_variance"))
        pooled = {
            "beta": pool(betas, errors),
            "log_tau": pool(np.log(variances) / 2, kept.error_variance_se.to_numpy() / variances / 2),
        }
        estimates.loc[kept.index, "shrunken"] = shrunken(betas, errors, pooled["beta"])["shrunken"]
        result.tables["pooled"] = pd.concat(pooled, names=["quantity"]).reset_index(level=0)
        file = "prior_pooled.yaml" if spec.hierarchical else "prior.yaml"
        if kept.stock.nunique() < FEWEST_FOR_PRIOR:
            notes.append(too_few(file, kept.stock.nunique()))
        else:
            priors = {"beta": predictive_prior(pooled["beta"], False), "tau": predictive_prior(pooled["log_tau"], True)}
            result.add_prior(file, priors, f"{len(kept)} pooled series")
    else:
        notes.append("Fewer than two estimates passed the exclusion rules, so they are not pooled.")
    if spec.hierarchical:
        usable = [block for block in all_blocks if not block.problem]
        fitted = fit_program(hierarchical_program(usable, spec.sampler.seed), spec.sampler, cores, progress)
        result.add_fit(fitted)
        result.tables["summary"] = fitted.summary()
        beta, log_tau = fitted.values["beta_new"], np.log(fitted.values["tau_new"])
        priors = {
            "beta": Prior("normal", (beta.mean(), beta.std())),
            "tau": lognormal(np.exp(log_tau.mean()), log_tau.std()),
        }
        if fitted.verdict != "fail":
            result.add_prior("prior.yaml", priors, "the hierarchical model")
        if len({block.stock for block in usable}) < 5:
            notes.append("With under five stocks, the spread of beta among stocks comes mostly from its prior.")
    return result
