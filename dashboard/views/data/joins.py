"""Further files, joined by domain: a line for each, which unfolds to its match and its roles."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.session.joins import (
    auxiliaries_from,
    change_join,
    join_slots,
    key_columns,
    key_matches,
    main_table,
    use_joined,
)
from dashboard.session.uploads import remove_join, upload, upload_joins
from dashboard.session.workspace import Slot, Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.widgets import bound, column_choices, show_grid
from dashboard.views.data.controls import (
    NONE,
    column_titles,
    select,
    uploader,
    uploader_of_several,
    uploads_taken,
)
from dashboard.views.data.files import FORMATS, usable_table
from dashboard.views.data.reading import reading_options
from dashboard.wording.text import plain
from estimators import Study
from estimators.common import Message, counted, listed
from estimators.data import JoinRoles, KeyMatch, Table

_VALUES = {NONE: "Like the population's", "means": "Means or shares", "totals": "Totals or counts"}
_FILTERED = {NONE: "Whichever fits", "False": "Everyone's", "True": "The subpopulation's own"}
_MOST_BUTTONS = 6


def upload_further(space: Workspace, label: str) -> None:
    def take(files: dict[str, bytes]) -> None:
        upload_joins(space, files)

    about = f"Their columns are added by domain, and can then be auxiliaries. {FORMATS}"
    uploader_of_several(label, "upload joins", take, help=about)


def offer_further(space: Workspace) -> None:
    # A new key closes it, so that it does not hide the files that have come.
    key = f"join files {uploads_taken('upload joins')}"
    with st.popover("Join more files", icon=":material/add:", type="tertiary", key=key):
        upload_further(space, "Files with a row per domain, such as counts by age")


def show_joins(space: Workspace, study: Study | None, offers: list[Message]) -> None:
    slots = join_slots(space)
    for slot, roles in slots.items():
        if roles.file not in space.files and slot not in space.refused:
            _upload_anew(space, slot, f"Upload {plain(roles.file or 'the joined file')} here")
            _offer_removal(space, slot, roles)
            continue
        table, matches = usable_table(space, slot), key_matches(space, slot, study)
        is_whole = bool(matches) and not any(one.unmatched_left for one in matches.values())
        fold = st.expander(
            f"**{plain(roles.file or '')}** · {_summary(matches)}",
            icon=":material/check:" if is_whole else ":material/warning:",
            key=f"{slot} fold",
            on_change="rerun",
        )
        if table and not matches:
            _choose_keys(space, slot, roles, table)
        if fold.open:
            with fold:
                if table and matches:
                    _show_report(space, table, matches)
                    _offer_uses(space, slot, table, offers)
                    _choose_keys(space, slot, roles, table)
                _upload_anew(space, slot, "Replace it")
                reading_options(space, slot)
                _offer_removal(space, slot, roles)
        elif not matches:
            _offer_removal(space, slot, roles)
    for slot in [slot for slot in space.refused if slot.startswith("join") and slot not in slots]:
        usable_table(space, slot)
        fold = st.expander("Reading options", key=f"{slot} fold", on_change="rerun")
        if fold.open:
            with fold:
                reading_options(space, slot)


def _summary(matches: dict[str, KeyMatch]) -> str:
    parts = [
        f"{(one.positions >= 0).sum():,} of {counted(len(one.positions), 'name')}"
        + f" of {plain(name)}" * (len(matches) > 1)
        for name, one in matches.items()
    ]
    return f"{' and '.join(parts)} matched" if parts else "not joined yet"


def _show_report(space: Workspace, table: Table, matches: dict[str, KeyMatch]) -> None:
    st.caption(plain(f"{counted(table.rows, 'row')}, with {listed(table.columns)}."))
    rows = [
        row
        for one in matches.values()
        for row in (
            *((name, "Missing from this file") for name in one.unmatched_left),
            *((name, "Only in this file") for name in one.unmatched_right),
            *((name, f"Matched with {own}") for name, own in one.loose),
        )
    ]
    if rows:
        odd = pd.DataFrame(rows, columns=["Name", "Status"])
        show_grid(odd, most_height=180, alt="The names that are not the same in both files")


def _offer_uses(space: Workspace, slot: Slot, table: Table, offers: list[Message]) -> None:
    def use(name: str) -> None:
        use_joined(space, name)

    names = auxiliaries_from(space, table)
    with st.container(horizontal=True):
        for name in names[:_MOST_BUTTONS]:
            label = plain(f"Use {name} as an auxiliary")
            st.button(label, key=f"{slot} use {name}", on_click=partial(use, name))
    for offer in offers:
        if offer.code == "post-strata-available" and offer.subject in names:
            show_message(offer, quiet=True)
    if not 0 < len(names) <= _MOST_BUTTONS:
        st.caption("Choose among its columns under “Auxiliaries” in the sidebar.")


def _choose_keys(space: Workspace, slot: Slot, roles: JoinRoles, table: Table) -> None:
    def name_column(name: str, column: str | None) -> None:
        columns = {key: own for key, own in roles.columns.items() if key != name}
        matches = {key: pairs for key, pairs in roles.matches.items() if key != name}
        change_join(
            space, slot, columns=columns | ({name: column} if column else {}), matches=matches
        )

    left, right = st.columns(2)
    with left:
        if main := main_table(space):
            bound(
                st.multiselect,
                "Joined by",
                f"{slot} on",
                list(roles.on),
                lambda on: change_join(space, slot, on=on),
                **column_choices(main, *roles.on),
                placeholder="The domains",
                help=plain(f"Or other columns of {main.name}, such as the region."),
                select_all=False,
            )
        if space.analysis.sample:
            change = partial(change_join, space, slot)
            select(
                "Its figures are",
                f"{slot} values",
                roles.values,
                _VALUES,
                lambda v: change(values=v),
            )
            if space.analysis.sample.filter or roles.filtered is not None:
                select(
                    "Its totals are",
                    f"{slot} filtered",
                    None if roles.filtered is None else str(roles.filtered),
                    _FILTERED,
                    lambda told: change(filtered=told and told == "True"),
                )
    with right:
        for name, column in key_columns(space, roles.on).items():
            select(
                f"Column for {plain(name)}",
                f"{slot} column {name}",
                roles.columns.get(name),
                column_titles(
                    table, "The same name" if table.find(name) or table.find(column) else "None"
                ),
                partial(name_column, name),
            )
    if accepted := sum(map(len, roles.matches.values())):
        st.button(
            f"Undo {counted(accepted, 'match', 'matches')} of names",
            key=f"{slot} undo matches",
            on_click=partial(change_join, space, slot, matches={}),
            type="tertiary",
        )


def _upload_anew(space: Workspace, slot: Slot, label: str) -> None:
    def take(name: str, content: bytes) -> None:
        upload(space, slot, name, content)

    uploader(label, f"upload {slot}", take)


def _offer_removal(space: Workspace, slot: Slot, roles: JoinRoles) -> None:
    def remove() -> None:
        st.session_state.pop(f"{slot} fold", None)
        remove_join(space, slot)
        space.notice = f"{roles.file} was removed. {space.notice}".strip()

    st.button(
        "Remove this file",
        key=f"remove {slot}",
        on_click=remove,
        type="tertiary",
        icon=":material/delete:",
    )
