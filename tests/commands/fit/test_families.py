"""Each family of models, fitted to a known truth or beside another program's answer."""

import numpy as np
import pytest
from chance import assert_median, covers
from helpers import CONFIGS, FIXTURES, fit, shared, simulated, write_config

import assess


def fitted(config, folder, *overrides):
    run = fit(config, folder / "run", *overrides, report=True)
    assert run.verdict != "fail"
    return run.table("summary").set_index("quantity")


def test_bigeye_tuna_agrees_with_jabba(tmp_path):
    shared("iccat")
    run = fit(FIXTURES / "bigeye.yaml", tmp_path / "run")
    # JABBA's own run had an effective size of 126. The second values are from another program's 4,000 draws.
    for name, (jabba, stan) in {
        "K": (964_100, "954e3"),
        "r": (0.365, "0.370"),
        "MSY": (88_490, "8867e1"),
        "B_Bmsy[2017]": (0.621, "0.633"),
    }.items():
        assert_median(run.draws(name), jabba, 126)
        assert_median(run.draws(name), stan, 1200)


@pytest.mark.parametrize(
    ("example", "truth"),
    [
        ("predation", simulated.SHRIMP),
        ("pella_tomlinson", simulated.TUNA | {"q_step[longline,2000]": 1.4}),
        ("lrsg", {"beta[cpue]" if name == "beta" else name: value for name, value in simulated.LAGGED.items()}),
        ("trend", {"r": -0.03, "tau[north]": 0.2}),
    ],
)
def test_examples_recover_their_simulated_truth(tmp_path, example, truth):
    summary = fitted(CONFIGS / f"{example}.yaml", tmp_path, "sampler.budget=600000")
    assert [name for name, value in truth.items() if not covers(summary.loc[name], value)] == []
    reopened = assess.open_run(tmp_path / "run")
    # A wide enough prior covers any truth, so the data must also have narrowed it.
    priors = reopened.table("priors").set_index("quantity").filter(items=truth, axis=0)
    kept = (priors["q97.5"] - priors["q2.5"]) / (priors["prior_q97.5"] - priors["prior_q2.5"])
    assert kept.min() < 0.5 and kept.median() < 0.8
    for _, rows in reopened.table("index_fit").groupby("index"):
        assert rows.residual.std() < 0.3 and np.median(rows["q97.5"] / rows["q2.5"]) < 2
    assert np.median(reopened.draws("B"), axis=(0, 1)) == pytest.approx(
        reopened.table("trajectory").query("quantity == 'B'")["median"], rel=1e-5
    )


def test_a_real_trend_with_standard_errors(tmp_path):
    index, errors = (shared(f"index_trends/yellowspot_skate_{part}.csv") for part in ("index", "se"))
    indices = {name: {"se": {"file": errors}, "fixed_sd": 0.1} for name in ("Au.OG", "Au.NG", "Sp.OG", "Sp.NG")}
    fitted(
        write_config(
            tmp_path, data=index, indices=indices, model={"production": "trend"}, status={"generation_length": 12}
        ),
        tmp_path,
    )
    status = assess.open_run(tmp_path / "run").table("status").set_index("measure").value
    assert status["p_threatened"] + status["p_not_threatened"] == pytest.approx(1) and "p_miss_upper" not in status
