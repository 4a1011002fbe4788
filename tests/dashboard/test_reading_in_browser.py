"""Files that need an answer, or that bring their own design, by clicks alone."""

from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import settle

R_FILES = Path(__file__).parents[1] / "data" / "r"


@pytest.fixture
def main(page, address):
    page.goto(f"{address}/data")
    settle(page)
    yield page.get_by_test_id("stMain")
    expect(page.get_by_test_id("stException")).to_have_count(0)


def upload(main, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    main.locator("input[type=file]").first.set_input_files([file])
    expect(main).to_contain_text(name)
    settle(main.page)


def estimates(main):
    main.get_by_role("link", name="See the estimates").click()
    settle(main.page)
    (grid := main.get_by_test_id("stDataFrame").first).scroll_into_view_if_needed()
    return grid.locator("table")


def test_a_missing_code_is_taken_as_typed(main):
    rows = zip("AAAABBBB", ["3", "-", "5", "-9", "7", "9", "8", "6"], strict=True)
    upload(main, "s.csv", "\n".join(["area,income", *map(",".join, rows)]).encode())
    main.get_by_text("More roles and reading options").first.click()
    settle(main.page)
    codes = main.get_by_test_id("stMultiSelect").filter(has_text="Codes that mean no answer").first
    for code in "-9", "-":
        (box := codes.get_by_role("combobox")).click()
        box.press_sequentially(code)
        expect(main.page.get_by_role("option").first).to_contain_text(code)
        box.press("Enter")
        settle(main.page)
    expect(codes).to_contain_text("-9-")
    expect(main).not_to_contain_text("not a number")


def test_a_design_saved_from_r_needs_no_roles(main):
    upload(main, "design.rds", (R_FILES / "design.rds").read_bytes())
    expect(main).to_contain_text("the design that R saved in this file")
    expect(main).to_contain_text("calibrated weights are used")
    expect(main.get_by_role("combobox", name="Weight")).to_have_count(0)
    expected = pd.read_csv(R_FILES / "expected.csv").query("design == 'post_stratified'")
    expect(estimates(main)).to_contain_text(f"{expected['mean'].iloc[0]:.1f}")
