"""Collapsing small domains, and undoing a choice with which the analysis no longer runs."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from dashboard.report.words import names
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.wording.text import plain
from estimators import SmallareaError
from estimators.data import titled
from estimators.interpretation import Merge, collapsed, members, separated, small_labels

_MOST_PRESELECTED = 200


def offer_undo(space: Workspace) -> None:
    """A later change of data can make these choices impossible, and only this page can undo them."""
    try:
        with st.spinner("Estimating…"):
            space.results()
    except SmallareaError:
        analysis = space.analysis
        if analysis.benchmark:
            st.button("Turn benchmarking off", on_click=lambda: space.change(benchmark=None))
        if analysis.sample and analysis.sample.merge:
            st.button(
                "Undo all collapsing", on_click=lambda: space.change_section("sample", merge={})
            )


def show_collapsing(now: Current) -> None:
    space, roles, results = now.workspace, now.analysis.sample, now.results
    if roles is None:
        st.info("Collapsing domains needs the respondents' rows. Load the sample itself.")
        return
    for column in roles.merge:
        for index, (name, labels) in enumerate(members(roles.merge, column).items()):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                if st.button("Undo", key=f"separate {index} {column}", icon=":material/undo:"):
                    _set_merge(now, separated(roles.merge, column, name))
                st.markdown(plain(f"“{name}” joins {names(tuple(labels))}."))
    with st.container(horizontal=True):
        column = roles.domain[0]
        if len(roles.domain) > 1:
            column = st.selectbox("Column", roles.domain, key="collapsed column", width=180)
        least = st.number_input("Suggest samples under", 1, value=2, key="small", width=170)
        name = st.text_input("Name of the new domain", "Other", key="collapsed name", width=220)
    small = small_labels(results.domains, results.n, column, least)
    options = list(dict.fromkeys(results.domains.keys[column]))
    key = f"collapsed {hash((space.data_key(now.analysis), column, least))}"
    if len(small) > _MOST_PRESELECTED and st.toggle(f"Join all {len(small):,} of them", True):
        chosen = small
    else:
        default = small if len(small) <= _MOST_PRESELECTED else []
        meanings = results.domains.value_labels.get(column, {})
        chosen = st.multiselect(
            "Domains to join",
            options,
            default,
            format_func=lambda code: titled(code, meanings),
            key=key,
            select_all=False,
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button("Collapse", disabled=len(chosen) < 2)
        sample = results.n[np.isin(results.domains.keys[column], chosen)].sum()
        st.caption(
            f"Together they have a sample of {sample:,.0f}. Join only domains that are alike."
        )
    if pressed:
        try:
            _set_merge(now, collapsed(roles.merge, results.domains, column, chosen, name))
        except SmallareaError as error:
            show_message(error)


def _set_merge(now: Current, merge: Merge) -> None:
    if roles := now.analysis.sample:
        adopt(now.workspace, sample=replace(roles, merge=merge))
        st.rerun()


def adopt(space: Workspace, **parts: Any) -> None:
    """Make the change only if the analysis still runs with it."""
    space.results(replace(space.analysis, **parts))
    space.change(**parts)
