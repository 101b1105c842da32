"""`assess meta catchability`: the share of fish of each length that a trawl catches (Harley 2002, chapter 5)."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from assess.analysis.checks.side_analyses import catchability_checks
from assess.analysis.meta.catchability_curves import (
    absolute_biomass,
    catchability_program,
    individual_fits,
    new_survey_curves,
)
from assess.analysis.meta.published_curves import CURVES, published_draws
from assess.arrays import Array, describe
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import CatchabilitySpec, SurveyNumbers
from assess.errors import SettingError, suggest
from assess.inputs.reader import Reader
from assess.sampling.engines.interface import Progress
from assess.sampling.plain_target import fit_program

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
            fitted = fit_program(catchability_program(ratios), spec.sampler, cores, progress)
            result.add_fit(fitted)
            result.tables |= {"summary": fitted.summary(), "individual": individual_fits(ratios), "ratios": ratios}
            curves = partial(new_survey_curves, fitted, spec.sampler.seed)
            lengths = np.linspace(ratios.length.min(), ratios.length.max(), 50)
        result.tables["curves"] = pd.concat(
            pd.DataFrame({"season": name, "length": lengths, **describe(curves(name, lengths))}) for name in seasons
        )
        result.facts["concerns"] = [check.as_concern() for check in catchability_checks(result.tables) if check.failed]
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
        cause = "too few data sets to tell how much surveys differ"
        raise table.error(None, cause, "Give at least two more data sets than seasons.")
    if ratios.groupby("dataset").length.nunique().max() < 4:
        raise table.error(None, "no data set has the four lengths that a curve's shape needs", "Add lengths.")
    return ratios


def _read_numbers(source: SurveyNumbers, seasons: list[str], reader: Reader) -> pd.DataFrame:
    if (source.season or (seasons[0] if len(seasons) == 1 else "")) not in seasons:
        cause = "this must name the survey's season"
        raise SettingError(("numbers", "season"), cause, suggest(source.season or "", seasons))
    table = reader.records(source, ["length", source.number])
    rows = pd.DataFrame(
        {
            "year": table.years(),
            "length": table.amounts("length", allow_zero=False),
            "number": table.amounts(source.number, alike=False),
        }
    )
    return rows.pivot_table("number", "length", "year", "sum", 0.0)


def _add_biomass(result: Result, source: SurveyNumbers, numbers: pd.DataFrame, curve: Callable[[Array], Array]) -> None:
    result.tables["biomass"], q, share = absolute_biomass(numbers, source.weight, curve)
    if share > 0.2:
        result.facts["notes"].append(
            f"{share:.0%} of the biomass comes from lengths with catchability under 0.05. Check the units of length."
        )
    if result.facts.get("verdict") != "fail":
        result.add_prior("prior.yaml", {"q": q}, "catchability at length, for swept-area biomass", source.index)
