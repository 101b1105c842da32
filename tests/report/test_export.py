import re
import shutil

import docx
import pytest
from helpers import CONFIGS, FIRST_RELEASE, cli
from PIL import Image

from assess.commands.table import page_of
from assess.report.export import export_report
from assess.runs.run import Run


def test_word_has_the_tables_figures_and_captions_of_the_page(cusk, tmp_path):
    folder = shutil.copytree(cusk, tmp_path / "run")
    cli("report", folder, "--format", "docx", "--figures", "pdf")
    document, page = docx.Document(folder / "report.docx"), (folder / "report.html").read_text("utf-8")
    captions = ["".join(own._p.xpath(".//w:t/text()")) for own in document.paragraphs if own.style.name == "Caption"]
    assert [own.partition(".")[0] for own in captions] == re.findall(r"<strong>(\w+ \d+)\.</strong>", page)
    assert (len(document.tables), len(document.inline_shapes)) == (page.count("<table"), page.count("<img"))
    assert [cell.text for cell in document.tables[0].columns[2].cells] == ["Catch (t)", "0", "750", "1,500"]
    assert {path.stem for path in folder.glob("figures/*.pdf")} == {path.stem for path in folder.glob("figures/*.svg")}


def exported(folder, form="docx", figures="png"):
    export_report(Run(folder), page_of(Run(folder)), [form], figures)
    return {path.name: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize("figures", ["png", "pdf"])
def test_exports_repeat_byte_for_byte_at_print_quality(tmp_path, figures):
    folder = shutil.copytree(FIRST_RELEASE / "runs/meta_risk", tmp_path / "run")
    assert exported(folder, figures=figures) == exported(folder, figures=figures)
    if figures == "png":
        with Image.open(folder / "figures/risk.png") as image:
            assert image.info["dpi"][0] == pytest.approx(300, abs=0.1) and image.width > 1200


def test_an_export_lasts_while_it_is_true_and_an_edited_one_is_never_lost(tmp_path):
    out = tmp_path / "run"
    arguments = ["meta", "risk", CONFIGS / "meta_risk.yaml", "--out", out]
    cli(*arguments)
    before = exported(out)
    cli(*arguments)
    assert {path.name: path.read_bytes() for path in out.rglob("*.*")} == before
    (out / "report.docx").write_text("edited")
    assert exported(out)["report.yours.docx"] == b"edited"
    (out / "report.docx").write_text("edited again")
    cli(*arguments, "--set", "decline_percent=10")
    assert (out / "report.docx").read_text() == "edited again" and not (out / "figures/risk.png").exists()
