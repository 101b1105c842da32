"""One kind of check: its registry, and the runs of earlier releases, which stored no keys."""

import pytest
from helpers import RELEASES

import assess
from assess.checks.registry import KEYS, TOPICS
from assess.commands.table import page_of


def test_no_two_checks_share_a_statement():
    assert len(KEYS) == len(TOPICS)


@pytest.mark.parametrize("folder", [run for release in RELEASES for run in release.glob("runs/fit*")])
def test_every_stored_check_has_a_key(folder):
    run = assess.open_run(folder)
    assert {check.key for check in (*run.checklist, *run.concerns, *run.inference.checks)} <= set(TOPICS)


def test_the_files_and_the_report_are_views_of_the_same_checks(cusk):
    run = assess.open_run(cusk)
    failed = [check for check in run.checklist if check.failed]
    assert failed and run.concerns == [check for check in failed if check.topic.is_concern]
    page = page_of(run)
    (table,) = page.section("checks")
    assert list(page.concerns) == failed and (table.frame.outcome == "FAILED").sum() == len(failed)
    assert len(table) == 1 + len(run.diagnostics["checks"]) + len(run.checklist)
    with pytest.raises(KeyError):
        page.section("Checks")
