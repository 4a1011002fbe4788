"""The few ways in which a page shows something or asks for something."""

import hashlib
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import streamlit as st

from dashboard.charts.style import Chart
from dashboard.state import Current
from dashboard.text import plain
from estimators import SmallareaError
from estimators.inputs.matching import titled
from estimators.tables import Table


def bound(
    widget: Callable[..., object],
    label: str,
    key: str,
    value: object,
    apply: Callable[[Any], None],
    **more: Any,
) -> None:
    """A widget that shows `value` and hands each edit to `apply`, which changes the workspace.

    So a choice outlives the page that it was made on. An edit that is refused is undone, with the
    reason beneath the widget.
    """

    def changed() -> None:
        try:
            apply(st.session_state[key])
        except SmallareaError as error:
            st.session_state[f"{key} refused"] = str(error)

    # Sending a value that the browser already has would snatch a slider back in mid-drag.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=changed, **more)
    if reason := st.session_state.pop(f"{key} refused", None):
        st.error(plain(reason))


def column_choices(table: Table, *named: str | None) -> dict[str, Any]:
    """A select box's options: the file's columns, and any that the analysis names besides."""
    options = list(dict.fromkeys([*table.columns, *filter(None, named)]))
    return {"options": options, "format_func": lambda name: titled(name, table.variable_labels)}


def finding(sentence: str) -> None:
    """The computed sentence with which a page opens."""
    st.subheader(plain(sentence), anchor=False)


def show_chart(chart: Chart, description: str) -> None:
    """`description` is the text alternative: what the picture shows, in a sentence."""
    st.altair_chart(chart, width="stretch", alt=description)


def download(
    label: str, name: str, version: object, content: Callable[[], bytes], **more: Any
) -> None:
    """`content` is made on the click. `version` is anything whose repr changes whenever it would.

    Streamlit tells large downloads apart by samples of their bytes, so the name carries a digest.
    """
    digest, path = hashlib.sha256(repr(version).encode()).hexdigest()[:8], PurePath(name)
    named = f"{path.stem}-{digest}{path.suffix}"
    st.download_button(label, content, named, on_click="ignore", icon=":material/download:", **more)


def focus_picker(now: Current, label: str = "Estimator") -> str:
    """Choose the estimator under discussion. Every page, and the report, shares the choice."""
    space, focus = now.workspace, now.focus
    bound(
        st.selectbox,
        label,
        "focus",
        focus,
        lambda chosen: space.change_section("report", estimator=chosen),
        options=now.working,
        format_func=now.title,
        width=215,
    )
    return focus
