"""The widgets that the parts of the Data page share."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.messages import refusing, show_refusal
from dashboard.shared.visitor import refusals
from dashboard.shared.widgets import bound
from estimators import SmallareaError
from estimators.data import Table, natural_order, titled

# No column and no code is empty, so this can stand for "none" in a select box.
NONE = ""
MOST_LEVELS = 500


def uploader(label: str, key: str, take: Callable[[str, bytes], None], **more: Any) -> None:
    """Hands the file's name and bytes to `take`, and empties itself for the next one."""
    _uploader(label, key, lambda file: take(file.name, file.getvalue()), **more)


def uploader_of_several(
    label: str, key: str, take: Callable[[dict[str, bytes]], None], **more: Any
) -> None:
    def take_all(files: Any) -> None:
        take({file.name: file.getvalue() for file in files})

    _uploader(label, key, take_all, accept_multiple_files=True, **more)


def _uploader(label: str, key: str, take: Callable[[Any], None], **more: Any) -> None:
    turn = uploads_taken(key)

    def arrived() -> None:
        if not (held := st.session_state[f"{key} {turn}"]):
            refusals().pop(key, None)
            return
        with refusing(key):
            take(held)
        # Files left in an uploader of several would be handed over again with the next.
        if key not in refusals() or isinstance(held, list):
            st.session_state[f"{key} turn"] = turn + 1

    st.file_uploader(label, key=f"{key} {turn}", on_change=arrived, **more)
    show_refusal(key)


def uploads_taken(key: str) -> int:
    return int(st.session_state.get(f"{key} turn", 0))


def marked(space: Workspace, section: str, key: str, label: str) -> str:
    is_set = getattr(getattr(space.analysis, section), key)
    return f"{label} :orange-badge[guessed]" if is_set and space.is_guess(section, key) else label


def select(
    label: str,
    key: str,
    value: str | None,
    titles: Mapping[str, str],
    apply: Callable[[Any], None],
    **more: Any,
) -> None:
    """A choice among `titles`, in which NONE stands for None. The present value is always one."""
    bound(
        st.selectbox,
        label,
        key,
        value or NONE,
        lambda chosen: apply(chosen or None),
        options=list(dict.fromkeys([*titles, value or NONE])),
        format_func=lambda option: titles.get(option, option),
        **more,
    )


def column_titles(table: Table, none: str | None = "None") -> dict[str, str]:
    titles = {column: titled(column, table.variable_labels) for column in table.columns}
    return titles if none is None else {NONE: none} | titles


def role(
    space: Workspace,
    section: str,
    key: str,
    label: str,
    titles: Mapping[str, str],
    help: str | None = None,
    clears: tuple[str, ...] = (),
) -> None:
    """One key of a section. An edit unsets the keys in `clears`, which depend on or exclude it."""
    select(
        marked(space, section, key, label),
        f"{section} {key}",
        getattr(getattr(space.analysis, section), key),
        titles,
        lambda chosen: space.change_section(section, **dict.fromkeys(clears), **{key: chosen}),
        help=help,
    )


def choose_subtotals(space: Workspace, section: str) -> None:
    bound(
        st.toggle,
        "Keep rows that look like subtotals",
        f"{section} keep_subtotals",
        bool(getattr(space.analysis, section).keep_subtotals),
        lambda on: space.change_section(section, keep_subtotals=on or None),
    )


def levels_of(table: Table, column: str) -> dict[str, str]:
    """A column's codes with their titles; none if they are too many to choose among."""
    try:
        codes, labels = table.keys(column).labels, table.value_labels.get(table.resolve(column), {})
    except SmallareaError:
        return {}
    order = natural_order(codes) if len(codes) <= MOST_LEVELS else ()
    return {codes[index]: titled(codes[index], labels) for index in order}
