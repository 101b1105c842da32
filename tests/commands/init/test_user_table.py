"""What `assess init` makes of each column."""

import os

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import FIXTURES, shared

from assess import InputError
from assess.commands.batch.stocks import expand
from assess.commands.init.work import from_files, write_draft
from assess.commands.table import load_config, load_population
from assess.inputs.reader import Reader
from assess.inputs.text.roles import role_of

CASES = FIXTURES / "cases"
RNG = np.random.default_rng(1)
CATCH, INDEX, OTHER, CV = (RNG.lognormal(level, 0.4, 12).round(3) for level in (6, 8, 3, -1.6))


def drafted(folder, *files, tool=None, **stated):
    return write_draft(from_files(tool, files, [], folder, stated), folder)


def from_columns(folder, columns):
    pd.DataFrame({"Year": range(2000, 2012)} | columns).to_csv(folder / "d.csv", index=False)
    config = drafted(folder, folder / "d.csv")
    return load_population(config), config.read_text()


NAMES = {
    "landings": "Desembarque;Capturas (t);Débarquements;prises_totales;Desembarques_t;obsC;OfficialLandings;TotalCatch",
    "discards": "Discards;descartes;Rejets (t);Rejeições",
    "index": "CPUE;catch per hour;Captura/día;índice;Rendement;abundância;StockSize;obsI2;catch_rate;survey catch",
    "error": "se;CV1;cpue_sd;Std. Error for ln(Estimate);Erreur type;erro padrão;SD_log;catch_cv",
    "time": "timeI;year.index1;survey_timing;Fecha",
    "effort": "Effort;esfuerzo;Esforço;vessels;jours de mer;obsE",
    "interval end": "lwr;upr;Low_StockSize;High_F;IC inferior;q97.5;L95",
    "identifier": "AssessmentKey;AssessmentYear;stock_id;código",
    "reference point": "FMSY;MSYBtrigger;Blim;TAC;Cuota",
    "other": "FishingPressure;F;log_est;Recruitment;SST;mean length",
    "doubtful": "north;longline;SE coast",
}


@pytest.mark.parametrize("role", NAMES)
def test_names(role):
    assert {name: role_of(name) for name in NAMES[role].split(";")} == dict.fromkeys(NAMES[role].split(";"), role)


@pytest.mark.parametrize(
    ("case", "landings", "index", "se", "timing"),
    [
        ("init-bare-se-as-index", 300, "cpue", 0.046, 0),
        ("init-constant-columns-as-indices", 300, "StockSize", None, 0),
        ("init-sdmtmb-index", 0, "est", 0.12, 0),
        ("init-spanish-landings", 300, "CPUE", None, 0),
        ("init-spict-obsC", 300, "obsI", None, 0.5),
        ("init-index-timing-dropped", 300, "index1", None, 0.875),
        ("init-control-char", 2870, "\x1b[31mcpue", None, 0),
    ],
)
def test_cases(tmp_path, case, landings, index, se, timing):
    stated = {} if index.isprintable() else {index: "index"}
    stock = load_population(drafted(tmp_path, next((CASES / case).glob("*.csv")), **stated)).stock
    ((name, data),) = stock.indices.items()
    assert (stock.landings[0], name, data.se and data.se[6], data.timing) == (landings, index, se, timing)
    assert not any(record.warnings for record in stock.files)


@pytest.mark.parametrize("files", [("fishstat-export", "fao.csv"), ("lowestoft-landings", "XLA.txt")])
def test_landings_in_a_file_of_their_own(tmp_path, files):
    folder = CASES / files[0]
    stock = load_population(drafted(tmp_path, folder / "cpue.csv", folder / files[1])).stock
    assert (stock.landings[0], stock.landings[-1], list(stock.indices)) == (300, 430, ["cpue"])
    with pytest.raises(InputError, match="LANDINGS INDICES"):
        drafted(tmp_path, folder / files[1])


def test_errors_find_their_index_and_their_scale(tmp_path):
    columns = {"catch": CATCH, "A": INDEX, "B": OTHER, "CV1": 0.2, "CV2": 100 * CV, "survey": INDEX[::-1]}
    indices = from_columns(tmp_path, columns | {"survey_se": CV * INDEX[::-1]})[0].stock.indices
    assert list(indices) == ["A", "B", "survey"] and indices["A"].se[0] == pytest.approx(np.log(1.04) ** 0.5)
    assert indices["B"].se == pytest.approx(np.log1p(CV**2) ** 0.5) == indices["survey"].se


@pytest.mark.parametrize(
    "names",
    [
        ("Category", "Stratum", "Estimate", "Std. Error for Estimate", "Std. Error for ln(Estimate)"),
        ("Unit", "Fleet", "Estimate_metric_tons", "SD_mt", "SD_log"),
    ],
)
def test_vast(tmp_path, names):
    indices = from_columns(tmp_path, dict(zip(names, (1, "All_areas", INDEX, 2 * CV * INDEX, CV))))[0].stock.indices
    assert list(indices) == [names[2]] and indices[names[2]].se == list(CV)


