"""Every command's page, in a real browser."""

import re
import shutil

import pytest
from helpers import table

OUTSIDE = """[...document.querySelectorAll('td, th, img, p, li, dd')].filter(own => {
  const box = own.getBoundingClientRect();
  return box.width && (box.right > document.documentElement.clientWidth + 1 || own.scrollWidth > own.clientWidth + 1);
}).map(own => own.textContent || own.alt)"""
UNFOLD = "document.querySelectorAll('details').forEach(own => own.open = true)"


@pytest.fixture(scope="module")
def tab():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield driver.chromium.launch(executable_path=program, args=quiet).new_page()


def show(tab, folder, width=1280, media="screen"):
    tab.set_viewport_size({"width": width, "height": 800})
    tab.emulate_media(media=media)
    tab.goto((folder / "report.html").as_uri())


@pytest.mark.parametrize(("width", "media"), [(1280, "screen"), (375, "screen"), (680, "print")])
def test_nothing_is_cut_off(tab, pages, width, media):
    for folder in pages:
        show(tab, folder, width, media)
        tab.evaluate(UNFOLD)
        assert tab.evaluate(OUTSIDE) == [], folder.name
        assert tab.evaluate("[...document.images].every(own => own.naturalWidth > 0)"), folder.name


def test_tables_are_in_words_with_captions_and_no_empty_column(tab, pages):
    tables = (
        "[...document.querySelectorAll('table')].map(t => [...t.rows].map(r => [...r.cells].map(c => c.textContent)))"
    )
    for folder in pages:
        show(tab, folder)
        tab.evaluate(UNFOLD)
        found, text = tab.evaluate(tables), tab.inner_text("body")
        assert len(re.findall(r"Table \d+\. \w", text)) == len(found) > 0, folder.name
        assert not re.search(r"`|\bnan\b|\bp_[a-z]|q2\.5|_Bmsy|\b1 are\b|\b1 (years|stocks|peels)\b", text), folder.name
        for head, *rows in found:
            assert not any("_" in name and name.capitalize() == name for name in head), head
            assert all(any(column) for column in zip(*rows)), head


def test_the_first_screen_has_status_advice_and_the_kobe_plot(tab, seasonal):
    show(tab, seasonal)
    for selector in ("text=/^B.Bmsy in/", "text=/^F.Fmsy in/", "text=/^Advised catch for/", "img[alt^='Kobe plot']"):
        box = tab.locator(selector).first.bounding_box()
        assert box["y"] + box["height"] < 800, selector
    advised = table(seasonal, "advice").query("kind == 'advice'").catch.iloc[0]
    shown = tab.locator(".headlines .value").nth(2).inner_text().split()[0].replace(",", "")
    assert float(shown) == pytest.approx(advised, rel=0.005)
    text = tab.inner_text("body")
    assert "Verdict" not in text and "Red List" not in text and "in continuous time, with 4 seasons" in text


def test_folded_detail_is_printed_and_the_matrix_is_shaded(tab, cusk):
    show(tab, cusk)
    assert not tab.locator("text=Every estimate.").is_visible()
    cells = tab.locator(".matrix").first.locator("td.number").all()
    shades = sorted((own.get_attribute("style"), -int(own.inner_text().strip("<>%"))) for own in cells)
    assert [share for _, share in shades] == sorted(share for _, share in shades)
    folded = tab.evaluate("document.body.scrollHeight")
    show(tab, cusk, media="print")
    printed = tab.evaluate("document.body.scrollHeight")
    tab.evaluate(UNFOLD)
    assert printed == tab.evaluate("document.body.scrollHeight") > folded
