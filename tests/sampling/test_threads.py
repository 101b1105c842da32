import os
import subprocess
import sys

from helpers import CONFIGS, csv_bytes

SCRIPT = """
import sys, threading, assess

QUICK = "sampler={chains: 2, draws: 50, budget: 0}"

def fit(out):
    assess.fit(sys.argv[1], out, [QUICK, "sampler.beta_refits=false"], False)
    assess.meta("catchability", sys.argv[2], f"{out}/meta", QUICK, False, cores=1)

for out in ("first", "second"):
    thread = threading.Thread(target=fit, args=[out])
    thread.start()
    thread.join()
"""


def test_any_thread_can_fit_and_gets_the_same_result(tmp_path):
    environment = os.environ | {"ASSESS_CACHE": str(tmp_path / "cache"), "SLURM_CPUS_PER_TASK": "1"}
    configs = [CONFIGS / "cusk.yaml", CONFIGS / "meta_catchability.yaml"]
    subprocess.run([sys.executable, "-c", SCRIPT, *configs], check=True, cwd=tmp_path, env=environment)
    for part in ("", "meta"):
        assert csv_bytes(tmp_path / "first" / part) == csv_bytes(tmp_path / "second" / part)
