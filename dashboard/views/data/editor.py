"""The dialog in which a derived variable is defined, looked at, and then accepted."""

import streamlit as st

from dashboard.session.variables import define, with_variable
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.widgets import show_grid
from dashboard.views.data.definitions import FORMS
from dashboard.wording.text import plain
from estimators import SmallareaError
from estimators.common import counted
from estimators.data import Bands, Definition, Distribution, Table, Threshold

_OPEN, _DRAFTS = "variable in the editor", "variable drafts"
_ANSWERS = {"0": "No", "1": "Yes"}


def open_editor(name: str | None = None) -> None:
    st.session_state[_OPEN] = name
    st.session_state[_DRAFTS] = st.session_state.get(_DRAFTS, 0) + 1


def show_editor(space: Workspace) -> None:
    if _OPEN in st.session_state and (table := space.variables()):
        name = st.session_state[_OPEN]
        _editor(space, table, name if name in space.analysis.derived else None)


def _close() -> None:
    st.session_state.pop(_OPEN, None)


@st.dialog("Derived variable", width="large", on_dismiss=_close)
def _editor(space: Workspace, table: Table, old: str | None) -> None:
    key, held = f"draft {st.session_state[_DRAFTS]}", space.analysis.derived.get(old or "")
    forms = dict(FORMS.values())
    left, right = st.columns(2, gap="medium")
    with left:
        kind = st.segmented_control(
            "Kind",
            list(forms),
            default=FORMS[type(held) if held else Threshold][0],
            required=True,
            key=f"{key} kind",
            label_visibility="collapsed",
        )
        fault = None
        try:
            with st.container():
                draft = forms[kind](space, table, held, key)
        except SmallareaError as error:
            draft, fault = None, error
        name = st.text_input("Name", old or "", key=f"{key} name", placeholder="Optional").strip()
    is_sound = False
    with right:
        if draft:
            name = name or old or _unused(table, draft[1])
            try:
                trial = with_variable(space.analysis, name, draft[0], old)
                _show_distribution(name, draft[0], trial.distribution(name, space.table))
                is_sound = True
            except SmallareaError as error:
                fault = error
        if fault:
            show_message(fault)
        elif not draft:
            st.caption("Fill in the definition, and its distribution shows here.")
    role = _ask_for_role(space, old, key, is_sound)
    if role is not None and draft and is_sound:
        define(space, name, draft[0], old, role or None)
        _close()
        st.rerun()


def _ask_for_role(space: Workspace, old: str | None, key: str, is_sound: bool) -> str | None:
    """The role of the button that was pressed, which is "" for none."""
    buttons = {"y": "Use as the outcome"} if space.analysis.sample else {}
    buttons |= {"x": "Use as an auxiliary", "": "Just add it"}
    if old:
        buttons = {"": "Save"}
    pressed = None
    with st.container(horizontal=True):
        for at, (role, label) in enumerate(buttons.items()):
            # Never disabled: the click that leaves a box must count, though the box was empty.
            if st.button(label, key=f"{key} use {role}", type="secondary" if at else "primary"):
                pressed = role
    if pressed is not None and not is_sound:
        st.warning("Complete or correct the definition first.")
    return pressed


def _unused(table: Table, name: str) -> str:
    name = name.replace("=", "_")
    numbered = (name if number == 1 else f"{name}_{number}" for number in range(1, 1000))
    return next(one for one in numbered if not table.find(one))


def _show_distribution(name: str, one: Definition, found: Distribution) -> None:
    bars = found.bars.assign(share=100 * found.bars["share"])
    if isinstance(one, Threshold):
        bars["value"] = bars["value"].replace(_ANSWERS)
    elif isinstance(one, Bands):
        rank = {band: at for at, band in enumerate(one.names)}
        bars = bars.sort_values("value", key=lambda names: names.map(rank))
    st.markdown(f"**{plain(name)}**")
    config = {
        "value": st.column_config.TextColumn("Value"),
        "rows": st.column_config.NumberColumn("Rows", format="%,d"),
        "share": st.column_config.ProgressColumn(
            "Weighted share", format="%.1f%%", min_value=0, max_value=100, width="medium"
        ),
    }
    show_grid(bars, column_config=config, most_height=270, alt="The variable's distribution")
    said = [f"Missing in {counted(found.missing, 'row')}." if found.missing else "None missing."]
    if len(bars) > 2 and found.summary:
        said += [f"{what.capitalize()} {value:,.6g}." for what, value in found.summary.items()]
    st.caption(plain(" ".join([*said, *found.notes])))
    if (bars["rows"] > 0).sum() < 2:
        st.warning("No two rows differ in it. Check the definition.")
