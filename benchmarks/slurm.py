"""A batch that outlasts its jobs' walltime, on a one-node Slurm that listens on loopback.

python benchmarks/slurm.py    as root, with Debian's slurmctld, slurmd, slurm-client and munge
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import yaml

STOCKS = Path(__file__).resolve().parents[2] / "shared" / "data" / "assessed_stocks" / "series.csv"
SETTINGS = """ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES
"""


def main():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, ExitStack() as services:
        os.chdir(folder)
        Path("slurm.conf").write_text(SETTINGS.format(folder=folder))
        Path("munge.key").write_bytes(os.urandom(128))
        os.environ["SLURM_CONF"] = f"{folder}/slurm.conf"
        places = [
            f"--{key}={folder}/munge.{key.removesuffix('-file')}"
            for key in ("socket", "key-file", "pid-file", "seed-file")
        ]
        for command in (["munged", "-Ff", *places], ["slurmctld", "-D"], ["slurmd", "-D", "-N", "localhost"]):
            services.callback(subprocess.Popen(command, stderr=subprocess.DEVNULL).terminate)
            time.sleep(2)
        config = {
            "data": {"file": str(STOCKS), "where": {"stock": list(pd.read_csv(STOCKS).stock.unique()[:14])}},
            "each": "stock",
            "landings": "catch",
            "indices": "index",
            "defaults": "empirical",
        }
        config |= {"sampler": {"budget": 0}, "cluster": {"system": "slurm", "jobs": 1, "walltime": "00:01:00"}}
        Path("stocks.yaml").write_text(yaml.safe_dump(config))
        began = time.monotonic()
        subprocess.run([Path(sys.executable).with_name("assess"), "batch", "stocks.yaml", "--out", "run"])
        done, logs = pd.read_csv("run/batch.csv"), [path.read_text() for path in Path().glob("slurm-*.out")]
        time.sleep(3)
        left = subprocess.run(["squeue", "-h"], capture_output=True, text=True).stdout.count("\n")
        print(f"{time.monotonic() - began:.0f} s. Verdicts: {done.verdict.value_counts(dropna=False).to_dict()}")
        print(f"{len(logs)} jobs ran, {sum('TIME LIMIT' in log for log in logs)} met their walltime, {left} are left.")


if __name__ == "__main__":
    main()
