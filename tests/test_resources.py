import os

from assess.resources import SCHEDULER_GRANTS, available_cores


def test_granted_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    for name in SCHEDULER_GRANTS:
        monkeypatch.delenv(name, raising=False)
    assert available_cores(tmp_path) == 64
    (tmp_path / "cpu.max").write_text("850000 100000\n")
    assert available_cores(tmp_path) == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert available_cores(tmp_path) == 3
