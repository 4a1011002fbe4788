"""Is my file read correctly, and does it match my population file?"""

import streamlit as st

from dashboard.shared.state import workspace
from dashboard.views.data.cards import population_card, sample_card
from dashboard.views.data.domains import show_domains
from dashboard.views.data.editor import show_editor
from dashboard.views.data.matches import offer_matches
from dashboard.views.data.offers import find_offers, show_offers
from dashboard.views.data.preview import show_files
from dashboard.views.data.status import show_notes, show_status
from dashboard.views.data.toolbar import ask_for_shapes, show_toolbar
from estimators import SmallareaError, Study

space = workspace()
study: Study | SmallareaError
try:
    study = space.study()
except SmallareaError as error:
    study = error

ready = study if isinstance(study, Study) else None
offers = find_offers(space, ready)

# Containers keep their places, so that a message coming or going closes no fold below it.
with st.container():
    show_status(space, study)
    show_offers(space, offers)
    offer_matches(space, ready)
show_toolbar(space, isinstance(study, Study))

left, right = st.columns(2)
with left, st.container(border=True):
    sample_card(space)
with right, st.container(border=True):
    population_card(space, ready, offers)

with st.container(gap="xsmall"):
    ask_for_shapes(space)
    if isinstance(study, Study):
        show_notes(study)

titles = ["Domains", "Files"] if ready else ["Files"]
*domains, files = st.tabs(titles, key="data tab", on_change="rerun")
if ready and domains[0].open:
    with domains[0]:
        show_domains(ready)
else:
    with files:
        show_files(space)

show_editor(space)
