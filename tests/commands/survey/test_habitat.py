"""The stratum models and the measures of distribution, on small surveys whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as formulas
from scipy import stats
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.weightstats import DescrStatsW

from assess.analysis.survey import distribution, habitat
from assess.analysis.survey.count_models import CountFit, choose, fit_counts, fit_overdispersed


@pytest.fixture(scope="module")
def survey():
    """Stratum a is twice as dense as the survey, b follows the square of it, and c has fish only when it is high."""
    rng, index = np.random.default_rng(1), pd.DataFrame({"year": range(11), "mean": np.geomspace(40, 4, 11)})
    tows = pd.DataFrame([(y, s) for y in range(11) for s in "abc" for _ in range(8)], columns=["year", "stratum"])
    level, effort = index["mean"].to_numpy()[tows.year], rng.uniform(0.3, 0.7, len(tows))
    density = np.select([tows.stratum == "a", tows.stratum == "b"], [2 * level, level**2 / 4], 9.0 * (level > 15))
    tows = tows.assign(effort=effort, n=rng.poisson(density * effort * rng.gamma(8, 1 / 8, len(tows))), level=level)
    spec = SimpleNamespace(stratum_models="negative_binomial")
    own = SimpleNamespace(tows=tows, areas=dict.fromkeys("abc", 1), design=spec, habitats={})
    return tows, habitat.habitat_tables(own, (tows.n / effort).to_numpy(), index.assign(smooth=np.nan))


def negative_binomial(formula, tows, exposure):
    return formulas.negativebinomial(formula, tows, exposure=exposure).fit(method="nm", maxiter=20_000, disp=False)


def test_each_stratum_has_the_slope_of_its_own_regression(survey):
    tows, strata = survey[0], survey[1]["strata"].set_index("stratum")
    assert list(strata["class"][:2]) == ["proportional", "hyperdepleted"]
    assert survey[1]["periods"].interaction[1] < -1  # b loses more than a in the years of low abundance
    own, row = tows.query("stratum == 'b'"), strata.loc["b"]
    assert row.beta == pytest.approx(negative_binomial("n ~ np.log(level)", own, own.effort).params.iloc[1], abs=2e-3)
    assert (row.lower, row.upper) == pytest.approx(stats.norm.interval(0.95, row.beta, row.se), rel=1e-4)
    assert row.habitat_quality == pytest.approx(np.log((own.n / own.effort)[own.year.between(5, 7)].mean()))


def test_the_contrast_is_of_the_lowest_fifth_of_years_against_the_highest(survey):
    tows, periods = survey[0].query("year < 3 or year > 7"), survey[1]["periods"].set_index("stratum")
    own, row = tows.query("stratum == 'b'").assign(low=lambda t: 1.0 * (t.year > 7)), periods.loc["b"]
    assert [row.relative_high, row.relative_low] == pytest.approx(
        list((own.n / own.effort / own.level).groupby(own.low).mean())
    )
    theirs = negative_binomial("n ~ low", own, own.effort * own.level)
    assert row.log_ratio == pytest.approx(theirs.params.low, abs=2e-3) and list(periods.absent_in) == ["", "", "low"]
    assert row.interaction == pytest.approx(row.log_ratio - periods.log_ratio.a, abs=0.1)
    for estimate, se, p_value in (
        ("log_ratio", "se", "p_value"),
        ("interaction", "interaction_se", "interaction_p_value"),
    ):
        assert np.log(row[p_value]) == pytest.approx(stats.chi2.logsf((row[estimate] / row[se]) ** 2, 1))
    assert list(periods.interaction.notna()) == [False, True, False]


def test_many_terms_are_fitted_with_their_dispersion(survey):
    own = survey[0].query("stratum == 'b'")
    design = np.column_stack([np.ones(len(own)), np.log(own.level)])
    estimate, se = fit_overdispersed(own.n.to_numpy(float), design, np.log(own.effort.to_numpy()))
    theirs = negative_binomial("n ~ np.log(level)", own, own.effort)
    assert estimate == pytest.approx(theirs.params[:2], abs=5e-3) and se == pytest.approx(theirs.bse[:2], rel=0.03)


@pytest.mark.parametrize(
    ("ends", "expected"),
    [((-0.1, 0.5), 3), ((0.1, 0.9), 0), ((0.1, 1.1), 1), ((0.9, 2.5), 1), ((1.1, 1.5), 2), ((-2, -1), 0)],
)
def test_the_classes(ends, expected):
    assert habitat.classify(*ends) == habitat.CLASSES[expected]


def test_the_habitat_test_is_a_weighted_pearson_test():
    beta, quality, se = np.random.default_rng(1).lognormal(size=(3, 5))
    strata = pd.DataFrame({"beta": beta, "habitat_quality": quality, "se": se})
    strata["class"] = [*habitat.CLASSES[:3], "proportional", "not significant"]
    weighted = DescrStatsW(np.column_stack([beta, quality])[:4], weights=1 / se[:4]).corrcoef[0, 1]
    assert habitat.habitat_test(strata)["correlation"] == pytest.approx(weighted)
    even = pd.concat([strata, strata.assign(beta=beta[::-1])]).assign(se=2).query("`class` != 'not significant'")
    assert list(habitat.habitat_test(even).values()) == pytest.approx(
        [8, *stats.pearsonr(even.beta, even.habitat_quality)]
    )
    assert np.isnan(habitat.habitat_test(strata[1:])["p_value"])


def test_each_family_must_earn_its_place():
    """On its boundary, the dispersion needs a gain in log likelihood of 1.353."""

    def chosen(gain, extra=None):
        fits = {"poisson": np.full(4, -1.0), "negative_binomial": np.full(4, gain / 4 - 1)}
        fits |= {} if extra is None else {"zero_inflated": fits["negative_binomial"] + extra}
        return choose({name: CountFit(0, 1, density) for name, density in fits.items()})

    unit = np.array([1, -1, 1, -1]) * 0.75**0.5 / 2
    assert (chosen(1.34), chosen(1.36), choose({})) == ("poisson", "negative_binomial", "")
    assert (chosen(9, unit + 0.41), chosen(9, unit + 0.415)) == ("negative_binomial", "zero_inflated")
    counts = np.array([3.0, 1, 0, 4, 0, 2, 6, 0])
    assert fit_counts(counts, np.arange(8.0), np.zeros(8)) and not fit_counts(counts[1:], np.arange(7.0), np.zeros(7))


def test_trends_and_relations_of_the_area_occupied():
    index = pd.DataFrame({"year": range(5), "mean": [5, 0.9, 4, 2, 0], "smooth": [4, 8, 5, 3, 0.4]})
    spread = pd.DataFrame({"D50": [0.3, 0.4, 0.2, 0.15, 0.1], "D95": [0.6, 0.5, 0.9, 0.7, 0.55], "gini": 0.4})
    found = distribution.trend_row(index, spread.add_suffix("_smooth"))
    assert list(found.values()) == pytest.approx([1, 4, 95, 0.4, 0.1, 0.9, 0.55])
    relations = distribution.abundance_relation(index, spread).set_index("measure")
    theirs = stats.pearsonr(np.log(index["mean"][:4]), np.arcsin(spread.D95[:4] ** 0.5))
    assert list(relations.loc["D95"]) == pytest.approx([theirs.statistic, *theirs.confidence_interval(), theirs.pvalue])
    assert list(relations.index) == ["D50", "D95"] and distribution.abundance_relation(index[1:], spread[1:]).empty


def test_the_effects_on_area_are_a_sequential_analysis_of_variance():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame([(x, z) for x in "fm" for z in "abc" for _ in range(6)], columns=["sex", "length"])
    rows = rows.assign(mean=rng.lognormal(size=36), D95=rng.uniform(size=36), D50=0.5 * rng.uniform(size=36))
    yearly = rows.assign(group=rows.length + " sex " + rows.sex).drop(columns=["sex", "length"])
    ours = distribution.area_effects(yearly, list("abc"), list("fm")).query("abundance_scale == 'log'")
    terms = ["sex", "length", "a", "sex:length", "sex:a", "length:a", "sex:length:a"]
    rows = rows.assign(a=np.log(rows["mean"]), area=np.arcsin(rows.D95**0.5))
    fits = [formulas.ols("area ~ " + " + ".join(["1", *terms[:n]]), rows).fit() for n in range(8)]
    theirs, ours = anova_lm(*fits)[1:], ours.query("measure == 'D95'")
    assert list(ours.share_percent) == pytest.approx(list(100 * theirs.ss_diff / theirs.ss_diff.sum()))
    assert list(ours.p_value) == pytest.approx(list(stats.f.sf(theirs.F, theirs.df_diff, 24)))
    assert ours.r_squared.iloc[0] == pytest.approx(fits[-1].rsquared)


def test_two_strata_are_enough_for_an_interaction(survey):
    tows = survey[0].query("stratum != 'c' and (year < 3 or year > 7)").assign(catch=lambda own: own.n / own.effort)
    found = habitat.interactions(tows, tows.year > 7)
    assert list(found.index) == ["b"] and found.interaction.b == pytest.approx(np.log(10**-0.8), abs=0.4)
