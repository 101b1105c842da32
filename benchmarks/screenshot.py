"""The README's picture of the cusk report: python benchmarks/screenshot.py. It needs Chromium on the PATH."""

import shutil
import tempfile

from measuring import ROOT, assess
from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        assess("fit", ROOT / "configs/cusk.yaml", "--out", f"{folder}/cusk")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1280, "height": 780})
        tab.goto(f"file://{folder}/cusk/report.html")
        tab.screenshot(path=ROOT / "docs/report.png")
