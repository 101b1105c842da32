"""Red List declines against closed forms, by IUCN's rules and by Davies's."""

from dataclasses import replace

import numpy as np
import pytest
from chance import SEED
from known_stock import along, posterior, projector

from assess.analysis.projection.projector import Projector
from assess.analysis.status.red_list import status_table
from assess.analysis.status.red_list_rules import Method, horizon
from assess.commands.fit.red_list_page import red_list_findings, red_list_warnings
from assess.inputs.stock_data import IndexData


def steady(rate, years):
    return np.exp(rate * np.arange(years))[None]


@pytest.mark.parametrize(("generation", "period"), [(2, 10), (3.4, 10.2), (5.2, 15.6), (15, 45)])
@pytest.mark.parametrize("years", [8, 21, 60])
def test_a_steady_decline_is_measured_over_exactly_the_period_however_long_the_series(generation, period, years):
    method = Method("iucn", "A2")
    window = method.past(steady(-0.04, years), method.period(generation, None))
    assert window.decline[0] == pytest.approx(100 * (1 - np.exp(-0.04 * period)))
    assert (window.first, window.last) == pytest.approx((years - 1 - period, years - 1))


def test_extrapolation_of_a_short_series():
    """From 20,000 to 14,000 in 20 years. Over 30 years that is 0.7 ^ 1.5, or at 300 a year a fall from 23,000."""
    biomass = np.linspace(20_000, 14_000, 21)[None]
    found = [Method("iucn", "A2", way).past(biomass, 30).decline[0] for way in ("exponential", "linear")]
    assert found == pytest.approx([100 * (1 - 0.7**1.5), 100 * (1 - 14 / 23)])
    assert Method("iucn", "A2", "linear").past(biomass[:, ::-1], 30).decline[0] == pytest.approx(100 * (1 - 0.7**-1.5))


def test_the_window_holds_one_year_more_than_its_span():
    biomass = np.array([[900.0, 10, 20, 30, *[1] * 5, 4, 5, 6]])
    davies, iucn = (Method(name, "A2").past(biomass, 10) for name in ("davies", "iucn"))
    assert (davies.decline[0], davies.biomass[0], davies.first) == pytest.approx((75, 5, 1))
    assert (iucn.decline[0], iucn.biomass[0], iucn.first) == pytest.approx((40, 6, 1))


@pytest.mark.parametrize(("criterion", "edges"), [("A1", (40, 50, 70, 90)), ("A2", (20, 30, 50, 80))])
def test_where_each_category_begins(criterion, edges):
    labels = [Method("iucn", criterion).label(edge + nudge) for edge in edges for nudge in (-0.01, 0)]
    assert labels == ["not threatened", "NT", "NT", "VU", "VU", "EN", "EN", "CR"]
    assert Method("davies", criterion).label(edges[0]) == "not threatened"


@pytest.mark.parametrize("name", ["davies", "iucn"])
def test_the_greatest_decline_is_that_of_the_worst_window(name):
    biomass, method = np.exp(np.random.default_rng(SEED).normal(0, 0.3, (1, 50)).cumsum(axis=1)), Method(name, "A2")
    ends = 1 if name == "iucn" else 3
    windows = [biomass[0, first : first + 13] for first in range(38)]
    by_hand = [100 * (1 - own[-ends:].mean() / own[:ends].mean()) for own in windows]
    worst = method.greatest(biomass, 12)
    assert (worst.decline[0], worst.first) == pytest.approx((max(by_hand), np.argmax(by_hand)))


@pytest.mark.parametrize(("name", "span"), [("davies", 98), ("iucn", 100)])
def test_no_window_reaches_more_than_100_years_ahead(name, span):
    biomass = steady(-0.005, 30 + horizon(180))
    three, four = (Method(name, criterion).future(biomass, 29, 180) for criterion in ("A3", "A4"))
    assert three.last == four.last == 129 and three.decline[0] == pytest.approx(100 * (1 - np.exp(-0.005 * span)))
    assert four.decline[0] == pytest.approx(100 * (1 - np.exp(-0.005 * (180 if name == "iucn" else 127))))


