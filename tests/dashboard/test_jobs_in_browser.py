"""The standard jobs, by clicks alone, each within 15 clicks after the uploads."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard import job_files as jobs
from tests.dashboard.browsing import settle
from tests.dashboard.survey_files import csv

COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)"


@pytest.fixture
def main(page, address):
    page.goto(f"{address}/data")
    settle(page)
    page.evaluate(COUNT_CLICKS)
    yield page.get_by_test_id("stMain")
    assert 0 < page.evaluate("window.clicks") <= 15
    expect(page.get_by_test_id("stException")).to_have_count(0)


def send(place, position, **tables):
    files = [
        {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": csv(table)}
        for name, table in tables.items()
    ]
    place.locator("input[type=file]").nth(position).set_input_files(files)
    for name in tables:
        shown = place.page.get_by_test_id("stMain")
        expect(shown).to_contain_text(re.compile(rf"{name}\W+csv(, \d| · \d)"))
    settle(place.page)


def click(place, name, role="button"):
    place.page.get_by_role(role, name=name).first.click()
    settle(place.page)


def estimates(main, *titles):
    """The table of the Estimates page, whose chart names each of these estimators."""
    click(main, "See the estimates", "link")
    expect(main).to_contain_text("publishable")
    # The grid is drawn only once it is in view.
    (grid := main.get_by_test_id("stDataFrame").first).scroll_into_view_if_needed()
    table = grid.locator("table")
    for title in titles:
        expect(main.get_by_test_id("stVegaLiteChart").first).to_contain_text(title)
    expect(main).not_to_contain_text("cannot run")
    return table


def make_poor(main, line):
    page = main.page
    click(main, "New variable")
    page.get_by_text("A number", exact=True).click()
    box = page.get_by_label("Line", exact=True)
    box.click()
    box.fill(str(line))
    # No Enter: the click that leaves the box must be enough.
    click(main, "Use as the outcome")
    expect(main).to_contain_text(f"income below {line:,}")
    expect(page.get_by_role("dialog")).to_have_count(0)


def shows_rate(table, line):
    row = table.locator("tr", has_text="Ashby").first
    expect(row).to_be_attached()
    shown = [
        float(x)
        for cell in row.locator("td").all_text_contents()
        for x in re.findall(r"\d+\.?\d*", cell)
    ]
    rate = jobs.rates_below(line)["Ashby"]
    return any(abs(value - rate) < 5e-4 or abs(value - 100 * rate) < 0.05 for value in shown)


def test_poverty_rates_from_a_sample_and_a_frame(main):
    send(main, 0, survey=jobs.sample())
    send(main, 1, frame=jobs.people())
    make_poor(main, 9000)
    assert shows_rate(estimates(main, "Direct", "Multilevel"), 9000)


def test_poverty_rates_from_one_table_of_counts_and_then_four(main):
    send(main, 0, survey=jobs.sample())
    send(main, 1, educ=jobs.counts("educ"))
    make_poor(main, 9000)
    estimates(main, "Multilevel")
    main.page.get_by_test_id("stHeader").get_by_role("link", name="Data", exact=True).click()
    click(main, "Join more files")
    more = {name: jobs.counts(name) for name in ("age", "labor", "nat")}
    send(main.page.get_by_test_id("stPopoverBody"), 0, **more)
    click(main, "Join 0 to 1 in age")
    assert shows_rate(estimates(main, "Direct", "Multilevel"), 9000)


def test_fay_herriot_from_two_files(main):
    send(main, 0, direct=jobs.area_estimates())
    send(main, 1, means=jobs.area_means())
    expect(main).to_contain_text("12 of 12 names matched")
    expect(main).to_contain_text(re.compile("auxiliaries: (cash, educ|educ, cash)"))
    estimates(main, "Herriot")


def test_estimates_with_no_key(main):
    send(main, 0, crops=jobs.keyless())
    expect(main).to_contain_text("30 of 30 domains")
    estimates(main, "Herriot")


def test_estimates_over_time_with_their_change(main):
    page = main.page
    send(main, 0, panel=jobs.panel())
    expect(main).to_contain_text("10 of 10 domains")
    page.get_by_role("combobox", name="Estimators").click()
    page.keyboard.type("Time-series")
    click(main, "Time-series", "option")
    page.keyboard.press("Escape")
    estimates(main, "Time-series")
    click(main, "Differences", "tab")
    page.get_by_text("Another period").click()
    expect(main).to_contain_text(re.compile("period 3: Time-series Fay.Herriot"))
    expect(main).to_contain_text("Difference from period 2")
