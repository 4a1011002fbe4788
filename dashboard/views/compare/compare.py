"""Did borrowing help? Which estimator should I use?"""

import streamlit as st

from dashboard.shared.messages import show_message
from dashboard.shared.state import current
from dashboard.views.compare.advice import show_recommendation
from dashboard.views.compare.evidence import show_evidence
from dashboard.views.compare.scenarios import show_scenarios
from estimators import SmallareaError

now = current()
panels = {
    "Did borrowing help?": show_evidence,
    "Which estimator?": show_recommendation,
    "Scenarios": show_scenarios,
}
tabs = st.tabs(list(panels), key="compare question", on_change="rerun")
for tab, show in zip(tabs, panels.values(), strict=True):
    if tab.open:
        with tab:
            try:
                show(now)
            except SmallareaError as error:
                show_message(error, severity="warning")
