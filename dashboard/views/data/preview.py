"""A file's first rows with their labels, and what the reader found out about it."""

from functools import partial

import streamlit as st

from dashboard.session.guesses import joined_tables
from dashboard.session.workspace import Workspace
from dashboard.shared.widgets import show_grid
from dashboard.wording.text import plain
from estimators import SmallareaError
from estimators.common import counted
from estimators.data import Table, titled

_ROWS, _MOST_COLUMNS = 50, 300


def show_files(space: Workspace) -> None:
    held = space.variables(), space.table_in("population"), *joined_tables(space)
    if not (tables := [table for table in held if table]):
        return
    names = {at: table.name for at, table in enumerate(tables)}
    at = 0
    if len(tables) > 1:
        at = st.selectbox(
            "File", names, format_func=names.__getitem__, width=300, label_visibility="collapsed"
        )
    _show_preview(tables[at])


def _show_preview(table: Table) -> None:
    try:
        rows = table.preview(_ROWS).iloc[:, :_MOST_COLUMNS]
    except SmallareaError:
        # The top of the page has said what is wrong with the file.
        return
    for column in rows.columns.intersection(list(table.value_labels)):
        rows[column] = rows[column].map(partial(titled, labels=table.value_labels[column]))
    rows.columns = [titled(column, table.variable_labels) for column in rows.columns]
    shown = f"The first {counted(len(rows), 'row')}"
    if len(table.columns) > _MOST_COLUMNS:
        shown += f" and {_MOST_COLUMNS} of {len(table.columns):,} columns"
    detected = f" Detected: {'; '.join(table.detected)}." if table.detected else ""
    st.caption(plain(f"{shown}.{detected}"))
    show_grid(rows, most_height=350, alt="The first rows of the file, as they were read")
