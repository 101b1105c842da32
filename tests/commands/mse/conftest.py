import forked
import pytest

from assess.parallel import executor


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """A worker would only load everything again."""
    monkeypatch.setattr(executor, "_run_locally", forked.in_turn)
