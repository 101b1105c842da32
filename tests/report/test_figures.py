import numpy as np
import pandas as pd
import pytest
from helpers import FIRST_RELEASE
from matplotlib.path import Path

import assess
from assess.analysis.status.contours import kobe_contours
from assess.commands.table import page_of
from assess.report.drawing import painter
from assess.report.glossary import scenario_name
from assess.report.kobe import kobe_of_fit
from assess.report.web_page import named_charts
from assess.wording import change_with_interval


def test_a_chart_does_not_depend_on_those_drawn_before_it(cusk):
    charts = [chart for _, chart in named_charts(page_of(assess.open_run(cusk)))]
    with painter() as first, painter() as second:
        assert [first.draw(own) for own in charts] == [second.draw(own) for own in charts[::-1]][::-1]


def test_the_contours_hold_their_share_of_fresh_draws():
    draws = np.exp(np.random.default_rng(1).multivariate_normal([0.5, -1], [[0.2, -0.3], [-0.3, 0.5]], (2, 8000)))
    for percent, line in kobe_contours(*draws[0].T).groupby("percent"):
        assert Path(line[["B_Bmsy", "F_Fmsy"]]).contains_points(draws[1]).mean() == pytest.approx(
            percent / 100, abs=0.02
        )


def test_each_quadrant_has_its_colour_and_its_chance_and_a_long_tail_flattens_nothing():
    chances = {"green": 0.1, "yellow": 0.2, "orange": 0.3, "red": 0.4}
    status = pd.DataFrame({"measure": [f"p_kobe_{name}" for name in chances], "value": chances.values()})
    track = pd.DataFrame({"year": [2000, 2001], "B_Bmsy": [1.5, 0.5], "F_Fmsy": [0.5, 90]})
    chart = kobe_of_fit("kobe", track, kobe_contours(np.ones(9), np.ones(9)), status, "F")
    corners = {(own.x > 0.5, own.y > 0.5): own.end for own in chart.marks if own.style.get("corner")}
    assert corners == {(True, False): "10%", (False, False): "20%", (True, True): "30%", (False, True): "40%"}
    colours = {
        (own.x[0] == 1, own.y[0] == 1): bytes.fromhex(own.colour[1:]) for own in chart.marks if own.kind == "box"
    }
    assert (
        colours[True, False][1] > 2 * colours[True, False][0] and colours[False, True][0] > 3 * colours[False, True][1]
    )
    assert chart.log_beyond == (None, 2) and chart.ylim[1] > 90


def test_the_reference_lines_are_where_the_tables_put_them(seasonal):
    run = assess.open_run(seasonal)
    charts, summary = dict(named_charts(page_of(run))), run.table("summary").set_index("quantity")["median"]
    levels = {own.label: own.y / summary.Bmsy for own in charts["B"].marks if own.kind == "level"}
    blim = run.population.spec.status.blim_over_bmsy
    assert levels == pytest.approx(
        {"Bmsy": 1} | ({"Btrigger = Blim": 0.5} if blim == 0.5 else {"Btrigger": 0.5, "Blim": blim})
    )
    assert next(own.y[0] for own in charts["landings"].marks if own.label == "MSY") == pytest.approx(
        summary.MSY, rel=1e-5
    )
    drawn = {own.label for own in charts["projections_F_Fmsy"].marks}
    assert {scenario_name(name, run.population.spec.units) for name in run.table("risk").scenario} <= drawn


def test_a_poor_hindcast_is_a_concern_and_rho_is_on_its_panel():
    run = assess.open_run(FIRST_RELEASE / "runs/retro")
    run.tables["mase"]["mase"], run.tables["mohn"]["rho"] = 2.2, -0.31
    page = page_of(run)
    assert sum("MASE of 2.20" in own.evidence or "-0.31" in own.evidence for own in page.concerns) == 2 + len(
        run.tables["mase"]
    )
    assert dict(named_charts(page))["retrospective_B_Bmsy"].note == "Mohn's rho -0.31"


@pytest.mark.parametrize(
    ("declines", "words"),
    [
        ((56, 39, 80), "fell 56% (95% interval 39 to 80%)"),
        ((-518, -884, -269), "rose 518% (95% interval 269 to 884%)"),
        ((5, -10, 20), "fell 5% (95% interval: it ended at 0.8 to 1.1 times its first level)"),
    ],
)
def test_a_change_in_words(declines, words):
    assert change_with_interval(*declines) == words


def test_the_terminal_fits_80_columns(cusk, seasonal):
    for run in (cusk, seasonal):
        *lines, _ = run.with_suffix(".txt").read_text().partition("Results are in")[0].split("\n")
        assert max(map(len, lines)) < 80 and len(lines) < 50 and any(line.startswith("Scenario  ") for line in lines)
