"""`assess meta catchability`: the share of fish of each length that a trawl catches (Harley 2002, chapter 5)."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from assess.arrays import Array, describe, random_stream
from assess.commands.meta.published_curves import CURVES, logistic, published_draws
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import CatchabilitySpec, SurveyNumbers
from assess.config.priors import lognormal
from assess.errors import SettingError, suggest
from assess.inputs.reader import Reader
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws, Progress
from assess.sampling.plain_target import Fitted, Program, fit_program, labelled

Curves = Callable[[str, Array], Array]  # a season and lengths, to draws of a new survey's catchability
FEWEST_DATASETS = 3


def prepare(spec: CatchabilitySpec, reader: Reader) -> Analysis:
    ratios = None if spec.published else _read_ratios(spec, reader)
    seasons = list(CURVES[spec.published or ""]) if ratios is None else list(ratios.season.unique())
    numbers = _read_numbers(spec.numbers, seasons, reader) if spec.numbers else None

    def analyse(cores: int, progress: Progress) -> Result:
        result = Result(facts={"notes": []})
        if ratios is None:
            curves: Curves = partial(published_draws, spec.published or "")
            lengths = np.arange(10.0, 121, 2)
        else:
            fitted = fit_program(_program(ratios), spec.sampler, cores, progress)
            result.add_fit(fitted)
            result.tables |= {"summary": fitted.summary(), "individual": individual_fits(ratios), "ratios": ratios}
            curves, lengths = (
                partial(_predictive, fitted, spec.sampler.seed),
                np.linspace(ratios.length.min(), ratios.length.max(), 50),
            )
        result.tables["curves"] = pd.concat(
            pd.DataFrame({"season": name, "length": lengths, **describe(curves(name, lengths))}) for name in seasons
        )
        if spec.numbers and numbers is not None:
            _add_biomass(result, spec.numbers, numbers, partial(curves, spec.numbers.season or seasons[0]))
        return result

    return analyse


def _read_ratios(spec: CatchabilitySpec, reader: Reader) -> pd.DataFrame:
    assert spec.ratios
    table = reader.records(spec.ratios, ["dataset", "length", "catchability"])
    ratios = pd.DataFrame(
        {"dataset": table.labels("dataset"), "season": table.labels("season") if table.offers("season") else "all"}
    )
    ratios = ratios.assign(
        length=table.amounts("length", allow_zero=False),
        catchability=table.amounts("catchability", allow_zero=False, alike=False),
    )
    table.require(
        list(ratios.season == ratios.groupby("dataset").season.transform("first")),
        bool,
        "this data set has another season above",
        "Make it two data sets.",
    )
    if ratios.dataset.nunique() < ratios.season.nunique() + FEWEST_DATASETS - 1:
        raise table.error(
            None, "too few data sets to tell how much surveys differ", "Give at least two more data sets than seasons."
        )
    if ratios.groupby("dataset").length.nunique().max() < 4:
        raise table.error(None, "no data set has the four lengths that a curve's shape needs", "Add lengths.")
    return ratios


def _read_numbers(source: SurveyNumbers, seasons: list[str], reader: Reader) -> pd.DataFrame:
    if (source.season or (seasons[0] if len(seasons) == 1 else "")) not in seasons:
        raise SettingError(
            ("numbers", "season"), "this must name the survey's season", suggest(source.season or "", seasons)
        )
    table = reader.records(source, ["length", source.number])
    rows = pd.DataFrame(
        {
            "year": table.years(),
            "length": table.amounts("length", allow_zero=False),
            "number": table.amounts(source.number, alike=False),
        }
    )
    return rows.pivot_table("number", "length", "year", "sum", 0.0)


def individual_fits(ratios: pd.DataFrame) -> pd.DataFrame:
    """Equation 5.5 by maximum likelihood, for each data set alone."""
    rows = []
    for name, own in ratios.groupby("dataset", sort=False):
        row: dict[str, Any] = {"dataset": name, "n": len(own), "reason": "fewer than four lengths"}
        if own.length.nunique() >= 4:
            length, observed = own.length.to_numpy(), np.log(own.catchability.to_numpy())

            def misfit(p: Array, length: Array = length, observed: Array = observed) -> Array:
                return p[2] - np.logaddexp(0, -(p[0] + p[1] * length)) - observed

            slope = 2 / length.std()
            fit = optimize.least_squares(misfit, [-slope * length.mean(), slope, observed.max()], x_scale="jac")
            levels_off = fit.success and fit.x[1] > 0 and fit.x[0] + fit.x[1] * length.max() > 0
            row |= {
                "alpha": fit.x[0],
                "beta": fit.x[1],
                "gamma": np.exp(fit.x[2]),
                "sigma": np.sqrt(np.mean(fit.fun**2)),
            }
            row["reason"] = "" if levels_off else "the curve does not level off within the data, so gamma is a guess"
        rows.append(row)
    return pd.DataFrame(rows, columns=["dataset", "n", "alpha", "beta", "gamma", "sigma", "reason"])


def _program(ratios: pd.DataFrame) -> Program:
    dataset, names = pd.factorize(ratios.dataset)
    season, seasons = pd.factorize(ratios.groupby("dataset", sort=False).season.first())
    centre, scale, observed = ratios.length.mean(), ratios.length.std(), np.log(ratios.catchability)
    data = {"N": len(ratios), "K": len(names), "S": len(seasons), "dataset": dataset + 1, "season": season + 1}
    data |= {"size": ((ratios.length - centre) / scale).to_numpy(), "log_catchability": observed.to_numpy()}

    def report(draws: Draws) -> dict[str, Array]:
        half, log_slope, spread, error, _ = draws.pooled("top").T
        beta, length_50 = np.exp(log_slope) / scale, centre + scale * half
        return {
            **{
                "alpha": -beta * length_50,
                "beta": beta,
                "length_50": length_50,
                "sd_log_gamma": np.exp(spread),
                "sigma_median": np.exp(error),
            },
            **labelled("season_gamma", seasons, np.exp(draws.pooled("mean_height"))),
            **labelled("gamma", names, np.exp(draws.pooled("height"))),
        }

    heights = observed.groupby(dataset).max().to_numpy()
    centres = {
        "top": np.array([-0.5, 1, -1, -1, -1.2]),
        "mean_height": np.full(len(seasons), heights.mean()),
        "height": heights,
        "z_error": np.zeros(len(names)),
    }
    return Program(render_stan("meta/catchability.stan"), data, centres, [], report)


def _predictive(fitted: Fitted, seed: int, season: str, lengths: Array) -> Array:
    values = fitted.values
    noise = random_stream(seed, "new survey").standard_normal(len(values["beta"]))
    return logistic(
        values["alpha"],
        values["beta"],
        values[f"season_gamma[{season}]"] * np.exp(values["sd_log_gamma"] * noise),
        lengths,
    )


def _add_biomass(result: Result, source: SurveyNumbers, numbers: pd.DataFrame, curve: Callable[[Array], Array]) -> None:
    lengths = numbers.index.to_numpy(float)
    caught = numbers.to_numpy() * (source.weight[0] * lengths ** source.weight[1])[:, None]
    catchability = curve(lengths)
    absolute = (1 / catchability) @ caught
    result.tables["biomass"] = pd.DataFrame(
        {"year": numbers.columns, "survey_biomass": caught.sum(axis=0), **describe(absolute)}
    )
    typical = np.median(catchability, axis=0)
    raised = caught.sum(axis=1) / typical
    if (share := raised[typical < 0.05].sum() / raised.sum()) > 0.2:
        result.facts["notes"].append(
            f"{share:.0%} of the biomass comes from lengths with catchability under 0.05. Check the units of length."
        )
    if result.facts.get("verdict") != "fail":
        log_q = np.log(caught.sum() / absolute.sum(axis=1))
        result.add_prior(
            "prior.yaml",
            {"q": lognormal(np.exp(log_q.mean()), log_q.std())},
            "catchability at length, for swept-area biomass",
            source.index,
        )
