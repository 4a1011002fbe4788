import pytest
from playwright.sync_api import expect

from dashboard.session.workspace import Workspace
from dashboard.views.learn.lessons import LESSONS
from dashboard.views.learn.lessons.glossary import entries
from tests.dashboard.browsing import settle
from tests.dashboard.driving import open_page, words


def open_lesson(link, workspace="corn"):
    app = open_page("learn", workspace)
    app.query_params["lesson"] = str(link)
    return rerun(app)


def rerun(app):
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def controls(app):
    return [*app.main.button, *app.main.select_slider, *app.main.segmented_control]


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
@pytest.mark.slow
def test_a_lesson_has_one_of_each_part_and_answers_its_control_on_a_broken_analysis(number):
    broken, lesson = Workspace.from_example("corn"), LESSONS[number - 1]
    broken.change_section("sample", y="no such column")
    app = open_lesson(number, broken)
    (question,), (control, *_), (notice,) = app.main.subheader, controls(app), app.main.info
    assert words(question) == lesson.question
    assert len(app.main.get("vega_lite_chart")) == len(app.main.latex) == 1
    assert not app.main.error
    assert len(controls(app)) == len(lesson.controls)
    first = next(one for one in lesson.controls if one.label == control.label)
    before = words(notice), app.main.latex[0].value

    if first.kind == "button":
        control.click()
    else:
        control.set_value(next(one for one in first.settings if one != control.value))
    rerun(app)
    assert words(app.main.info[0]) != before[0]
    assert app.main.latex[0].value != before[1]


def test_kotts_table_gives_his_published_summary():
    app = open_lesson(5)
    text, table = " ".join(map(words, app.main.markdown)), app.dataframe[0].value
    for figure in ("18 of the 24", "p = 0.023", "40.6%", "22.9%", "can fall below 0, as 2 did"):
        assert figure in text
    assert (table["difference"] < 0).groupby(table["name"].str[-5:]).sum().tolist() == [9, 9]


@pytest.mark.parametrize("link", ["0", "99", "two", "", "<b>3</b>"])
@pytest.mark.slow
def test_a_bad_link_opens_the_first_lesson_and_says_so(link):
    app = open_lesson(link)
    assert "no such lesson" in app.main.info[0].value
    assert words(app.main.subheader[0]) == LESSONS[0].question


def test_the_glossary_lists_everything_and_can_be_searched():
    app = open_lesson("glossary")
    text = " ".join(words(one) for one in app.main.markdown)
    assert all(entry.meaning in text for entry in entries())
    app.main.text_input[0].set_value("design effect")
    assert [words(one) for one in rerun(app).main.subheader] == ["Planning"]
    app.main.text_input[0].set_value("(*")
    assert "No entry" in rerun(app).main.info[0].value


@pytest.mark.parametrize("width", [1366, 1024])
def test_links_open_lessons_that_fit_the_screen(width, page, address):
    page.set_viewport_size({"width": width, "height": 768})
    main = page.get_by_test_id("stMain")
    page.goto(f"{address}/learn?lesson=3")
    expect(main.get_by_role("heading", name=LESSONS[2].question)).to_be_visible()

    for number, lesson in enumerate(LESSONS, 1):
        main.get_by_role("tab", name=lesson.topic).click()
        expect(main.get_by_role("heading", name=lesson.question)).to_be_visible()
        settle(page)
        expect(page).to_have_url(f"{address}/learn?lesson={number}")
        expect(main.locator(".katex-display")).to_be_in_viewport(ratio=1)
        expect(main.get_by_test_id("stCaptionContainer").last).to_be_in_viewport(ratio=1)
        expect(main.locator(".katex-error")).to_have_count(0)

    page.goto(f"{address}/learn?term=drew")
    expect(main.get_by_text("Drew composite")).to_be_visible()
    expect(main.get_by_text("Design effect")).to_have_count(0)
    main.get_by_role("tab", name=LESSONS[0].topic).click()
    expect(main.get_by_role("heading", name=LESSONS[0].question)).to_be_visible()
