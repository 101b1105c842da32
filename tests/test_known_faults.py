"""Inputs, with made-up values, on which two features once gave a wrong result together."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from chance import assert_share
from helpers import FIXTURES, cli, fit, table, write_config
from known_stock import TIMED, along, posterior

from assess import InputError
from assess.analysis.curves import curve_tables
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.red_list import status_table
from assess.commands.fit.peels import naive_forecast
from assess.commands.table import load_population
from assess.inputs.stock_data import Catches, IndexData, Stock
from assess.model.program.data import stan_data

MODELS = FIXTURES / "models"
SHORT = ("sampler.draws=300", "sampler.budget=0")


def test_seasons_that_are_always_closed(tmp_path):
    run = fit(MODELS / "closed-season-status-quo-F/stock.yaml", tmp_path / "run", *SHORT)
    assert list(run.table("seasons")["median"]) == pytest.approx([2, 2, 0, 0], abs=0.05)
    options = run.table("catch_options").set_index("scenario")
    assert options.F_Fmsy["status_quo=F"] == pytest.approx(0.87, rel=0.05)
    assert run.table("advice").query("kind == 'advice'").catch.item() == pytest.approx(1470, rel=0.05)


def test_a_season_that_is_always_closed_is_closed_where_it_is_not_reported(tmp_path):
    rows = "".join(
        f"{year},0,40,{60 + year % 3},{'' if year == 2005 else 0},{year % 7 + 1}\n" for year in range(2000, 2006)
    )
    (tmp_path / "d.csv").write_text("year,a,b,c,d,survey\n" + rows)
    model = {"time": "continuous", "seasons": 4}
    found = load_population(write_config(tmp_path, data="d.csv", landings=list("abcd"), indices="survey", model=model))
    assert list(found.form.timeline.is_open[-4:]) == [0, 1, 1, 0]
    assert [own.name for own in found.free if own.kind == "season"] == ["season[3]"]


def test_quarterly_and_yearly_effort_give_the_true_beta(tmp_path):
    run = fit(MODELS / "effort-beta-intervals/mixed.yaml", tmp_path / "run", *SHORT)
    assert np.median(run.draws("beta[effort]")) == pytest.approx(0.5, abs=0.05)


def test_a_token_catch_is_a_closure():
    config = MODELS / "tiny-catch-cuts-advice/stock.yaml"
    token, zero = load_population(config), load_population(config, [f"data={config.with_name('zero.csv')}"])
    np.testing.assert_equal(stan_data(token), stan_data(zero))
    assert "2008, 2012, 2015, 2018 is under 0.2%" in " ".join(token.notes)


@pytest.mark.parametrize(
    ("catches", "tokens"),
    [
        ([900, 1, 0.1, 0, 1, 800], [1, 2, 4]),
        ([0.1, 0.1, 500, 600, 700, 0.5], [0, 1, 5]),
        ([1, 10, 100, 1000, 100, 1], []),  # a fishery that grows and dwindles
        ([900, 1, 40, 50, 60, 70], []),
        ([5, 5, 5, 5, 5, 5], []),
    ],
)
def test_which_catches_are_tokens(catches, tokens):
    stock = Stock(0, 5, catches, {}, Catches(list(range(6)), list(range(1, 7)), catches, [1] * 6))
    assert sorted(stock.token_catches) == tokens
    effort = IndexData(list(range(6)), [1] * 6, decimal_times=list(range(6)), ends=list(range(1, 7)))
    assert not replace(stock, indices={"days": effort}).token_catches


def test_modes_that_differ_only_in_their_states_are_both_sampled(tmp_path):
    run = fit(MODELS / "modes-in-states/a.yaml", tmp_path / "run", "sampler.draws=500")
    biomass = run.draws("B")
    assert_share((biomass[..., -1] > biomass[..., 0]).mean(), 1000, 0.58)
    assert run.diagnostics["concerns"][0]["check"] == "the posterior has one mode"


def test_cmsys_rules_pass_over_a_year_that_is_reported_in_part():
    config = MODELS / "cmsy-part-year/a.yaml"
    part, before = (load_population(config, [f"data={config.with_name(name)}"]) for name in ("q1.csv", "before.csv"))
    assert part.spec.priors == before.spec.priors and part.spec.priors.depletion[2008].arguments[:2] == (0.4, 0.8)


def test_cmsy_sets_f_against_an_fmsy_that_falls_below_a_quarter_of_k(tmp_path):
    def ratios(**settings):
        own = posterior(tmp_path, 0.1, last_catch=10, projection={"F": 0.1, "Fmsy": 1, "years": 1}, **settings)
        options = projection_tables(Projector([along(own, [0.5] * 9 + [0.1])]))["catch_options"]
        return [own.trajectories["F_Fmsy"][0, -1], *options.F_Fmsy[:2]]

    # The last year's catch of 10 leaves 0.1 + 0.4 x 0.1 x 0.9 x 0.4 - 0.01 of K.
    assert ratios(defaults="cmsy", model={"catch_error": {"cv": 0}}, values={"sigma2": 0}) == pytest.approx(
        [0.5 / 0.4, 0.5 / (4 * 0.1044), 1]
    )
    assert ratios(model={"limit": 0.25}) == pytest.approx([0.5, 0.5, 1])


def test_cmsys_prior_on_q_allows_for_creep_first(tmp_path):
    def q(gain, **index):
        years = np.arange(20)
        pd.DataFrame({"year": 2000 + years, "catch": 50, "a": (9 - 0.2 * years) * gain**years}).to_csv(
            tmp_path / "d.csv", index=False
        )
        config = write_config(tmp_path, defaults="cmsy", data="d.csv", landings="catch", indices={"a": index})
        return load_population(config).parameters["q[a]"].prior.arguments

    assert q(1.04, creep=0.04) == pytest.approx(q(1))


def test_a_stated_f_has_one_meaning_in_an_ensemble_of_both_forms_of_time(tmp_path):
    members = [posterior(tmp_path, last_catch=100, model=own, projection={"F": 0.4, "years": 1}) for own in ({}, TIMED)]
    rows = projection_tables(Projector(members, [0.5, 0.5]))["projection"].set_index("quantity")
    assert list(rows.loc["catch", ["q2.5", "q97.5"]]) == pytest.approx([200, 200])
    assert list(rows.loc["F", ["q2.5", "q97.5"]]) == pytest.approx([0.4, 0.4])


def test_a_red_list_period_ends_in_the_year_of_the_assessment(tmp_path):
    """The Pacific subpopulation of the worked example in IUCN's guidelines."""
    config = MODELS / "iucn-present/c.yaml"
    assert "The data end in 1995" in cli("status", config, "--out", tmp_path, "--no-report").stdout
    for year, decline in ((2001, 37.1), (1990, 23.5)):
        said = cli("status", config, "--out", tmp_path, "--no-report", "--set", f"assessment_year={year}").stdout
        row = table(tmp_path, "populations").iloc[0]
        assert (row.first_year, row.final_year, round(row.decline_percent, 1)) == (year - 60, year, decline)
        assert "The data end" not in said


