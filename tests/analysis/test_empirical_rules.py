from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assess.analysis.rules.empirical import components, first_references, with_defaults
from assess.analysis.rules.record import Record
from assess.config.empirical_rule import EmpiricalRule

CASES = given(st.sampled_from(["rfb", "rb", "chr", "1_over_2", "2_over_3"]), st.integers(0, 10_000))


def simulated(seed, replicates=6):
    rng = np.random.default_rng(seed)
    index, catch, length = np.exp(rng.normal(0, [[[0.3]], [[0.2]], [[0.03]]], (3, replicates, 12)).cumsum(axis=-1))
    index[:, rng.integers(11)], length[:, 0] = np.nan, 1.1
    index[:, 0] = 1
    return Record(2000, index, 1000 * catch, 30 * length)


def terms(rule, record, previous=1000.0, first=None, **keys):
    own = with_defaults(EmpiricalRule(**keys), rule, 0.1)
    return components(own, first_references(own, first or record, 30.0), record, previous)


@CASES
@settings(max_examples=40)
def test_replicates_together_get_the_advice_that_each_gets_alone(rule, seed):
    record = simulated(seed)
    alone = [terms(rule, Record(2000, *own))["advice"] for own in zip(record.index, record.catch, record.mean_length)]
    assert terms(rule, record)["advice"] == pytest.approx(np.array(alone))


@CASES
@settings(max_examples=40)
def test_advice_is_in_the_catchs_units_whatever_the_indexs(rule, seed):
    record = simulated(seed)
    rescaled = replace(record, index=record.index * 37, catch=record.catch * 5)
    assert terms(rule, rescaled, 5000.0)["advice"] == pytest.approx(5 * terms(rule, record)["advice"])


@CASES
@settings(max_examples=40)
def test_without_the_cap_a_lower_index_never_raises_the_advice(rule, seed):
    record = simulated(seed)
    lower = replace(record, index=record.index * np.append(np.ones(11), 0.7))
    assert (terms(rule, lower, first=record, cap=False)["advice"] < terms(rule, record, cap=False)["advice"]).all()


@CASES
@settings(max_examples=40)
def test_above_the_trigger_the_advice_stays_within_the_cap(rule, seed):
    found = terms(rule, simulated(seed))
    low, high = {"1_over_2": (200, 1800), "2_over_3": (800, 1200)}.get(rule, (700, 1200))
    above = np.broadcast_to(found.get("b", 1) == 1, found["advice"].shape)
    assert found["advice"][above] == pytest.approx(np.clip(found["uncapped"][above], low, high))


def test_one_over_two_caps_the_change_and_then_applies_the_safeguard():
    index = np.array([9.0, 11, 10, 12, 9, 10, 11, 9, 1])
    floor = np.exp(np.log(index).mean() - 1.645 * np.log(index).std(ddof=1))
    found = terms("1_over_2", Record(2000, index, index, index))
    assert (found["r"], found["advice"]) == pytest.approx((0.1, 200 / floor))
