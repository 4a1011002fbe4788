"""A page shows a remedy as a button that carries it out, or else as the name of its control."""

from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from dashboard.session.remedies import can_follow, follow
from dashboard.session.uploads import upload
from dashboard.session.workspace import File, Refused, Workspace
from dashboard.wording.page_words import CONTROLS, in_page_words
from estimators import InputError
from estimators.common import Message, Remedy
from estimators.data import FileRoles
from tests.dashboard.driving import words

ROOT = Path(__file__).parents[2]
STRICTER = Remedy.setting("Ask for five units", "release", least_n=5)
OPEN = Remedy.setting("Name the clusters", "sample", psu=...)


def showing(*messages):
    def page():
        import streamlit as st

        from dashboard.shared.messages import show_message, show_notice
        from dashboard.shared.visitor import record_step

        record_step("Any")
        show_notice()
        for message in st.session_state["said"]:
            show_message(message)

    app = AppTest.from_function(page, default_timeout=60)
    app.session_state["workspace"] = Workspace.from_example("schools")
    app.session_state["said"] = messages
    assert not app.run().exception
    return app


def test_a_complete_remedy_is_a_button_that_can_be_undone():
    message = Message("Some are small.", "small", STRICTER, OPEN)
    app = showing(message, message.altered(severity="error"))
    space = app.session_state["workspace"]
    before = space.analysis
    assert words(app.warning[0]) == "Some are small. Name the clusters (“PSU” on the Data page)."
    assert words(app.error[0]) == words(app.warning[0])
    assert [button.label for button in app.button] == ["Ask for five units"] * 2
    app.button[1].click().run()
    assert space.analysis == replace(before, release=replace(before.release, least_n=5))
    app.button(key="undo").click().run()
    assert space.analysis == before


def test_a_remedy_for_a_file_that_is_not_there_names_its_control():
    remedy = Remedy.setting("Read commas", "file", of="gone.csv", decimal=",")
    app = showing(Message("Odd.", "odd", remedy))
    assert not app.button
    assert "“Decimal mark” on the Data page, under" in words(app.warning[0])


def test_a_remedy_reads_an_upload_that_is_waiting():
    space = Workspace.from_example("schools")
    remedy = Remedy.setting("Take 9 for no answer", "file", of="a.csv", extends=True, missing=["9"])
    file, reading = File(b"area,y\na,1\na,9\nb,8\nb,4\n"), FileRoles(file="a.csv", missing=("8",))
    space.refused["sample"] = Refused(file, reading, InputError("Odd.", "odd", remedy), ())
    assert can_follow(space, remedy)
    follow(space, remedy)
    assert not space.refused
    assert (space.analysis.sample.file, space.analysis.sample.missing) == ("a.csv", ("8", "9"))


def test_a_remedy_reads_a_file_in_use_again():
    space = Workspace.from_example("schools")
    upload(space, "sample", "a.csv", b"area,y\na,1\na,9\nb,8\nb,4\n")
    follow(space, Remedy.setting("Take 9 for no answer", "file", of="a.csv", missing=["9"]))
    assert space.study().n.tolist() == [1, 2]


@pytest.mark.parametrize("text", ["header_row", 'Set decimal = "," in [sample].'])
def test_users_text_is_left_alone(text):
    assert in_page_words(text) == in_page_words(Message(text)) == text


def test_every_control_that_a_message_can_name_is_on_a_page():
    paths = [*ROOT.glob("dashboard/views/**/*.py"), *ROOT.glob("dashboard/shared/**/*.py")]
    source = "".join(path.read_text("utf-8") for path in paths)
    source = source.replace('"**', '"')
    labels = [label for held in CONTROLS.values() for label in held.values()]
    assert not [label for label in labels if f'"{label.rstrip("…")}' not in source]
