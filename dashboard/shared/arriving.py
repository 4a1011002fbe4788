"""A visitor who comes by a link to an example."""

from functools import partial

import streamlit as st

from dashboard.session.links import is_link_key, linked_analysis, linked_controls
from dashboard.session.opening import open_example
from dashboard.shared.messages import show_message
from dashboard.shared.reloading import has_work
from dashboard.shared.state import start, workspace
from estimators import Analysis, SmallareaError


def follow_link() -> None:
    if not any(key in st.query_params for key in ("example", "estimator")):
        return
    query = {key: st.query_params.get_all(key) for key in st.query_params if is_link_key(key)}
    try:
        name, analysis = linked_analysis(query)
    except SmallareaError as error:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            show_message(error, "This link cannot be opened, so nothing has changed. ")
            st.button("Dismiss", key="dismiss link", on_click=_drop_link)
        return
    open_link = partial(_open, name, analysis, linked_controls(query))
    if not has_work():
        open_link()
        st.rerun()
    fate = (
        "It would replace all that you have done with the present example."
        if workspace().example
        else "Your work would be set aside, under “My own files” on the Data page."
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.info(f"This link opens an example. {fate}", icon=":material/link:")
        st.button("Open the link", on_click=open_link)
        st.button("Keep my work", on_click=_drop_link)


def _open(name: str, analysis: Analysis, controls: dict[str, str]) -> None:
    opened = open_example(workspace(), name)
    opened.analysis, opened.controls = analysis, controls
    start(opened)
    _drop_link()


def _drop_link() -> None:
    """Left in the address, the link would undo the visitor's changes at the next reload."""
    query = st.query_params
    query.from_dict({key: query.get_all(key) for key in query if not is_link_key(key)})
