"""The Streamlit script: the pages, and the sidebar that they share."""

import streamlit as st

from dashboard.command.process import collect_soon
from dashboard.shared.arriving import follow_link
from dashboard.shared.clicks import hold_clicks
from dashboard.shared.messages import show_message, show_notice
from dashboard.shared.reloading import keeping_work, restore_work
from dashboard.shared.sidebar import show_sidebar
from dashboard.shared.visitor import PAGES, record_step, workspace
from estimators import SmallareaError
from estimators.common import ASSETS

# A local icon, set before the navigation: the default one is fetched from another site.
st.set_page_config("Smallarea", str(ASSETS / "icon.png"), layout="wide", initial_sidebar_state=330)
st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.png"))
page = st.navigation(
    [st.Page(f"views/{name.lower()}/{name.lower()}.py", title=name) for name in PAGES],
    position="top",
)
try:
    restore_work()
    hold_clicks()
    follow_link()
    record_step(page.title)
    with keeping_work():
        if page.title == "Learn":
            # The sidebar's sliders would seem to belong to the lesson, and do nothing there.
            st.sidebar.caption("Each lesson has its own data and control. Your analysis is kept.")
        else:
            show_sidebar(workspace())
        if page.title != "Data":
            with st.container():
                show_notice()
        page.run()
except SmallareaError as error:
    show_message(error)
finally:
    collect_soon()
