"""Mutation testing of the numerical Python code. It needs `coverage`.

python benchmarks/mutation.py trace FOLDER [TESTS]    runs the suite, or more tests, to learn which reach which lines
python benchmarks/mutation.py run FOLDER [SEED [N]]   puts in N random one-token errors, one at a time

A mutant is killed if a test that reaches its line fails. The nearest and quickest of those tests are run, up to a limit
of time, so the share killed is a lower bound. Mutants that cannot change any result are counted as survivors.
"""

import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import coverage
from measuring import ROOT

SOURCE = ROOT / "src/assess"
NUMERICAL = (
    "analysis/**/*",
    "model/**/*",
    "commands/meta/*",
    "commands/survey/*",
    "commands/status/*",
    "commands/compare/*",
)
NUMERICAL += ("commands/retro/*", "commands/simulate/*", "commands/fit/peels", "commands/project/reweighting")
NOT_NUMERICAL = ("page", "schema", "notes", "options", "code", "source", "loading", "__init__")
SWAPS = {ast.Add: ast.Sub, ast.Mult: ast.Div, ast.Lt: ast.GtE, ast.Gt: ast.LtE, ast.Eq: ast.NotEq}
SWAPS |= {second: first for first, second in SWAPS.items()}
NAMES = {"min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum", "exp": "log", "log": "exp"}
UNTOUCHED = (ast.Raise, ast.JoinedStr, ast.Assert, ast.arguments)
TEST_SECONDS, CASES_PER_TEST = 15, 4


def sites(node):
    """Each node that can be mutated, outside messages and annotations."""
    operator = getattr(node, "op", None) or getattr(node, "ops", [None])[0]
    called = isinstance(node, ast.Call) and getattr(node.func, "attr", getattr(node.func, "id", ""))
    number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
    if type(operator) in SWAPS or isinstance(operator, ast.USub) or called in NAMES or number:
        yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, UNTOUCHED):
            yield from sites(child)


def mutate(node):
    if isinstance(node, ast.Constant):
        node.value = node.value + 1 if isinstance(node.value, int) else 2 * node.value or 1.0
    elif isinstance(node, ast.Call):
        field = "attr" if isinstance(node.func, ast.Attribute) else "id"
        setattr(node.func, field, NAMES[getattr(node.func, field)])
    elif isinstance(node, ast.Compare):
        node.ops[0] = SWAPS[type(node.ops[0])]()
    else:
        node.op = SWAPS.get(type(node.op), ast.UAdd)()


def sample(seed, n):
    files = sorted(
        path for pattern in NUMERICAL for path in SOURCE.glob(f"{pattern}.py") if path.stem not in NOT_NUMERICAL
    )
    every = [(path, number) for path in files for number, _ in enumerate(sites(ast.parse(path.read_text())))]
    print(f"{n} of {len(every)} mutants in {len(files)} files", flush=True)
    return random.Random(seed).sample(every, n)


def trace(folder, *tests):
    folder.mkdir(parents=True, exist_ok=True)
    settings = f"[run]\nsource = {SOURCE}\nparallel = true\ndata_file = {folder}/coverage\npatch = _exit\n"
    (folder / "settings").write_text(
        settings + "context = ${MUTATION_CONTEXT-}\ndisable_warnings = no-data-collected\n"
    )
    environment = {"COVERAGE_PROCESS_START": folder / "settings", "MUTATION_FOLDER": folder}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, (ROOT / "src", ROOT / "benchmarks")))
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-n", "2", "-p", "mutation_tracing", *tests],
        cwd=ROOT,
        env=os.environ | environment,
    )
    subprocess.run([sys.executable, "-m", "coverage", "combine", "-qa", f"--rcfile={folder}/settings"], check=True)


def chosen_tests(tests, contexts, path):
    reaching = [test for test in tests if test["test"] in contexts or contexts & set(test["fits"])]
    area, seen, chosen, spent = f"tests/{path.parent.relative_to(SOURCE)}", Counter(), [], 0.0
    random.Random(0).shuffle(reaching)
    for test in sorted(
        reaching,
        key=lambda own: (own["seconds"] + 0.3 + 4 * len(own["fits"])) * (1 if own["test"].startswith(area) else 5),
    ):
        seen[function := test["test"].partition("[")[0]] += 1
        if spent < TEST_SECONDS and (seen[function] <= CASES_PER_TEST or test["seconds"] < 0.2 > seen[function] / 150):
            chosen.append(test["test"])
            spent += test["seconds"]
    return chosen


def killed(mutant, tests, covered):
    path, number = mutant
    tree = ast.parse(path.read_text())
    node = list(sites(tree))[number]
    statement = min(
        (own for own in ast.walk(tree) if isinstance(own, ast.stmt) and own.lineno <= node.lineno <= own.end_lineno),
        key=lambda own: own.end_lineno - own.lineno,
    )
    # A constant of the module is set on import, so every test that reaches the module counts for it.
    lines = covered[path] if statement in tree.body else range(statement.lineno, node.end_lineno + 1)
    contexts = {part for line in lines for name in covered[path].get(line, ()) for part in name.split("|")}
    if statement in tree.body:
        module = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
        importing = {str(own.relative_to(ROOT)) for own in ROOT.glob("tests/**/test_*.py") if module in own.read_text()}
        contexts |= {test["test"] for test in tests if test["test"].partition("::")[0] in importing}
    before, chosen = ast.unparse(node), chosen_tests(tests, contexts, path)
    mutate(node)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "project")
        for name in ("src", "stan", "configs", "sample_data"):
            shutil.copytree(ROOT / name, copy / name)
        (copy / path.relative_to(ROOT)).write_text(ast.unparse(tree))
        command = [
            "timeout",
            "-k",
            "5",
            str(10 * TEST_SECONDS),
            sys.executable,
            "-m",
            "pytest",
            "-xq",
            "--tb=no",
            "-p",
            "no:cacheprovider",
        ]
        command += [f"--basetemp={scratch}/tests", *chosen]
        environment = os.environ | {"PYTHONPATH": str(copy / "src")}
        status = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True).returncode if chosen else 0
    assert status not in (3, 5), f"pytest could not run the tests of {path}"
    change = f"{path.relative_to(SOURCE)}:{node.lineno} {before[:60]} -> {ast.unparse(node)[:60]}"
    print(f"killed ({status})" if status else f"SURVIVED {len(chosen)} tests", change, flush=True)
    return bool(status)


def run(folder, seed="1", n="200"):
    data = coverage.CoverageData(folder / "coverage")
    data.read()
    tests = [json.loads(line) for path in sorted(folder.glob("tests_*")) for line in path.read_text().splitlines()]
    tests = list({test["test"]: test for test in tests}.values())
    mutants = sample(int(seed), int(n))
    covered = {path: data.contexts_by_lineno(str(path)) for path in {path for path, _ in mutants}}
    with ThreadPoolExecutor(2) as pool:
        print(f"{sum(pool.map(lambda mutant: killed(mutant, tests, covered), mutants))} of {n} killed")


if __name__ == "__main__":
    {"trace": trace, "run": run}[sys.argv[1]](Path(sys.argv[2]).resolve(), *sys.argv[3:])
