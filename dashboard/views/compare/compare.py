"""Did borrowing help? Which estimator should I use?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.shared.messages import show_message
from dashboard.shared.state import current
from dashboard.views.compare.advice import show_best_setting, show_recommendation
from dashboard.views.compare.evidence import show_evidence, show_worked_example
from dashboard.views.compare.scenarios import show_scenarios
from estimators import SmallareaError

now = current()
panels: dict[str, Callable[[], None]] = {
    "Did borrowing help?": partial(show_evidence, now),
    "Which estimator?": partial(show_recommendation, now),
    "Best setting": partial(show_best_setting, now),
    "Scenarios": partial(show_scenarios, now),
    "Kott's example": show_worked_example,
}
tabs = st.tabs(list(panels), key="compare question", on_change="rerun")
for tab, show in zip(tabs, panels.values(), strict=True):
    if tab.open:
        with tab:
            try:
                show()
            except SmallareaError as error:
                show_message(error, severity="warning")
