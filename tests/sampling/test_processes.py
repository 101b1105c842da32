"""Work in other processes: forked, and started afresh as it is on Windows and macOS."""

import os
import sys
import time
from itertools import count

import pytest
from helpers import CONFIGS, csv_bytes, only_on_posix

import assess
from assess.analysis import proportionality
from assess.errors import InputError
from assess.sampling.engines import processes
from assess.sampling.engines.processes import in_a_new_process, side_by_side, within_time

pytestmark = pytest.mark.windows


@pytest.fixture(params=["forked", "started"] if sys.platform == "linux" else ["started"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(processes, "_can_fork", lambda: request.param == "forked")


def test_work_is_shared_out_and_that_of_a_process_that_dies_is_done_again(either_way):
    parent = os.getpid()
    workers = side_by_side(lambda *_: os.getpid(), 2, 2, print)
    assert workers[0] == parent != workers[1]
    assert side_by_side(lambda n, _: n**2 if os.getpid() == parent else os._exit(1), 3, 2, print) == [0, 1, 4]


@only_on_posix
def test_no_process_outlives_an_error(either_way, tmp_path):
    parent, path = os.getpid(), tmp_path / "pid"

    def failing(number, advance):
        if os.getpid() != parent:
            path.symlink_to(str(os.getpid()))
            time.sleep(100)
        while not path.is_symlink():
            time.sleep(0.01)
        raise LookupError

    with pytest.raises(LookupError):
        side_by_side(failing, 2, 2, print)
    with pytest.raises(ProcessLookupError):
        os.kill(int(os.readlink(path)), 0)


def test_work_that_never_ends_is_given_up(either_way):
    assert within_time(lambda: [n for n in count() if n < 0], 0.05) is None
    assert within_time(lambda: print("not an answer") or [1, 2], 5) == [1, 2]


def test_an_error_in_a_new_process_is_raised_as_it_was():
    def refuse():
        raise InputError("cause", "remedy", "place")

    with pytest.raises(InputError, match="place: cause\nremedy"):
        in_a_new_process(refuse)


def test_halving_chains_and_refits_in_a_started_process_give_what_one_core_gives(tmp_path, monkeypatch):
    from assess.sampling.steps import Steps

    answers, answer = [], processes._Helper.answer
    monkeypatch.setattr(Steps, "after", lambda pilot: Steps(0.3, 4, True))
    settings = ["sampler={chains: 2, draws: 50, budget: 0, beta_refits: false}"]
    assess.fit(CONFIGS / "cusk.yaml", tmp_path / "one", settings, report=False, cores=1)
    monkeypatch.setattr(processes, "_can_fork", lambda: False)
    monkeypatch.setattr(processes._Helper, "answer", lambda self: answers.append(got := answer(self)) or got)
    assess.fit(CONFIGS / "cusk.yaml", tmp_path / "two", settings, report=False, cores=2)
    assert csv_bytes(tmp_path / "one") == csv_bytes(tmp_path / "two")
    keys = [list(answer) for answer in answers if isinstance(answer, dict)]
    assert keys == [[1], [proportionality.AT_MODE]]  # the second chain, and the fit at the mode
