from dataclasses import replace

import pytest

from dashboard.session.workspace import Workspace, examples
from estimators import Benchmark, Estimator, Release
from estimators.settings.request import Request
from tests.dashboard.driving import open_page, words

REGIONS, COLLAPSING = "Roll up and benchmark", "Collapse small domains"


def on_tab(app, tab):
    app.session_state["report tab"] = tab
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def press(app, label):
    next(button for button in app.button if button.label == label).click()


def varied(name):
    """An example, or the corn data with one thing changed."""
    if name in examples():
        return Workspace.from_example(name)
    space = Workspace.from_example("corn")
    sample = space.analysis.sample
    if name == "total":
        space.change(request=Request(target="total"))
    elif name == "ratio":
        ratio = replace(sample, denominator="corn_pixels")
        space.change(request=Request(target="ratio"), sample=ratio)
    elif name == "no population":
        space.change(population=None, sample=replace(sample, x=()))
    elif name == "one domain":
        everything = dict.fromkeys(space.study().domains.labels, "Iowa")
        space.change_section("sample", merge={"county": everything})
    return space


@pytest.mark.slow
@pytest.mark.parametrize("name", [*examples(), "total", "ratio", "no population", "one domain"])
def test_every_tab_works(name):
    app = open_page("report", varied(name))
    assert "publishable" in words(app.subheader[0])
    for tab in ("Flags", REGIONS, COLLAPSING, "Python"):
        assert not on_tab(app, tab).error


def test_the_rules_and_the_title_go_into_the_analysis():
    space = Workspace.from_example("corn")
    app = open_page("report", space)
    app.number_input("suppress_cv").set_value(40.1)
    app.number_input("least_n").set_value(99)
    app.text_input("report title").set_value("Corn").run()
    assert space.analysis.release == Release(suppress_cv=0.401, least_n=99)
    assert space.analysis.report.title == "Corn"
    assert "makes 0 of 12" in words(app.subheader[0])
    (why,) = set(on_tab(app, "Flags").dataframe[0].value["why"])
    assert "below the least size of 99" in why
    app.number_input("caution_cv").set_value(50.0).run()
    assert "at most the suppress limit" in words(app.error[0])
    assert app.number_input("caution_cv").value == 16.6


@pytest.mark.slow
def test_benchmarking_shows_the_gap_the_factor_and_the_cost():
    space = Workspace.from_example("labour_force")
    space.change(estimators=(Estimator("drew"),))
    app = on_tab(open_page("report", space), REGIONS)
    app.multiselect("roll-up").set_value(["age_band"])
    assert "more than one" in words(on_tab(app, REGIONS).error[0])
    app.radio("benchmark").set_value("ratio")
    on_tab(app, REGIONS).selectbox("benchmark region").set_value("region")
    whole, table = (one.value for one in on_tab(app, REGIONS).dataframe)
    assert list(whole["region"]) == ["All"], "the roll-up's level is chosen apart"
    assert list(table["after"]) == pytest.approx(list(table["target"]))
    assert space.analysis.benchmark == Benchmark(method="ratio", region="region")
    told = next(words(text) for text in app.markdown if "Added up" in text.value)
    assert f"multiplied by {table['factor'].min():.4f} to {table['factor'].max():.4f}" in told
    assert "median CV goes from" in told


def test_benchmarking_that_has_become_impossible_can_be_turned_off():
    space = varied("ratio")
    space.change(benchmark=Benchmark())
    app = open_page("report", space)
    press(app, "Turn benchmarking off")
    assert "publishable" in words(app.run().subheader[0])


def test_collapsing_joins_the_small_domains_and_can_be_undone():
    space = Workspace.from_example("corn")
    before = space.analysis
    app = on_tab(open_page("report", space), COLLAPSING)
    press(app, "Collapse")
    # Three of the twelve counties have one segment each.
    assert "of 10 domains" in words(on_tab(app, COLLAPSING).subheader[0])
    press(on_tab(app, COLLAPSING), "Undo")
    assert "of 12 domains" in words(on_tab(app, COLLAPSING).subheader[0])
    assert space.analysis == before


def test_the_page_says_what_else_a_release_withholds():
    app = open_page("report", "milk")
    assert any("42 by “Direct”" in words(caption) for caption in app.caption)
    app.radio(key="edition").set_value("Full").run()
    assert not any("are withheld" in words(caption) for caption in app.caption)
