"""A chart is saved with a heading, by a button of our own."""

import io
from unittest.mock import Mock

import altair as alt
import pandas as pd
import pytest
from PIL import Image

from dashboard.charts.heading import Heading
from dashboard.charts.style import LATER_DATA
from dashboard.report import svg
from tests.dashboard.browsing import settle
from tests.dashboard.driving import open_page


def test_a_heading_keeps_every_word_but_the_pointer_to_the_table():
    title = "Each domain's estimate " * 5 + "in St. Louis"
    heading = Heading.of(f"{title}. It rises. The table below has the figures.", ["Wages", ""])
    assert (" ".join(heading.title), heading.notes) == (title, ("It rises.", "Wages"))


@pytest.fixture
def saved(monkeypatch):
    """Opens a page, and gives for each chart a function that saves it and returns its SVG."""
    offered, converted = [], Mock(wraps=svg.vl_convert.svg_to_png)
    monkeypatch.setattr("dashboard.shared.chart.download", lambda *a, **k: offered.append(a[3]))
    monkeypatch.setattr(svg.vl_convert, "svg_to_png", converted)

    def save(content):
        assert Image.open(io.BytesIO(content())).width > 1000
        return converted.call_args.args[0]

    def of_page(*page, fold=None):
        app = open_page(*page)
        if fold:
            offered.clear()
            app.session_state[fold] = True
            app.run()
        charts = [*app.get("vega_lite_chart"), *app.get("plotly_chart")]
        assert len(offered) == len(charts) > 0
        converted.assert_not_called()
        return [save(content) for content in offered]

    return of_page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "words"),
    [
        (["estimates"], ["with 95% intervals", "by county", "Los Angeles", "composite, δ = 1.5"]),
        (["estimates", "labour_force"], ["2025"]),
        (["weights"], ["subsidised meals", "Two-level model"]),
        (["compare"], ["subsidised meals", "Two-level model"]),
        (["diagnostics"], ["by county", "Two-level model"]),
    ],
)
def test_a_saved_chart_names_what_it_shows_and_is_drawn_only_on_the_click(saved, page, words):
    drawn = saved(*page)[0]
    assert [word for word in words if word not in drawn] == []


@pytest.mark.slow
def test_the_heat_map_is_saved_too(saved):
    drawn = saved("weights", "corn", fold="settings fold")[-1]
    assert "synthetic share at each α" in drawn
    assert "Kossuth" in drawn


def test_charts_side_by_side_are_saved_with_their_data():
    table = pd.DataFrame({"name": ["Kern", "Inyo"]})
    one = alt.Chart(table, width=300).mark_text().encode(x="name:N", text="name:N")
    later = one.properties(data=alt.NamedData(LATER_DATA))
    picture = svg.png_bytes(one | later, Heading.of("Two"), table)
    assert Image.open(io.BytesIO(picture)).width > 2 * 600


@pytest.mark.parametrize("path", ["", "learn?lesson=3"])
def test_a_click_saves_the_chart(path, page, address):
    page.goto(f"{address}/{path}")
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name="PNG").first.click()
    with Image.open(started.value.path()) as file:
        top = file.convert("L").crop((0, 0, file.width, 70))
    darkest, lightest = top.getextrema()
    assert started.value.suggested_filename.endswith(".png")
    assert lightest - darkest > 150
