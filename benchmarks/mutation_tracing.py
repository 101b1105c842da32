"""A pytest plugin for mutation.py. It names each line's coverage after its test or fixture, also in child processes."""

import json
import os
from pathlib import Path

import coverage
import pytest

SHARED_FITS = ("cusk", "seasonal")


def enter(name):
    os.environ["MUTATION_CONTEXT"] = name
    coverage.Coverage.current().switch_context(name)


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup(fixturedef):
    test = os.environ.get("MUTATION_CONTEXT", "")
    enter(fixturedef.argname if fixturedef.argname in SHARED_FITS else test)
    try:
        return (yield)
    finally:
        enter(test)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    enter(item.nodeid)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if call.when == "call" and report.passed:
        record = {
            "test": item.nodeid,
            "seconds": call.duration,
            "fits": [name for name in SHARED_FITS if name in item.fixturenames],
        }
        with Path(os.environ["MUTATION_FOLDER"], f"tests_{os.getpid()}.jsonl").open("a") as file:
            file.write(json.dumps(record) + "\n")
    return report
