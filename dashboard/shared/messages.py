"""The one way in which a page shows a note, a warning, an alert or an error."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import Literal

import streamlit as st
from streamlit.errors import StreamlitDuplicateElementKey

from dashboard.session.remedies import can_follow, follow
from dashboard.shared.visitor import history, refusals, workspace
from dashboard.wording.text import message_of, plain
from estimators import SmallareaError
from estimators.common import Remedy


def show_message(
    said: str | SmallareaError,
    lead: str = "",
    *,
    severity: Literal["note", "warning", "alert", "error"] | None = None,
    quiet: bool = False,
) -> None:
    """A box by its severity, or with `quiet` a line of a list. `lead` goes in front of its cause.

    A remedy that one click can carry out is a button, and any other names its control.
    """
    message = message_of(said)
    buttons = [one for one in message.remedies if can_follow(workspace(), one)]
    others = [one for one in message.remedies if one not in buttons]
    text = plain(message.altered(lead + message.cause, remedies=others))
    kind = severity or message.severity
    with st.container(gap="xsmall"):
        if quiet:
            st.markdown(f":orange[:material/info:] {text}")
        elif kind == "alert":
            st.error(text, icon=":material/error:")
        else:
            {"note": st.info, "warning": st.warning, "error": st.error}[kind](text)
        if buttons:
            with st.container(horizontal=True):
                for remedy in buttons:
                    _offer(remedy)


@contextmanager
def refusing(key: str) -> Iterator[None]:
    """Around an edit: if it raises, `show_refusal` gives the reason beside its control."""
    refusals().pop(key, None)
    try:
        yield
    except SmallareaError as error:
        refusals()[key] = error.message


def show_refusal(key: str) -> None:
    if reason := refusals().get(key):
        # clicks.js looks for this key.
        with st.container(key=f"refused-{key}"):
            show_message(reason)


def show_notice() -> None:
    """What the last step did, with the way back."""
    if notice := history().notice:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(plain(notice))
            offer_undo("undo")


def offer_undo(key: str) -> None:
    if history().can_undo:
        st.button("Undo", key=key, on_click=_undo, icon=":material/undo:")


def _undo() -> None:
    history().undo(workspace())


def _offer(remedy: Remedy) -> None:
    digest = hashlib.sha256(repr(remedy).encode()).hexdigest()[:12]
    # Several messages of a page may have the same remedy.
    for turn in count():
        with suppress(StreamlitDuplicateElementKey):
            key = f"remedy {digest} {turn}"
            st.button(plain(remedy.action), key=key, on_click=_follow, args=(remedy,))
            return


def _follow(remedy: Remedy) -> None:
    try:
        follow(workspace(), remedy)
    except SmallareaError as error:
        workspace().notice = error.message
