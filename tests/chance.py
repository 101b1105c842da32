"""Comparisons of sampled values that hold whatever the seed and the processor.

TEST_SEED=2 pytest reruns every fit with that seed.
"""

import os
from decimal import Decimal

import numpy as np

SEED = int(os.environ.get("TEST_SEED", 1))
SEEDED = f"sampler.seed={SEED}"
ANY_VERDICT = (0, 3)  # exit statuses, for a test that is about something other than convergence
STANDARD_ERRORS = 4  # one comparison in 16,000 passes this by chance
MEDIAN_OVER_MEAN = np.sqrt(np.pi / 2)  # the ratio of their standard errors, for a normal distribution


def assert_agrees(value, error, reference, reference_error=0.0):
    """Within both Monte Carlo errors. A reference given as text is also allowed its rounding."""
    rounding = 0.5 * 10.0 ** Decimal(reference).as_tuple().exponent if isinstance(reference, str) else 0
    tolerance = STANDARD_ERRORS * np.hypot(error, reference_error) + rounding
    assert abs(value - float(reference)) <= tolerance, f"{value:.5g} is not {reference} within {tolerance:.3g}"


def effective_size(chains, **options):
    from arviz_stats.base import array_stats

    return float(array_stats.ess(np.asarray(chains), **options))


def assert_median(chains, reference, reference_ess=np.inf, reference_error=0.0, least_ess=200):
    """The reference's error is stated, or follows from its effective size. `least_ess` keeps the test tight."""
    ess = effective_size(chains, method="median")
    assert ess >= least_ess, f"an effective size of {ess:.0f} is too small to compare"
    low, median, high = np.quantile(chains, [0.4, 0.5, 0.6])
    one_draw = 0.5 * (high - low) / 0.2  # half of one over the density at the median
    assert_agrees(median, one_draw / np.sqrt(ess), reference, reference_error or one_draw / np.sqrt(reference_ess))


def assert_share(value, ess, reference, reference_ess=np.inf):
    one_draw = np.sqrt(float(reference) * (1 - float(reference)))
    assert_agrees(value, one_draw / np.sqrt(ess), reference, one_draw / np.sqrt(reference_ess))


def learnt(row, truth, factor):
    """Whether the data have told us the truth: a 95% interval holds it, and its ends differ by at most this factor."""
    ends = sorted(abs(row[end]) for end in ("q2.5", "q97.5"))
    return covers(row, truth) and row["q2.5"] * row["q97.5"] > 0 and ends[1] <= factor * ends[0]


def covers(row, truth):
    """Whether a 95% interval holds the truth of simulated data.

    It is widened to about 99%, because many are checked at once, and then by the Monte Carlo error of its ends.
    """
    slack = 1.3 + STANDARD_ERRORS * 1.4 / np.sqrt(row["ess_tail"])
    low, high = (row["median"] + slack * (row[end] - row["median"]) for end in ("q2.5", "q97.5"))
    return low <= truth <= high
