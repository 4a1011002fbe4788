"""A link carries an example's settings, and nothing of anyone's files."""

from urllib.parse import parse_qs, urlsplit

import pytest
from streamlit.testing.v1 import AppTest

from dashboard.command.server import APP
from dashboard.session.links import left_out, link_query, linked_analysis, linked_controls
from dashboard.session.uploads import upload
from dashboard.session.workspace import Workspace, examples
from dashboard.views.learn.lessons import LESSONS
from estimators import CATALOGUE, Benchmark, Estimator, InputError
from tests.dashboard import survey_files as files
from tests.dashboard.driving import open_page


def opened(query):
    return linked_analysis(parse_qs(query, keep_blank_values=True))


@pytest.mark.parametrize("name", examples())
def test_each_example_has_a_link(name):
    assert opened(link_query(Workspace.from_example(name))) == (name, examples()[name])
    assert opened(f"example={name}") == (name, examples()[name])


def test_a_link_gives_back_every_estimator_its_options_and_the_focus():
    space = Workspace.from_example("schools")
    pinned = Estimator("drew", "Drew; δ = 2/3 & more", delta=2 / 3, by_group=False, x="api99")
    weighted = Estimator("synthetic-multi-ratio", "Weighted", gamma=[0.25, 0.75])
    space.change(estimators=(*map(Estimator, CATALOGUE), pinned, weighted))
    space.change_section("report", estimator=pinned.label)
    space.change_section("sample", y="ell", x=())
    space.change_section("request", target="total", confidence=0.9)
    space.change_section("release", least_n=7, suppress_cv=1, caution_cv=0.2, rule="cv")
    space.change_section("report", title="Week 3 & 4")
    assert opened(link_query(space)) == ("schools", space.analysis)
    assert left_out(space) == []


def test_what_a_link_leaves_out_is_named():
    space = Workspace.from_example("schools")
    space.change(benchmark=Benchmark())
    space.change_section("sample", weight=None)
    space.scenarios["one"] = space.analysis
    assert left_out(space) == ["benchmarking", "“Weight”", "the scenarios"]


def followed(space, page):
    """The page as a student sees it, by the link that the teacher copies after visiting it."""
    teacher = open_page(page, space).switch_page("views/data/data.py").run()
    link = urlsplit(teacher.code[0].value)
    assert link.path == f"/{page}"
    student = AppTest.from_file(str(APP), default_timeout=120).switch_page(
        f"views/{page}/{page}.py"
    )
    student.query_params.update(parse_qs(link.query, keep_blank_values=True))
    assert not student.run().exception
    return student


@pytest.mark.slow
def test_a_link_carries_the_page_and_a_simulations_settings():
    space = Workspace.from_example("corn")
    app = open_page("simulate", space)
    app.selectbox("simulate population").select("business").run()
    app.number_input("simulate replicates").set_value(3).run()
    app.number_input("simulate seed").set_value(11).run()
    app.slider("simulate domain_spread").set_value(0.5).run()
    app.button("run").click().run()
    student = followed(space, "simulate")
    assert student.number_input("simulate seed").value == 11
    assert student.subheader[0].value == app.subheader[0].value


@pytest.mark.parametrize("slot", ["sample", "population"])
def test_there_is_no_link_once_a_file_is_the_visitors_own(slot):
    space = Workspace.from_example("schools")
    upload(space, slot, "mine.csv", files.csv(getattr(files, slot)()))
    with pytest.raises(InputError, match="only an example"):
        link_query(space)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("example=../corn", "none of the examples"),
        ("estimator=hajek", "none of the examples"),
        ("example=corn&example=milk", "twice"),
        ("example=corn&estimator=x", "no estimator"),
        ("example=corn&estimator=drew;delta:nan", "must be a number"),
        ("example=corn&estimator=drew;delta:-1", "must be a number"),
        ("example=corn&estimator=drew;name:x", "no option"),
        ("example=corn&estimator=drew;label:a%0Ab", "one line"),
        ("example=corn&estimator=drew&estimator=drew", "same label"),
        ("example=corn&focus=x", "none of its estimators"),
        ("example=corn&suppress_cv=0.01", "at most"),
        ("example=corn&title=a%0Ab", "one line"),
        ("example=corn&y=salary", "no column"),
        ("example=corn&y=", "must be text"),
        ("example=milk&y=se", 'has no "y"'),
        ("example=corn&confidence=lots", "must be a number"),
        ("example=corn" + "&estimator=drew" * 61, "more than 60"),
        ("example=corn&level=" + "x" * 9000, "too long"),
    ],
    ids=lambda text: text[:45],
)
def test_a_bad_link_says_what_is_wrong(query, words):
    with pytest.raises(InputError, match=words):
        opened(query)


@pytest.mark.slow
def test_a_link_carries_a_lesson_and_its_control():
    space = Workspace.from_example("corn")
    app = open_page("learn", space)
    app.query_params["lesson"] = "3"
    control = app.run().select_slider[0]
    start = control.value
    control.set_value(next(one for one in LESSONS[2].controls[0].settings if one != start)).run()
    student = followed(space, "learn")
    assert student.select_slider[0].value == app.select_slider[0].value != start
    assert student.info[0].value == app.info[0].value


@pytest.mark.slow
@pytest.mark.parametrize("query", ["seed=-1", "design=other", "replicates=2.5"])
def test_a_links_value_that_simulate_cannot_take_is_named(query):
    space = Workspace.from_example("corn")
    space.change(estimators=(Estimator("hajek"),))
    space.controls = linked_controls(parse_qs(f"set.simulate.schools.{query}"))
    assert any("cannot be used" in one.value for one in open_page("simulate", space).caption)
