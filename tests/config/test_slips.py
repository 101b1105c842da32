"""Typed numbers that are not what was meant."""

import pytest
from helpers import CONFIGS, cli

from assess import InputError
from assess.commands.table import load_config

STOCK = CONFIGS / "pella_tomlinson.yaml"


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("projection.advice_percentile=0.35", "write 35"),
        ("projection.advice_percentile=[50, 0.35]", "write 35"),
        ("projection.advice_percentile=35%", "a percentile like 35"),
        ("projection.hockey_stick={biomass_percentile: 0.35}", "write 35"),
        ("projection.hockey_stick={max_increase: 20}", "as 0.2"),
        ("projection.hockey_stick={max_decrease: 30}", "write 0.3"),
        ("projection.max_catch={level: 5}", "write 0.05"),
        ("projection.Fmsy=[0, 75]", "as 0.75"),
        ("model.catch_error.cv=10", "as 0.1"),
        ("priors.depletion={2000: uniform(20, 60)}", "as 0.2"),
        ("advise.max_increase=20", "as 0.2"),
        ("mse.rules.a={hockey_stick: {target: 80}}", "as 0.8"),
        ("projection.interim=[1,250]", "no comma"),
        ("projection={previous_advice: 1,250}", "no comma"),
        (
            f"projection={{catch: null, hockey_stick: null, advice_percentile: {[1 + n / 10 for n in range(900)]}}}",
            "for the rest",
        ),
        (f"projection.max_catch={[{'level': 0.05}] * 300}", "for the rest"),
    ],
    ids=lambda text: text[:50],
)
def test_a_slip_is_stopped(setting, remedy):
    with pytest.raises(InputError, match=remedy):
        load_config("fit", STOCK, [setting])


def test_what_may_be_meant_is_kept(caplog):
    sets = ["projection={catch: [50,100,150], hockey_stick: off}", "advise.trigger=5000"]
    settings = load_config("fit", STOCK, sets)[1].projection
    assert settings.catch == [[50], [100], [150]] and not settings.hockey_stick and not caplog.text
    load_config("fit", STOCK, ["projection.interim=[45,300]"])
    assert "45,300 is read as two numbers" in caplog.text


def test_check_shows_the_errors_and_the_projection():
    shown = cli("check", STOCK, "--set", "projection={interim: 12, catch: [0, 40], years: 5}").stdout
    assert "longline  SD of the log" in shown and "In 2020 it assumes a catch of 12" in shown
    assert "runs to 2024, and the advice is for 2021" in shown and "Scenarios: No catch; Catch of 40" in shown
