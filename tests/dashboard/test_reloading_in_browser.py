"""Work outlives a reload, reaches no other visitor, and is saved and shared from the Data page."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from estimators import Bundle
from tests.dashboard import survey_files as files
from tests.dashboard.browsing import running_dashboard, settle, visit

EXAMPLE = "schools_stratified.csv"
MENU = "Save all, share or clear"
STORED = Path(__file__).parents[1] / "data" / "bundles" / "format1.zip"


@pytest.fixture
def stranger(browser):
    context = browser.new_context()
    yield context.new_page()
    context.close()


def main(page):
    return page.get_by_test_id("stMain")


def arrive(page, address):
    page.goto(address)
    settle(page)


def reload(page):
    page.reload()
    settle(page)


def send(page, name):
    file = {"name": name, "mimeType": "text/csv", "buffer": files.csv(files.sample())}
    main(page).locator("input[type=file]").first.set_input_files(file)
    expect(main(page)).to_contain_text(f"{name}, 120 rows")
    settle(page)


def key_of(page):
    return page.evaluate("sessionStorage.getItem('smallarea key')")


def test_a_reload_restores_the_work_of_that_tab_alone(page, stranger, address):
    arrive(page, f"{address}/data")
    send(page, "mine.csv")
    page.get_by_role("combobox", name="Outcome").click()
    page.get_by_role("option", name="hours", exact=True).click()
    settle(page)
    key = key_of(page)
    reload(page)
    expect(main(page)).to_contain_text("mine.csv, 120 rows")
    visit(page, "Estimates")
    expect(main(page)).to_contain_text("hours")
    visit(page, "Data")
    assert key_of(page) == key
    assert len(key) > 40
    assert page.url == f"{address}/data"

    for other in (stranger, page.context.new_page()):
        arrive(other, page.url)
        expect(main(other)).to_contain_text(EXAMPLE)
        expect(main(other)).not_to_contain_text("could not be restored")

    # A window that a page opens inherits its sessionStorage, as a duplicated tab does.
    with page.expect_popup() as opened:
        page.evaluate("void window.open(location.href)")
    twin = opened.value
    expect(main(twin)).to_contain_text("mine.csv, 120 rows")
    settle(twin)
    send(twin, "twin.csv")
    for tab, name in ((page, "mine.csv"), (twin, "twin.csv")):
        reload(tab)
        expect(main(tab)).to_contain_text(f"{name}, 120 rows")

    page.get_by_role("button", name=MENU).click()
    page.get_by_role("button", name="Forget my files").click()
    expect(page.get_by_text("Your files and choices are forgotten")).to_be_visible()
    expect(main(page)).to_contain_text(EXAMPLE)
    settle(page)
    page.evaluate("key => sessionStorage.setItem('smallarea key', key)", key)
    reload(page)
    expect(main(page)).to_contain_text("could not be restored")


def test_work_that_was_dropped_or_lost_in_a_restart_is_said_to_be(page, stranger):
    with running_dashboard("--keep-tabs", 1) as address:
        for tab in (page, stranger):
            arrive(tab, f"{address}/data")
            send(tab, "mine.csv")
        reload(page)
        expect(main(page)).to_contain_text("the server had no room for it")
        page.get_by_role("button", name="Dismiss").click()
        expect(main(page)).not_to_contain_text("could not be restored")
        settle(page)
        send(page, "again.csv")
        stranger.goto("about:blank")
    with running_dashboard(port=urlsplit(address).port):
        # One tab loads the page anew. The other reconnects by itself, and is then used.
        arrive(stranger, f"{address}/data")
        page.wait_for_selector('[data-test-connection-state="CONNECTED"]')
        page.get_by_role("tab", name="Files").click()
        for tab in (stranger, page):
            expect(main(tab)).to_contain_text("the server was restarted")
            expect(main(tab)).to_contain_text(EXAMPLE)


def test_a_lost_answer_does_not_leave_the_page_blank(page, address):
    lost = []

    def route(socket):
        server = socket.connect_to_server()

        def forward(message):
            (lost.append if b'"question"' in message and not lost else server.send)(message)

        socket.on_message(forward)

    page.route_web_socket("**/stream", route)
    page.context.add_cookies([{"name": "smallarea_work", "value": "1", "url": address}])
    page.set_viewport_size({"width": 500, "height": 768})  # with the sidebar folded away
    arrive(page, f"{address}/data")
    expect(main(page)).to_contain_text(EXAMPLE)
    assert lost


def test_a_bundle_opens_with_one_upload_and_is_saved_whole_after_a_reload(page, address):
    arrive(page, f"{address}/data")
    page.get_by_role("button", name="Open analysis").click()
    page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(STORED)
    expect(main(page)).to_contain_text("survey.csv, 6 rows")
    settle(page)
    reload(page)
    visit(page, "Plan")
    # A tenth of the saved table's 6,000 units.
    expect(page.get_by_role("heading", name="600 units bring")).to_be_visible()
    visit(page, "Data")
    page.get_by_role("button", name=MENU).click()
    expect(page.get_by_text("every row of your confidential data")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save with the data").click()
    saved, stored = Bundle.load(download.value.path()), Bundle.load(STORED)
    assert (saved.settings, saved.files) == (stored.settings, stored.files)
    # The stored roll-up has moved from the extras into the analysis.
    assert saved.settings.roll_up.by == (stored.extras.roll_up,)
    assert saved.extras.to_json() == replace(stored.extras, roll_up=None).to_json()


def test_a_link_opens_the_teachers_settings_and_asks_before_replacing_work(page, stranger, address):
    def delta(tab):
        return tab.get_by_test_id("stSidebar").get_by_test_id("stSliderThumbValue")

    arrive(page, f"{address}/data?example=milk&estimator=nonsense")
    expect(main(page)).to_contain_text("This link cannot be opened")
    arrive(page, f"{address}/data?example=corn&estimator=hajek&estimator=drew;delta:2.25")
    expect(delta(page)).to_have_text("2.25")
    expect(page).to_have_url(f"{address}/data")
    settle(page)
    page.get_by_role("button", name=MENU).click()
    link = page.get_by_test_id("stPopoverBody").locator("code").text_content()
    assert link.startswith(f"{address}/?example=corn&")

    arrive(stranger, f"{address}/data")
    send(stranger, "mine.csv")
    arrive(stranger, link)
    stranger.get_by_role("button", name="Keep my work").click()
    expect(stranger).to_have_url(f"{address}/")
    expect(main(stranger)).to_contain_text("Ashford")
    arrive(stranger, link)
    stranger.get_by_role("button", name="Open the link").click()
    expect(delta(stranger)).to_have_text("2.25")
