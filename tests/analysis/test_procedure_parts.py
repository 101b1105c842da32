"""The rules that follow a reference level, the limits and the verdict, against sums done another way."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest
from helpers import advise, write_config
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from assess.analysis.loop.safety import safety_table
from assess.analysis.rules.limits import within_limits
from assess.config.management import Limits

YEARS = range(2000, 2020)


def advised(folder, series, **rule):
    pd.DataFrame({"year": YEARS, **series}).to_csv(folder / "data.csv", index=False)
    content = {"data": "data.csv", "landings": "catch", "indices": [name for name in series if name != "catch"]}
    return advise(write_config(folder, **content, advise=rule), folder / "out")["advice"]


@pytest.mark.parametrize("seed", range(4))
def test_index_target_with_two_weighted_indices(tmp_path, seed):
    walks = np.exp(np.random.default_rng(seed).normal(0, 0.15, (3, 20)).cumsum(axis=1))
    catch, first, second = 1000 * walks[0], 7 * walks[1], 0.02 * walks[2]
    second[17] = np.nan
    scaled = [index / statistics.fmean(index[2:7]) for index in (first, second)]
    joint = [a if math.isnan(b) else (3 * a + b) / 4 for a, b in zip(*scaled)]
    slope = statistics.linear_regression(range(5), [math.log(value) for value in joint[-5:]]).slope
    gap = statistics.fmean(joint[-2:]) - 1.1
    expected = 900 * (1 + (0.5 if slope > 0 else 1.5) * slope + (0.1 if gap > 0 else 0.4) * gap)
    rule = {"rule": "index_target", "weights": {"a": 3, "b": 1}, "reference_years": [2002, 2006], "index_years": 2}
    rule |= {"slope_gain": 0.5, "slope_gain_down": 1.5, "target_gain": 0.1, "target_gain_down": 0.4, "target": 1.1}
    found = advised(tmp_path, {"catch": catch, "a": first, "b": second}, previous_advice=900, **rule)
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("later", "climb", "expected"),
    [
        ([1] * 10, 0, 0.6),
        ([1] * 10, 0.02, 0.6 * 1.02**10),
        ([1] * 10, 0.1, 0.6 * 1.5),
        ([1] * 9 + [4], 0, 0.6 * 2**0.3),
        ([1] * 8 + [0.25, 0.5], 0.02, 0.6 * 1.02**6 * 0.5**3),
        ([0.5] * 10, 0.02, 0.6 * 0.5 ** (3 * (1 - 0.5**10))),
    ],
)
def test_smoothed_index_in_closed_form(tmp_path, later, climb, expected):
    series = {"catch": [500, 2000] * 10, "survey": 30 * np.array([1.0] * 10 + later)}
    series["survey"][:2] *= [1.0001, 1 / 1.0001]  # a constant index is refused
    found = advised(tmp_path, series, rule="smoothed_index", reference_years=[2000, 2009], climb=climb)
    assert found == pytest.approx(1000 * expected, rel=1e-4)


@given(st.floats(0, 5000), st.floats(200, 1500))
@settings(max_examples=60)
def test_limits_always_hold(proposed, previous):
    limits = Limits(max_increase=0.2, max_decrease=0.3, min_change=0.05, min_catch=200, max_catch=1500)
    held = within_limits(limits, np.array([proposed]), previous).item()
    assert max(0.7 * previous, 200) - 1e-9 <= held <= min(1.2 * previous, 1500) + 1e-9
    assert min(proposed, previous) <= held <= max(proposed, previous)
    assert held == previous or abs(proposed - previous) >= 0.05 * previous


def verdict(risk, replicates, failed=0.0):
    rows = [("a", "rule", "second_half", "risk_3", risk, 0.0), ("a", "rule", "all", "p_failed", failed, 0.0)]
    table = pd.DataFrame(rows, columns=["truth", "rule", "period", "measure", "value", "se"])
    return safety_table(table, replicates, 10).iloc[0]


def test_the_verdict_allows_for_monte_carlo_error():
    cases = [(0, 58), (0, 59), (0.04, 200), (0.04, 2000), (0.06, 200), (0.15, 200)]
    assert [verdict(*case).verdict for case in cases] == ["unclear", "safe", "unclear", "safe", "unclear", "unsafe"]
    assert verdict(0.02, 500).high == pytest.approx(stats.binomtest(10, 500, alternative="less").proportion_ci().high)
    assert verdict(0.04, int(verdict(0.04, 200).replicates_needed * 1.1)).verdict == "safe"
    assert verdict(0, 1000, failed=0.01).verdict == "no_advice"
