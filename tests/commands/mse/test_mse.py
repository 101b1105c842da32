import pytest
from chance import ANY_VERDICT
from helpers import CONFIGS, SAMPLES, cli, csv_bytes, table, write_config

import assess
from assess import InputError

AGED = {"life_history": {"linf": 62, "k": 0.17, "a50": 3}}


def config(folder, **mse):
    data = {"data": SAMPLES / "simulated_brill.csv", "landings": "catch", "indices": "survey", "defaults": "empirical"}
    return write_config(folder, **data, sampler={"method": "laplace", "draws": 100}, mse={"years": 6} | mse)


def test_with_no_section_it_leads_with_the_cost_of_beta(tmp_path):
    said = cli(
        "mse", config(tmp_path, replicates=10), "--out", tmp_path / "out", "--no-report", status=ANY_VERDICT
    ).stdout
    assert said.startswith("If beta is 0.5, assuming 1 gives") and "If beta really is 1" in said
    scores = table(tmp_path / "out", "performance")
    assert set(scores.truth) == {"fitted", "hyperstable", "hyperdepleted", "autocorrelated"}
    assert "smoothed_index" in set(scores.rule) and scores.value.notna().all()


def test_tuning_pooling_and_a_users_function_give_the_same_on_any_cores(tmp_path):
    (tmp_path / "mine.py").write_text("def steady(known):\n    return 300\n")
    study = config(
        tmp_path,
        replicates=52,
        truths={"aged": AGED | {"weight": 3}, "poached": AGED | {"unreported": 0.5, "weight": 1}},
        rules={"fixed": {"catch": 300}, "tuned": {"catch": 1}, "rfb": {"rule": "rfb"}},
        tune={"rule": "tuned", "key": "catch", "range": [100, 1000], "steps": 4, "level": 0.3},
    )
    own = ["--rule", f"{tmp_path / 'mine.py'}:steady"]
    cli("mse", study, *own, "--out", tmp_path / "one", "--cores", 1, "--no-report")
    cli("mse", study, *own, "--out", tmp_path / "two", "--cores", 2)
    assert csv_bytes(tmp_path / "one") == csv_bytes(tmp_path / "two") and (tmp_path / "two/report.html").exists()
    scores = table(tmp_path / "one", "performance", ["rule", "measure", "period", "truth"]).value.sort_index()
    assert list(scores["steady"]) == list(scores["fixed"])
    risk = scores["rfb", "risk_1", "all"]
    assert risk["pooled"] == pytest.approx(0.75 * risk["aged"] + 0.25 * risk["poached"], rel=1e-5)
    tuning = table(tmp_path / "one", "tuning")
    assert tuning.query("chosen == 1").value.item() == tuning.query("risk_1 <= 0.3").value.max() < 1000
    assert table(tmp_path / "one", "paths").query("rule == 'tuned' and truth == 'aged' and quantity == 'catch'")[
        "median"
    ].iloc[0] == pytest.approx(tuning.query("chosen == 1").value.item())


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("mse.rules.ices.catch=5", "exactly one kind"),
        ("mse.rules.fixed.m=0.5", "does not use it"),
        ("mse.rules.trend.rule=rfb", "needs lengths"),
        ("mse.truths.fitted.beta.cpue=0.5", "Choices: survey"),
        ("mse.truths.fitted.Fmsy=0.2", "goes with `at_age`"),
        ("mse.truths.fitted.fit.years=[2000, 2020]", "does not end in the same year"),
        ("mse.truths.fitted.poor_production.years=[1, 5]", "outside the loop"),
        ("mse={years: 100, replicates: 10000, rules: {a: {catch: 1}, b: {catch: 2}}}", "Split the study"),
    ],
)
def test_a_study_is_checked_before_anything_is_fitted(setting, words):
    with pytest.raises(InputError, match=words):
        assess.check(CONFIGS / "mse.yaml", [setting])
