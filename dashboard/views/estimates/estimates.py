"""What does each estimator say for each domain, and how precisely?"""

from collections.abc import Callable

import streamlit as st

from dashboard.charts.style import looks
from dashboard.shared.headline import show_headline
from dashboard.shared.state import current, show_failures, show_warnings
from dashboard.shared.widgets import focus_picker
from dashboard.views.estimates.choosing import (
    DIFFERENCES,
    ONE_DOMAIN,
    PICTURE,
    choose_view,
)
from dashboard.views.estimates.differences import show_differences
from dashboard.views.estimates.domain import show_domain
from dashboard.views.estimates.map import show_map
from dashboard.views.estimates.outcomes import ALL_OUTCOMES, has_several, show_outcomes
from dashboard.views.estimates.pictures import show_cvs, show_intervals
from dashboard.views.estimates.table import show_table

now = current()
every_look = looks(now.results.estimators.values())

show_headline(now)
show_failures(now)
show_warnings(now)

with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
    focus_picker(now, "Estimator in focus")
    view = choose_view(now, {label: every_look[label] for label in now.working})

filtered: dict[str, Callable[[], None]] = {
    "Intervals": lambda: show_intervals(now, view),
    "CV and sample size": lambda: show_cvs(now, view),
    DIFFERENCES: lambda: show_differences(now, view),
}
panels = filtered | {
    ONE_DOMAIN: lambda: show_domain(now, view.shown[now.focus], view.scale, view.truth),
    "Map": lambda: show_map(now),
}
if has_several(now):
    panels[ALL_OUTCOMES] = lambda: show_outcomes(now)

tabs = dict(zip(panels, st.tabs(list(panels), key=PICTURE, on_change="rerun"), strict=True))
opened = next((name for name, tab in tabs.items() if tab.open), "Intervals")
if len(view.rows) or opened not in filtered:
    with tabs[opened]:
        panels[opened]()
if not len(view.rows):
    st.info("No domain passes the filter.")
elif opened not in (DIFFERENCES, ALL_OUTCOMES):  # these have tables of their own
    show_table(now, view)
