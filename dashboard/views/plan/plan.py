"""What design would have avoided the problem?"""

import streamlit as st

from dashboard.shared.state import workspace
from dashboard.shared.widgets import finding
from dashboard.views.plan.allocation import show_allocation
from dashboard.views.plan.clustering import show_clustering
from dashboard.views.plan.domains import chosen_basis, show_domains
from dashboard.views.plan.rotation import show_rotation
from dashboard.wording.text import plain
from estimators import SmallareaError

opening = st.container()
names = ["Allocation", "Clustering", "Rotation", "Domains"]
tabs = st.tabs(names, key="plan tab", on_change="rerun")
allocation, clustering, _, domains = tabs
with next(tab for tab in tabs if tab.open):
    # Each panel returns its finding, which depends on the controls that it draws.
    try:
        if allocation.open:
            sentence = show_allocation(chosen_basis(workspace()))
        elif clustering.open:
            sentence = show_clustering(chosen_basis(workspace()))
        elif domains.open:
            sentence = show_domains(workspace())
        else:
            sentence = show_rotation()
    except SmallareaError as error:
        st.error(plain(error.message))
        sentence = "These settings give no plan."
with opening:
    finding(sentence)
