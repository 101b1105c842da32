"""`assess meta beta`: how CPUE follows abundance across stocks (Harley 2002, chapter 3)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from assess.arrays import Array, random_stream
from assess.commands.meta.pooling import FEWEST_FOR_PRIOR, pool, predictive_prior, shrunken, too_few
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import BetaSpec
from assess.commands.meta.structural import Block, blocks, estimate_table
from assess.commands.meta.tuning import read_tuning
from assess.config.priors import Prior, lognormal
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws, Progress
from assess.sampling.plain_target import Program, fit_program, labelled


def prepare(spec: BetaSpec, reader: Reader) -> Analysis:
    notes: list[str] = []
    all_blocks = list(blocks(read_tuning(spec, reader, notes), spec.fewest_years))
    if all(block.problem for block in all_blocks):
        reasons = "; ".join(dict.fromkeys(block.problem for block in all_blocks)) or "there is no commercial series"
        remedy = "Beta needs a survey and two more series of the same stock and age, over the same years."
        raise SettingError(
            ("series" if spec.series else "lowestoft",), f"no series can identify beta ({reasons})", remedy
        )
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


def hierarchical_program(usable: list[Block], seed: int) -> Program:
    series = [
        (number, position >= len(block.surveys))
        for number, block in enumerate(usable)
        for position in range(len(block.covariance))
    ]
    order = np.argsort([commercial for _, commercial in series], kind="stable")
    block_of, stocks = (
        np.array([number for number, _ in series])[order],
        list(dict.fromkeys(block.stock for block in usable)),
    )
    covariance = sparse.csr_array(linalg.block_diag(*(block.covariance for block in usable))[np.ix_(order, order)])
    members = sparse.csr_array(block_of == np.arange(len(usable))[:, None])
    fleets = [(block, fleet) for block in usable for fleet in block.fleets]
    n_fleets, n_surveys = len(fleets), len(series) - len(fleets)
    data: dict[str, Any] = {"B": len(usable), "S": len(stocks), "U": n_surveys, "C": n_fleets, "P": covariance.nnz}
    data |= {"stock": np.array([stocks.index(block.stock) + 1 for block, _ in fleets]), "block": block_of + 1}
    data |= {
        "df": np.array([block.years - 1.0 for block in usable]),
        "variance": covariance.diagonal(),
        "ones": np.ones(len(series)),
    }
    data |= {
        "covariance": covariance.data,
        "covariance_column": covariance.indices + 1,
        "covariance_start": covariance.indptr + 1,
    }
    data |= {"member": members.indices + 1, "member_start": members.indptr + 1}

    def report(draws: Draws) -> dict[str, Array]:
        mean, among, within, log_tau, spread = draws.pooled("top").T
        noise = random_stream(seed, "new stock").standard_normal((2, len(mean)))
        return {
            "beta_mean": mean,
            "sd_among_stocks": np.exp(among),
            "sd_within_stocks": np.exp(within),
            "tau_median": np.exp(log_tau),
            "beta_new": mean + np.hypot(np.exp(among), np.exp(within)) * noise[0],
            "tau_new": np.exp(log_tau + np.exp(spread) * noise[1]),
            **labelled("beta", stocks, draws.pooled("stock_beta")),
            **labelled(
                "beta", [f"{block.stock},{fleet},{block.age:g}" for block, fleet in fleets], draws.pooled("beta")
            ),
        }

    centres = {
        "top": np.array([1, -2, -2, -1, -1.2]),
        "z_stock": np.zeros(len(stocks)),
        "z_series": np.zeros(n_fleets),
        "z_error": np.zeros(n_fleets),
    }
    centres |= {"log_survey_error": np.full(n_surveys, -1.0), "log_abundance_sd": np.full(len(usable), -0.7)}
    return Program(render_stan("meta/beta.stan"), data, centres, ["stock_beta", "beta"], report)
