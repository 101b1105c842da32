"""The Python functions take a run for its path and a mapping for a config, and refuse the rest plainly."""

import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, csv_bytes

import assess
from assess import InputError

CONFIG = FIXTURES / "verdicts/api-raw-exceptions/stock.yaml"
FUNCTIONS = [function for name in assess.__all__ if inspect.isfunction(function := getattr(assess, name))]


def test_a_mapping_is_a_config_and_a_run_is_its_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mapping = {"data": CONFIG.with_suffix(".csv"), "landings": "catch", "indices": ("survey",), "units": None}
    mapping["sampler"] = {"method": "laplace", "draws": np.int64(50)}
    run = assess.fit(mapping, report=False)
    assert run.path == Path("runs/config")
    assert csv_bytes(run.path) == csv_bytes(assess.fit(CONFIG, "file", iter(["sampler.draws=50"]), False).path)
    assert assess.project(run, report=False).manifest["source"] == run.manifest["fingerprint"]
    assert assess.open_run(run).path == run.path and assess.write_report(run).exists()
    assert "The config is valid." in assess.check({"extends": CONFIG, "priors": {"r": "uniform(0, 2)"}})
    with pytest.raises(InputError, match="has no table"):
        run.table(["summary"])


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_any_bad_argument_is_an_input_error_that_names_it(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = inspect.signature(function).parameters
    required = {name: "absent" for name, parameter in parameters.items() if parameter.default is parameter.empty}
    for name in parameters:
        for bad in (-1, [("sampler.seed", 2)], b"bytes", object(), np.ones((2, 2))):
            with pytest.raises(InputError) as raised:
                function(**required | {name: bad})
            assert raised.value.where == name and raised.value.remedy
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: assess.compare([]), "one or more"),
        (lambda: assess.compare([{}, {}]), "cannot be compared"),
        (lambda: assess.fit({"data": "stock.csv"}), "config"),
        (lambda: assess.fit({"data": pd.DataFrame({"year": [1]})}), "cannot hold a DataFrame"),
        (lambda: assess.check({"extends": CONFIG, "sampler": {"sed": 1}}), "Did you mean 'seed'"),
        (lambda: assess.fit(None), "a config's path"),
    ],
)
def test_what_is_no_config_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
