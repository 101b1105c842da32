"""One file uses each library's private names, where there is no public way. These fail if a version moves them."""

import re

import numpy as np
import pytest
from helpers import ROOT, only_on_posix

from assess.config.cluster import Cluster
from assess.parallel.queue_jobs import jobqueue, queue_options
from assess.sampling.engines.stanli_model import StanModel

PROGRAM = """
parameters { real<lower=0> scale; vector[2] z; }
transformed parameters { vector[2] x = scale * z; }
model { target += -scale - 0.5 * dot_self(z); }
"""


def test_stanlis_gradient_and_variables():
    model, point = StanModel(PROGRAM, {}), np.array([np.log(2), 1, -3])
    value, slope = model.density(point)
    assert [value, *slope] == pytest.approx([np.log(2) - 7, -1, -1, 3])
    assert model.declared_at(point[None], ["x"])["x"] == pytest.approx(np.array([[2, -6]]))


@only_on_posix
def test_dasks_counter_of_jobs_and_its_way_to_start_them():
    with jobqueue().SLURMCluster(**queue_options(Cluster(system="slurm"))) as cluster:
        first = set(cluster.new_worker_spec())
        cluster._i += 1
        assert set(cluster.new_worker_spec()) != first
        assert cluster.sync(cluster._correct_state) is None


def test_no_other_file_uses_a_librarys_private_names():
    private = re.compile(r"(?:stanli\(\)|\b_model|cluster|client|distributed|dask\w*|worker\(\))\._[a-z]")
    users = {path.name for path in (ROOT / "src").rglob("*.py") if private.search(path.read_text("utf-8"))}
    assert users == {"stanli_model.py", "queue_jobs.py"}