def test_a_fit_is_projected_to_the_year_of_the_assessment(tmp_path):
    status = {"method": "iucn", "window": 10, "assessment_year": 2014}
    trend = {"model": {"production": "trend"}, "landings": None, "values": {"r": -0.1, "K": 1}}
    own = along(posterior(tmp_path, status=status, **trend), np.exp(-0.1 * np.arange(10)))
    row = status_table(Projector([own])).set_index("measure").loc["decline_percent"]
    assert (row.first_year, row.last_year, row.value) == (2004, 2014, pytest.approx(100 * -np.expm1(-1)))
    with pytest.raises(InputError, match="Davies's method ends with the data"):
        posterior(tmp_path, status=status | {"method": "davies"})


def test_a_blank_season_is_not_called_zero():
    said = cli("check", MODELS / "blank-season-called-zero/stock.yaml").stdout
    assert "counts as zero" not in said and "No catch is known for all or part of 2021" in said


def test_a_charts_band_shows_the_estimate_in_years_with_no_value(tmp_path):
    own = posterior(tmp_path, last_catch=100, model=TIMED, values={"q[cpue]": 0.002})
    stock = own.population.stock
    gapped = stock.with_catches(Catches(*(column[:3] + column[6:] for column in vars(stock.catches).values())))
    gapped = replace(gapped, indices={"cpue": IndexData([2000, 2009], [1.0, 1.0])})
    drawn = curve_tables(replace(own, population=replace(own.population, stock=gapped)))
    assert dict(drawn["course of catch_fit"].set_index("time")["median"]) == pytest.approx(
        {year + 0.5: 100 for year in stock.years}
    )
    assert list(drawn["course of fit_cpue"].time) == list(stock.years)


def test_the_naive_forecast_repeats_the_same_season():
    def series(times, values, length=0.0):
        return SimpleNamespace(
            times=times, years=[int(own) for own in times], ends=np.add(times, length), values=values
        )

    quarters = [2000 + n / 4 for n in range(12)]
    found = naive_forecast(series(quarters[:8], list(range(8)), 0.25), series(quarters, None, 0.25))
    assert list(found[8:]) == [4, 5, 6, 7]
    dates = [2000.3, 2001.6, 2002.3]  # one survey a year, whenever the weather allowed
    assert naive_forecast(series(dates[:2], [1, 2]), series(dates, None))[-1] == 2
