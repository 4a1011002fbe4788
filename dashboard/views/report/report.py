"""What do I hand to the sponsor?"""

import streamlit as st

from dashboard.report.script import python_script
from dashboard.shared.headline import show_headline
from dashboard.shared.state import current, show_failures, show_warnings, workspace
from dashboard.shared.widgets import focus_picker
from dashboard.views.report.regions import offer_undo, show_collapsing
from dashboard.views.report.release import (
    choose_rules,
    show_downloads,
    show_flag_counts,
    show_flags,
    show_preview,
)
from dashboard.views.report.sums import show_sums

offer_undo(workspace())
now = current()

show_headline(now)
show_failures(now)
show_warnings(now)

with st.container(horizontal=True):
    focus_picker(now, "Estimator proposed")
    choose_rules(now)
show_flag_counts(now)
reports = show_downloads(now)

names = ["Summary", "Flags", "Roll up and benchmark", "Collapse small domains", "Python"]
summary, flags, regions, collapsing, python = st.tabs(names, key="report tab", on_change="rerun")
if summary.open:
    with summary:
        show_preview(now, reports)
if flags.open:
    with flags:
        show_flags(now)
if regions.open:
    with regions:
        show_sums(now)
if collapsing.open:
    with collapsing:
        show_collapsing(now)
if python.open:
    with python:
        st.caption("Run this in the folder that holds your files to get the same estimates.")
        st.code(python_script(now.analysis), "python")
