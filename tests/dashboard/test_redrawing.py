"""What a slider's move costs the browser, counted instead of timed.

The browser lays out every element and container several times a run, and builds again those that
have changed. `python -m tests.benchmarks.browser` gives the times.
"""

import numpy as np
import pandas as pd
import pytest

from dashboard.views.estimates.grouped import grouped_table, repeating
from tests.dashboard.driving import open_page

MOST_ELEMENTS = 30
MOST_CONTAINERS = 23


def walk(node, place=()):
    for position, child in getattr(node, "children", {}).items():
        yield (*place, position), child
        yield from walk(child, (*place, position))


def moved(app, delta):
    app.slider(key="slider drew").set_value(delta).run()
    assert not app.exception
    return {place: node for place, node in walk(app._tree) if len(place) > 1}


@pytest.fixture
def two_moves():
    # Not the first move, which also leaves a preset and starts to keep the visitor's work.
    app = open_page("estimates")
    moved(app, 1.59)
    return moved(app, 1.6), moved(app, 1.61)


@pytest.mark.slow
def test_a_move_redraws_few_elements_and_builds_only_those_that_show_its_figures(two_moves):
    before, after = two_moves
    containers = sum(hasattr(node, "children") for node in after.values())
    assert containers <= MOST_CONTAINERS
    assert len(after) - containers <= MOST_ELEMENTS
    # An element that shifts is built anew, and so is all that follows it.
    assert after.keys() == before.keys()
    changed = {place: node for place, node in after.items() if node.proto != before[place].proto}
    widgets = {place: node for place, node in changed.items() if hasattr(node.proto, "id")}
    assert len(changed) - len(widgets) <= 2  # the finding, and the line beneath it
    assert sorted(node.type for node in widgets.values()) == [
        "dataframe",
        "download_button",
        "download_button",
        "selectbox",
        "slider",
        "vega_lite_chart",
    ]
    # With the same identity and specification, the browser changes only their data.
    for place, node in widgets.items():
        assert node.proto.id == before[place].proto.id
        if node.type == "vega_lite_chart":
            assert node.proto.spec == before[place].proto.spec


@pytest.mark.parametrize("kinds", [1, 128, 129])
def test_the_table_that_is_sent_is_the_one_that_pandas_would_send(kinds):
    names = np.array([f"Área {at}" for at in range(200)], dtype=object)
    notes = np.array([f"Note {at % kinds}" for at in range(200)], dtype=object)
    figures = np.where(np.arange(200) % 7, np.arange(200) / 3, np.nan)
    rows = np.arange(199, 0, -2)
    columns = {("", "County"): names, ("δ = 1", "Estimate"): figures, (" ", "Notes"): notes}

    sent = grouped_table(columns | {(" ", "Notes"): repeating(notes)}, rows)

    expected = pd.DataFrame({heading: values[rows] for heading, values in columns.items()})
    assert sent.column(1).null_count == np.isnan(figures[rows]).sum()
    assert len(sent.column(2).chunk(0).dictionary) == kinds
    assert sent.to_pandas().to_csv() == expected.to_csv()
