import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dashboard.session.workspace import Workspace, examples
from estimators.api import Plan
from estimators.planning import starter_table
from tests.dashboard.browsing import settle
from tests.dashboard.driving import open_page, words


def on_tab(app, name):
    app.session_state["plan tab"] = name
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def unfolded(app):
    app.session_state["plan fold"] = True
    return on_tab(app, "Allocation")


def worst_cvs(app):
    """Of the nation, any regions and the domains, in per cent."""
    return app.main.dataframe[0].value["worst_cv"].round(1).tolist()


def opening(app):
    return words(app.main.subheader[0])


def captions(app):
    return " ".join(map(words, app.main.caption))


def unloadable():
    space = Workspace.from_example("schools")
    space.change_section("sample", y="no such column")
    return space


@pytest.mark.parametrize("example", examples())
@pytest.mark.slow
def test_every_example_gets_a_plan(example):
    app = open_page("plan", example)
    assert "domains to a CV of 16.6%" in opening(app)
    assert ("an invented country" in captions(app)) == (example == "milk")
    assert "design effect of 1.45" in opening(on_tab(app, "Clustering"))
    assert "design_effect" in unfolded(app).main.dataframe[-1].value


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
    assert "no such column" in words(unfolded(app).main.info[0])
    assert worst_cvs(app) == [5.7, 8.8, 15.4]
    assert opening(app).startswith("10,000 units bring 8 of 8 domains to a CV of 16.6%.")
    assert app.main.dataframe[2].value["sample_size"].tolist() == [10_000, 11_000, 11_000, 11_000]
    assert worst_cvs(app.selectbox("plan method").set_value("power").run())[2] == 24.6
    app.selectbox("plan method").set_value("bottom_up")
    app.slider("plan target 0.166").set_value(10.0).run()
    assert opening(app) == "17,124 units are the fewest that bring 8 of 8 domains to a CV of 10%."


def test_the_sample_that_it_names_brings_the_chosen_share_to_the_target():
    app = open_page("plan", unloadable())
    app.selectbox("plan method").set_value("proportional")
    app.slider("plan share").set_value(75.0).run()
    needed = int(re.search(r"For 6 of them it takes ([\d,]+)", opening(app))[1].replace(",", ""))
    for sample, met in (needed, 6), (needed - 1, 5):
        app.number_input("plan sample 10000").set_value(sample).run()
        assert f"bring {met} of 8 domains" in opening(app)


def test_a_sample_too_small_for_its_minimum_is_explained_and_can_be_raised():
    app = open_page("plan", unloadable())
    app.number_input("plan sample 10000").set_value(15).run()
    assert "A sample of 15 is too small" in words(app.main.error[0])
    assert not app.number_input("plan minimum").set_value(1).run().main.error


def test_regions_add_a_level_and_a_wrong_column_is_explained():
    app = unfolded(open_page("plan", "labour_force"))
    app.selectbox("plan region").set_value("age_band")
    assert ["more than one" in words(error) for error in unfolded(app).main.error] == [True]
    app.selectbox("plan region").set_value("region")
    levels = unfolded(app).main.dataframe[0].value
    assert levels["areas"].tolist() == [1, 4, 24]


def test_a_faulty_table_of_ones_own_is_explained():
    app = open_page("plan", "milk")
    app.session_state["workspace"].plan = Plan(starter_table().to_frame().assign(domain="Same"))
    assert "already in use" in words(app.run().main.error[0])


def test_one_domain_is_its_own_nation():
    app = open_page("plan", "milk")
    app.session_state["workspace"].plan = Plan(starter_table().to_frame().head(1))
    assert worst_cvs(app.run()) == [4.8, 4.8, 4.8]
    assert "chance of no sample is 0%" in opening(on_tab(app, "Clustering"))


def test_rotation_repeats_the_papers_two_figures():
    app = on_tab(open_page("plan", unloadable()), "Rotation")
    assert "reaches 1.33 times as many units" in opening(app)
    app.selectbox("plan pattern").set_value("One in, two out, five times")
    assert "reaches 3.00 times as many units" in opening(on_tab(app, "Rotation"))


def test_edits_to_the_table_outlive_the_fold(page, address):
    page.goto(f"{address.rstrip('/')}/plan")
    fold = page.locator("summary", has_text="The domains to plan for")
    fold.click()
    page.get_by_role("button", name="Edit a copy").click()
    expect(page.get_by_text("Type or paste a row")).to_be_visible()
    settle(page)
    grid = page.locator(".dvn-scroller").last
    editor = page.locator("#portal input")
    grid.click(position={"x": 0.45 * grid.bounding_box()["width"], "y": 50})
    page.keyboard.press("Enter")
    editor.fill("77777")
    editor.press("Enter")
    # The plan starts at a tenth of the population: 6,194 schools, less Alameda's 279, plus the edit.
    edited = page.get_by_role("heading", name="8,369 units")
    expect(edited).to_be_visible()
    expect(page.get_by_text("Planned from your own table")).to_be_visible()
    for text_is in "hidden", "visible":
        fold.click()
        page.get_by_text("Type or paste a row").wait_for(state=text_is)
        settle(page)
        expect(edited).to_be_visible()
    page.reload()
    expect(edited).to_be_visible()