def test_what_is_doubtful_is_a_comment_that_can_be_switched_on(tmp_path):
    columns = {"Captura": CATCH, "Descarte": OTHER, "CPUE": INDEX, "xyz": OTHER, "p": INDEX / 2, "q": INDEX * 2}
    model, text = from_columns(tmp_path, columns)
    assert list(model.stock.indices) == ["CPUE"] and "- p: interval end" in text
    (tmp_path / "d.yaml").write_text(text.replace("# xyz", "xyz").replace("landings: Captura\n# ", ""))
    stock = load_population(tmp_path / "d.yaml").stock
    assert list(stock.indices) == ["CPUE", "xyz"] and stock.landings == pytest.approx(CATCH + OTHER)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"trawl": CATCH, "longline": OTHER, "Total": CATCH + OTHER}, CATCH + OTHER),
        ({"catch_trawl": CATCH, "catch_line": OTHER}, CATCH + OTHER),
        ({"Landings": CATCH, "Discards": OTHER, "Catches": CATCH + OTHER}, CATCH + OTHER),
        ({"OfficialLandings": OTHER, "Landings": CATCH}, CATCH),
        ({"catch_low": OTHER, "catch": CATCH, "catch_high": INDEX[::-1]}, CATCH),
    ],
)
def test_several_columns_of_catch(tmp_path, columns, expected):
    stock = from_columns(tmp_path, columns | {"cpue": INDEX})[0].stock
    assert stock.landings == pytest.approx(expected) and list(stock.indices) == ["cpue"]


def test_effort_alone_and_a_code_for_no_value(tmp_path):
    model = from_columns(tmp_path, {"obsC": CATCH, "obsE": [-999, *OTHER[1:]]})[0]
    assert model.spec.indices["obsE"].is_effort and model.stock.indices["obsE"].values == list(OTHER[1:])


def test_stock_smart_wide_and_long(tmp_path):
    head = [["Stock Name", "", *["Hake"] * 5], ["Assessment Year", "", 2015, 2015, 2015, 2012, 2012]]
    head += [["Parameter", "Year", "Catch", "Fmort", "Abundance", "Catch", "Abundance"], ["Unit", "", *["Tons"] * 5]]
    body = zip([""] * 12, range(2000, 2012), CATCH, CV, INDEX, 2 * CATCH, OTHER)
    pd.DataFrame([*head, *body]).to_excel(tmp_path / "smart.xlsx", header=False, index=False)
    reader = Reader()
    stocks = {
        own.name: own.load(reader).stock
        for own in expand(*load_config("fit", drafted(tmp_path, tmp_path / "smart.xlsx")), reader)
    }
    assert stocks["Hake 2015"].landings == list(CATCH) and stocks["Hake 2012"].indices["Abundance"].values == list(
        OTHER
    )
    wide = pd.DataFrame({"Year": range(2000, 2012), "Catch": CATCH, "Fmort": CV, "Abundance": INDEX})
    long = wide.melt("Year", var_name="Metric", value_name="Value").assign(StockName="Hake", AssessmentYear=2015)
    long.to_csv(tmp_path / "long.csv", index=False)
    stock = load_population(drafted(tmp_path, tmp_path / "long.csv")).stock
    assert stock.landings == list(CATCH) and list(stock.indices) == ["Abundance"]


def test_stock_smart_recruits_that_are_filed_as_abundance_are_no_index(tmp_path):
    head = [["Stock Name", "", *["Plaice"] * 3], ["Assessment Year", "", *[2018] * 3]]
    head += [["Parameter", "Year", "Catch", "Abundance", "Abundance"]]
    head += [["Description", "", "Total", "Recruitment - Age 3", "Spawning Biomass"], ["Unit", "", *["Tons"] * 3]]
    body = zip([""] * 12, range(2000, 2012), CATCH, OTHER, INDEX)
    pd.DataFrame([*head, *body]).to_excel(tmp_path / "smart.xlsx", header=False, index=False)
    indices = load_population(drafted(tmp_path, tmp_path / "smart.xlsx")).stock.indices
    assert {name: own.values for name, own in indices.items()} == {"Abundance": list(INDEX)}


def test_a_real_table_made_for_spict(tmp_path):
    path = shared("as_saved/Sol.7fg.Data.csv")
    indices, raw = load_population(drafted(tmp_path, path)).stock.indices, pd.read_csv(path)
    assert list(indices) == [f"index{n}" for n in range(1, 5)]
    assert all(
        own.times == pytest.approx(list(raw[f"year.{name}"][raw[name].notna()])) for name, own in indices.items()
    )


def test_aspic_7_keeps_its_cvs_and_may_lack_the_last_catch(tmp_path):
    model = load_population(drafted(tmp_path, CASES / "aspic7-cv-dropped/stock.a7inp", tool="aspic"))
    assert model.stock.indices["series_1"].se == pytest.approx(np.log1p(np.repeat([0.81, 0.01], [6, 10])) ** 0.5)
    stock = load_population(drafted(tmp_path, CASES / "aspic7-last-catch/last_catch.a7inp", tool="aspic")).stock
    assert (stock.last_year, stock.known_landings) == (2014, [100] * 14)


def test_a_table_on_another_drive_is_named_in_full(tmp_path, monkeypatch):
    def other_drive(*paths):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(os.path, "relpath", other_drive)
    path = CASES / "init-spanish-landings/stock.csv"
    assert yaml.safe_load(drafted(tmp_path, path).read_text())["data"]["file"] == path.as_posix()
