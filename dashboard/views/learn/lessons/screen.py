"""Any lesson, laid out to fit one screen."""

from typing import Any

import streamlit as st

from dashboard.charts.learn_curves import for_projector
from dashboard.shared.chart import show_chart
from dashboard.views.learn.lessons.lesson import Control, Lesson
from dashboard.wording.text import plain

# Type that can be read from the back of a room. The sidebar has nothing for a lesson, and its
# width is needed.
_PROJECTOR = """<style>
[data-testid=stSidebar] { display: none; }
[data-testid=stMainBlockContainer] { padding: 4.2rem 2.5rem 0; }
.st-key-lesson h3 { font-size: 24px; padding: 0; }
.st-key-lesson p, .st-key-lesson .katex-display { font-size: 17px; line-height: 1.35; }
.st-key-lesson [data-testid=stCaptionContainer] p { font-size: 16px; }
</style>"""


@st.fragment
def show_lesson(lesson: Lesson) -> None:
    st.html(_PROJECTOR)
    with st.container(key="lesson"):
        st.subheader(plain(lesson.question), anchor=False)
        st.markdown(plain(lesson.background))
        picture, side = st.columns([13, 7], gap="medium")
        with side:
            chosen = [_setting(one, f"{lesson.topic}: {one.label}") for one in lesson.controls]
            with st.spinner("Drawing samples…"):
                scene = lesson.scene(*chosen)
            st.info(f"**Notice.** {plain(scene.notice)}")
        with picture:
            show_chart(
                for_projector(scene.chart()), scene.description, [_settings_told(lesson, chosen)]
            )
        st.latex(r"\begin{aligned}" + r"\\".join(scene.formula) + r"\end{aligned}")
        st.caption(scene.symbols, text_alignment="center")


def _settings_told(lesson: Lesson, chosen: list[Any]) -> str:
    return " · ".join(
        ("" if control.kind == "button" else f"{control.label}: ") + control.title_of(setting)
        for control, setting in zip(lesson.controls, chosen, strict=True)
    )


def _setting(control: Control, key: str) -> Any:
    if control.kind == "button":
        position = st.session_state.setdefault(key, control.settings.index(control.start))
        if st.button(control.label, type="primary", icon=":material/casino:", width="stretch"):
            position = st.session_state[key] = (position + 1) % len(control.settings)
        st.caption(control.title_of(control.settings[position]))
        return control.settings[position]
    shared: dict[str, Any] = {
        "options": control.settings,
        "format_func": control.title_of,
        "key": key,
        "persist_state": "session",
    }
    if control.kind == "slider":
        return st.select_slider(control.label, value=control.start, **shared)
    return st.segmented_control(control.label, default=control.start, required=True, **shared)
