import os

import pytest
from chance import ANY_VERDICT
from helpers import CONFIGS, QUICKEST, cli, cusk_config, table


def test_compare_puts_a_free_trawl_beta_ahead(tmp_path):
    out = tmp_path / "out"
    cli(
        "compare",
        CONFIGS / "cusk.yaml",
        "--out",
        out,
        "--set",
        "compare.future_years=1",
        "--set",
        "sampler={draws: 400, budget: 0, beta_refits: false}",
        status=ANY_VERDICT,
    )
    scores = table(out, "comparison", "variant")
    for free in ("trawl_free", "both_free"):
        assert scores.elpd[free] > scores.elpd["proportional"] and scores.dic[free] < scores.dic["proportional"]
    assert scores.dic["proportional"] == pytest.approx(-428, abs=8) and scores.weight.sum() == pytest.approx(
        1, abs=1e-4
    )
    assert scores.high_pareto_k["trawl_free"] > 0 and "Pareto k" in (out / "report.html").read_text("utf-8")
    mixed = sum(weight * table(out / name, "risk").p_extinct for name, weight in scores.weight.dropna().items())
    assert table(out, "ensemble_risk").p_extinct.to_numpy() == pytest.approx(mixed, abs=1e-4)
    green = table(out, "ensemble_kobe_matrix").query("measure == 'p_green'").select_dtypes("number")
    assert green.to_numpy().ravel() == pytest.approx(table(out, "ensemble_risk").p_green)
    red = sum(w * table(out / name, "status", "measure").value.p_kobe_red for name, w in scores.weight.dropna().items())
    assert table(out, "ensemble_status", "measure").value.p_kobe_red == pytest.approx(red, abs=1e-4)
    assert list(table(out, "ensemble_catch_options").catch) == list(table(out / "both_free", "catch_options").catch)


def test_variants_on_different_data_are_not_ranked(tmp_path):
    indices = {"longline": {}, "trawl": {"share_tau": "longline"}}
    result = cli(
        "compare",
        cusk_config(tmp_path, indices=indices),
        "--leave-one-out",
        "--out",
        tmp_path / "out",
        "--no-report",
        *QUICKEST,
        status=ANY_VERDICT,
    )
    scores = table(tmp_path / "out", "comparison", "variant")
    assert list(scores.index) == ["all_indices", "without_longline", "without_trawl"] and "not ranked" in result.stdout
    assert scores["rank"].isna().all() and not (tmp_path / "out" / "ensemble.csv").exists()


def test_a_variant_that_cannot_run_loses_no_other(tmp_path):
    variants = {"fine": {}, "broken": {"sampler": {"engine": "cmdstan"}}}
    config = cusk_config(tmp_path, variants=variants, compare={"future_years": 0})
    environment = os.environ | {"CMDSTAN": str(tmp_path / "none")}
    result = cli("compare", config, "--out", tmp_path / "out", *QUICKEST, "--no-report", status=(1, 3), env=environment)
    assert "broken failed" in result.stdout and (tmp_path / "out" / "fine" / "summary.csv").exists()
    assert table(tmp_path / "out", "comparison", "variant").verdict["broken"] == "error"
