"""A click acts on what the screen shows.

Streamlit sends a field's value only once the field is left. A download would be made from the run
before that, and another button could move or be replaced in mid-click. So the browser holds back
every download, and any click that follows typing, until the server has drawn the page again.
"""

from pathlib import Path

import streamlit as st

_SCRIPT = Path(__file__).with_name("clicks.js").read_text("utf-8")
_KEY = "held-click"


def hold_clicks() -> None:
    heard = (st.session_state.get(_KEY) or {}).get("question")
    with st.sidebar:
        st.components.v2.component(
            "clicks", js=_SCRIPT, css=f".st-key-{_KEY} {{display: none}}", isolate_styles=False
        )(
            key=_KEY,
            data={"heard": heard},
            on_question_change=lambda: None,
        )