def test_a3_starts_now_and_a4_finds_the_worst_window_across_the_present():
    biomass = np.exp(np.interp(range(41), [0, 24, 36, 40], [0, 0, -1.2, 0]))[None]
    three, four = (Method("iucn", criterion).future(biomass, 29, 10.5) for criterion in ("A3", "A4"))
    assert three.decline[0] == pytest.approx(100 * (1 - np.exp(-0.15 + 0.5)))
    assert four.decline[0] == pytest.approx(100 * (1 - np.exp(-1.05))) and four.first < 29 < four.last


def test_a_table_is_continued_at_its_last_periods_change():
    biomass = np.array([[7.0] * 5 + list(np.linspace(100, 80, 11))])
    exponential, linear = (
        Method("iucn", "A3", way).continued(biomass, 10, 10)[0, -1] for way in ("exponential", "linear")
    )
    assert (exponential, linear) == pytest.approx((64, 60))


def listed(folder, **status):
    """A population that is level until 2009, and then falls by 55% every ten years."""
    settings = {"landings": None, "model": {"production": "trend"}, "status": {"generation_length": 3} | status}
    own = projector(folder, 1.0, values={"r": np.log(0.45) / 10}, **settings)
    return own.population.spec.status, status_table(own)


def test_a_fit_says_which_method_it_used_and_where_iucn_differs(tmp_path):
    settings, table = listed(tmp_path, criterion="A3")
    assert table.set_index("measure").value["decline_percent[trend]"] == pytest.approx(100 * (1 - 0.45**0.8))
    assert red_list_warnings(settings, table) == [
        "By IUCN's rules, A3 (Trend) gives EN (55%) in place of VU. For a listing, set `status.method: iucn`."
    ]
    said = " ".join(red_list_findings(settings, table.set_index("measure"), 2000))
    assert "Davies's method" in said and "Red List criterion" not in said and "two single years" in said
    settings, table = listed(tmp_path, criterion="A3", method="iucn")
    value = table.set_index("measure").value
    assert (value["decline_percent[trend]"], value["p_EN[trend]"], value["p_NT[trend]"]) == pytest.approx((55, 1, 0))
    assert not red_list_warnings(settings, table)
    settings, table = listed(tmp_path, method="iucn")
    said = " ".join(red_list_findings(settings, table.set_index("measure"), 2000))
    assert "reversible, understood and ceased" in said and "extrapolation from 2000" in said


def test_outcomes_set_the_listing_against_biomass(tmp_path):
    """Bmsy is 500, Blim is 250, and no draw has declined."""
    status = status_table(projector(tmp_path, [0.2, 0.3, 0.4, 0.6], status={"generation_length": 3}))
    value = status.set_index("measure").value
    assert [value[f"p_{name}"] for name in ("miss_upper", "miss_lower", "negative_hit_upper")] == [0.75, 0.25, 0.25]
    assert (value.biomass_over_upper, value.biomass_over_lower) == pytest.approx((0.7, 1.4))


def test_a3_under_davies_compares_the_means_at_the_two_ends_of_the_future_window():
    biomass = np.array([[1.0, 1, 1, *range(100, 60, -2)]])
    window = Method("davies", "A3").future(biomass, 3, 10)
    assert (window.first, window.last, window.decline[0]) == pytest.approx((3, 13, 100 * (1 - 82 / 98)))


