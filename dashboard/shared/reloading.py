"""Work that outlives a reload. The server holds it, and only its browser tab holds the key."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Thread

import streamlit as st

from dashboard.command.keeping import Keeping
from dashboard.session.store import Store, snapshot
from dashboard.session.workspace import Workspace
from dashboard.shared.state import start, workspace

_SCRIPT = Path(__file__).with_name("tab_key.js").read_text("utf-8")
_HINT_COOKIE = "smallarea_work"
_TAB, _MESSENGER = "browser tab", "tab-key"
_FORGOTTEN = "forgotten"
_SWEEP_SECONDS = 60

_REOPEN = "If you saved it, choose **Open analysis** on the Data page."
_RESTARTED = f"Your earlier work could not be restored, because the server was restarted. {_REOPEN}"
_DROPPED = (
    "Your earlier work could not be restored. It was unused for too long, or the server had no "
    f"room for it. {_REOPEN}"
)


@dataclass
class _Tab:
    key: str
    is_waiting: bool  # for the browser to say which key it holds
    # A page that reconnects sends its last answer again. This tells a new answer from that one.
    question: str = field(default_factory=lambda: secrets.token_hex(8))
    is_answered: bool = False
    first: Workspace | None = None  # as the visitor found it
    has_work: bool = False
    is_forgotten: bool = False
    loss: str = ""


@st.cache_resource(show_spinner=False)
def store() -> Store:
    limits = Keeping.from_environment()
    made = Store(limits.megabytes, limits.tabs, limits.minutes)

    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            made.drop_expired()

    # Old files must go even if no visitor comes again.
    Thread(target=sweep, daemon=True).start()
    return made


def restore_work() -> None:
    """Ask the browser for its key. Nothing is drawn while there may be work to come back."""
    tab = _tab()
    with st.sidebar:
        st.components.v2.component(
            "tab_key",
            js=_SCRIPT,
            css=f".st-key-{_MESSENGER} {{display: none}}",
            isolate_styles=False,
        )(
            key=_MESSENGER,
            data={
                "key": tab.key if not tab.is_waiting and has_work() else None,
                "question": tab.question,
                "waiting": tab.is_waiting,
                "answered": tab.is_answered,
                "forgotten": _FORGOTTEN if tab.is_forgotten else None,
            },
            on_held_change=_hear_key,
        )
    if tab.is_waiting or tab.is_forgotten:
        st.stop()
    if tab.loss and not has_work():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(tab.loss, icon=":material/history:")
            st.button("Dismiss", on_click=setattr, args=(tab, "loss", ""))


@contextmanager
def keeping_work() -> Iterator[None]:
    """Store the work before the page, which may be slow, and after it, however it ends."""
    key, space, held = _tab().key, workspace(), store()
    if not has_work():
        yield
        return
    held.put(key, space)
    try:
        yield
    finally:
        held.put(key, space)


def has_work() -> bool:
    """Whether the visitor has changed anything since they came."""
    tab = _tab()
    if not tab.has_work:
        now = snapshot(workspace())
        tab.first = tab.first or now
        tab.has_work = vars(now) != vars(tab.first)
    return tab.has_work


def forget_work() -> None:
    tab = _tab()
    store().forget(tab.key)
    st.session_state.clear()
    st.session_state[_TAB] = _Tab(store().new_key(), is_waiting=False, is_forgotten=True)


def _tab() -> _Tab:
    if _TAB not in st.session_state:
        may_have_work = st.context.cookies.get(_HINT_COOKIE) == "1"
        st.session_state[_TAB] = _Tab(store().new_key(), is_waiting=may_have_work)
    tab: _Tab = st.session_state[_TAB]
    return tab


def _hear_key() -> None:
    tab, answer = _tab(), st.session_state[_MESSENGER].get("held")
    if tab.is_answered or not isinstance(answer, dict) or answer.get("question") != tab.question:
        return
    tab.is_waiting, tab.is_answered = False, True
    if not (key := str(answer.get("key") or "")):
        return
    if key == _FORGOTTEN:
        st.toast("Your files and choices are forgotten.")
    elif space := store().get(key):
        start(space)
        tab.has_work = True
        # A duplicated tab goes on with a copy, under a key of its own.
        if answer.get("owned"):
            tab.key = key
    else:
        tab.loss = _DROPPED if store().issued(key) else _RESTARTED
