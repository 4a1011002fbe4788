"""Any lesson, laid out to fit one screen."""

from typing import Any

import streamlit as st

from dashboard.charts.learn_curves import for_projector
from dashboard.shared.chart import show_chart
from dashboard.shared.state import workspace
from dashboard.shared.widgets import kept_control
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
            chosen = [
                _setting(one, f"{lesson.topic}.{at}") for at, one in enumerate(lesson.controls, 1)
            ]
            with st.spinner("Drawing samples…"):
                scene = lesson.scene(*chosen)
            st.info(f"**Notice.** {plain(scene.notice)}")
            if lesson.source:
                with st.popover(lesson.source[0], icon=":material/table:"):
                    lesson.source[1]()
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


def _setting(control: Control, name: str) -> Any:
    if control.kind == "button":
        controls, texts = workspace().controls, [str(one) for one in control.settings]
        held = controls.get(name, "")
        position = texts.index(held) if held in texts else control.settings.index(control.start)
        if st.button(control.label, type="primary", icon=":material/casino:", width="stretch"):
            position = (position + 1) % len(texts)
            controls[name] = texts[position]
        st.caption(control.title_of(control.settings[position]))
        return control.settings[position]
    shared = {"options": list(control.settings), "format_func": control.title_of}
    if control.kind == "slider":
        return kept_control(st.select_slider, control.label, name, control.start, **shared)
    return kept_control(
        st.segmented_control, control.label, name, control.start, required=True, **shared
    )
