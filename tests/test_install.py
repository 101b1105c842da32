import os
import shutil
import subprocess
import sys

import pytest
from chance import ANY_VERDICT
from helpers import QUICKEST, ROOT, cli


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_outside_the_checkout(tmp_path, source):
    def pip(*arguments):
        subprocess.run(
            [sys.executable, "-m", "pip", *map(str, arguments), "--no-deps", "--no-build-isolation", "-q"], check=True
        )

    if source == "wheel":
        pip("wheel", ROOT, "-w", tmp_path)
    elif not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("needs git, and a checkout")
    pip("install", "--target", tmp_path / "site", next(tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}"))
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = subprocess.check_output(
        [sys.executable, "-c", "from assess.resources import bundled; print(bundled('stan'))"], text=True, **options
    )
    assert where.startswith(str(tmp_path.resolve()))
    cli("init", "--example", "cusk", **options)
    cli("fit", "cusk.yaml", *QUICKEST, status=ANY_VERDICT, **options)
    assert (tmp_path / "runs" / "cusk" / "report.html").exists()
