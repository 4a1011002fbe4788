"""The sidebar's choices, and the headline that answers them."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dashboard.session.workspace import Workspace
from dashboard.shared.state import Current
from estimators import CATALOGUE, Analysis
from estimators.common import EXAMPLES
from tests.dashboard.driving import open_page, words

SAMPLE = pd.read_csv(EXAMPLES / "schools_stratified.csv")


@pytest.fixture
def space():
    return Workspace.from_example("schools")


def assert_estimates(space, values):
    weights, results = SAMPLE["weight"], space.results()
    means = (values * weights).groupby(SAMPLE["county"]).sum() / weights.groupby(
        SAMPLE["county"]
    ).sum()
    assert_allclose(results.estimates["hajek"].estimate, means.reindex(results.domains.labels))


def test_a_slider_takes_the_focus_and_one_click_takes_the_advice(space):
    app = open_page("estimates", space)
    assert ", but " not in words(app.subheader[0])
    app.slider(key="slider drew").set_value(0.5).run()
    headline = words(app.subheader[0])
    assert headline.startswith("Pupils on subsidised meals (mean): Drew composite, δ = 0.5 makes")
    assert headline.endswith("but “Two-level model” is probably more accurate.")
    app.button(key="switch").click().run()
    assert ": Two-level model makes" in words(app.subheader[0])


def test_a_scheme_is_added_with_suitable_parts_and_put_in_focus(space):
    app = open_page("weights", space)
    app.multiselect(key="estimators").select("\0fixed").run()
    assert space.analysis.estimators[-1].options["pair"] == "regression"
    assert space.analysis.report.estimator == "fixed"
    assert "a higher α borrows less" in app.slider(key="slider fixed").help


def test_a_pinned_copy_has_its_own_title_and_is_said_to_be_the_same(space):
    app = open_page("estimates", space).button(key="pin drew").click().run()
    said = "δ = 1.5” and “Drew composite, δ = 1.5 (pinned)” give the same estimates"
    assert any(said in words(one) for one in app.main.caption)


def test_the_list_holds_the_names_that_people_know(space):
    entries = open_page("weights", space).multiselect(key="estimators").options
    for name, title in {
        "GREG": "Survey regression",
        "Horvitz–Thompson": "Expansion",
        "Horvitz-Thompson": "Expansion",
        "Hájek": "Direct",
        "Hajek": "Direct",
        "SSD": "Drew",
        "sample size dependent": "Drew",
        "post-stratified synthetic": "Synthetic mean",
        "BHF": "EBLUP",
        "FH": "Fay–Herriot",
    }.items():
        assert any(name in one and one.split(" › ")[-1].startswith(title) for one in entries)


def test_the_list_opens_on_eight_and_the_rest_follow_by_family_with_what_they_lack(space):
    entries = open_page("weights", space).multiselect(key="estimators").options
    entries = entries[len(space.analysis.estimators) :]
    assert [" › " in one for one in entries] == [False] * 8 + [True] * (len(entries) - 8)
    assert entries[0] == "Recommended"
    assert any("Spatial Fay–Herriot (needs neighbours)" in one for one in entries)
    unchosen = CATALOGUE.keys() - {one.name for one in space.analysis.estimators}
    assert all(any(CATALOGUE[name].title in one for one in entries) for name in unchosen)


def test_a_derived_variable_is_offered_by_its_label(space):
    space.change(derived={"rose": "api00 > api99"}, variables={"rose": {"label": "Score rose"}})
    app = open_page("weights", space)
    assert "Score rose (rose)" in app.multiselect(key="auxiliaries").options
    app.selectbox(key="outcome").set_value("rose").run()
    assert_estimates(space, SAMPLE["api00"] > SAMPLE["api99"])


@pytest.mark.slow
def test_several_outcomes_are_shown_one_at_a_time_and_saved_whole(space):
    def outcomes():
        return Current(space, space.analysis, space.study(), space.results()).outcomes

    app = open_page("weights", space)
    assert outcomes() is None
    assert "On show" not in [box.label for box in app.sidebar.selectbox]
    app.selectbox(key="outcome").set_value("\0several").run()
    app.multiselect(key="outcomes").set_value(["meals", "type"]).run()
    assert list(outcomes()) == ["meals", "type = E", "type = H", "type = M"]
    assert_estimates(space, SAMPLE["type"] == "E")

    app.selectbox(key="on show").set_value("type = M").run()
    assert_estimates(space, SAMPLE["type"] == "M")
    assert (space.analysis.sample.y, space.analysis.sample.level) == ("type", "M")
    saved = Analysis.from_toml(space.analysis.to_toml(), folder=EXAMPLES)
    assert list(saved.studies()) == list(outcomes())

    app.selectbox(key="on show").set_value("meals").run()
    assert_estimates(space, SAMPLE["meals"])
    app.multiselect(key="outcomes").set_value(["meals"]).run()
    assert space.analysis.sample == Workspace.from_example("schools").analysis.sample


def test_every_category_and_back_to_one(space):
    app = open_page("weights", space)
    app.selectbox(key="outcome").set_value("type").run()
    app.selectbox(key="level").set_value("\0every").run()
    app.selectbox(key="on show").set_value("type = H").run()
    assert_estimates(space, SAMPLE["type"] == "H")
    app.selectbox(key="level").set_value("M").run()
    assert not space.analysis.sample.has_several
    assert_estimates(space, SAMPLE["type"] == "M")


@pytest.mark.parametrize("page", ["estimates", "data"])
def test_a_page_opens_on_the_first_category(space, page):
    space.change_section("sample", y=["type", "meals"], every_level=("type",))
    assert not open_page(page, space).error
    assert space.analysis.sample.level == "E"
