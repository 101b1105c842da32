import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from assess.config.fields import BadValue
from assess.config.prior_syntax import parse_prior


def test_lognormal_forms_mean_what_they_say():
    def frozen(text):
        median, sdlog = parse_prior(text).arguments
        return stats.lognorm(sdlog, scale=median)

    assert (frozen("lognormal(mean=3, cv=0.8)").mean(), frozen("lognormal(mean=3, cv=0.8)").std()) == pytest.approx(
        (3, 2.4)
    )
    by_median = frozen("lognormal(median=3, cv=0.8)")
    assert (by_median.median(), by_median.std() / by_median.mean()) == pytest.approx((3, 0.8))
    assert frozen("lognormal(range=[0.2, 0.8])").interval(0.95) == pytest.approx((0.2, 0.8))


def test_harley_gives_variances():
    assert parse_prior("harley(gadiformes, corrected)", "beta").arguments == pytest.approx((0.657, math.sqrt(0.10)))
    assert parse_prior("harley(hake)", "alpha").arguments == pytest.approx((math.exp(2.667), math.sqrt(0.693)))
    assert parse_prior("harley(flatfish)", "tau").fixed


@pytest.mark.parametrize(
    "text", ["lognormal(0.2, 0.5)", "uniform(4, 0)", "normal(0, -1)", "gamma(1)", "__import__('os')", "nan"]
)
def test_bad_priors_are_refused(text):
    with pytest.raises(BadValue):
        parse_prior(text)


WORDS = [
    *"()[],= ",
    "uniform",
    "lognormal",
    "beta",
    "harley",
    "range",
    "mean",
    "cv",
    "median",
    "lower",
    "1",
    "0",
    "-2",
    "1e99",
    "1e-320",
    "inf",
]


@given(st.one_of(st.text(), st.lists(st.sampled_from(WORDS), max_size=14).map("".join)))
def test_fuzzed_priors_parse_or_fail_cleanly(text):
    try:
        prior = parse_prior(text, "beta")
    except BadValue as error:
        assert error.cause and error.remedy
    else:
        assert parse_prior(prior.text()).arguments == prior.arguments
