"""The examples, and opening and saving an analysis file."""

from functools import partial

import streamlit as st

from dashboard.session.opening import open_analysis, open_example, open_own, upload_shapes
from dashboard.session.workspace import Workspace, examples
from dashboard.shared.messages import offer_undo
from dashboard.shared.visitor import history, start
from dashboard.shared.widgets import download
from dashboard.views.data.controls import NONE, select, uploader, uploads_taken
from dashboard.views.data.saving import show_saving, warn_if_not_kept
from dashboard.wording.text import plain


def show_toolbar(space: Workspace, is_ready: bool) -> None:
    titles = {name: f"Example: {one.report.title or name}" for name, one in examples().items()}
    if space.own or not space.example:
        titles = {NONE: "My own files"} | titles
    with st.container(horizontal=True, vertical_alignment="center"):
        select(
            "Data set",
            "example",
            space.example,
            titles,
            lambda name: start(open_example(space, name) if name else open_own(space)),
            label_visibility="collapsed",
        )
        # A new key closes it, so that it does not hide the request for the files.
        key = f"open analysis {uploads_taken('upload analysis')}"
        with st.popover("Open analysis", icon=":material/folder_open:", key=key):
            uploader(
                "An analysis saved with its data (.zip), or without (.toml).",
                "upload analysis",
                lambda name, content: start(open_analysis(space, name, content)),
            )
        saved = space.analysis.to_toml()
        download(
            "Save analysis",
            "analysis.toml",
            saved,
            saved.encode,
            help="Every choice, with the names of the files but none of their rows.",
        )
        show_saving(space)
        if not history().notice:
            offer_undo("undo")
        if is_ready:
            st.page_link(
                "views/estimates/estimates.py",
                label="See the estimates",
                icon=":material/arrow_forward:",
            )
    warn_if_not_kept(space)


def ask_for_shapes(space: Workspace) -> None:
    if (name := space.analysis.report.shapes) is None or name in space.files:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = plain(f'The map of the report needs the outlines in "{name}".')
        uploader(label, "upload shapes", partial(upload_shapes, space))
        st.button(
            "Go without the map",
            on_click=partial(
                space.change_section, "report", shapes=None, shape_key=None, layer=None
            ),
        )
