import os
import subprocess
import sys

from helpers import CONFIGS, csv_bytes

SCRIPT = """
import sys, threading, assess

def fit(out):
    assess.fit(sys.argv[1], out, ["sampler={chains: 2, draws: 50, budget: 0}"], False)

for out in ("first", "second"):
    thread = threading.Thread(target=fit, args=[out])
    thread.start()
    thread.join()
fit("main")
"""


def test_any_thread_can_fit_and_gets_the_same_result(tmp_path):
    environment = os.environ | {"ASSESS_CACHE": str(tmp_path / "cache"), "SLURM_CPUS_PER_TASK": "1"}
    subprocess.run([sys.executable, "-c", SCRIPT, CONFIGS / "cusk.yaml"], check=True, cwd=tmp_path, env=environment)
    assert csv_bytes(tmp_path / "first") == csv_bytes(tmp_path / "second") == csv_bytes(tmp_path / "main")
