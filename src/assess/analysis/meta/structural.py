"""Beta when abundance is itself measured with error: Harley's (2002, section 3.2.2) covariance-structure estimate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.arrays import Array


@dataclass(frozen=True)
class Block:
    """Series of one stock and age over the years they share, surveys first."""

    stock: str
    age: float
    surveys: list[str]
    fleets: list[str]
    years: int
    covariance: Array  # of the log series
    problem: str = ""


def blocks(indices: pd.DataFrame, fewest_years: int) -> Iterator[Block]:
    """Each commercial series goes into one block, with whichever other series leave enough shared years."""
    for (stock, age), rows in indices.groupby(["stock", "age"]):
        logs = np.log(rows.pivot(index="year", columns="fleet", values="index"))
        surveys = sorted(set(rows.fleet[rows.is_survey]), key=lambda name: (-logs[name].count(), name))
        surveyed = logs[logs[surveys].notna().any(axis=1)]
        waiting = sorted(set(rows.fleet[~rows.is_survey]), key=lambda name: (-surveyed[name].count(), name))
        while waiting:
            members = [waiting.pop(0)]
            for name in surveys + waiting:
                if (name in surveys or len(members) > 1) and len(logs[[*members, name]].dropna()) >= fewest_years:
                    members.append(name)
            chosen_surveys = [name for name in members if name in surveys]
            fleets = [name for name in members if name not in surveys]
            waiting = [name for name in waiting if name not in fleets]
            shared, problem = logs[chosen_surveys + fleets].dropna(), ""
            if not chosen_surveys:
                problem = (
                    f"fewer than {fewest_years} years shared with a survey" if surveys else "no survey of this age"
                )
            elif len(members) < 3:
                problem = "not identified: it needs a second survey or a second CPUE series"
            elif np.linalg.matrix_rank(shared.cov()) < len(members):
                problem = "the series are constant, or copies of one another"
            covariance = np.zeros((0, 0)) if problem else shared.cov().to_numpy()
            yield Block(
                str(stock),
                float(age),
                chosen_surveys,
                fleets=fleets,
                years=len(shared) if chosen_surveys else 0,
                covariance=covariance,
                problem=problem,
            )  # type: ignore[arg-type]


def fit_block(block: Block) -> tuple[Array, Array] | None:
    """Estimates and SEs of each fleet's beta, the variance of true log abundance, and each series' error variance.

    Fisher scoring on equation 3.4. Variances may come out negative, which is Harley's sign of a failed fit.
    """
    observed, n_surveys, n_fleets = block.covariance, len(block.surveys), len(block.fleets)
    size = n_surveys + n_fleets

    def implied(theta: Array) -> tuple[Array, list[Array]]:
        loading, phi, unit = np.append(np.ones(n_surveys), theta[:n_fleets]), theta[n_fleets], np.eye(size)
        slopes = [phi * (np.outer(row, loading) + np.outer(loading, row)) for row in unit[n_surveys:]]
        return phi * np.outer(loading, loading) + np.diag(theta[-size:]), [
            *slopes,
            np.outer(loading, loading),
            *map(np.diag, unit),
        ]

    def misfit(theta: Array) -> float:
        sigma = implied(theta)[0]
        return (
            float(np.linalg.slogdet(sigma)[1] + np.trace(np.linalg.solve(sigma, observed)))
            if np.linalg.eigvalsh(sigma)[0] > 0
            else np.inf
        )

    phi = observed[0, 0] / 2
    theta = np.array([*observed[0, n_surveys:] / observed[0, 0] * 1.3, phi, *np.diag(observed) / 2])
    try:
        for _ in range(100):
            sigma, slopes = implied(theta)
            scaled = np.linalg.solve(sigma, np.array(slopes))
            information = np.einsum("aij,bji->ab", scaled, scaled)
            step = np.linalg.solve(
                information, np.einsum("aij,ji->a", scaled, np.linalg.solve(sigma, observed - sigma))
            )
            if np.abs(step).max() < 1e-6:
                return theta, np.sqrt(np.abs(np.diag(np.linalg.inv(information))) * 2 / (block.years - 1))
            current = misfit(theta)
            share = next((0.5**k for k in range(30) if misfit(theta + step * 0.5**k) < current), None)
            if share is None:
                break
            theta = theta + step * share
    except np.linalg.LinAlgError:
        pass
    return None


def estimate_table(all_blocks: list[Block], least_variance: float, any_negative: bool) -> pd.DataFrame:
    rows = []
    for block in all_blocks:
        fit, n_fleets = None if block.problem else fit_block(block), len(block.fleets)
        for position, fleet in enumerate(block.fleets):
            row = {
                "stock": block.stock,
                "age": block.age,
                "fleet": fleet,
                "years": block.years,
                "surveys": len(block.surveys),
                "fleets": n_fleets,
            }
            reason = block.problem or ("" if fit else "the estimate did not converge")
            if not block.problem:
                row["regression_beta"] = block.covariance[0, len(block.surveys) + position] / block.covariance[0, 0]
            if fit:
                (theta, se), from_end = fit, position - n_fleets
                row |= {
                    "beta": theta[position],
                    "se": se[position],
                    "phi": theta[n_fleets],
                    "error_variance": theta[from_end],
                    "error_variance_se": se[from_end],
                }
                if (theta[n_fleets:] if any_negative else theta[[n_fleets, from_end]]).min() <= 0:
                    reason = "a variance is estimated to be negative"
                elif theta[n_fleets] < least_variance:
                    reason = f"true abundance varies too little (phi below {least_variance:g})"
            rows.append(row | {"reason": reason})
    columns = [
        "stock", "age", "fleet", "years", "surveys", "fleets", "beta", "se", "regression_beta", "phi",
        "error_variance", "error_variance_se", "reason",
    ]  # fmt: skip
    return pd.DataFrame(rows, columns=columns)
