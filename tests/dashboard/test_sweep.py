"""Someone who clicks everything: no page may fail, show an error or stay empty, and pictures have words."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from dashboard.session.uploads import read_as, remove_population, upload
from dashboard.session.workspace import Workspace, examples
from estimators import CATALOGUE, Analysis, Estimator
from tests.benchmarks import workload
from tests.dashboard import survey_files as files
from tests.dashboard.driving import open_page, words

ROOT = Path(__file__).parents[2]
OF_RESULTS = ("estimates", "weights", "compare", "diagnostics", "report")
# Learn does not depend on the data. Simulate, the last, has its own tests of what may be lacking.
OF_DATA = (*OF_RESULTS, "data", "plan", "simulate")
# The tabs that have sliders of their own, or draw where the sidebar's stand.
WITH_SLIDERS = (
    ("weights", "settings fold", [True]),
    ("compare", "compare question", ["Which estimator?"]),
    ("plan", "plan tab", ["Allocation", "Clustering", "Rotation"]),
    ("simulate", "simulate tab", ["Overall"]),
)
PICTURES = ("vega_lite_chart", "plotly_chart", "dataframe")
MESSAGES = ("subheader", "info", "warning")
ONE_OF_EACH_FAMILY = tuple(map(Estimator, ("hajek", "synthetic-ratio", "drew", "fay-herriot")))


@pytest.fixture(autouse=True)
def _fewest_samples_unasked(monkeypatch):
    monkeypatch.setattr("dashboard.views.simulate.runs.UNASKED", 0)


def check(app, place):
    assert not app.exception, (place, app.exception[0].message, app.exception[0].stack_trace)
    assert not app.error, (place, app.error[0].value)
    pictures = [one for kind in PICTURES for one in app.main.get(kind)]
    assert pictures or any(app.main.get(kind) for kind in MESSAGES), place
    for picture in pictures:
        assert picture.proto.alt.strip(), (place, picture.type)


def test_an_error_box_fails_the_sweep():
    space = Workspace.from_example("corn")
    space.change_section("sample", y="no such column")
    with pytest.raises(AssertionError, match="no such column"):
        check(open_page("estimates", space), "estimates")


def open_every_tab(app, page):
    for fold in ("settings", "rules", "shares") if page == "weights" else ():
        app.session_state[f"{fold} fold"] = True
    app.switch_page(f"views/{page}/{page}.py").run()
    check(app, page)
    for bar in app.main.get("tab_container"):
        key = bar.proto.tab_container.id.split("-", 2)[2]
        opened = app.session_state[key]
        for title in (tab.label for tab in bar.children.values() if tab.label != opened):
            app.session_state[key] = title
            check(app.run(), (page, title))
            assert next(tab for tab in app.tabs if tab.label == title).children, (page, title)


def tour(app, pages=OF_DATA):
    for page in pages:
        open_every_tab(app, page)


def with_every_estimator(example):
    app = open_page("estimates", example)
    space = app.session_state["workspace"]
    space.change(estimators=tuple(map(Estimator, CATALOGUE)))
    return app, space


@pytest.mark.slow
@pytest.mark.parametrize("example", examples())
def test_every_page_and_tab_of_an_example(example):
    app, space = with_every_estimator(example)
    chosen = space.analysis
    tour(app)
    assert space.analysis == chosen


@pytest.mark.slow
def test_every_estimator_in_focus():
    app, space = with_every_estimator("schools")
    results = space.results()
    places = [
        ("estimates", "picture", "One domain"),
        ("weights", "settings fold", True),
        ("diagnostics", "diagnostic", "Model"),
    ]
    for label in results.estimates.keys() - results.failures.keys():
        space.change(estimators=(results.estimators[label],))
        for page, key, tab in places:
            app.session_state[key] = tab
            check(app.switch_page(f"views/{page}/{page}.py").run(), (label, page))
            assert page == "weights" or app.selectbox(key="focus").value == label


@pytest.mark.slow
@pytest.mark.parametrize("end", ["min", "max"])
def test_every_slider_at_its_end(end):
    space = Workspace.from_example("corn")
    space.change(estimators=tuple(Estimator(name) for name, m in CATALOGUE.items() if m.slider))
    app = open_page("estimates", space)
    moved = {slider.key: getattr(slider, end) for slider in app.sidebar.slider}
    for slider in app.sidebar.slider:
        slider.set_value(moved[slider.key])
    check(app.run(), "estimates")
    for page, key, tabs in WITH_SLIDERS:
        for tab in tabs:
            app.session_state[key] = tab
            check(app.switch_page(f"views/{page}/{page}.py").run(), (page, tab))
            assert app.main.slider or page not in ("compare", "plan"), (page, tab)
            for slider in app.main.slider:
                slider.set_value(getattr(slider, end))
            app.session_state[key] = tab
            if (tab, end) == ("Clustering", "max"):  # the sample of 36 fills no cluster of 50
                assert ["0 clusters" in words(one) for one in app.run().error] == [True]
            elif app.main.slider:
                check(app.run(), (page, tab))
    assert moved
    assert {slider.key: slider.value for slider in app.sidebar.slider} == moved


@pytest.mark.slow
@pytest.mark.parametrize("lack", ["estimator", "population", "auxiliary", "second domain"])
def test_something_is_lacking(lack):
    space = Workspace.from_example("corn")
    space.change(estimators=() if lack == "estimator" else ONE_OF_EACH_FAMILY)
    if lack == "population":
        remove_population(space)
    elif lack == "auxiliary":
        space.change_section("sample", x=())
    elif lack == "second domain":
        merged = dict.fromkeys(space.study().domains.labels, "Iowa")
        space.change_section("sample", merge={"county": merged})
    tour(open_page("data", space), OF_DATA if lack == "estimator" else OF_DATA[:-1])


@pytest.mark.slow
def test_3000_domains(tmp_path):
    analysis = Analysis.load(workload.write(tmp_path, 20_000, 3_000))
    space = Workspace.from_disk(replace(analysis, estimators=ONE_OF_EACH_FAMILY))
    tour(open_page("data", space), (*OF_RESULTS, "data", "plan"))
    assert len(space.results().domains) == 3_000


@pytest.mark.slow
def test_a_file_swapped_halfway():
    app = open_page("estimates")
    space = app.session_state["workspace"]
    tour(app, ("estimates",))
    upload(space, "sample", "survey.sav", files.spss())
    upload(space, "population", "census.xlsx", files.census_workbook())
    assert '"census.xlsx" is not in use yet' in words(app.run().warning[0])
    read_as(space, "population", sheet="Latest")
    assert not app.run().warning
    upload(space, "sample", "other.csv", files.csv(files.sample().iloc[:84]))
    tour(app, (*OF_RESULTS, "data"))
    assert space.results().n.sum() == 84


@pytest.mark.slow
def test_the_manuals_new_estimator_is_on_every_page(monkeypatch):
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    record = names["RECORD"]
    monkeypatch.setitem(CATALOGUE, record.name, record)

    app = open_page("estimates")
    box = app.multiselect(key="estimators")
    assert any(record.title in entry for entry in box.options)
    box.select("\0" + record.name).run()
    app.selectbox(key="focus").select(Estimator(record.name).label).run()
    assert (
        record.title
        in app.switch_page("views/weights/weights.py").run().main.get("html")[-1].proto.body
    )
    for page in set(OF_RESULTS) - {"weights"}:
        assert record.title in words(
            app.switch_page(f"views/{page}/{page}.py").run().main.subheader[0]
        )
    app.switch_page("views/simulate/simulate.py").run()
    assert any(record.title in table.value.to_csv() for table in app.main.dataframe)
    app.query_params["lesson"] = "glossary"
    app.switch_page("views/learn/learn.py").run()
    assert any(record.title in words(text) for text in app.main.markdown)
