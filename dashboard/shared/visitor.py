"""The visitor's workspace and its history, kept in Streamlit's session."""

import os

import streamlit as st

from dashboard.command.server import ANALYSIS_VARIABLE
from dashboard.session.opening import first_workspace
from dashboard.session.undo import History
from dashboard.session.workspace import Workspace


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        start(first_workspace(os.environ.get(ANALYSIS_VARIABLE)))
    space: Workspace = st.session_state["workspace"]
    return space


def start(space: Workspace) -> None:
    st.session_state["workspace"] = space


def history() -> History:
    held: History = st.session_state.setdefault("history", History())
    return held


def record_step(page: str) -> None:
    """A notice stays on the page where it arose, until the next change."""
    if st.session_state.get("last page", page) != page:
        history().notice = ""
    st.session_state["last page"] = page
    history().record(workspace())
