"""Each of CMSY's rules at its thresholds (Froese et al. 2017, as in the version of 2019)."""

import numpy as np
import pytest

from assess.model.priors import cmsy_rules as rules

HIGH, LOW = (0.6, 1.0), (0.2, 0.6)


@pytest.mark.parametrize(
    ("share", "year", "expected"),
    [
        (0.09, 1990, (0.9, 1)),
        (0.11, 1990, (0.8, 1)),
        (0.24, 1990, (0.8, 1)),
        (0.26, 1990, (0.6, 1)),
        (0.32, 1990, (0.6, 1)),
        (0.34, 1990, (0.4, 0.8)),
        (0.65, 1990, (0.4, 0.8)),
        (0.67, 1960, (0.4, 0.8)),
        (0.67, 1961, (0.2, 0.6)),
    ],
)
def test_the_start_follows_the_first_catch_over_the_peak(share, year, expected):
    assert rules.depletion_ranges(year, 70 * np.repeat([share, 1], 12)).start == expected


@pytest.mark.parametrize(
    ("share", "middle", "expected"),
    [
        (0.81, (0.5, 0.9), (0.4, 0.8)),
        (0.81, (0.2, 0.5), (0.2, 0.5)),
        (0.79, (0.5, 0.9), (0.2, 0.6)),
        (0.51, (0.5, 0.9), (0.2, 0.6)),
        (0.49, (0.5, 0.9), (0.01, 0.4)),
        (0.36, (0.5, 0.9), (0.01, 0.4)),
        (0.34, (0.5, 0.9), (0.01, 0.3)),
        (0.16, (0.5, 0.9), (0.01, 0.3)),
        (0.14, (0.5, 0.9), (0.01, 0.2)),
        (0.06, (0.5, 0.9), (0.01, 0.2)),
        (0.04, (0.5, 0.9), (0.01, 0.1)),
    ],
)
def test_the_end_follows_the_last_catch_over_the_peak(share, middle, expected):
    assert rules.depletion_ranges(1990, 70 * np.repeat([1, share], 12), middle=(2000, middle)).end == expected


def shaped(*corners):
    return 70 * np.interp(range(41), corners[::2], corners[1::2])


@pytest.mark.parametrize(
    ("catches", "start", "year", "expected"),
    [
        (shaped(0, 0.65, 30, 1, 40, 0.65), HIGH, 2000, HIGH),
        (shaped(0, 0.8, 6, 1, 12, 0.8, 18, 0.4, 24, 0.8, 40, 0.8), HIGH, 1997, (0.2, 0.6)),
        (shaped(0, 0.8, 6, 1, 12, 0.8, 18, 0.4, 24, 0.8, 40, 0.8), LOW, 1997, (0.01, 0.4)),
        (shaped(0, 0.8, 6, 1, 12, 0.8, 18, 0.1, 24, 0.8, 40, 0.8), HIGH, 1997, (0.01, 0.4)),
        (shaped(0, 0.8, 6, 1, 12, 0.8, 16, 0.8, 22, 0.4, 28, 0.8, 40, 0.8), HIGH, 2001, (0.01, 0.4)),
        (shaped(0, 0.7, 6, 0.5, 12, 0.7, 14, 0.7, 20, 1, 26, 0.7, 40, 0.7), HIGH, 1999, (0.5, 0.9)),
        (shaped(0, 0.7, 6, 0.5, 12, 0.7, 14, 0.7, 20, 1, 26, 0.7, 40, 0.7), LOW, 1999, (0.2, 0.6)),
        (shaped(0, 0.7, 18, 0.7, 24, 0.5, 30, 0.7, 33, 1, 36, 0.7, 40, 0.7), LOW, 2012, (0.5, 0.9)),
        (shaped(0, 0.2, 6, 0.1, 12, 0.2, 30, 0.2, 34, 1, 38, 0.2, 40, 0.2), LOW, 2013, (0.4, 0.8)),
    ],
)
def test_the_middle_follows_the_order_of_the_least_and_greatest_catch(catches, start, year, expected):
    found = rules.depletion_ranges(1980, catches, start)
    assert (found.middle_year, found.middle) == (year, expected)


def test_the_ranges_of_k_and_q():
    steady, r = np.full(10, 60.0), (0.2, 0.8)
    assert rules.capacity_range(steady, r, (0.3, 0.7)) == pytest.approx((240, 720))
    assert rules.capacity_range(steady, r, (0.4, 0.8)) == pytest.approx((240, 1200))
    assert rules.catchability_range(3, r, (0.2, 0.6)) == pytest.approx((0.6, 2.4))
    assert rules.catchability_range(3, r, (0.3, 0.7)) == pytest.approx((0.3, 1.2))
