"""The Differences tab of the Estimates page."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimators.settings import Contrast
from tests.dashboard.driving import open_page, words
from tests.dashboard.test_estimates_page import SAMPLE, county_means, published, schools, table_of

YEARS = pd.DataFrame(
    {
        "area": list("aaabbbccc"),
        "year": [2021, 2022, 2023] * 3,
        "y": [20, 21, 30, 40, 41, 42, 10, 2, None],
        "se": [1, 1.5, 2, 2, 2, 2, 1, 1, None],
    }
)


def run_on(app, tab="Differences"):
    app.session_state["picture"] = tab
    assert not app.run().exception, app.exception[0].stack_trace
    return app


def direct(**roles):
    space = schools(**roles)
    space.change_section("report", estimator="hajek")
    return space


def test_a_shares_difference_from_the_whole_is_in_points_and_weak_ones_are_marked():
    space, high = direct(y="high"), SAMPLE["api00"] > 700
    app = run_on(open_page("estimates", space))
    expected = 100 * (county_means(high) - np.average(high, weights=SAMPLE["weight"]))
    table = table_of(app)
    np.testing.assert_allclose(table.loc[expected.index, "difference"], expected)
    flags = pd.Series(space.results().flags["hajek"], space.results().domains.labels)
    marked = table["mark"].str.contains("Suppressed")
    assert marked[expected.index].equals((flags == "suppress")[expected.index].rename("mark"))
    assert set(table["mark"].drop(expected.index)) == {"No estimate"}


def test_the_chosen_domain_is_kept_in_the_analysis():
    space, means = direct(), county_means(SAMPLE["meals"])
    app = run_on(open_page("estimates", space))
    app.radio("compare with").set_value("One domain")
    assert run_on(app).selectbox("differences against").value == SAMPLE["county"].mode()[0]
    app.selectbox("differences against").set_value("Kern")
    table = table_of(run_on(app))
    assert table.loc["Fresno", "difference"] == pytest.approx(means["Fresno"] - means["Kern"])
    assert table.loc["Kern", "mark"] == "The reference"
    assert space.analysis.differences == Contrast(against="Kern")


@pytest.mark.parametrize(
    ("request_", "contrast", "reason"),
    [
        ({"target": "total"}, Contrast(), "total is always below the whole's"),
        ({"errors": "textbook"}, Contrast(), "no interval would hold"),
    ],
)
def test_a_comparison_that_cannot_be_made_says_why(request_, contrast, reason):
    space = schools()
    space.change(request=replace(space.analysis.request, **request_), differences=contrast)
    assert reason in words(run_on(open_page("estimates", space)).info[0])


def test_a_code_is_not_left_to_read_as_a_figure():
    space = published(YEARS.assign(year=YEARS["year"] - 2020), 'period = "year"')
    app = run_on(open_page("estimates", space))
    assert any("1 is clearly above period 2 and 0 below" in words(one) for one in app.markdown)


def test_published_estimates_change_and_over_time_points_there():
    app = run_on(open_page("estimates", published(YEARS, 'period = "year"')), "One domain")
    assert "period by period" in app.get("vega_lite_chart")[-1].proto.alt
    app.button("to change").click().run()
    assert app.radio("compare with").value == "Another period"
    table = table_of(app)
    # Independent errors of 1.5 and 2 make one of 2.5.
    assert table.loc["a", ["difference", "lower"]].tolist() == pytest.approx(
        [9, 9 - 1.96 * 2.5], abs=0.01
    )
    assert table["verdict"][:2].tolist() == ["▲ Above", "Unclear"]
    assert table.loc["c", "mark"] == "No estimate"

    app.selectbox("differences since").set_value("2021")
    run_on(app).selectbox("differences until").set_value("2022")
    # Only in 2022 is the CV of c as high as 50%.
    assert table_of(run_on(app))["mark"].tolist() == ["", "", "✕ Suppressed estimate"]
    assert any("behind 1 of the clear differences" in words(one) for one in app.markdown)
