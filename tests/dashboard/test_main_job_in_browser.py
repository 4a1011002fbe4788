import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from estimators import Analysis
from tests.dashboard import survey_files as files
from tests.dashboard.browsing import settle, visit

IMAGE = "![x](http://127.0.0.1:9/a.png)"
HOSTILE = [IMAGE, "<b>x</b>", ":smile:", "$x$", "www.a.test", "inc.2020"]


@pytest.fixture
def strays(page, address):
    """The requests to anywhere but the dashboard, none of which is let through."""
    urls = []

    def stop(route):
        urls.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(f"{address}/"), stop)
    page.goto(f"{address}/data")
    settle(page)
    return urls


def send(page, position, name, frame):
    main = page.get_by_test_id("stMain")
    file = {"name": name, "mimeType": "text/csv", "buffer": files.csv(frame)}
    main.locator("input[type=file]").nth(position).set_input_files(file)
    expect(main).to_contain_text(f", {len(frame)} rows")
    settle(page)


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def fetch(page, label):
    with page.expect_download() as download:
        page.get_by_test_id("stDownloadButton").get_by_text(label, exact=True).first.click()
    return Path(download.value.path()).read_bytes()


def cells(page):
    return page.get_by_test_id("stDataFrame").locator("table")


def test_from_two_files_to_a_downloaded_table(page, strays):
    sample, population = files.sample().rename(columns={"wt": "raise"}), files.population()
    send(page, 0, "survey.csv", sample)
    send(page, 1, "census.csv", population)
    choose(page, "Weight", "raise")
    choose(page, "Outcome", "hours")

    visit(page, "Estimates")
    expect(cells(page)).to_contain_text("Ashford")
    before = cells(page).text_content()
    slider = page.get_by_test_id("stSidebar").get_by_role("slider")
    slider.press("End")
    expect(cells(page)).not_to_have_text(before)
    settle(page)
    moved = cells(page).text_content()

    visit(page, "Data")
    expect(page.get_by_test_id("stMain")).to_contain_text("survey.csv, 120 rows")
    saved = Analysis.from_toml(fetch(page, "Save analysis"))
    assert (saved.sample.y, saved.sample.weight, saved.population.size) == ("hours", "raise", "N")
    delta = saved.estimators[-1].options["delta"]
    assert delta > 1
    visit(page, "Estimates")
    expect(cells(page)).to_have_text(moved)

    table = pd.read_csv(io.BytesIO(fetch(page, "Table")), index_col="district")
    direct, synthetic, composite = table.filter(regex="estimate$").to_numpy().T
    means = files.weighted_means(sample, "hours", "raise")
    np.testing.assert_allclose(direct, [*means, np.nan])
    slope, intercept = np.polyfit(sample["age"], sample["hours"], 1, w=np.sqrt(sample["raise"]))
    np.testing.assert_allclose(synthetic, intercept + slope * population["age"])
    # Drew's weight is N̂/(δN), up to 1, on the regression's mean residual in the domain.
    sample["residual"] = sample["hours"] - intercept - slope * sample["age"]
    residuals = files.weighted_means(sample, "residual", "raise")
    own = np.minimum(sample.groupby("district")["raise"].sum() / files.SIZES[:5] / delta, 1)
    np.testing.assert_allclose(composite, synthetic + np.append(own * residuals, 0))
    assert strays == []


def test_hostile_text_stays_text_and_fetches_nothing(page, strays):
    names = dict(zip(files.DISTRICTS, HOSTILE, strict=True))
    columns = {"district": f"area {IMAGE}", "income": "inc.2020", "age": "<b>x</b> :smile: $x$"}
    send(
        page,
        0,
        "<b>x :smile: $x$ www.a.test.csv",
        files.sample().replace(names).rename(columns=columns),
    )
    # One name that only the sample has, so that warnings and the offer of matches quote it.
    population = files.population().replace(names).rename(columns=columns).iloc[1:]
    send(page, 1, "![x](a.png) `p`.csv", population)
    main = page.get_by_test_id("stMain")

    def assert_literal(*texts):
        shown = main.text_content().replace("\u2060", "")
        assert [text for text in texts if text not in shown] == []
        active = "img, b, .katex, a[href*='a.test'], a[href*='a.png']"
        for part in (main, page.get_by_test_id("stSidebarUserContent")):
            assert part.locator(active).count() == 0
            assert "😄" not in part.text_content()

    expect(cells(page).last).to_contain_text("www.a.test")
    assert_literal(*HOSTILE, *columns.values(), "$x$ www.a.test.csv", "![x](a.png) `p`.csv")
    for fold in main.get_by_text("More roles and reading options").all():
        fold.click()
        settle(page)
    assert_literal(f"Column for {columns['age']}")
    page.get_by_role("tab", name="Files").click()
    expect(cells(page).last).to_contain_text(columns["district"])

    visit(page, "Estimates")
    expect(cells(page)).to_contain_text(IMAGE)
    assert_literal(*HOSTILE)
    page.get_by_role("tab", name="One domain").click()
    settle(page)
    assert_literal(IMAGE)
    assert strays == []
