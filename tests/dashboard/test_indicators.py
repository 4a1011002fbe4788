"""The poverty and inequality targets on the pages."""

import shutil
from urllib.parse import parse_qs

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dashboard.cli import main
from dashboard.session.links import link_query, linked_analysis
from dashboard.session.workspace import Workspace
from dashboard.wording.text import Scale, outcome_title
from estimators.common import EXAMPLES
from tests.dashboard.driving import open_page
from tests.income import income_survey

SAMPLE = income_survey()[0]
MEDIAN = np.quantile(SAMPLE.income, 0.5, weights=SAMPLE.weight, method="inverted_cdf")


def income(**request):
    space = Workspace.from_example("income")
    space.change_section("request", **request)
    return space


def assert_line(app, line):
    direct = app.session_state["workspace"].results().estimates["hajek"].estimate
    assert direct == pytest.approx((SAMPLE.income < line).groupby(SAMPLE.district).mean())
    assert not app.exception


def test_the_line_moves_as_a_share_of_the_median_or_as_an_amount():
    app = open_page("estimates", "income")
    assert_line(app.slider(key="poverty share").set_value(50.0).run(), MEDIAN / 2)
    assert_line(app.button_group(key="poverty line as").set_value("Amount").run(), MEDIAN / 2)
    assert_line(app.slider(key="poverty line").set_value(14_000.0).run(), 14_000)
    assert_line(app.number_input(key="exact poverty line").set_value(12_345.5).run(), 12_345.5)
    app.selectbox(key="target").set_value("median").run()
    assert app.session_state["workspace"].analysis.request.threshold is None
    assert not app.sidebar.slider


@pytest.mark.slow
@pytest.mark.parametrize("target", ["poverty-gap", "median", "gini"])
@pytest.mark.parametrize(
    "page", ["estimates", "weights", "compare", "diagnostics", "report", "plan"]
)
def test_every_page_opens(page, target):
    assert not open_page(page, income(target=target)).error


@pytest.mark.parametrize(
    ("request_", "axis", "whole"),
    [
        (
            {"target": "poverty-gap", "threshold": 10900},
            "Poverty gap, %",
            "Poverty gap (Household income below 10,900)",
        ),
        ({}, "Poverty rate, %", "Poverty rate (Household income below 60% of its median)"),
        ({"target": "median"}, "Household income (median)", "Household income (median)"),
        (
            {"target": "gini"},
            "Gini coefficient of Household income",
            "Gini coefficient of Household income",
        ),
    ],
)
def test_the_words_and_the_link(request_, axis, whole):
    space = income(**request_)
    assert Scale.of(space.analysis, space.results()).title == axis
    assert outcome_title(space.analysis) == whole
    query = parse_qs(link_query(space), keep_blank_values=True)
    assert linked_analysis(query)[1].request == space.analysis.request


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "words"),
    [
        (
            "poverty-gap",
            f"Poverty gap (Household income below {0.6 * MEDIAN:,.0f}, 60% of its median), %",
        ),
        ("median", "Household income (median)"),
        ("gini", "Gini coefficient of Household income"),
    ],
)
def test_the_report_says_what_is_estimated(target, words, tmp_path):
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples")
    (folder / "own.toml").write_text(income(target=target).analysis.to_toml(), "utf-8")
    for name in ("report.html", "report.xlsx"):
        assert (
            main(["run", str(folder / "own.toml"), "--out", str(folder / name), "--release"]) == 0
        )
    assert words in (folder / "report.html").read_text("utf-8")


def long_work():
    import time

    from dashboard.shared import progress
    from estimators.common.progress import report_progress

    with progress.working("Estimating…"):
        report_progress("Quick", 1, 4)
        time.sleep(0.55)
        report_progress("Slow", 3, 4)


def test_only_long_work_gets_a_progress_bar(monkeypatch):
    shown = []
    monkeypatch.setattr(
        "streamlit.delta_generator.DeltaGenerator.progress", lambda _, *told: shown.append(told)
    )
    assert not AppTest.from_function(long_work, default_timeout=60).run().exception
    assert shown == [(0.75, "Slow…")]
