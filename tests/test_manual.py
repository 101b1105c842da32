"""The manual's commands run, its figures are what they give, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest
from chance import ANY_VERDICT
from helpers import NO_REFITS, ROOT, SAMPLES, SAMPLING, cli, fit, sample_table, simulated, table

PAGES = [
    ROOT / "README.md",
    SAMPLES / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted((ROOT / "benchmarks").glob("*.md")),
    *sorted((ROOT / "docs").glob("*.md")),
]
BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
SHORTER = {
    "fit": ["sampler.budget=1000000", NO_REFITS],
    "compare": ["compare.future_years=0", "sampler.method=laplace", NO_REFITS],
    "mse": ["mse={replicates: 10, years: 4}", "sampler.method=laplace"],
    "review": ["retro.peels=1", "sampler.method=laplace", NO_REFITS],
}


def follow(page, folder, shorter):
    """Does what the page says, with these further settings for each command, and gives its text."""
    text, printed = (ROOT / "docs" / page).read_text("utf-8"), ""
    shutil.copytree(SAMPLES, folder / "sample_data")
    for kind, body in BLOCK.findall(text):
        if kind == "yaml":
            (folder / body.split()[1]).write_text(body)
        elif kind == "text":
            assert " ".join(body.split()) in " ".join(printed.split())
        for program, *words in map(shlex.split, body.splitlines()) if kind == "sh" else ():
            if program == "cp":
                shutil.copy(folder / words[0], folder / words[1])
                continue
            if program == "echo":
                (folder / words[2]).write_text(f"{(folder / words[2]).read_text()}{words[0]}\n")
                continue
            words += [word for setting in shorter.get(words[0], []) for word in ("--set", setting)]
            if words[0] in ("fit", "compare", "mse") or "--previous" in words:
                words.append("--no-report")
            if "--previous" in words:  # the bridge refits by the previous run's method
                earlier = folder / words[position := words.index("--previous") + 1] / "config.yaml"
                words[position] = fit(earlier, folder / "at_mode", "sampler.method=laplace", NO_REFITS).path
            printed = cli(*words, cwd=folder, status=ANY_VERDICT if words[0] in SAMPLING else 0).stdout
            assert words[0] != "init" or printed.endswith("Next: assess fit flatfish.yaml\n")
    return text


def test_the_page_on_procedures_goes_from_candidates_to_later_advice(tmp_path):
    text, runs = follow("procedures.md", tmp_path, {}), tmp_path / "runs"
    assert table(runs / "study", "safety", 0).verdict[["smooth", "target"]].tolist() == ["safe", "safe"]
    scores = table(runs / "study", "performance", ["truth", "period", "measure", "rule"]).value.sort_index()
    assert scores["pooled", "all", "mean_catch"][["smooth", "target"]].idxmax() == "smooth"
    assert scores["aged", "second_half", "risk_3", "target"] > 0.05 > scores["aged", "second_half", "risk_3", "smooth"]
    first = table(runs / "2025", "advice")
    assert first.catch.iloc[0] == pytest.approx(int(re.search(r"about (\d+) t", text)[1]), rel=0.03)
    assert table(runs / "2028", "advice").year.iloc[0] == 2028


def test_the_tutorial_runs_and_finds_the_truth(tmp_path):
    text = follow("tutorial.md", tmp_path, SHORTER)
    runs, truth = tmp_path / "runs", sample_table("flatfish_truth").iloc[-1]
    first, second = (table(runs / name, "summary", 0)["median"] for name in ("flatfish", "flatfish_2026"))
    rows = {"B/Bmsy": "B_Bmsy[2024]", "F/Fmsy": "F_Fmsy[2024]", "Beta of the CPUE": "beta[cpue]"}
    for (label, quantity), true in zip(rows.items(), (truth.B_Bmsy, truth.F_Fmsy, simulated.FLATFISH["beta"])):
        stated = [float(cell) for cell in re.search(rf"^\| {label} \|(.*)\|$", text, re.M)[1].split("|")]
        assert stated == pytest.approx([first.get(quantity, 1), second[quantity], true], rel=0.04)
    advised = table(runs / "flatfish_2026", "advice").query("kind == 'advice'").catch.iloc[0]
    assert advised == pytest.approx(int(re.search(r"about ([\d,]+) t", text)[1].replace(",", "")), rel=0.03)
    concerns = [" ".join(table(runs / name, "checklist").finding) for name in ("flatfish", "flatfish_2026")]
    assert "survey" in concerns[0] and "survey" not in concerns[1]
    assert table(runs / "flatfish-compare", "comparison", 0)["rank"]["proportional"] == 4
    assert table(runs / "fallback", "acceptance", 0).outcome["one-step residuals are random"] == "fail"
    assert table(runs / "fallback/advise", "advice").catch[0] == 2800 and (runs / "fallback/report.docx").exists()
    assert table(runs / "flatfish_2027/bridge", "bridge").advice.iloc[-1] == pytest.approx(2440, rel=0.05)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_has_its_page_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text("utf-8")), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], path
