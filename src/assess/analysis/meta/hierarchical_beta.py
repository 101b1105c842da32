"""Beta across stocks and series, in one hierarchical model."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from assess.analysis.meta.structural import Block
from assess.arrays import Array, random_stream
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws
from assess.sampling.plain_target import Program, labelled


def hierarchical_program(usable: list[Block], seed: int) -> Program:
    series = [
        (number, position >= len(block.surveys))
        for number, block in enumerate(usable)
        for position in range(len(block.covariance))
    ]
    order = np.argsort([commercial for _, commercial in series], kind="stable")
    block_of = np.array([number for number, _ in series])[order]
    stocks = list(dict.fromkeys(block.stock for block in usable))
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
