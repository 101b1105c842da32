"""What the machine and the installation provide: versions, bundled files, a cache and usable cores."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from assess.version import __version__


@cache
def software() -> str:
    """The versions on which a seed's draws depend."""
    from importlib import metadata

    return f"assess {__version__} with stanli {metadata.version('stanli')}"


def bundled(folder: str) -> Path:
    """A top-level folder of the project, from the checkout or from inside the wheel."""
    package = Path(__file__).resolve().parent
    installed = package / "bundled" / folder
    return installed if installed.is_dir() else package.parents[1] / folder


def cache_folder() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "assess"
    return Path(os.environ.get("ASSESS_CACHE") or default)


def cached_text(identity: str, make: Callable[[], str]) -> str:
    """What `make` gives, kept on disk where that is possible. A damaged copy is made again."""
    path = cache_folder() / "compiled" / hashlib.sha256(identity.encode()).hexdigest()[:32]
    with suppress(OSError, ValueError):
        digest, _, text = path.read_bytes().partition(b"\n")
        if hashlib.sha256(text).hexdigest().encode() == digest:
            return text.decode()
    text = make().encode()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(text).hexdigest().encode() + b"\n" + text)
    return text.decode()


SCHEDULER_GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


def available_cores(cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The least of the CPU affinity, the scheduler's grant and the cgroup's quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    counts += [int(os.environ[name]) for name in SCHEDULER_GRANTS if os.environ.get(name, "").isdecimal()]
    return max(1, min(counts + _cgroup_quotas(cgroups)))


def _cgroup_quotas(root: Path) -> list[int]:
    folders = {root, root / "cpu"}
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        group = Path(line.rpartition(":")[2].lstrip("/"))
        folders |= {base / part for base in (root, root / "cpu") for part in (group, *group.parents)}
    quotas = []
    for folder in folders:
        version_2 = _read(folder / "cpu.max").split()
        fields = version_2 or [_read(folder / "cpu.cfs_quota_us"), _read(folder / "cpu.cfs_period_us")]
        if len(fields) == 2 and all(field.isdecimal() for field in fields):
            quotas.append(int(fields[0]) // int(fields[1]))
    return quotas


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
