"""The schema of a cluster on which to run jobs."""

from typing import Annotated, Literal

from pydantic import Field

from assess.config.fields import Count, FilePath, Name, Names, Positive, Section


class Tls(Section):
    ca_file: FilePath
    certificate: FilePath
    key: FilePath


class Cluster(Section):
    system: Literal["slurm", "pbs", "sge", "lsf"] | None = None
    """The queue through which to start Dask workers."""
    jobs: Annotated[Count, Field(le=10_000)] = 2
    cores: Count = 1
    """Per job. Each core is one worker."""
    memory: Name = "2GB"
    walltime: Name | None = None
    queue: Name | None = None
    account: Name | None = None
    interface: Name | None = None
    """The network interface on which to listen. Unset, only loopback is used."""
    directives: Names = []
    """Further lines for the queueing system."""
    parallel_environment: Name = "smp"
    """On SGE: the one through which a job asks for several cores of one machine."""
    memory_resource: Name = "mem_free"
    """On SGE: the resource by which memory is asked for, per core."""
    prologue: list[str] = []
    """Shell commands that each job runs first."""
    wait: Positive = 3600
    """Seconds to wait for a worker before giving up."""
    tls: Tls | None = None
