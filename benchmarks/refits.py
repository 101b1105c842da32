"""The cost of the report and of five peels, each over that of one fit: python benchmarks/refits.py"""

import resource
import statistics
import tempfile

from measuring import ROOT, assess

CASES = {
    "cusk": [ROOT / "configs/cusk.yaml"],
    "bigeye": [ROOT / "tests/fixtures/bigeye.yaml"],
    "tuna, empirical": [ROOT / "configs/fox.yaml", "--set=defaults=empirical"],
}


def cost(*arguments):
    """Wall and CPU seconds of a whole process and its workers."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        elapsed = assess(*arguments, "--out", f"{folder}/out")[0]
    return elapsed, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    for name, config in CASES.items():
        rows = []
        for seed in (1, 2, 3):
            arguments = [*config, f"--set=sampler.seed={seed}"]
            (wall, cpu), reported = cost("fit", *arguments, "--no-report"), cost("fit", *arguments)[0]
            peels = cost("retro", *arguments, "--set=retro={peels: 5, holdout: 0}", "--no-report")[1]
            rows.append((wall, reported / wall - 1, peels / cpu))
        wall, report, retro = map(statistics.median, zip(*rows))
        print(
            f"{name}: fit {wall:.1f} s, report {report:.2f} of that, five peels {retro:.1f} times its CPU", flush=True
        )
