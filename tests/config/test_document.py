"""Bad input stops with its file, line and cause, and YAML means what its author meant."""

import pytest
from helpers import CONFIGS, SAMPLES, cli, cusk_config
from hypothesis import given, settings
from hypothesis import strategies as st

from assess import InputError
from assess.commands.table import load_population

DATA = "year,landings,cpue\n2000,10,1.5\n2001,12,1.4\n2002,11,1.2\n2003,9,1.3\n"

CONFIG = "data: data.csv\nlandings: landings\nindices:\n  cpue: {}\n"


def write(folder, config=CONFIG, data=DATA, encoding="utf-8"):
    (folder / "data.csv").write_text(data, encoding="utf-8")
    (folder / "stock.yaml").write_text(config, encoding=encoding)
    return folder / "stock.yaml"


@pytest.mark.parametrize(
    ("config", "data", "phrases"),
    [
        (CONFIG, DATA.replace(",12,", ",-12,"), ["data.csv, line 3", "negative in 2001"]),
        (CONFIG, DATA.replace(",12,", ",,"), ["data.csv, line 3", "missing for 2001"]),
        (CONFIG, DATA.replace("2002", "2001"), ["line 4", "duplicate year 2001"]),
        (CONFIG, DATA.replace("1.4", "0"), ["line 3", "zero", "missing: [0]"]),
        (CONFIG, DATA.replace("1.4", "-9999"), ["code for no value", "missing: [-9999]"]),
        (CONFIG, DATA.replace("1.4", "9999"), ["missing: [9999]"]),
        (CONFIG, DATA.replace("cpue", "cpu"), ["no column 'cpue'", "Did you mean 'cpu'"]),
        (CONFIG + "priors:\n  r: uniform(-2, -1)\n", DATA, ["stock.yaml, line 6", "priors.r", "impossible"]),
        (CONFIG + "priors:\n  K: uniform(1, 2)\n", DATA, ["line 6", "same units"]),
        (CONFIG + "sampler:\n  sed: 2\n", DATA, ["line 6", "sampler.sed", "Did you mean 'seed'"]),
        (CONFIG + "landings: cpue\n", DATA, ["line 5", "duplicate key"]),
        (CONFIG + "model: {production: shaefer}\n", DATA, ["Did you mean 'schaefer'"]),
        (CONFIG + "projection: {catch: [0, 1,500]}\n", DATA, ["one number or two"]),
        (CONFIG + "projection: {catch: [5, 5.0]}\n", DATA, ["listed twice"]),
        (CONFIG + "extends: stock.yaml\n", DATA, ["leads back"]),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, config, data, phrases):
    error = cli("fit", write(tmp_path, config, data), "--out", tmp_path / "run", status=2).stderr
    assert all(phrase in error for phrase in phrases), error
    assert not (tmp_path / "run").exists() and "pilot" not in error


def test_extends_merges_and_keeps_each_path_relative_to_its_own_file(tmp_path):
    write(tmp_path, CONFIG + "name: base\npriors: {r: 0.2, sigma: 0.1}\n")
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "child.yaml").write_text("extends: ../stock.yaml\npriors: {sigma: null, sigma2: 0.04}\n")
    spec = load_population(tmp_path / "sub" / "child.yaml", ["sampler.seed=7", "priors.K=uniform(20, 1e3)"]).spec
    assert (spec.name, spec.sampler.seed, spec.priors.r.arguments, spec.priors.sigma) == ("child", 7, (0.2,), None)
    assert spec.priors.K.arguments == (20, 1000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_as_people_type_it(tmp_path, encoding):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "table.csv").write_text(
        "Année,landings,NO,2019,relevé été\n2000,10,1,2,3\n2001,9,4,5,6\n2002,8,7,8,9\n", encoding="utf-8"
    )
    config = 'data: "new\\table.csv"\nlandings:\tlandings\nindices:\n\tNO:\n'
    config += "\t2019: {beta: free, priors: {beta: uniform(0.1, 3), q: 1e-2}}\n\trelevé été: {}\npriors: {K: 1e5}\n"
    model = load_population(write(tmp_path, config, encoding=encoding))
    assert {name: index.values for name, index in model.stock.indices.items()} == {
        "NO": [1, 4, 7],
        "2019": [2, 5, 8],
        "relevé été": [3, 6, 9],
    }
    assert model.parameters["K"].prior.arguments == (1e5,) and model.parameters["beta[2019]"].prior.arguments == (
        0.1,
        3,
    )


KEYS = """name data years landings indices indices.trawl indices.trawl.se indices.trawl.beta indices.trawl.timing
indices.trawl.share_q indices.trawl.q_steps indices.trawl.covariance indices.trawl.error_multiplier
data.where data.encoding data.missing data.year_column priors priors.K priors.r priors.sigma priors.tau2
priors.depletion.1980 model.production model.regimes model.predation model.catch_error sampler.draws
projection.catch projection.hockey_stick projection.max_catch status.declines variants compare.weights
each settings"""

VALUES = [
    "0",
    "-1",
    "1e99",
    "1e-300",
    "1980",
    "[1980, 1990]",
    "[[1, 2]]",
    "{}",
    "[]",
    "null",
    "",
    "free",
    "trend",
    "longline",
    "hex",
    "{a: {b: c}}",
    "{file: .}",
    "gamma(1e-9, 1e9)",
    "beta(1e99, 1)",
    "lognormal(median=1e-300, sdlog=1e99)",
]


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(st.sampled_from(KEYS.split()), st.sampled_from(VALUES) | st.text(max_size=12)), min_size=1, max_size=2
    )
)
def test_fuzzed_settings_load_or_fail_cleanly(tmp_path, changes):
    try:
        assert load_population(cusk_config(tmp_path), [f"{key}={value}" for key, value in changes]).free
    except InputError as error:
        assert error.cause


@settings(max_examples=300)
@given(
    st.integers(0, 900),
    st.integers(0, 8),
    st.binary(max_size=5) | st.sampled_from([b"\n", b": ", b"&a ", b"*a", b"!!", b"? ", b"<<: ", b"- ", b"\t"]),
)
def test_damaged_yaml_loads_or_fails_cleanly(tmp_path, start, length, junk):
    text = (CONFIGS / "cusk.yaml").read_bytes().replace(b"../sample_data", bytes(SAMPLES))[200:]
    (tmp_path / "damaged.yaml").write_bytes(b"#" + text[:start] + junk + text[start + length :])
    try:
        assert load_population(tmp_path / "damaged.yaml").free
    except InputError as error:
        assert error.where
