"""The few ways in which a page shows something or asks for something."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import streamlit as st

from dashboard.shared.chart import show_chart as show_chart
from dashboard.shared.chart import show_kept_chart as show_kept_chart
from dashboard.shared.downloads import download as download
from dashboard.shared.messages import refusing, show_refusal
from dashboard.shared.state import Current
from dashboard.shared.visitor import workspace
from dashboard.wording.text import label_of, plain
from estimators.data import Table, titled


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

    is_closed_list = widget == st.selectbox and not more.get("accept_new_options")

    def changed() -> None:
        # A browser that is a run behind reports an option by a title that it no longer has.
        if is_closed_list and st.session_state[key] not in (None, *more["options"]):
            return
        with refusing(key):
            apply(st.session_state[key])

    # Sending a value that the browser already has would snatch a slider back in mid-drag.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    if is_closed_list and "format_func" in more and value in more["options"]:
        # The browser holds the choice by its title, which may carry a slider's setting.
        title = more["format_func"](value)
        if st.session_state.get(f"{key} title", title) != title:
            st.session_state[key] = value
        st.session_state[f"{key} title"] = title
    widget(label, key=key, on_change=changed, **_default(widget, value, more), **more)
    show_refusal(key)


def kept_control(
    widget: Callable[..., object], label: str, name: str, start: Any, **more: Any
) -> Any:
    """A slider or a choice that is no part of the analysis, but outlives a reload and is carried
    by a link, as `set.<name>`. Gives its value."""
    controls = workspace().controls
    value = _offered(controls[name], start, more) if name in controls else start
    if value is None:
        st.caption(plain(f"“{label}” cannot take the value in the link, so it starts afresh."))
        value = start
        del controls[name]

    def keep(chosen: object) -> None:
        workspace().controls[name] = str(chosen)

    bound(widget, label, name, value, keep, **more)
    return value


def _offered(text: str, start: Any, more: dict[str, Any]) -> Any:
    if "options" in more:
        return next((one for one in more["options"] if str(one) == text), None)
    with suppress(ValueError):
        if more["min_value"] <= (number := type(start)(text)) <= more["max_value"]:
            return number
    return None


def _default(widget: Callable[..., object], value: Any, more: dict[str, Any]) -> dict[str, Any]:
    """`value` as the widget's default. The session's value is sent to the browser only once, and
    a slow one that misses it would show, and then report, a slider's minimum or an empty list."""
    options = list(more.get("options", ()))
    if widget in (st.slider, st.select_slider, st.toggle):
        return {"value": value}
    if widget == st.multiselect:
        return {"default": [one for one in value if one in options]}
    if widget == st.selectbox and value in options:
        return {"index": options.index(value)}
    return {}


def column_choices(table: Table, *named: str | None) -> dict[str, Any]:
    """A select box's options: the file's columns, and any that the analysis names besides."""
    options = list(dict.fromkeys([*table.columns, *filter(None, named)]))
    return {"options": options, "format_func": lambda name: titled(name, table.variable_labels)}


def variable_choices(table: Table, *named: str | None) -> dict[str, Any]:
    """The same, each by its label. Its name follows, to be searched for and to tell it apart."""

    def shown(name: str) -> str:
        label = label_of(table, name)
        return f"{label} ({name})" if label else name

    return column_choices(table, *named) | {"format_func": shown}


def finding(sentence: str) -> None:
    """The computed sentence with which a page opens."""
    st.subheader(plain(sentence), anchor=False)


def show_grid(
    table: pd.DataFrame | pa.Table, *, alt: str, most_height: int = 0, **more: Any
) -> None:
    """A table with compact rows and a dash for each blank. It scrolls beyond `most_height` pixels."""
    if most_height:
        more["height"] = min(38 + 28 * len(table), most_height)
    st.dataframe(table, hide_index=True, placeholder="–", row_height=28, alt=alt, **more)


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
        width=250,
    )
    return focus
