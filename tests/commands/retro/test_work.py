from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES, cli, cusk_config, population, table
from scipy import stats

from assess import InputError
from assess.commands.fit.peels import cut_year, fit_peel, for_refitting, hindcast_table, mase, peeled
from assess.commands.retro.work import mohn_table
from assess.sampling.engines.interface import no_progress


def test_retro_statistics_and_the_holdout(tmp_path):
    out = tmp_path / "out"
    said = cli("retro", CONFIGS / "cusk.yaml", "--out", out, "--set", "retro.peels=2", "--set", "sampler.draws=500")
    for name in ("B_Bmsy", "F_Fmsy"):
        assert f"rho for {name.replace('_', '/')} is {table(out, 'mohn', 'quantity').rho[name]:.2f}" in said.stdout
    holdout = table(out, "holdout")
    assert list(table(out, "fits").peel) == [0, 1, 2, 7]
    assert sorted(set(holdout.year)) == list(range(2001, 2008))
    assert (holdout.predicted > holdout.observed)[holdout.year > 2001].all()
    biomass = table(out, "peels").query("quantity == 'B'").set_index(["peel", "year"])["median"]
    rho = np.mean([biomass[peel, 2007 - peel] / biomass[0, 2007 - peel] - 1 for peel in (1, 2)])
    assert table(out, "mohn", "quantity").rho["B"] == pytest.approx(rho, abs=1e-4)
    trawl, predicted = (
        np.log(pd.read_csv(SAMPLES / "cusk.csv", index_col=0).trawl),
        table(out, "hindcast", "year").query("`index` == 'trawl'").predicted,
    )
    mase = (np.log(predicted) - trawl[[2006, 2007]]).abs().mean() / trawl.diff()[[2006, 2007]].abs().mean()
    assert table(out, "mase", "index").mase["trawl"] == pytest.approx(mase, rel=1e-4)


def test_peels_with_a_midyear_index_and_one_that_ends_early(tmp_path):
    data = pd.read_csv(SAMPLES / "cusk.csv").assign(
        longline=lambda t: t.longline.where(t.year < 2000),
        late=lambda t: t.longline.shift(-1).ffill().where(t.year > 2005),
    )
    data.to_csv(tmp_path / "data.csv", index=False)
    settings = {
        "data": "data.csv",
        "indices": {"longline": {}, "trawl": {"timing": 0.6}, "late": {}},
        "retro": {"peels": 2, "holdout": 0},
    }
    cut = peeled(population(tmp_path, **settings), 2005)
    assert {name: index.years[-1] for name, index in cut.stock.indices.items()} == {"longline": 1999, "trawl": 2005}
    assert len(cut.stock.known_landings) == 37
    cli(
        "retro",
        cusk_config(tmp_path, **settings),
        "--out",
        tmp_path / "out",
        "--set",
        "sampler={draws: 300, budget: 400000}",
    )
    assert table(tmp_path / "out", "hindcast")[["index", "year"]].to_numpy().tolist() == [
        ["late", 2007],
        ["trawl", 2006],
        ["trawl", 2007],
    ]


def test_a_peel_is_scored_on_the_first_year_that_it_did_not_see(tmp_path):
    """Every parameter but tau is known and there is no process error, so the prediction is 100 x 0.9 ^ years."""
    observed = 100 * 0.9 ** np.arange(9) * np.exp([0, 0, 0, 0, 0, 0, 0.1, 0.5, -0.9])
    pd.DataFrame({"year": range(2000, 2009), "a": observed}).to_csv(tmp_path / "data.csv", index=False)
    priors = {"r": float(np.log(0.9)), "sigma": 0, "q": 100, "tau": "uniform(0.199, 0.201)"}
    settings = {"data": "data.csv", "landings": None, "indices": ["a"], "model": {"production": "trend"}}
    model = population(tmp_path, **settings, priors=priors, sampler={"draws": 200, "budget": 0})
    peel = fit_peel(model, 2005, None, 1, no_progress)
    assert peel.next_year_score == pytest.approx(stats.norm.logpdf(0.1, 0, 0.2), abs=0.01)
    assert list(peel.predictions.residual) == pytest.approx([0.1, 0.5, -0.9])
    assert mase(hindcast_table([peel])) == pytest.approx(0.1 / abs(0.1 + np.log(0.9)))
    first = peel.predictions.iloc[0]
    assert first["predictive_q97.5"] / first.predicted == pytest.approx(np.exp(1.96 * 0.2), rel=0.08)


def test_a_peel_must_leave_five_years_with_an_index(tmp_path):
    model = population(tmp_path, indices=["longline"])
    assert cut_year(model, 17, ()) == 1990
    with pytest.raises(InputError, match="leaves under 5"):
        cut_year(model, 18, ())


def test_a_peel_drops_later_consumption_and_later_priors_on_status(tmp_path):
    priors = {"depletion": dict.fromkeys((2000, 2001), "gamma(4, 8)")}
    eaten = {"predation": {"predator": "trawl", "consumption": "longline"}}
    cut = peeled(population(tmp_path, priors=priors, model=eaten), 2000)
    assert max(cut.stock.yearly["consumption"]) == 2000 and list(cut.spec.priors.depletion) == [2000]
    assert list(peeled(population(tmp_path), 1986).stock.indices) == ["longline", "trawl"]
    draws = [
        for_refitting(population(tmp_path, sampler={"draws": n})).spec.sampler.draws for n in (300, 800, 1200, 3000)
    ]
    assert draws == [300, 500, 600, 1000]


def test_mohns_rho_passes_over_a_year_with_no_fishing():
    def fit(last_year, fishing):
        rows = pd.DataFrame({"quantity": "F", "year": [2000, 2001, 2002], "median": fishing})
        return SimpleNamespace(last_year=last_year, trajectory=rows)

    peels = [fit(2000, [0.3, 9, 9]), fit(2001, [9, 0, 9]), fit(2002, [9, 9, 0.3])]
    assert mohn_table(fit(2003, [0.2, 0, 0.4]), peels).to_numpy().tolist() == [["F", pytest.approx(0.125), 2]]
