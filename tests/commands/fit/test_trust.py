"""What a user is told about how far to trust a fit."""

import numpy as np
import pytest
from chance import ANY_VERDICT, SEED
from helpers import QUICK, ROOT, cli, cusk_config, load_script, read_json, table

import assess


def test_a_cropped_start_is_a_concern_wherever_the_results_go(tmp_path):
    config, words = cusk_config(tmp_path, years=[1990, 2007]), "leaves out catches of"
    assert words in cli("check", config).stdout
    assert words not in cli("check", config, "--set", "priors.P0=fished(heavily)").stdout
    cli("batch", config, "--out", tmp_path / "batch", *QUICK, status=ANY_VERDICT)
    (row,) = table(tmp_path / "batch", "batch").itertuples()
    run = tmp_path / "batch" / row.folder
    assert words in row.concerns and any(
        words in own["finding"] and own["remedy"] for own in read_json(run, "diagnostics")["concerns"]
    )
    said = cli("project", run, "--out", tmp_path / "later", status=ANY_VERDICT).stdout
    assert words in said and "defaults of release 0.1" in said
    cli("fit", run / "config.yaml", "--out", tmp_path / "again", "--no-report", status=ANY_VERDICT)
    assert read_json(tmp_path / "again", "diagnostics")["concerns"] == read_json(run, "diagnostics")["concerns"]
    cli("report", run)
    top = (run / "report.html").read_text("utf-8").partition("<nav>")[0]
    assert words in top and "defaults of release 0.1" in top and 'class="verdict pass"' not in top


def test_init_leads_to_an_empirical_range_that_a_projection_keeps(tmp_path):
    cli("init", ROOT / "sample_data/cusk.csv", "--out", tmp_path)
    said = cli(
        "fit", tmp_path / "cusk.yaml", "--out", tmp_path / "run", "--no-report", *QUICK, status=ANY_VERDICT
    ).stdout
    assert "95% of full assessments" in said and "release 0.1" not in said
    assert ("Concern:" in said) == bool(assess.open_run(tmp_path / "run").diagnostics["concerns"])
    cli("project", tmp_path / "run", "--out", tmp_path / "later", "--no-report", status=ANY_VERDICT)
    first, later = (
        table(tmp_path / name, "status", "measure").filter(like="_empirical", axis=0) for name in ("run", "later")
    )
    assert len(first) == 4 and first.equals(later)


@pytest.mark.parametrize("history", ["light, after a pulse", "overfished"])
def test_informative_data_overrule_the_empirical_priors(monkeypatch, history):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    study = load_script(ROOT / "benchmarks/status_informative.py")
    series, truth = study.simulated(history, 0)
    fitted = study.fitted(series, {}, seed=SEED).trajectories
    for name, value in truth.items():
        assert 1 / 1.6 < np.median(fitted[name][:, -1]) / value < 1.6
