"""An outcome goes by its label and unit, and a share is shown in per cent."""

import numpy as np
import pandas as pd
import pytest

from dashboard.session.links import linked_analysis
from dashboard.session.workspace import Workspace
from dashboard.views.simulate.setup import Lab
from dashboard.wording.text import Scale, domain_title, outcome_title
from estimators import Estimator
from estimators.common import EXAMPLES
from tests.dashboard.driving import open_page

SCORE = {"api00": {"label": "Score", "unit": "points"}}
RATE = {"high": {"label": "High-score rate"}}


def schools(variables, target="mean", **roles):
    space = Workspace.from_example("schools")
    space.change(derived={"high": "api00 > 700"}, variables=variables)
    space.change_section("sample", **roles)
    space.change_section("request", target=target)
    return space


@pytest.mark.parametrize(
    ("variables", "target", "roles", "title"),
    [
        ({}, "mean", {"y": "api00"}, "Mean of api00"),
        (SCORE, "mean", {"y": "api00"}, "Score (mean), points"),
        (SCORE, "total", {"y": "api00"}, "Score (total), points"),
        (SCORE, "ratio", {"y": "api00", "denominator": "api99"}, "Ratio of Score to api99"),
        (RATE, "mean", {"y": "high"}, "High-score rate, %"),
        (RATE, "total", {"y": "high"}, "High-score rate (number)"),
        ({}, "mean", {"y": "high"}, "Share of high, %"),
        ({}, "mean", {"y": "type", "level": "E"}, "Share with type = E, %"),
    ],
)
def test_titles(variables, target, roles, title):
    space = schools(variables, target, **roles)
    assert Scale.of(space.analysis, space.results()).title == title


def test_a_declared_label_needs_no_results():
    assert outcome_title(schools(SCORE, y="api00").analysis) == "Score (mean), points"


def test_domains_go_by_their_labels():
    space = schools({"county": {"label": "County"}}, domain=("county", "type"))
    assert domain_title(space.results(), space.study()) == "County × type"


def test_a_share_is_in_per_cent_and_its_differences_in_points():
    share, amount = (Scale.rounded("", 3, is_share) for is_share in (True, False))
    assert (share.text(0.1234), share.gap(-0.05)) == ("12.3%", "−5.0 points")
    assert (amount.text(0.1234), amount.gap(-0.05)) == ("0.123", "−0.050")


@pytest.mark.parametrize(
    ("section", "keys", "stays"),
    [
        ("sample", {"y": "api00"}, False),
        ("sample", {"y": ["meals", "api00"]}, False),
        ("request", {"target": "total"}, False),
        ("sample", {"x": ()}, True),
        ("request", {"confidence": 0.9}, True),
    ],
)
def test_an_examples_title_goes_with_its_outcome_and_ones_own_stays(section, keys, stays):
    space, own = Workspace.from_example("schools"), Workspace.from_example("schools")
    title = space.analysis.report.title
    own.change_section("report", title="Mine")
    for one in (space, own):
        one.change_section(section, **keys)
    assert space.analysis.report.title == (title if stays else None)
    assert own.analysis.report.title == "Mine"


def test_a_link_to_another_outcome_drops_the_examples_title():
    assert linked_analysis({"example": ["schools"]})[1].report.title
    assert linked_analysis({"example": ["schools"], "y": ["api00"]})[1].report.title is None


def on_tab(page, key, tab, space):
    app = open_page(page, space)
    app.session_state[key] = tab
    assert not app.run().exception
    return app


def test_a_share_is_rolled_up_in_per_cent():
    space = schools(RATE, y="high")
    space.change(estimators=(Estimator("hajek"),))
    sample = pd.read_csv(EXAMPLES / "schools_stratified.csv")
    share = np.average(sample["api00"] > 700, weights=sample["weight"])
    app = on_tab("report", "report tab", "Roll up and benchmark", space)
    assert app.dataframe[0].value["direct"].item() == pytest.approx(100 * share)


def test_scenarios_of_a_share_are_compared_in_per_cent():
    space = schools(RATE, y="high")
    space.change(estimators=(Estimator("hajek"),))
    space.change_section("report", estimator="hajek")
    space.scenarios["First"] = space.analysis
    table = on_tab("compare", "compare question", "Scenarios", space).dataframe[0].value
    assert (table["From"].min(), table["To"].max()) == pytest.approx((0, 100))


@pytest.mark.parametrize(
    ("space", "title"),
    [
        (lambda: schools(RATE, y="high"), "High-score rate, %"),
        (lambda: schools(RATE, "total", y="high"), "High-score rate (number)"),
        (lambda: Workspace.from_example("corn"), "Pupils on subsidised meals (mean), %"),
    ],
)
@pytest.mark.slow
def test_a_simulation_goes_by_the_outcomes_label(space, title, monkeypatch):
    monkeypatch.setattr("dashboard.views.simulate.runs.UNASKED", 0)
    open_page("simulate", space := space())
    assert space.kept("simulation", None, Lab).run.scale().title == title
