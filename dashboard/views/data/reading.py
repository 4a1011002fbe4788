"""How a file is read: its sheet, the options that override detection, and codes for no answer."""

from functools import partial

import streamlit as st

from dashboard.session.uploads import read_as, reading_in, sheets_in
from dashboard.session.workspace import Slot, Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.widgets import bound
from dashboard.views.data.controls import NONE, select
from estimators.data import SEPARATORS, SheetError

_DETECT = {NONE: "Detect"}
_MARKS = {".": "Point", ",": "Comma"}
# The option's own word for "no separator" is the empty text, which a select box takes for unset.
_UNGROUPED = "none"


def show_refusal(space: Workspace, slot: Slot) -> None:
    refused = space.refused.get(slot)
    if refused and not isinstance(refused.error, SheetError):
        show_message(refused.error)


def choose_sheet(space: Workspace, slot: Slot) -> None:
    reading = reading_in(space, slot)
    if reading is None or (slot not in space.refused and reading.file not in space.files):
        return
    if slot in space.refused:
        sheets, unset = space.refused[slot].sheets, "Choose…"
    elif table := space.table_in(slot):
        sheets, unset = tuple(table.sheets), "The only one with a table"
    else:
        sheets, unset = sheets_in(space, reading.file), "Choose…"
    if len(sheets) > 1 or reading.sheet:
        titles = ({} if reading.sheet in sheets else {NONE: unset}) | {s: s for s in sheets}
        select(
            "Sheet",
            f"{slot} sheet",
            reading.sheet,
            titles,
            lambda sheet: read_as(space, slot, sheet=sheet),
        )


def reading_options(space: Workspace, slot: Slot) -> None:
    if (reading := reading_in(space, slot)) is None:
        return
    change = partial(read_as, space, slot)
    # Neighbours are read from the cells as they are written, so codes and marks would do nothing.
    reads_values = slot != "neighbours"
    if reads_values:
        hint = "Such as -9 or Refused, or income=999 for one column"
        _type_in(space, slot, "missing", "Codes that mean no answer", hint)
    left, right = st.columns(2)
    with left:
        select(
            "Separator",
            f"{slot} delimiter",
            reading.delimiter,
            _DETECT | {mark: name.capitalize() for mark, name in SEPARATORS.items()},
            lambda mark: change(delimiter=mark),
        )
        if reads_values:
            select(
                "Decimal mark",
                f"{slot} decimal",
                reading.decimal,
                _DETECT | _MARKS,
                lambda mark: change(decimal=mark),
            )
        bound(
            st.text_input,
            "Encoding",
            f"{slot} encoding",
            reading.encoding or "",
            lambda name: change(encoding=name.strip() or None),
            placeholder="Detect, or such as cp1250",
        )
    with right:
        bound(
            st.number_input,
            "Header row",
            f"{slot} header_row",
            reading.header_row,
            lambda row: change(header_row=row),
            step=1,
            placeholder="Detect",
        )
        if reads_values:
            select(
                "Thousands mark",
                f"{slot} thousands",
                _UNGROUPED if reading.thousands == "" else reading.thousands,
                _DETECT | _MARKS | {" ": "Space", "'": "Apostrophe", _UNGROUPED: "None"},
                lambda mark: change(thousands="" if mark == _UNGROUPED else mark),
            )
    hint = "The first cell of a row that was taken for a total or a footnote"
    _type_in(space, slot, "keep_rows", "Rows that are data", hint)


def _type_in(space: Workspace, slot: Slot, key: str, label: str, hint: str) -> None:
    held = list(getattr(reading_in(space, slot), key))
    bound(
        st.multiselect,
        label,
        f"{slot} {key}",
        held,
        lambda typed: read_as(space, slot, **{key: typed}),
        # With entries to suggest, Enter would take the nearest of them, and not the one typed.
        options=held,
        accept_new_options=True,
        select_all=False,
        placeholder=hint,
    )
