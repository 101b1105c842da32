import pandas as pd
import pytest
from chance import assert_agrees
from helpers import CONFIGS, QUICK, cli, cusk_config, read_json, table

from assess.commands.simulate.work import score


def test_scenario_g_recovers_beta_and_e_exaggerates_the_decline(cusk, tmp_path):
    dropped = [f"--set=simulate.scenarios.{name}=null" for name in "ABCDF"]
    cli(
        "simulate",
        CONFIGS / "cusk_simulation.yaml",
        *dropped,
        "--set",
        f"simulate={{replicates: 2, run: '{cusk}'}}",
        "--out",
        tmp_path / "out",
        "--set",
        "sampler={draws: 300, budget: 300000}",
    )
    scores = table(tmp_path / "out", "simulation", ["scenario", "quantity"])
    # The seed sets the simulated errors too, so the yardstick is each refit's own posterior spread.
    replicates = table(tmp_path / "out", "replicates", ["scenario", "quantity"]).sort_index()
    for quantity in ("beta[trawl]", "decline_percent"):
        own = replicates.loc["G", quantity]
        assert_agrees(own["median"].mean(), own.sd.mean() / len(own) ** 0.5, own.truth.mean())
    assert set(replicates.truth["G", "beta[trawl]"]) == {2.5} and scores.bias["E", "decline_percent"] > 15
    indices = table(tmp_path / "out", "simulated_indices").groupby("scenario").simulated.apply(list)
    assert indices["E"] == indices["G"]


def test_simulation_from_stated_parameters(tmp_path):
    stated = {"r": 0.3, "K": 60_000, "P0": 0.9, "sigma": 0.05, "q[trawl]": 1e-6, "tau[trawl]": 0.1}
    config = cusk_config(tmp_path, indices=["trawl"], simulate={"replicates": 2, "parameters": stated})
    cli("simulate", config, "--out", tmp_path / "out", "--no-report", *QUICK)
    assert (
        set(table(tmp_path / "out", "replicates", "quantity").truth["MSY"]) == {4500}
        and not read_json(tmp_path / "out", "run")["failures"]
    )
    assert (
        "no value is given for K"
        in cli("simulate", config, "--set", "simulate.parameters.K=null", "--out", tmp_path / "no", status=2).stderr
    )


def test_scores_worked_by_hand():
    rows = [("pass", 10, 9, 12, 15), ("warn", 20, 21, 24, 30), ("pass", -10, -16, -13, -9), ("fail", 1, 5, 9, 99)]
    replicates = pd.DataFrame(rows, columns=["verdict", "truth", "q2.5", "median", "q97.5"])
    found = score(replicates.assign(scenario="a", quantity="r")).iloc[0, 2:].to_dict()
    expected = {"n": 3, "truth": 20 / 3, "estimate": 23 / 3, "bias": 1, "relative_bias": 0.1 / 3}
    assert found == pytest.approx(expected | {"rmse": (29 / 3) ** 0.5, "coverage": 2 / 3})
