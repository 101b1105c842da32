"""What tuna commissions and US councils are given, against closed forms and stocks worked by hand."""

import re
import shutil
from statistics import NormalDist

import docx
import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, NO_REFITS, RELEASES, cli, cusk_config, table
from known_stock import TIMED, projector

import assess
from assess.analysis.projection.strategy_matrix import green_catch, strategy_matrix
from assess.analysis.status.overfishing_limit import longest_time, overfishing_limits, rebuilding
from assess.commands.table import page_of
from assess.report.page import Figure, Table

NORMAL = np.array([NormalDist().inv_cdf((rank + 0.5) / 2000) for rank in range(2000)])


def uncertain(folder, **settings):
    """Biomass is lognormal around 400, with an SD of 0.3. Fmsy is 0.2."""
    return projector(folder, n=len(NORMAL), start=0.4 * np.exp(0.3 * NORMAL), **settings)


def grown(biomass, catch):
    return biomass + 0.4 * biomass * (1 - biomass / 1000) - catch


def test_the_abc_is_the_lognormal_s_percentile_and_the_next_year_follows_it(tmp_path):
    limits = overfishing_limits(uncertain(tmp_path, report={"p_star": 0.33}, projection={"advice_years": 2}))
    first, second = limits.head(2).itertuples()
    assert (first.p_star, first.year, second.year) == (0.33, 2009, 2010)
    assert (first.ofl, first.sd_log_ofl) == pytest.approx((80, 0.3), rel=0.002)
    assert first.abc == pytest.approx(80 * np.exp(0.3 * NormalDist().inv_cdf(0.33)), rel=0.002)
    assert second.ofl == pytest.approx(0.2 * grown(400, first.abc), rel=0.002)


def test_a_stated_sd_gives_the_pacific_council_s_buffers(tmp_path):
    """With a P* of 0.45 and an SD of 0.36, its ABC is 0.956 of the OFL; with 0.40 and 0.72, it is 0.833."""
    for p_star, sd, share in ((0.45, 0.36, 0.956), (0.4, 0.72, 0.833)):
        first = overfishing_limits(uncertain(tmp_path, report={"p_star": p_star, "ofl_sd": sd})).iloc[0]
        assert first.abc / first.ofl == pytest.approx(share, abs=0.0005)


@pytest.mark.parametrize("model", [{}, TIMED], ids=["yearly", "continuous"])
def test_catching_the_abc_is_overfishing_as_often_as_p_star_says(tmp_path, model):
    settings = {"model": model, "values": {"sigma": 0.1, "sigma_F": 0.1, "sigma_C": 0.01}}
    limits = overfishing_limits(uncertain(tmp_path, **settings, projection={"interim": 90, "advice_years": 3}))
    catches = limits.query("p_star == 0.3").abc.tolist()
    matrix = strategy_matrix(uncertain(tmp_path, **settings, projection={"interim": 90, "catch": [catches]}))
    safe = matrix.set_index("measure").loc["p_f_below_fmsy", ["2010", "2011", "2012"]]
    assert safe.tolist() == pytest.approx([0.7] * 3, abs=0.002)


def test_advice_from_midyear_says_when_it_starts(tmp_path):
    stock = uncertain(tmp_path, model=TIMED, last_catch=100, projection={"advice_from": 2010.5})
    assert overfishing_limits(stock).start[0] == green_catch(stock).first_year[0] == 2010.5


def years_by_hand(biomass, share):
    years = 0
    while biomass < 500:
        biomass, years = grown(biomass, 0.2 * share * biomass), years + 1
    return years


@pytest.mark.parametrize(
    ("start", "status", "allowed"), [(0.2, {}, 10), (0.02, {}, 22), (0.02, {"generation_length": 6}, 17)]
)
def test_rebuilding_times_are_those_of_the_logistic_worked_by_hand(tmp_path, start, status, allowed):
    rows = rebuilding(projector(tmp_path, start=start, status=status)).set_index("plan")
    assert rows.years.tolist() == [years_by_hand(1000 * start, 0), years_by_hand(1000 * start, 0.75), allowed]
    share = rows.F_Fmsy["Tmax"]
    assert years_by_hand(1000 * start, share) <= allowed < years_by_hand(1000 * start, share + 0.01)
    assert (rows.catch["Tmax"], rows.year["Tmax"]) == pytest.approx((200 * start * share, 2009 + allowed))


def test_a_stock_at_bmsy_needs_no_plan_and_ten_years_is_the_usual_limit(tmp_path):
    assert rebuilding(projector(tmp_path, start=0.6)).years.tolist() == [0, 0]
    assert [longest_time(least, None) for least in (10, 11)] == [10, 22]


