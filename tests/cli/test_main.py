import subprocess
import sys

import pytest
from helpers import cli

DATA = "year,landings,cpue\n2000,10,1.5\n2001,12,1.4\n2002,11,1.2\n2003,9,1.3\n"

CONFIG = "data: data.csv\nlandings: landings\nindices:\n  cpue: {}\n"


def write(folder, config=CONFIG, data=DATA, encoding="utf-8"):
    (folder / "data.csv").write_text(data, encoding="utf-8")
    (folder / "stock.yaml").write_text(config, encoding=encoding)
    return folder / "stock.yaml"


@pytest.mark.parametrize(
    "arguments", [["--help"], ["fit", "--help"], ["--version"], ["fit", "stock.yaml"], ["compare", "stock.yaml"]]
)
def test_help_and_config_errors_import_nothing_heavy(tmp_path, arguments):
    write(tmp_path, CONFIG + "prior: {}\n")
    command = [sys.executable, "-X", "importtime", "-m", "assess", *arguments]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True, cwd=tmp_path).stderr.splitlines()
    }
    assert "typer" in imported and not imported & {"numpy", "pandas", "scipy", "stanli", "matplotlib"}


def test_check_shows_what_was_read_and_which_priors_do_nothing(tmp_path):
    text = cli(
        "check",
        write(tmp_path, CONFIG + "priors: {m: 2}\n", DATA.replace("1.4", "NA").replace(",", ";").replace(".", ",")),
    ).stdout
    assert all(
        phrase in text
        for phrase in (
            "semicolon-separated",
            "decimal commas",
            "2000-2003  3  2001",
            "default",
            "`priors.m` has no effect",
        )
    )