def test_the_declines_of_a_fit_and_of_its_index_with_their_years(tmp_path):
    """Three draws in four fall by 10% a year, and the fourth by 4%. The index falls by 20% a year."""
    status = {"window": 7, "method": "iucn", "criterion": "A2", "declines": [[2001, 2004]]}
    settings = {"indices": {"cpue": {"beta": "free"}}, "status": status}
    own = posterior(tmp_path, values={"beta[cpue]": [0.9, 1.1, 1.5, 2.5]}, **settings)
    index = IndexData(list(range(2000, 2009)), list(7 * 0.8 ** np.arange(9)))
    model = replace(own.population, stock=replace(own.population.stock, indices={"cpue": index}))
    paths = 0.8 * np.array([[0.9], [0.9], [0.9], [0.96]]) ** np.arange(10)
    found = status_table(Projector([along(replace(own, population=model), paths)])).set_index("measure")
    for name, left, first, last in (
        ("decline_percent", 0.9**7, 2002, 2009),
        ("decline_percent[2001-2004]", 0.9**3, 2001, 2004),
        ("index_decline_percent[cpue]", 0.8**6, 2002, 2008),
        ("index_end_decline_percent[cpue]", 0.8**4, 2002, 2008),
        ("index_decline_percent[cpue,2001-2004]", 0.8**3, 2001, 2004),
    ):
        assert list(found.loc[name, ["value", "first_year", "last_year"]]) == pytest.approx(
            [100 - 100 * left, first, last]
        )
    assert "index_end_decline_percent[cpue,2001-2004]" not in found.index
    chances = ("p_beta_above_1[cpue]", "p_threatened", "p_not_threatened", "p_NT", "p_positive_hit_upper")
    assert [found.value[name] for name in chances] == [0.75, 0.75, 0.25, 0.25, 0.75]


def test_a_vulnerable_draw_is_threatened_and_its_outcome_follows(tmp_path):
    own = posterior(tmp_path, status={"window": 9, "method": "iucn", "criterion": "A2"})
    value = status_table(Projector([along(own, np.linspace(0.7, 0.45, 10))])).set_index("measure").value
    assert [value[f"p_{name}"] for name in ("VU", "threatened", "positive_hit_upper", "false_alarm_lower")] == [1] * 4


@pytest.mark.parametrize("name", ["davies", "iucn"])
@pytest.mark.parametrize("criterion", ["A3", "A4"])
def test_a_population_that_is_already_gone_has_declined_by_all(name, criterion):
    assert list(Method(name, criterion).future(np.zeros((2, 31)), 20, 10).decline) == [100, 100]


def test_the_worst_window_is_chosen_by_the_median_and_never_one_with_a_gap():
    falls_late, falls_early = np.repeat([1.0, 0.5], [13, 1]), np.repeat([1.0, 0.1], [1, 13])
    method = Method("iucn", "A2")
    assert method.greatest(np.array([falls_early, falls_late, falls_late]), 10).last == 13
    assert method.greatest(np.array([falls_early, falls_late]), 10).last == 10
    assert method.greatest(np.array([[np.nan, *np.arange(1.0, 12)]]), 10).last == 11


def test_a_short_series_has_one_window_which_starts_with_it():
    window = Method("davies", "A2").greatest(steady(-0.1, 8), 10)
    assert (window.first, window.last, window.decline[0]) == pytest.approx((0, 7, 100 * (1 - np.exp(-0.5))))
    exponential, linear = (
        Method("iucn", "A3", way).continued(np.array([[9.0, 1, 6, 3]]), 10, 10) for way in ("exponential", "linear")
    )
    assert list(linear[0, 4:7]) == [1, 0, 0] and exponential[0, 6] == pytest.approx(1)
    assert Method("iucn", "A3").continued(np.array([[0.5, 0.25]]), 10, 10)[0, 2] == 0.125


def test_a3_ends_within_a_year_and_a4_has_at_least_one_year_to_come():
    assert Method("iucn", "A3").future(steady(-0.1, 40), 20, 11.25).decline[0] == pytest.approx(
        100 - 100 * np.exp(-1.125)
    )
    recovering = np.exp(0.01 * np.arange(40.0) ** 2)[None]
    assert Method("iucn", "A4").future(recovering, 20, 10).last == 21
