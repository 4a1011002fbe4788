"""The one sidebar: what to estimate, and with which estimators. The pages of an analysis share it."""

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.sidebar.estimators import choose_estimators
from dashboard.shared.sidebar.options import more_options
from dashboard.shared.sidebar.question import choose_question
from dashboard.shared.style import apply_style
from dashboard.shared.widgets import bound
from estimators import SmallareaError, Study


def show_sidebar(space: Workspace) -> None:
    study: Study | None
    try:
        with st.spinner("Reading the data…"):
            space.show()
            study = space.study()
    except SmallareaError:
        # The page says what is wrong. The sidebar stays, since the remedy is often in it.
        study = None
    apply_style()
    with st.sidebar, st.container(key="choices", gap="xsmall"):
        choose_question(space)
        choose_estimators(space, study)
        bound(
            st.toggle,
            "Textbook errors",
            "textbook",
            space.analysis.request.errors == "textbook",
            lambda on: space.change_section("request", errors="textbook" if on else "stabilised"),
            help="Show each source's own formula in place of the stabilised errors. Textbook "
            "intervals miss the truth far more often than they claim.",
        )
        more_options(space, study)
