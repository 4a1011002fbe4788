from dataclasses import replace

import pytest

from dashboard.workspace import Workspace, examples
from estimators.planning import starter_table
from tests.dashboard.driving import open_page, words


def on_tab(app, name):
    app.session_state["plan tab"] = name
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def opening(app):
    return words(app.main.subheader[0])


def captions(app):
    return " ".join(map(words, app.main.caption))


def unloadable():
    space = Workspace.from_example("schools")
    space.change_section("sample", y="no such column")
    return space


@pytest.mark.parametrize("example", examples())
def test_every_example_gets_a_plan(example):
    app = open_page("plan", example)
    assert "in the worst domain" in opening(app)
    assert ("The survey cannot serve" in captions(app)) == (example == "milk")
    assert "design effect of 1.45" in opening(on_tab(app, "Clustering"))
    assert opening(on_tab(app, "Domains")).startswith("The plan is for")


def test_it_starts_from_the_survey_even_for_a_ratio_with_no_population():
    space = Workspace.from_example("labour_force")
    space.change(
        sample=replace(space.analysis.sample, denominator="in_labour_force"),
        request=replace(space.analysis.request, target="ratio"),
        population=None,
    )
    app = open_page("plan", space)
    assert "1,200 units" in opening(app)
    assert "Ratio of" in captions(app)


def test_without_a_survey_each_allocation_of_the_invented_country_is_shown():
    app = open_page("plan", unloadable())
    assert "no such column" in captions(app)
    assert "15.4% in the worst domain and 5.7% nationally" in opening(app)
    assert app.main.dataframe[1].value["sample_size"].tolist() == [10_000, 11_000, 11_000, 11_000]
    for method, told in (("power", "24.6%"), ("bottom_up", "17,124 units give a CV of 10.0%")):
        assert told in opening(app.selectbox("plan method").set_value(method).run())


def test_a_sample_too_small_for_its_minimum_is_explained_and_can_be_raised():
    app = open_page("plan", unloadable())
    app.number_input("plan sample 10000").set_value(15).run()
    assert "A sample of 15 is too small" in words(app.main.error[0])
    assert not app.number_input("plan minimum").set_value(1).run().main.error


def test_regions_add_a_level_and_a_wrong_column_is_explained():
    app = on_tab(open_page("plan", "labour_force"), "Domains")
    app.selectbox("plan region").set_value("age_band")
    assert "more than one" in words(on_tab(app, "Domains").main.error[0])
    assert "more than one" in words(on_tab(app, "Allocation").main.error[0])
    on_tab(app, "Domains").selectbox("plan region").set_value("region")
    levels = on_tab(on_tab(app, "Domains"), "Allocation").main.dataframe[0].value
    assert levels["areas"].tolist() == [1, 4, 24]


def test_a_faulty_table_of_ones_own_is_explained():
    app = open_page("plan", "milk")
    app.session_state["plan frame"] = starter_table().to_frame().assign(domain="Same")
    assert "already in use" in words(app.run().main.error[0])


def test_rotation_repeats_the_papers_two_figures():
    app = on_tab(open_page("plan", unloadable()), "Rotation")
    assert "reaches 1.33 times as many units" in opening(app)
    app.selectbox("plan pattern").set_value("One in, two out, five times")
    assert "reaches 3.00 times as many units" in opening(on_tab(app, "Rotation"))
