from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from chance import assert_agrees
from helpers import CONFIGS, QUICK, cli, cusk_config, population, read_json, table
from known_stock import along, posterior

import assess
from assess import InputError
from assess.commands.simulate.truth import from_parameters, truths
from assess.commands.simulate.work import _simulate, score, scored_quantities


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
    paths, indices = (table(tmp_path / "out", name) for name in ("relative_biomass", "simulated_indices"))
    assert set(paths.replicate) == set(indices.replicate) == {1, 2}
    assert paths.query("year == 1970")[["estimate", "truth"]].to_numpy().tolist() == [[1, 1]] * 2
    assert np.log(paths.estimate / paths.truth).abs().mean() < 0.2 and paths.truth.iloc[-1] != 1
    assert "beta[trawl]" not in set(table(tmp_path / "out", "replicates").quantity)
    manifest = read_json(tmp_path / "out", "run")
    verdicts = table(tmp_path / "out", "replicates").groupby("replicate").verdict.first()
    assert manifest["unconverged"] == sum(verdicts == "fail")
    assert manifest["verdict"] == ("pass" if set(verdicts) == {"pass"} else "warn")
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


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_histories_that_collapse_are_passed_over(tmp_path, time):
    stated = {"r": 0.3, "K": 40_000, "P0": 0.9, "sigma": 0.2, "q[trawl]": 1e-6, "tau[trawl]": 0.1}
    stated |= {"sigma_F": 0.2, "sigma_C": 0.1} if time == "continuous" else {}
    model = population(tmp_path, indices=["trawl"], model={"time": time})
    truth = from_parameters(model, stated, 30)
    assert np.log(truth.history[:, 0] / 0.9).std() == pytest.approx(0.2 * (time == "discrete"), abs=0.1)
    assert truth.n == 30 and truth.history.min() > 1e-3
    assert truth.catch[:, :37] == pytest.approx(np.tile(model.stock.known_landings, (30, 1)))
    with pytest.raises(InputError, match="nearly always collapse"):
        from_parameters(model, stated | {"K": 12_000}, 30)


def test_simulated_observations_have_the_stated_errors(tmp_path):
    values = {"Vmax": 3, "P50": 2, "omega": 4, "q[cpue]": 1 / 250, "tau[cpue]": 0.3, "sigma_C": 0.1}
    model = {"time": "continuous", "predation": {"predator": "cod", "consumption": "cod"}}
    world = posterior(tmp_path, last_catch=100, n=4000, values=values, model=model)
    data = {own.kind: values for own, values in _simulate(world).items()}
    found = [(own.mean(), own.std()) for own in (np.log(data["index"]), data["consumption"], np.log(data["catch"]))]
    assert np.array(found) == pytest.approx(np.array([(np.log(2), 0.3), (12, 4), (np.log(100), 0.1)]), rel=0.02)
    halved = along(world, np.linspace(0.8, 0.2, 10))
    assert scored_quantities(halved)["decline_percent"][0] == pytest.approx(75)


def test_the_truth_is_the_median_or_an_even_spread_of_a_stored_fits_draws(cusk):
    def truth(kind):
        settings = SimpleNamespace(parameters={}, run=cusk, truth=kind, replicates=3)
        return truths(SimpleNamespace(config=SimpleNamespace(simulate=settings), population=fitted.population))[0]

    fitted = assess.open_run(cusk).posterior
    assert list(truth("draws").values["K"]) == list(fitted.values["K"][[0, (fitted.n - 1) // 2, -1]])
    assert truth("median").history == pytest.approx(np.tile(np.median(fitted.history, axis=0), (3, 1)))


def test_a_trend_may_be_stated_as_negative(tmp_path):
    model = population(tmp_path, indices=["trawl"], landings=None, model={"production": "trend"})
    stated = {"r": -0.5, "sigma": 1e-9, "q[trawl]": 1, "tau[trawl]": 0.1}
    assert np.log(from_parameters(model, stated, 1).history[0, -1]) == pytest.approx(-0.5 * 37)
