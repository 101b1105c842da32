import pandas as pd
import pytest
from helpers import SAMPLES, cli, shared

from assess.commands.batch.stocks import expand
from assess.commands.table import load_config, load_population
from assess.inputs.reader import Reader


def imported(folder, *arguments):
    output = cli("init", *arguments, "--out", folder / "new").stdout
    return next((folder / "new").glob("*.yaml")), output


def test_a_table_gives_a_runnable_config_and_nothing_is_overwritten(tmp_path):
    config, _ = imported(tmp_path, SAMPLES / "simulated_tuna.csv", "--index", "seine")
    stock = load_population(config).stock
    assert list(stock.indices) == ["longline", "seine"] and stock.indices["longline"].se and len(stock.landings) == 45
    config.write_text("mine")
    cli("init", SAMPLES / "simulated_tuna.csv", "--out", config.parent, status=2)
    assert config.read_text() == "mine"


def test_a_table_without_landings_gives_a_trend(tmp_path):
    config, output = imported(tmp_path, SAMPLES / "simulated_shark.csv", "--index", "north", "--index", "south")
    assert load_population(config).is_trend and "Warning: there are no landings" in output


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


def test_spict_keeps_seasons_times_weights_and_effort(tmp_path):
    rows = "2000,2001,1,9,2\n2001,2001.5,1,4,1\n2001.5,2002,1,5,1\n2002,2003,1,0,1\n2000,2001,999,70,1\n"
    rows += "1999.25,1999.25,2,3,1\n2001,2001.5,2,2,1\n2001.75,2001.75,2,1,3\n"
    (tmp_path / "stock.txt").write_text("time_start,time_end,fleet,obs,stdevfac\n" + rows)
    config, output = imported(tmp_path, "--from", "spict", tmp_path / "stock.txt")
    model = load_population(config)
    catches, (effort, survey) = model.stock.catches, model.stock.indices.values()
    assert (catches.starts, catches.ends, catches.multipliers) == (
        [2000, 2001, 2001.5],
        [2001, 2001.5, 2002],
        [2, 1, 1],
    )
    assert (survey.times, survey.multipliers, effort.ends) == ([1999.25, 2001.25, 2001.75], [1, 1, 3], [2001])
    assert model.spec.defaults == "spict" and "from line 5" in output
    (tmp_path / "stock.txt").write_text("time_start,time_end,fleet,obs,stdevfac\n" + rows + "2000.5,2001,1,1,1\n")
    error = cli("init", "--from", "spict", tmp_path / "stock.txt", "--out", tmp_path / "no", status=2).stderr
    assert "stock.txt, line 10" in error and "overlaps" in error


def test_jabba_warns_of_a_sum_of_catch_columns(tmp_path):
    (tmp_path / "catch.csv").write_text("year,low,high\n2000,1,2\n2001,2,3\n2002,3,4\n")
    (tmp_path / "cpue.csv").write_text("year,a\n2000,3\n2001,2\n2002,1\n")
    config, output = imported(tmp_path, "--from", "jabba", tmp_path / "catch.csv", tmp_path / "cpue.csv")
    assert "Warning: 2 catch columns are summed" in output and load_population(config).spec.defaults == "jabba"


def test_cmsy(tmp_path):
    (tmp_path / "id.csv").write_text("Stock,StartYear,EndYear,Resilience,r.low,r.hi\ncod-farp,1970,2010,Medium,NA,NA\n")
    config, _ = imported(tmp_path, "--from", "cmsy", shared("european_stocks/stocks.csv"), tmp_path / "id.csv")
    assert "98 stocks" in cli("check", config).stdout
    assert 'cod-farp,"[1970, 2010]",resilience(medium)' in (config.parent / "stocks_settings.csv").read_text()


def test_cmsy_follows_each_stocks_type_and_ranges(tmp_path):
    names = ["cpue", "biomass", "ignored", "bare", "unlisted"]
    rows = [(name, 2000 + n, 50 + n, None if name == "bare" else 900 - n) for name in names for n in range(12)]
    pd.DataFrame(rows, columns=["Stock", "yr", "ct", "bt"]).to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "id.csv").write_text(
        "Stock,Resilience,e.creep,btype,endb.low,endb.hi\ncpue,Low,2,CPUE,,\nbiomass,Low,2,biomass,,\n"
        "ignored,Low,,None,,\nbare,High,,None,0.1,0.3\n"
    )
    config, output = imported(tmp_path, "--from", "cmsy", tmp_path / "catch.csv", tmp_path / "id.csv")
    reader = Reader()
    models = {own.name: own.load(reader) for own in expand(*load_config("fit", config), reader)}
    assert [model.spec.catch_only for model in models.values()] == [False, False, True, True, False]
    assert [models[name].spec.indices["bt"].creep for name in ("cpue", "biomass")] == [0.02, 0]
    assert models["biomass"].parameters["q[bt]"].prior.arguments == pytest.approx((0.995, 0.0502), rel=1e-3)
    assert models["bare"].spec.priors.depletion[2011].arguments == (0.1, 0.3, 0.1) and "no row for unlisted" in output
