"""A click that leaves a field acts on what was typed, though Enter was never pressed."""

import tomllib
from contextlib import nullcontext

import pandas as pd
import pytest
from playwright.sync_api import expect

from estimators import Bundle
from tests.dashboard.browsing import settle

pytestmark = pytest.mark.slow


def opened(page, address):
    page.goto(address)
    settle(page)
    return page


def typed(page, label, text):
    field = page.get_by_label(label, exact=True).and_(page.locator("input"))
    field.click()
    field.press("Control+a")
    field.press_sequentially(text)
    return field


def button(page, name):
    return page.locator(".stButton, .stDownloadButton").get_by_role("button", name=name)


def saved(page, name, delay=0):
    with page.expect_download() as waiting:
        button(page, name).click(delay=delay)
    return waiting.value.path()


@pytest.mark.parametrize("delay", [0, 600], ids=["quick click", "slow click"])
def test_the_table_follows_the_rules_just_typed(page, address, delay):
    opened(page, f"{address}/report")
    before = pd.read_csv(saved(page, "Table (CSV)")).dropna(subset="estimate")
    assert before["cv"].max() > 0.2
    typed(page, "Suppress above CV, %", "20")
    table = pd.read_csv(saved(page, "Table (CSV)", delay)).dropna(subset="estimate")
    assert table["cv"].max() <= 0.2
    assert table["n"].min() < 5
    # With Enter, the click may still come before the server has answered.
    typed(page, "Least sample size", "5").press("Enter")
    table = pd.read_csv(saved(page, "Table (CSV)", delay)).dropna(subset="estimate")
    assert table["n"].min() >= 5


@pytest.mark.parametrize(("dragged", "downloads"), [(0, 1), (200, 0)])
def test_a_click_outlives_a_button_that_is_redrawn_under_it(page, address, dragged, downloads):
    files = []
    opened(page, f"{address}/report").on("download", lambda file: files.append(file))
    typed(page, "Least sample size", "5")
    button(page, "Table (CSV)").hover()
    pressed = button(page, "Table (CSV)").element_handle()
    box = pressed.bounding_box()
    page.mouse.down()
    page.keyboard.press("Enter")
    page.wait_for_function("node => !node.isConnected", arg=pressed)
    settle(page)
    if dragged:
        page.mouse.move(box["x"], box["y"] + dragged)
    with page.expect_download() if downloads else nullcontext():
        page.mouse.up()
    settle(page)
    page.wait_for_timeout(1000)
    assert len(files) == downloads
    for file in files:
        assert pd.read_csv(file.path()).dropna(subset="estimate")["n"].min() >= 5


def test_the_report_and_the_workbook_have_the_title_just_typed(page, address):
    opened(page, f"{address}/report")
    typed(page, "Title", "First title")
    assert "First title" in saved(page, "Report (HTML)").read_text("utf-8")
    typed(page, "Title", "Second title")
    with saved(page, "Workbook (Excel)").open("rb") as file:
        sheets = pd.read_excel(file, None, header=None, engine="openpyxl")
    assert any((sheet == "Second title").any(axis=None) for sheet in sheets.values())


@pytest.mark.parametrize(
    ("label", "text"), [("Suppress above CV, %", "5"), ("Least sample size", "-3")]
)
def test_nothing_is_downloaded_when_the_rule_just_typed_is_not_taken(page, address, label, text):
    files = []
    opened(page, f"{address}/report").on("download", lambda file: files.append(file))
    typed(page, label, text)
    button(page, "Table (CSV)").click()
    settle(page)
    expect(page.locator("[class*=st-key-refused], [aria-invalid=true]")).to_be_visible()
    page.wait_for_timeout(1000)
    assert not files


@pytest.mark.parametrize("delay", [0, 600], ids=["quick click", "slow click"])
def test_run_is_not_lost_and_uses_what_was_typed(page, address, delay):
    opened(page, f"{address}/simulate")
    typed(page, "Samples", "7")
    button(page, "Run").click(delay=delay)
    expect(page.get_by_test_id("stMain")).to_contain_text("from 7 ")
    settle(page)
    repeat = tomllib.loads(saved(page, "Analysis file").read_text("utf-8"))
    assert repeat["simulation"]["replicates"] == 7


def test_it_holds_on_a_phone_where_the_sidebar_is_shut(page, address):
    page.set_viewport_size({"width": 390, "height": 800})
    opened(page, f"{address}/report")
    expect(page.get_by_test_id("stSidebar")).to_have_attribute("data-collapsed", "true")
    typed(page, "Title", "On a phone")
    assert "On a phone" in saved(page, "Report (HTML)").read_text("utf-8")


def test_a_button_in_a_popover_or_a_dialog_is_not_lost(page, address):
    opened(page, f"{address}/data")
    button(page, "New variable").click()
    settle(page)
    typed(page, "Per cent of the weighted median", "50")
    typed(page, "Name", "low_meals")
    button(page, "Just add it").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    settle(page)
    assert "low_meals" in saved(page, "Save analysis").read_text("utf-8")
    page.get_by_role("button", name="Save all").click()
    assert "low_meals" in Bundle.load(saved(page, "Save with the data")).settings.derived
