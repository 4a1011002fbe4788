"""A poll with weights of mean 1, a census table finer than it, and covariates, by clicks alone."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from estimators import Population, Study, Survey
from tests.dashboard.browsing import settle, visit
from tests.dashboard.test_jobs_in_browser import click, send

_random = np.random.default_rng(5)
AREAS = pd.DataFrame(
    {
        "county": [f"County {letter}" for letter in "ABCDEFGHIJKLMNOP"],
        "state": np.repeat(["East", "North", "South", "West"], 4),
        "deprivation": _random.uniform(5, 40, 16).round(1),
    }
)
CENSUS = AREAS[["county"]].merge(pd.DataFrame({"tenure": ["owner", "renter"]}), how="cross")
CENSUS["population"] = _random.integers(2000, 9000, 32)
MERGED = AREAS.sample(500, replace=True, random_state=1)
MERGED["score"] = (70 - MERGED.deprivation + _random.normal(0, 12, 500)).round(1)
MERGED["weight"] = ((shape := _random.uniform(0.4, 2, 500)) / shape.mean()).round(4)
POLL = MERGED[["county", "score", "weight"]]


def test_a_poll_is_taken_to_a_released_table(page, address):
    page.goto(f"{address}/data")
    settle(page)
    main = page.get_by_test_id("stMain")
    send(main, 0, poll=POLL)
    send(main, 1, census=CENSUS, areas=AREAS)
    click(main, "Add the rows up over")
    expect(main).to_contain_text(f"scaled to the {CENSUS.population.sum():,} units")
    click(main, "Borrow within each state")
    page.get_by_test_id("stSidebar").get_by_role("combobox", name="Auxiliaries").click()
    page.get_by_role("option", name="deprivation (of the area)").click()
    page.keyboard.press("Escape")
    settle(page)
    expect(main).to_contain_text("each row takes its domain's mean from areas.csv")
    visit(page, "Report")
    with page.expect_download() as download:
        main.get_by_role("button", name="Table (CSV)").click()
    released = pd.read_csv(download.value.path())

    sizes = CENSUS.groupby("county").population.sum().reset_index().merge(AREAS)
    by_hand = MERGED.assign(weight=MERGED.weight * sizes.population.sum() / MERGED.weight.sum())
    survey = Survey(
        by_hand, y="score", domain="county", weight="weight", x="deprivation", region="state"
    )
    study = Study(survey, Population(sizes, size="population", values="means"))
    expected = study.estimate(list(released.estimator.unique())).table
    assert released.estimator.nunique() > 1
    assert_allclose(released[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-6)
    sums = POLL.assign(score=POLL.score * POLL.weight).groupby("county").sum()
    assert_allclose(released.estimate[released.estimator == "hajek"], sums.score / sums.weight)
