"""The bundle, the link to an example, and starting again."""

from functools import partial
from urllib.parse import urljoin

import streamlit as st

from dashboard.session.bundles import bundle_of, extras_of, files_to_save
from dashboard.session.links import can_link, left_out, link_query
from dashboard.session.store import snapshot
from dashboard.session.workspace import File, Workspace
from dashboard.shared.reloading import forget_work, store
from dashboard.shared.visitor import PAGES, page_before
from dashboard.shared.widgets import download
from dashboard.wording.text import plain
from estimators import SmallareaError
from estimators.api import MOST_BUNDLE_BYTES
from estimators.common import listed

_NEVER_LINKED = "the open tab, what a table or chart shows, and the figures on Plan"


def show_saving(space: Workspace) -> None:
    with st.popover("Save all, share or clear", icon=":material/more_horiz:"):
        with st.container(width=440, gap="xsmall"):
            _offer_bundle(space)
        with st.container(width=440, gap="xsmall"):
            _offer_link(space)
        with st.container(width=440, gap="xsmall"):
            st.markdown("**Start again**")
            st.caption("Your files, choices and scenarios are dropped. This cannot be undone.")
            st.button(
                "Forget my files and start again", on_click=forget_work, icon=":material/delete:"
            )


def warn_if_not_kept(space: Workspace) -> None:
    if not space.example and not store().fits(space):
        st.caption("This server cannot keep your work through a reload. Save it before you leave.")


def _offer_bundle(space: Workspace) -> None:
    st.markdown("**Everything in one file**")
    st.caption("All your work, with **every row of your confidential data, unencrypted.**")
    files = files_to_save(space)
    sizes = {name: _size(file) for name, file in files.items()}
    if lacking := [name for name, size in sizes.items() if size is None]:
        st.warning(plain(f"It would lack {listed(lacking)}, which the dashboard does not have."))
    if sum(filter(None, sizes.values())) > MOST_BUNDLE_BYTES:
        st.warning("These files are too large for one download. Choose “Save analysis” instead.")
        return
    taken = snapshot(space)
    taken.files = {name: file for name, file in taken.files.items() if name not in lacking}
    versions = [file.version for file in taken.files.values()]
    version = space.analysis.to_toml(), extras_of(space).to_json(), versions
    download("Save with the data", "analysis.zip", version, partial(_bundle_bytes, taken))


def _bundle_bytes(space: Workspace) -> bytes:
    return bundle_of(space).to_bytes()


def _size(file: File | None) -> int | None:
    if file is None:
        return None
    try:
        return len(file.source) if isinstance(file.source, bytes) else file.source.stat().st_size
    except (OSError, ValueError):
        return None


def _offer_link(space: Workspace) -> None:
    st.markdown("**A link for a class**")
    if not can_link(space):
        st.caption("A link carries nothing of your own files. Choose an example to get one.")
        return
    try:
        lacking = left_out(space)
    except SmallareaError as error:
        st.caption(plain(error.message.after("These settings do not fit in a link. ")))
        return
    page = st.selectbox("It opens on", PAGES, PAGES.index(page_before()), width=200)
    path = "" if page == PAGES[0] else page.lower()
    address = urljoin(st.context.url or "/", f"./{path}")
    st.code(f"{address}?{link_query(space)}", None, wrap_lines=True)
    st.caption(plain(f"It leaves out {', '.join([*lacking, _NEVER_LINKED])}."))
