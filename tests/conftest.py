import os

import forked
import pytest
from filelock import FileLock
from helpers import CONFIGS, FIXTURES, cli
from hypothesis import HealthCheck, settings

from assess.parallel import executor

# As the command sets them for itself, which is too late in one that is forked.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
# The test processes already share out the cores. A test of working in parallel asks for more with --cores.
os.environ["NCPUS"] = "1"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def in_this_process(monkeypatch):
    """A worker would only load everything again."""
    monkeypatch.setattr(executor, "_run_locally", forked.in_turn)


def shared_fit(tmp_path_factory, name, config, *settings):
    """A run made once for all test processes. Its terminal output lies beside it."""
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            folder.with_suffix(".txt").write_text(cli("fit", config, "--out", folder, "--cores", 2, *settings).raw)
    return folder


@pytest.fixture(scope="session")
def cusk(tmp_path_factory):
    return shared_fit(tmp_path_factory, "cusk", CONFIGS / "cusk.yaml")


@pytest.fixture(scope="session")
def seasonal(tmp_path_factory):
    return shared_fit(tmp_path_factory, "seasonal", FIXTURES / "seasonal_as_spict.yaml")
