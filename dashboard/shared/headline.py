"""The headline with which Estimates and Report open, and what qualifies it."""

from functools import partial

import streamlit as st

from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import finding
from dashboard.wording.headline import grounds, headline, price, why_the_same
from dashboard.wording.text import plain
from estimators.common import is_alert
from estimators.interpretation import Objection, objection


def show_headline(now: Current) -> None:
    results, focus = now.results, now.focus
    found = objection(now.study, results, focus)
    # One container, so that what follows keeps its place as the parts come and go.
    with st.container(gap="xsmall"):
        finding(headline(now.analysis, now.study, results, focus, found))
        if found:
            offer_switch(now, found, grounds(found))
        else:
            st.markdown(plain(price(results, focus)))
        show_own_warnings(now)
        show_same_figures(now)


def offer_switch(now: Current, found: Objection, reason: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(reason), width="content")
        st.button(
            plain(f"Switch to {found.title}"),
            key="switch",
            on_click=partial(now.workspace.focus_on, found.better),
        )


def show_own_warnings(now: Current) -> None:
    """What is said of the estimator in focus qualifies the finding, and so is not folded away."""
    for warning in now.results.warnings:
        if getattr(warning, "subject", None) == now.focus and not is_alert(warning):
            show_message(warning, quiet=True)


def show_same_figures(now: Current) -> None:
    if sentences := why_the_same(now.results):
        st.caption(plain(" ".join(sentences)))
