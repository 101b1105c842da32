"""The loop against the risks that Fischer et al. (2020) published for an early rfb rule: python benchmarks/wklife.py"""

from pathlib import Path

import numpy as np
import pandas as pd

from assess.analysis.loop.life_history import Biology
from assess.analysis.loop.loop import run_loop
from assess.analysis.loop.survey import Survey
from assess.analysis.past import Past
from assess.analysis.rules.empirical import components, first_references, with_defaults
from assess.analysis.rules.lengths import first_capture, mean_length, reference_length
from assess.analysis.rules.procedure import Procedure, Timing
from assess.analysis.rules.record import Record
from assess.config.empirical_rule import EmpiricalRule
from assess.config.truth import LifeHistory, Truth
from assess.model.forward import Fishing

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "wklife"
REPLICATES, SD, COLLAPSED = 500, 0.2, 1.0


class EarlyRfb:
    """On the last catch, with no multiplier and no cap. The trigger comes from years 50 to 100."""

    def manager(self, replicates, horizon):
        settings = with_defaults(EmpiricalRule(m=1, cap=False), "rfb", None)

        def advise(known):
            record = Record(
                50, *(biology[:, 49:] for biology in (known.indices["index"], known.catch, known.mean_length))
            )
            fixed = first_references(settings, Record(50, record.index[:, :51], record.catch, record.mean_length), 1.0)
            return components(settings, fixed, record, known.catch[:, -1])["advice"]

        return advise


def fishing_history(kind, fmsy, fcrash, rng):
    if kind == "one-way":
        return np.tile(np.append(np.full(74, 0.5 * fmsy), np.geomspace(0.5 * fmsy, 0.8 * fcrash, 26)), (REPLICATES, 1))
    return np.array(
        [np.interp(range(1, 101), [1, 50, 100], [0, *ends]) for ends in fcrash * rng.random((REPLICATES, 2))]
    )


def risk(row, kind):
    rng = np.random.default_rng(1)
    biology = Biology(LifeHistory(linf=row.linf, k=row.k, a50=row.a50, t0=row.t0, b=row.b), (row.minfbar, row.maxfbar))
    stock = biology.stock(np.full(REPLICATES, 1000.0), 0.0, rng.lognormal(0, 0.6, (152, REPLICATES)))
    stock.Blim, caught, years = row.Blim, [], []
    stock.surveyed = {"index": biology.survey_selectivity * biology.schedules.stock_weight}
    for mortality in fishing_history(kind, biology.Fmsy, row.Fcrash, rng).T:
        caught.append(biology.schedules.caught(stock.numbers, np.maximum(mortality, 1e-6)))
        years.append(stock.step(Fishing(F=mortality), 1))
    least = np.floor(10 * np.median(first_capture(biology.lengths, np.array(caught[74:])))) / 10
    stock.mean_length = lambda numbers: mean_length(biology.lengths, numbers, least) / reference_length(least, row.linf)
    stock.past_lengths = np.column_stack([stock.mean_length(numbers) for numbers in caught])
    stock.surveys = {"index": Survey(np.zeros(REPLICATES), np.full(REPLICATES, SD))}
    recruits = stock.recruitment
    stock.recruitment = lambda spawners: recruits(spawners) * (np.min(stock.spawners[99:], axis=0) >= COLLAPSED)
    index = np.exp(
        np.column_stack([year.abundance["index"][0] for year in years]) + rng.normal(0, SD, (REPLICATES, 100))
    )
    past = Past(range(1, 101), 100, np.column_stack([year.catch for year in years]), {"index": index})
    procedure = Procedure(EarlyRfb(), Timing(101, 2, {"catch": 2}), 0.0)
    paths = run_loop(stock, Truth(length_sd=SD), procedure, past, range(101, 151), rng)
    return paths["below_blim"].mean()


if __name__ == "__main__":
    stocks = {row.stock: row for row in pd.read_csv(DATA / "parameters_and_refpts.csv").itertuples()}
    published = pd.read_csv(DATA / "published_rfb.csv")
    with np.errstate(all="ignore"):
        published["ours"] = [risk(stocks[row.stock], row.fhist) for row in published.itertuples()]
    print(published[["stock", "fhist", "risk_Blim", "ours"]].round(3).to_string())
    print((published.ours - published.risk_Blim).abs().describe())
