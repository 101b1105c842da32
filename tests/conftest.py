import os

import pytest
from filelock import FileLock
from helpers import CONFIGS, cli
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cusk(tmp_path_factory):
    """The run of configs/cusk.yaml, made once for all test processes. Its terminal output lies beside it."""
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "cusk"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            folder.with_suffix(".txt").write_text(cli("fit", CONFIGS / "cusk.yaml", "--out", folder).stdout)
    return folder
