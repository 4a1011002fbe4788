"""How do the methods work? `/learn?lesson=3` opens a lesson, and `?lesson=glossary` the terms."""

import streamlit as st

from dashboard.shared.state import workspace
from dashboard.shared.style import apply_style
from dashboard.views.learn.lessons import LESSONS
from dashboard.views.learn.lessons.glossary import show_glossary
from dashboard.views.learn.lessons.screen import show_lesson

_TAB = "learn tab"

numbered = {str(number): lesson for number, lesson in enumerate(LESSONS, 1)}
titles = {link: f"{link} · {lesson.topic}" for link, lesson in numbered.items()}
titles["glossary"] = "Glossary"
links = {title: link for link, title in titles.items()}


def follow_tab() -> None:
    st.query_params["lesson"] = links[st.session_state[_TAB]]


apply_style()
# The address decides what is open, so that it can always be copied and handed out.
if "term" in st.query_params and "lesson" not in st.query_params:
    st.query_params["lesson"] = "glossary"
controls = workspace().controls
link = st.query_params.get("lesson", controls.get("lesson", "1")).lower()
if link not in titles:
    st.info(f"There is no such lesson, so here is the first. They run from 1 to {len(LESSONS)}.")
    link = st.query_params["lesson"] = "1"
if link != controls.get("lesson", "1"):
    controls["lesson"] = link
if st.session_state.get(_TAB) != titles[link]:
    st.session_state[_TAB] = titles[link]

tabs = dict(zip(titles, st.tabs(list(links), key=_TAB, on_change=follow_tab), strict=True))
with tabs[link]:
    if link in numbered:
        show_lesson(numbered[link])
    else:
        show_glossary()
