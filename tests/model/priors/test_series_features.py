"""The features behind the empirical priors, against SciPy's filter and a penalised regression written out."""

import numpy as np
import pandas as pd
import pytest
from helpers import write_config
from scipy import ndimage

from assess.commands.table import load_population
from assess.model.priors.series_features import features


def found(folder, catch, index, **options):
    pd.DataFrame({"year": range(1990, 2020), "catch": catch, "a": index}).to_csv(folder / "d.csv", index=False)
    model = load_population(write_config(folder, data="d.csv", landings="catch", indices={"a": options}))
    return features(model.spec, model.stock)


@pytest.mark.parametrize("beta", [1, 2])
def test_all_six(tmp_path, beta):
    rng = np.random.default_rng(1)
    catch, logs = rng.lognormal(np.linspace(3, 4, 30), 0.4), rng.normal(np.linspace(0, -1, 20), 0.3)
    sums = [ndimage.gaussian_filter1d(own, 1.5, mode="constant", truncate=20) for own in (catch, np.ones(30))]
    smooth = sums[0] / sums[1]
    share, level = catch / smooth.max(), np.log(smooth / smooth.max())[10:]
    design = np.vstack([np.eye(20), 2**0.5 * np.diff(np.eye(20), axis=0)])
    curve = np.linalg.lstsq(design, np.append(logs, np.zeros(19)))[0]
    expected = [np.log(share[:3].mean()), np.log(1 + share[:10].sum()), np.log(share[10:].mean())]
    expected += [19 * np.polyfit(range(20), own, 1)[0] for own in (level, curve)] + [np.std(level - curve)]
    ours = found(tmp_path, catch, [np.nan] * 10 + list(np.exp(beta * logs)), beta=beta)
    assert list(ours.values()) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("direction", [1, -1])
def test_extremes_are_cut_off(tmp_path, direction):
    ours = found(tmp_path, np.repeat([0, 100], 15)[::direction], range(1, 31))
    assert ours["catch_trend"] == 3 * direction
    assert ours["catch_level"] == pytest.approx(np.log(0.5005), abs=1e-5)
    assert ours["first_catch"] == pytest.approx(np.log(0.02) if direction > 0 else 0, abs=1e-6)


def test_indices_are_joined_over_all_their_years_each_at_its_likeliest_beta(tmp_path):
    years = np.arange(30)
    falling = np.exp(-0.05 * years)
    series = {"a": np.where(years < 20, falling, np.nan), "b": np.where(years > 9, 7 * falling, np.nan)}
    pd.DataFrame({"year": 1990 + years, "catch": 50, "c": falling**-2, **series}).to_csv(
        tmp_path / "d.csv", index=False
    )
    steep = {"beta": "free", "priors": {"beta": "lognormal(median=2, sdlog=1)"}}
    for indices, change in (
        ({"a": {}, "b": {"beta": "free"}}, -1.45),
        ({"c": {"beta": "free"}}, 2.9),
        ({"c": steep}, 1.45),
    ):
        model = load_population(write_config(tmp_path, data="d.csv", landings="catch", indices=indices))
        assert features(model.spec, model.stock)["index_trend"] == pytest.approx(change, rel=0.06)


def test_effort_counts_as_the_catch_rate_that_it_implies(tmp_path):
    years = np.arange(30)
    catch, biomass = 50 + 20 * np.sin(years), np.exp(-0.04 * years)
    columns = {
        "catch": catch,
        "days": (catch / biomass) ** 0.5,
        "rate": biomass,
        "late": np.where(years > 25, biomass, np.nan),
    }
    pd.DataFrame({"year": 1990 + years, **columns}).to_csv(tmp_path / "d.csv", index=False)
    by_effort, by_rate = (
        load_population(
            write_config(tmp_path, defaults="empirical", data="d.csv", landings="catch", indices={"late": {}} | own)
        )
        for own in ({"days": {"measures": "effort", "beta": 0.5}}, {"rate": {}})
    )
    assert features(by_effort.spec, by_effort.stock) == pytest.approx(features(by_rate.spec, by_rate.stock))
