"""Walk the tutorial of docs/guide.md in Chromium, and take its pictures and the README's.

To write them again: python -m tests.guide_pictures
"""

import io
import os
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from estimators.common.assets import EXAMPLES
from tests.dashboard.browsing import running_dashboard, settle, visit

DOCS = Path(__file__).parents[1] / "docs"


@dataclass
class Walk:
    page: Page
    folder: Path
    seen: list[str] = field(default_factory=list)
    downloads: dict[str, bytes] = field(default_factory=dict)

    def click(self, role: str, name: str) -> None:
        self.page.get_by_role(role, name=name).first.click()
        settle(self.page)

    def switch(self, label: str) -> None:
        self.page.get_by_text(label, exact=True).click()
        settle(self.page)

    def choose(self, label: str, option: str) -> None:
        self.page.get_by_role("combobox", name=label).first.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        settle(self.page)

    def upload(self, position: int, name: str) -> None:
        main = self.page.get_by_test_id("stMain")
        main.locator("input[type=file]").nth(position).set_input_files(EXAMPLES / name)
        expect(main).to_contain_text(f"{name}, ")
        settle(self.page)

    def download(self, label: str) -> None:
        with self.page.expect_download() as started:
            self.page.get_by_test_id("stDownloadButton").get_by_text(label).first.click()
        self.downloads[started.value.suggested_filename] = Path(started.value.path()).read_bytes()

    def read(self) -> None:
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        self.seen.append(self.page.get_by_test_id("stMain").inner_text().replace("\u2060", ""))

    def picture(self, name: str) -> None:
        self.page.mouse.move(1100, 10)
        self.page.evaluate("document.activeElement.blur()")
        # Charts and tables are painted after the script has ended.
        self.page.wait_for_timeout(700)
        settle(self.page)
        self.read()
        path = self.folder / f"{name}.png"
        path.parent.mkdir(exist_ok=True)
        image = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)

    def misquoted(self) -> list[str]:
        """The guide's quotations that no page showed."""
        quoted = re.findall(r"^> (.+)", (DOCS / "guide.md").read_text("utf-8"), re.MULTILINE)
        return [line for line in quoted if not any(line in text for text in self.seen)]


def follow_tutorial(page: Page, address: str, folder: Path) -> Walk:
    walk = Walk(page, folder)
    page.goto(address)
    settle(page)
    walk.picture("estimates")

    visit(page, "Data")
    walk.upload(0, "income_sample.csv")
    walk.upload(1, "income_population.csv")
    walk.picture("pictures/data")

    walk.choose("Target", "Poverty rate")
    visit(page, "Estimates")
    walk.picture("pictures/estimates")

    walk.switch("Its two parts")
    walk.picture("pictures/parts")
    walk.switch("Its two parts")

    visit(page, "Weights")
    walk.click("button", "Compare the four weights")
    walk.picture("pictures/weights")

    visit(page, "Compare")
    walk.picture("pictures/compare")
    walk.click("tab", "Which estimator?")
    walk.picture("pictures/advice")
    walk.click("button", "Add it to my estimators")

    visit(page, "Estimates")
    walk.choose("Order", "Highest first")
    walk.click("tab", "Differences")
    walk.picture("pictures/differences")

    visit(page, "Report")
    page.get_by_label("Least sample size", exact=True).fill("5")
    page.keyboard.press("Enter")
    settle(page)
    walk.picture("pictures/report")
    walk.download("Report (HTML)")

    visit(page, "Data")
    walk.click("button", "Save all, share or clear")
    walk.download("Save with the data")
    return walk


def main() -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with running_dashboard() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        walk = follow_tutorial(page, address, DOCS)
    if stale := walk.misquoted():
        raise SystemExit("No page says this now. Mend docs/guide.md:\n" + "\n".join(stale))


if __name__ == "__main__":
    main()
