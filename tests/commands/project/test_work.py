from helpers import cli, table


def test_project_reuses_draws_and_random_numbers(cusk, tmp_path):
    cli("project", cusk, "--catch", 750, "--catch", "900/800", "--years", 20, "--out", tmp_path / "new")
    new, old = (table(folder, "risk", ["scenario", "year"]) for folder in (tmp_path / "new", cusk))
    assert set(new.index.get_level_values(0)) == {"catch=750", "catch=900/800"}
    assert new.loc["catch=750"].loc[:2022].equals(old.loc["catch=750"])
    assert "needs a new fit" in cli("project", cusk, "--set", "priors.r=0.2", "--out", tmp_path / "no", status=2).stderr
    assert "assess fit" in cli("project", cusk, "--out", cusk, status=2).stderr
