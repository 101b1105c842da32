"""Every folder that a release wrote opens whole, and a fit can be projected and repeated."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, RELEASES, cli, fit, read_json, table

import assess

FOLDERS = [folder for release in RELEASES for folder in sorted((release / "runs").iterdir())]
FITS = [FIXTURES / "format_1"] + [
    folder
    for release in RELEASES
    for pattern in ("fit*", "compare/free", "batch/stock_01")
    for folder in sorted(release.glob(f"runs/{pattern}"))
]
# Their projections have since been corrected: two left out a late survey and a predator, and in the third
# status quo F was not the F of the last year.
CORRECTED = ("format_1", "release_0.1/runs/fit_options", "release_0.2/runs/fit_seasonal")


def named(folder):
    return folder.relative_to(FIXTURES).as_posix()


@pytest.mark.parametrize("folder", FOLDERS, ids=named)
def test_it_opens_and_redraws_its_report(tmp_path, folder):
    run = assess.open_run(copy := shutil.copytree(folder, tmp_path / "run"))
    assert run.manifest["assess_version"] == read_json(folder.parents[1], "python")["version"]
    for path in folder.glob("*.csv"):
        assert run.table(path.stem).shape == pd.read_csv(path).shape
    cli("report", copy, status=2 if folder.name == "stan" else 0)
    assert set(read_json(folder.parents[1], "figures")[folder.name]) <= {path.name for path in copy.glob("figures/*")}
    assert (copy / "report.html").exists() == (folder.name != "stan")
    for path in folder.rglob("*.*"):
        assert path.name == "run.json" or (copy / path.relative_to(folder)).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("folder", FITS, ids=named)
def test_a_fit_gives_its_draws_and_its_projections(tmp_path, folder):
    run = assess.open_run(folder)
    for row in run.table("summary").itertuples():
        assert np.median(run.draws(row.quantity)) == pytest.approx(row.median, rel=1e-5)
    cli("project", folder, "--out", tmp_path / "again", "--no-report", status=3 if run.verdict == "fail" else 0)
    if named(folder) in CORRECTED:
        return
    for name in ("projection", "risk", "status"):
        stored = table(folder, name)
        keys = [key for key in ("scenario", "quantity", "year", "measure") if key in stored]
        if "scenario" in stored and named(folder).startswith("release_0.1"):  # its rule was not ICES's
            stored = stored[~stored.scenario.str.startswith("hockey_stick")].reset_index(drop=True)
        again = stored[keys].merge(table(tmp_path / "again", name))
        pd.testing.assert_frame_equal(again[stored.columns], stored, rtol=1e-4, check_dtype=False)


@pytest.mark.parametrize("folder", FITS, ids=named)
def test_a_fit_repeats_with_the_priors_and_data_that_it_had(tmp_path, folder):
    fit(folder / "config.yaml", tmp_path / "again")
    columns = ["quantity", "prior", "prior_q2.5", "prior_median", "prior_q97.5"]
    pd.testing.assert_frame_equal(table(tmp_path / "again", "priors")[columns], table(folder, "priors")[columns])
    assert (tmp_path / "again/inputs/series.csv").read_bytes() == (folder / "inputs/series.csv").read_bytes()