def test_the_matrix_has_a_range_of_catches_and_no_row_that_knows_the_true_state(tmp_path):
    matrix = strategy_matrix(uncertain(tmp_path, projection={"years": 30}))
    catches = [f"catch={catch}" for catch in (0, *range(60, 141, 10))]
    assert list(matrix.scenario.unique()) == [*catches, "status_quo=catch"]
    assert list(matrix.columns[2:]) == list(map(str, range(2009, 2040)))
    first = matrix.set_index(["measure", "scenario"])["2009"]
    assert first["p_f_below_fmsy", "catch=60"] == pytest.approx(NormalDist().cdf(np.log(80 / 60) / 0.3), abs=0.001)


def test_the_green_catch_has_the_wanted_chance_and_a_larger_one_has_not(tmp_path):
    catch = float(green_catch(uncertain(tmp_path, report={"p_green": 0.7})).catch[0])
    matrix = strategy_matrix(uncertain(tmp_path, projection={"catch": [catch, 1.01 * catch]}))
    at, above = matrix.query("measure == 'p_green'")["2019"]
    assert at >= 0.7 > above


def shown_in(folder, style):
    run = assess.open_run(folder)
    run.style = style
    page = page_of(run)
    return page, [page.summary, page.lead, *page.sheet, *(block for part in page.sections for block in part.content)]


STORED = [
    folder
    for release in RELEASES
    for name in ("fit", "fit_options", "fit_laplace", "fit_seasonal", "compare", "review")
    if (folder := release / "runs" / name).exists() and (release == RELEASES[-1] or name == "fit")
]


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.relative_to(FIXTURES).as_posix())
def test_a_stored_run_is_shown_in_each_style_with_the_new_advice_on_its_catch_plot(folder):
    for style, label in (("tuna", "60% green"), ("us", "ABC")):
        page, blocks = shown_in(folder, style)
        assert page.summary and len(page.new_tables) == 3
        named = {name for block in blocks if isinstance(block, Table) for name in block.frame.get("scenario", [])}
        unwanted = ("hockey_stick=1/0.5/0.3", *(["Fmsy="] if style == "tuna" else []))
        if folder.name not in ("review", "compare"):  # whose variants are set side by side as they were fitted
            assert [name for name in named if name.startswith(unwanted)] == []
        first = [chart for block in (page.lead, *page.sheet) if isinstance(block, Figure) for chart in block.charts]
        labels = [mark.label for chart in first if chart.name == "sheet_landings" for mark in chart.marks]
        assert label in labels or folder.name == "compare" or page.headlines[1].value == "none"


def test_a_style_from_the_config_and_one_asked_for_later_give_the_same_figures(tmp_path):
    config = cusk_config(
        tmp_path,
        defaults="empirical",
        sampler={"method": "laplace", "draws": 200},
        projection={"Fmsy": 1, "advice_percentile": 40},
    )
    printed = cli("fit", config, "--out", tmp_path / "us", "--style", "us", "--no-report", "--set", NO_REFITS).stdout
    limits = table(tmp_path / "us", "overfishing_limit")
    assert limits.abc[0] == pytest.approx(table(tmp_path / "us", "advice").catch[0])
    assert printed.startswith("Acceptable biological catch for 2007") and "Blim" not in printed
    criteria, summary = (table(tmp_path / "us", name, 0)["median"] for name in ("status_criteria", "summary"))
    assert criteria["MSST"] == pytest.approx(summary["Bmsy"] / 2, rel=0.01)

    cli("project", tmp_path / "us", "--out", tmp_path / "tuna", "--style", "tuna", "--no-report")
    cli("report", tmp_path / "us", "--style", "tuna", "--format", "docx")
    pd.testing.assert_frame_equal(*(table(tmp_path / name, "strategy_matrix") for name in ("us", "tuna")))
    document = docx.Document(tmp_path / "us/report.docx")
    assert re.match(r"Stock status in 2006: (Not o|O)verfished", document.paragraphs[1].text)
    assert "report.style=us" in cli("report", tmp_path / "tuna", "--style", "us", status=2).stderr


def test_a_review_stays_whole_when_its_fit_is_reported_in_another_style(tmp_path):
    review = shutil.copytree(RELEASES[-1] / "runs/review", tmp_path / "review")
    run = assess.open_run(review / "fit")
    assess.write_report(run, style="us")
    assert (review / "fit/overfishing_limit.csv").exists()
    page, blocks = shown_in(review, "ices")
    assert not page.summary and "advice" in [mark.label for mark in blocks[2].charts[0].marks]
