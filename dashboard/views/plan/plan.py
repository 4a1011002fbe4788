"""What design would have avoided the problem?"""

from contextlib import suppress

import streamlit as st

from dashboard.shared.messages import show_message
from dashboard.shared.state import workspace
from dashboard.shared.widgets import finding
from dashboard.views.plan.allocation import show_allocation
from dashboard.views.plan.clustering import show_clustering
from dashboard.views.plan.domains import FOLD, chosen_basis, show_domains
from dashboard.views.plan.rotation import show_rotation
from estimators import SmallareaError

opening, space = st.container(), workspace()
tabs = st.tabs(["Allocation", "Clustering", "Rotation"], key="plan tab", on_change="rerun")
allocation, clustering, rotation = tabs
# The table stands last but is drawn first, since the plan follows its edits and tells its faults.
if not rotation.open and (fold := st.expander(FOLD, key="plan fold", on_change="rerun")).open:
    with fold, suppress(SmallareaError):
        show_domains(space)
with next(tab for tab in tabs if tab.open):
    # Each panel returns its finding, which depends on the controls that it draws.
    try:
        if allocation.open:
            sentence = show_allocation(chosen_basis(space), space.analysis.release.caution_cv)
        elif clustering.open:
            sentence = show_clustering(chosen_basis(space))
        else:
            sentence = show_rotation()
    except SmallareaError as error:
        show_message(error)
        sentence = "These settings give no plan."
with opening:
    finding(sentence)
