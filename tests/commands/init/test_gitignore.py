"""What git itself makes of the file that `assess gitignore` writes."""

import shutil
import subprocess

import pytest
from helpers import RELEASES, cli


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_clone_has_the_main_draws_and_no_others_and_gives_the_whole_report(tmp_path):
    runs = tmp_path / "work/runs"
    for name in ("fit", "review", "compare", "batch"):
        shutil.copytree(RELEASES[-1] / "runs" / name, runs / name)
    (runs / ".gitignore").write_text("mine")
    for _ in range(2):
        cli("gitignore", cwd=runs.parent)
    assert (runs / ".gitignore").read_text().splitlines().count("figures/") == 1
    for name in ("mine", "fit/figures/kobe.svg", "review/mse/replicates.nc"):
        (runs / name).parent.mkdir(exist_ok=True)
        (runs / name).touch()
    for words in (["init", "-q"], ["add", "."], ["checkout-index", "-a", "--prefix=../clone/"]):
        subprocess.run(["git", *words], cwd=runs.parent, check=True)
    clone = tmp_path / "clone/runs"
    large = sorted(path.relative_to(clone).as_posix() for end in ("*.nc", "*.svg", "mine") for path in clone.rglob(end))
    assert large == ["fit/draws.nc", "review/fit/draws.nc"]
    cli("report", clone / "review")
    assert "Variants" in (clone / "review/report.html").read_text(encoding="utf-8")
