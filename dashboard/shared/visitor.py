"""The visitor's workspace and its history, kept in Streamlit's session."""

import os

import streamlit as st

from dashboard.command.server import ANALYSIS_VARIABLE
from dashboard.session.opening import first_workspace
from dashboard.session.undo import History
from dashboard.session.workspace import Workspace
from estimators.common import Message

PAGES = (
    "Estimates",
    "Data",
    "Weights",
    "Compare",
    "Diagnostics",
    "Report",
    "Simulate",
    "Plan",
    "Learn",
)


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


def page_before() -> str:
    """The page from which the visitor came to this one."""
    return str(st.session_state.get("page before", PAGES[0]))


def refusals() -> dict[str, Message]:
    """Why a control did not take its last edit, by the control's key."""
    held: dict[str, Message] = st.session_state.setdefault("refusals", {})
    return held


def record_step(page: str) -> None:
    """A notice or a refusal stays on the page where it arose, until the next change."""
    has_moved = st.session_state.get("last page", page) != page
    if has_moved:
        st.session_state["page before"] = st.session_state["last page"]
        history().notice = ""
    st.session_state["last page"] = page
    controls = st.session_state.get("last controls")
    st.session_state["last controls"] = dict(workspace().controls)
    if history().record(workspace()) or has_moved or controls != workspace().controls:
        for key, seen in st.session_state.get("refusals seen", {}).items():
            if refusals().get(key) is seen:
                del refusals()[key]
    st.session_state["refusals seen"] = dict(refusals())
