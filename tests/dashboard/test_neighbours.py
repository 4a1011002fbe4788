"""Neighbours on the Data page, and in everything that is made from the workspace."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from dashboard.report.script import python_script
from dashboard.session.neighbours import remove_neighbours, upload_neighbours, use_map
from dashboard.session.opening import open_analysis
from dashboard.session.uploads import upload
from dashboard.session.workspace import Workspace
from dashboard.views.simulate.setup import Lab
from estimators import Estimator, InputError
from estimators.common import EXAMPLES
from estimators.data import NeighbourRoles
from tests.dashboard import survey_files as files
from tests.dashboard.driving import open_page, words
from tests.estimators.counties import MAP, NAMES, borders
from tests.estimators.grid import zipped

NAME = "spatial-fay-herriot"
TITLE = Estimator(NAME).short_title


def matrix(rows=None):
    table = pd.DataFrame(borders() if rows is None else rows, NAMES, NAMES)
    return table.astype(int).to_csv(index_label="county").encode()


def spatial():
    space = Workspace.from_example("schools")
    space.change(estimators=(Estimator(NAME),))
    return space


def click(app, key):
    app.session_state["sample fold"] = True
    app.run().button(key=key).click().run()
    assert not app.exception


@pytest.mark.slow
def test_the_estimator_is_offered_once_there_are_neighbours():
    app = open_page("data")
    assert not [one for one in app.file_uploader if "neighbours" in one.key]
    assert f"{TITLE} (needs neighbours)" in " ".join(app.multiselect(key="estimators").options)
    click(app, "neighbours from map")
    options = " ".join(app.multiselect(key="estimators").options)
    assert TITLE in options
    assert "needs neighbours" not in options
    click(app, "add multilevel")
    click(app, "add spatial")
    results = app.session_state["workspace"].results()
    assert list(results.estimators)[-2:] == ["multilevel", NAME]
    assert not results.failures
    click(app, "remove neighbours")
    assert app.session_state["workspace"].analysis.neighbours is None


def test_without_them_it_says_where_to_give_them():
    app = open_page("estimates", spatial())
    assert any("which domains are neighbours" in words(one) for one in (*app.warning, *app.error))


@pytest.mark.parametrize("name", ["near.csv", "near.geojson", "schools_population.csv"])
def test_an_upload_gives_what_the_map_does(name):
    space, mapped = spatial(), spatial()
    use_map(mapped)
    upload_neighbours(space, name, MAP.read_bytes() if "json" in name else matrix())
    assert not space.results().failures
    pd.testing.assert_frame_equal(space.results().table, mapped.results().table)
    remove_neighbours(space)
    assert space.files.keys() == mapped.files.keys()


def test_another_file_of_the_same_name_is_read_anew():
    space, fewer = spatial(), borders().copy()
    fewer[:9], fewer[:, :9] = 0, 0
    pairs = []
    for rows in (borders(), fewer):
        upload_neighbours(space, "near.csv", matrix(rows))
        pairs.append(space.study().data.neighbours().sum())
    assert pairs[1] < pairs[0]


@pytest.mark.parametrize("name", ["near.geojson", "near.zip", "near.shp"])
def test_an_unreadable_file_changes_nothing(name):
    space = spatial()
    use_map(space)
    before = space.analysis, dict(space.files)
    with pytest.raises(InputError, match=name):
        upload_neighbours(space, name, b"PK\x03\x04\x00 cut short")
    assert (space.analysis, space.files) == before


def test_new_data_do_not_inherit_them():
    space = spatial()
    use_map(space)
    upload(space, "sample", "survey.csv", files.csv(files.sample()))
    assert space.analysis.neighbours is None


def test_an_opened_analysis_asks_for_the_file():
    space = spatial()
    upload_neighbours(space, "near.csv", matrix())
    space.change_section("neighbours", delimiter=",")
    opened = open_analysis(spatial(), "analysis.toml", space.analysis.to_toml().encode())
    assert any("upload near" in one.label for one in open_page("data", opened).file_uploader)
    upload_neighbours(opened, "near.csv", matrix())
    assert opened.analysis.neighbours == space.analysis.neighbours


def test_the_script_has_them(monkeypatch):
    space = spatial()
    use_map(space)
    monkeypatch.chdir(EXAMPLES)
    exec(python_script(space.analysis), made := {})
    pd.testing.assert_frame_equal(made["results"].table, space.results().table)


@pytest.mark.slow
def test_the_simulate_page_has_them(monkeypatch):
    monkeypatch.setattr("dashboard.views.simulate.runs.UNASKED", 0)
    space = spatial()
    use_map(space)
    open_page("simulate", space)
    job = space.kept("simulation", None, Lab).run.job
    assert job.done
    assert not job.outcome("stabilised").failures


@pytest.mark.slow
def test_every_key_has_a_control():
    listed, mapped, keys = spatial(), spatial(), set()
    upload_neighbours(listed, "near.csv", matrix())
    listed.change_section("neighbours", sheet="pairs")
    use_map(mapped)
    for space in (mapped, listed):
        app = open_page("data", space)
        app.session_state["neighbours fold"] = True
        app.run()
        widgets = (*app.selectbox, *app.multiselect, *app.text_input, *app.number_input)
        keys |= {one.key.split()[1] for one in widgets if (one.key or "").startswith("neighbours ")}
    # The layer is asked only of a file that has several.
    unread = {"missing", "decimal", "thousands"}
    assert {key.name for key in fields(NeighbourRoles)} - keys == {
        "file",
        "shapes",
        "layer",
        *unread,
    }
    app.session_state["neighbours fold"] = True
    app.selectbox(key="neighbours delimiter").set_value(";").run()
    assert listed.analysis.neighbours.delimiter == ";"


@pytest.mark.slow
def test_a_question_about_the_columns_is_answered_by_a_button():
    space, (one, other) = spatial(), borders().nonzero()
    table = pd.DataFrame({"a": NAMES[one], "b": NAMES[other], "seat": NAMES[one][::-1]})
    upload_neighbours(space, "near.csv", table.to_csv(index=False).encode())
    app = open_page("data", space)
    next(
        one for one in app.button if one.label.replace("\\", "") == 'Pair "a" with "b"'
    ).click().run()
    assert not app.exception
    held = np.isin(NAMES, space.study().domains.labels)
    assert space.study().data.neighbours().sum() == borders()[held][:, held].sum()


def test_a_layer_is_chosen_on_the_page():
    space = spatial()
    both = zipped({"new.geojson": MAP.read_bytes(), "old.geojson": MAP.read_bytes()})
    upload_neighbours(space, "maps.zip", both)
    app = open_page("data", space)
    assert "several layers" in words(app.error[0])
    assert not app.selectbox(key="neighbours layer").set_value("new").run().error
    assert not space.results().failures
