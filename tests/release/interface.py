"""What a release offers to scripts, read from whichever copy of assess is installed.

Run under each release, this file wrote that release's folder in tests/fixtures, which is never written again. A new
release adds its own, with `python tests/release/interface.py FOLDER` and configs in FOLDER/configs.
"""

import functools
import inspect
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import assess
from assess.cli.main import app
from assess.runs.run import Run

EXAMPLES = "../../../configs"
TINY = ["--set", "sampler={chains: 2, draws: 12, budget: 0}"]
SCORED = ["--set", "sampler={chains: 2, draws: 15, budget: 0}"]
# The folder each command line writes. Paths start from the release's fixture folder.
RUNS = {
    "fit": ["fit", "configs/defaults.yaml"],
    "fit_options": ["fit", "configs/options.yaml"],
    "fit_lagged": ["fit", "configs/lagged.yaml"],
    "fit_trend": ["fit", "configs/trend.yaml"],
    "fit_seasonal": ["fit", "configs/seasonal.yaml"],
    "fit_empirical": ["fit", "configs/empirical.yaml"],
    "project": ["project", "runs/fit", "--catch", "900/800", "--years", "3"],
    "stan": ["stan", "configs/defaults.yaml"],
    "compare": ["compare", "configs/studies.yaml"],
    "retro": ["retro", "configs/studies.yaml"],
    "simulate": ["simulate", "configs/studies.yaml"],
    "batch": ["batch", "configs/batch.yaml"],
    "status": ["status", f"{EXAMPLES}/status.yaml"],
    "status_census": ["status", "configs/census.yaml"],
    "survey": ["survey", f"{EXAMPLES}/survey.yaml", *TINY, "--set", "years=[2008, 2017]", "--set", "replicates=50"],
    "survey_commercial": ["survey", f"{EXAMPLES}/commercial.yaml"],
    "meta_pool": ["meta", "pool", f"{EXAMPLES}/meta_pool.yaml"],
    "meta_risk": ["meta", "risk", f"{EXAMPLES}/meta_risk.yaml"],
    "meta_beta": ["meta", "beta", f"{EXAMPLES}/meta_beta.yaml", *TINY],
    "meta_catchability": ["meta", "catchability", f"{EXAMPLES}/meta_catchability.yaml", *TINY],
    "meta_mortality": ["meta", "mortality", f"{EXAMPLES}/meta_mortality.yaml", *SCORED, "--set", "forms=cushing"],
    "meta_residence": ["meta", "residence", f"{EXAMPLES}/meta_residence.yaml", *SCORED, "--set", "structures=constant"],
    "fit_laplace": ["fit", "configs/laplace.yaml"],
    "advise": ["advise", "configs/rules.yaml"],
    "mse": ["mse", "configs/rules.yaml"],
    "review": ["review", "configs/rules.yaml"],
    "compare_stored": ["compare", "runs/review/variants/base", "runs/review/variants/slow"],
}
KINDS = ("fit", "status", "survey", "pool", "risk", "catchability", "mortality", "residence", "beta")


def command(*arguments, **options):
    line = [sys.executable, "-m", "assess", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, **options)


def flags():
    """Each command's flags and arguments, with their defaults."""
    root, found = typer.main.get_command(app), {}
    for name, own in {"": root, **root.commands}.items():
        arguments = [parameter for parameter in own.params if parameter.param_type_name == "argument"]
        for parameter in own.params:
            positional = [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else []
            facts = {
                "default": None if parameter.required else str(parameter.default),
                "repeats": parameter.multiple or parameter.nargs == -1,
            }
            found |= {
                f"{name} {word}".strip(): facts for word in positional or parameter.opts + parameter.secondary_opts
            }
    return found


@functools.cache
def config_keys(kind):
    """Every key of one kind of config as a dotted path, with its default and choices."""
    schema, found = json.loads(command("schema", kind).stdout), {}

    def walk(node, path):
        if "$ref" in node:
            walk(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        if path in found:
            found[path]["choices"] += node.get("enum", [])
        for option in node.get("anyOf", []):
            walk(option, path)
        for inner in (node.get("items"), node.get("additionalProperties")):
            if isinstance(inner, dict):
                walk(inner, f"{path}.*")
        for key, entry in node.get("properties", {}).items():
            found[f"{path}.{key}"] = {"default": entry.get("default"), "choices": []}
            walk(entry, f"{path}.{key}")

    walk(schema, kind)
    return found


def signatures():
    """The arguments of each public function, and of a run's public methods: name, kind and any plain default."""
    functions = {name: getattr(assess, name) for name in assess.__all__}
    functions |= {f"Run.{name}": getattr(Run, name) for name in ("table", "draws")}

    def described(parameter):
        default = "required" if parameter.default is parameter.empty else parameter.default
        return [parameter.name, parameter.kind.name, "a function" if callable(default) else repr(default)]

    return {
        name: [described(parameter) for parameter in inspect.signature(function).parameters.values()]
        for name, function in functions.items()
        if inspect.isfunction(function)
    }


def figures(folder):
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch, "run"))
        command("report", copy)
        return sorted(path.name for path in copy.glob("figures/*"))


def record(release):
    for name, arguments in RUNS.items():
        quiet = [] if name == "stan" else ["--no-report"]
        result = command(*arguments, "--out", f"runs/{name}", *quiet, cwd=release)
        if result.returncode not in (0, 3):
            sys.exit(f"{name}: {result.stderr}")
    command("init", "../../../sample_data/simulated_tuna.csv", "--out", "init", cwd=release)


def describe(release):
    sections = {
        "python": {"version": assess.__version__, "names": assess.__all__},
        "signatures": signatures(),
        "flags": flags(),
        "keys": {key: facts for kind in KINDS for key, facts in config_keys(kind).items()},
        "figures": {name: figures(release / "runs" / name) for name in RUNS},
    }
    for name, entries in sections.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (release / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    if (folder / "runs").exists():
        sys.exit(f"{folder} is already recorded, and a stored run is never written again")
    record(folder)
    describe(folder)
