import pandas as pd
import pytest
from helpers import SAMPLES, cli, shared

from assess.commands.table import load_population


def imported(folder, *arguments):
    output = cli("init", *arguments, "--out", folder / "new").stdout
    return next((folder / "new").glob("*.yaml")), output


def test_a_table_gives_a_runnable_config_and_nothing_is_overwritten(tmp_path):
    config, _ = imported(tmp_path, SAMPLES / "simulated_tuna.csv")
    stock = load_population(config).stock
    assert list(stock.indices) == ["longline", "seine"] and stock.indices["longline"].se and len(stock.landings) == 45
    config.write_text("mine")
    cli("init", SAMPLES / "simulated_tuna.csv", "--out", config.parent, status=2)
    assert config.read_text() == "mine"


def test_a_table_without_landings_gives_a_trend(tmp_path):
    assert load_population(imported(tmp_path, SAMPLES / "simulated_shark.csv")[0]).is_trend


def test_jabba(tmp_path):
    config, output = imported(
        tmp_path, "--from", "jabba", *(shared(f"iccat/bet_{part}.csv") for part in ("se", "catch", "cpue"))
    )
    late, errors = (
        load_population(config).stock.indices["JR2_late"],
        pd.read_csv(shared("iccat/bet_se.csv"), index_col=0),
    )
    assert late.se == list(errors.Joint_late[late.years]) and "Not carried over" in output


def test_jabba_with_an_empty_column(tmp_path):
    config, output = imported(
        tmp_path, "--from", "jabba", *(shared(f"as_saved/{part}SWO_SA.csv") for part in ("Catch", "cpue", "se"))
    )
    assert load_population(config).stock.indices["SA_LL"].values[-1] == 304.24 and "Not carried over" in output


def test_aspic_5(tmp_path):
    model = load_population(imported(tmp_path, "--from", "aspic", shared("as_saved/aspic_swon.inp"))[0])
    index = model.stock.indices["series_1"]
    assert (model.stock.landings[0], model.stock.last_year, index.years[0], index.values[0], len(index.years)) == (
        3.646,
        2011,
        1963,
        4.473438,
        45,
    )
    assert model.parameters["P0"].prior.arguments == (0.85,)


def test_aspic_7_with_effort_and_a_biomass_series(tmp_path):
    head = 'ASPIC-V7\n# note\n"title"\nFIT 2\nFOX YLD SSE\n3 2\n'
    head += "0 30\n1d-8 3d-8 1d-4\n8 6 24\n1\nB1K 0.8 1 0.1 2\nMSY 5 1 1 50\nDATA\n"
    (tmp_path / "a.a7inp").write_text(
        head + '"fleet"\nCE\n2000 2 10\n2001 -1 8\n2002 4 6\n"survey"\nB0\n2000 90\n2001 80\n2002 -1\n'
    )
    model = load_population(imported(tmp_path, "--from", "aspic", tmp_path / "a.a7inp")[0])
    assert (model.production, model.stock.landings, model.stock.indices["series_1"].values) == (
        "fox",
        [10, 8, 6],
        [5, 1.5],
    )
    assert model.parameters["q[series_2]"].prior.fixed and not model.parameters["P0"].prior.fixed


def test_spict(tmp_path):
    path = shared("as_saved/spict_NA_SMA_data.txt")
    stock, raw = load_population(imported(tmp_path, "--from", "spict", path)[0]).stock, pd.read_csv(path, comment="#")
    assert stock.known_landings == pytest.approx(list(raw.obs[raw.fleet == 1]))
    assert stock.indices["fleet_3"].values == pytest.approx(list(raw.obs[raw.fleet == 3]))


def test_cmsy(tmp_path):
    (tmp_path / "id.csv").write_text("Stock,StartYear,EndYear,Resilience,r.low,r.hi\ncod-farp,1970,2010,Medium,NA,NA\n")
    config, _ = imported(tmp_path, "--from", "cmsy", shared("european_stocks/stocks.csv"), tmp_path / "id.csv")
    assert "98 stocks" in cli("check", config).stdout
    assert 'cod-farp,"[1970, 2010]",resilience(medium)' in (config.parent / "stocks_settings.csv").read_text()
