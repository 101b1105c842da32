"""Ways to run the product, shared by the tests."""

import importlib.util
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import forked
import pandas as pd
import pytest
import yaml
from chance import SEEDED

import assess
from assess.commands.advise.work import run_advise
from assess.commands.table import load_config, load_population

ROOT = Path(__file__).resolve().parents[1]
CONFIGS, SAMPLES, FIXTURES = ROOT / "configs", ROOT / "sample_data", ROOT / "tests" / "fixtures"
RELEASES = sorted(FIXTURES.glob("release_*"))
FIRST_RELEASE = RELEASES[0]
COMMAND = [sys.executable, "-m", "assess"]
QUICK = ["--set", "sampler.draws=300", "--set", "sampler.budget=0"]
QUICKEST = ["--set", "sampler={chains: 2, draws: 50, budget: 0}"]  # where no estimate matters
NO_REFITS = "sampler.beta_refits=false"  # where the finding on beta does not matter
only_on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, or Dask, which hangs in Wine")
SAMPLING = ("fit", "compare", "retro", "simulate", "batch", "survey", "review")


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is absent: its licence keeps it out of the project")
    return path


def command_line(*arguments):
    of_stored_fits = arguments[0] == "compare" and arguments[1:] and not str(arguments[1]).endswith((".yaml", "absent"))
    samples = arguments[0] in SAMPLING and not of_stored_fits
    return [*COMMAND, *map(str, arguments), *(["--set", SEEDED] if samples else [])]


def fit(config, out, *overrides, report=False):
    return assess.fit(config, out, [SEEDED, *overrides], report)


def cli(*arguments, status=0, **options):
    """Any option but `cwd` gets a fresh interpreter."""
    if set(options) <= {"cwd"}:
        result = forked.run(command_line(*arguments)[len(COMMAND) :], **options)
    else:
        result = subprocess.run(command_line(*arguments), capture_output=True, text=True, **options)
    assert result.returncode in ([status] if isinstance(status, int) else status), result.stdout + result.stderr
    assert "Traceback" not in result.stderr and "unexpected" not in result.stderr
    result.raw, result.stdout = result.stdout, re.sub(r"\n  (?=\S)", " ", result.stdout)  # with wrapped lines joined
    return result


def write_config(folder, name="config", **settings):
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(json.loads(json.dumps(settings, default=str)), sort_keys=False))
    return path


def cusk_config(folder, **settings):
    """Cusk's data under the default priors."""
    base = {"data": SAMPLES / "cusk.csv", "landings": "landings", "indices": {"longline": {}, "trawl": {}}}
    return write_config(folder, **base | settings)


def population(folder, **settings):
    return load_population(cusk_config(folder, **settings), [SEEDED])


def table(folder, name, index=None):
    return pd.read_csv(folder / f"{name}.csv", index_col=index)


def read_json(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


def csv_bytes(folder):
    files = {path.name: path.read_bytes() for path in folder.glob("*.csv")}
    assert files
    return files


def load_script(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


simulated = load_script(SAMPLES / "simulate.py")


def r_values(name):
    """Values computed by R: see reference/r_values.R."""
    return pd.read_csv(ROOT / "tests" / "reference" / "r_values.csv").query("name == @name").value.to_numpy()


def sample_table(name):
    return pd.read_csv(SAMPLES / f"simulated_{name}.csv", comment="#")


def spict_reference_config(folder, stock, **settings):
    """One stock of ../shared/data/spict_reference, under the priors that SPiCT had."""
    data = {"file": shared("spict_reference/series.csv"), "year_column": "time", "where": {"stock": stock}}
    return write_config(
        folder, extends=FIXTURES / "spict_priors.yaml", data=data, landings="catch", indices=["index"], **settings
    )


def advise(config, out, *overrides):
    """In this process, which spares the start of a command. Returns the components."""
    run_advise(*load_config("fit", Path(config), overrides), out, report=False)
    return table(out, "components", "component").value
