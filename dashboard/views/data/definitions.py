"""The controls for each kind of derived variable. Each gives a definition and a name for it.

`old` is the definition that is being edited, and `key` starts the keys of this draft's widgets.
"""

from collections.abc import Callable
from typing import get_args

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.widgets import column_choices
from dashboard.views.data.controls import levels_of
from estimators import InputError
from estimators.data import (
    Bands,
    Definition,
    Formula,
    Recode,
    Side,
    Table,
    Threshold,
    quoted,
    roots,
)

Draft = tuple[Definition, str] | None
Form = Callable[[Workspace, Table, Definition | None, str], Draft]

_SHARE, _NUMBER = "A share of the median", "A number"


def _threshold(space: Workspace, table: Table, old: Definition | None, key: str) -> Draft:
    held = old if isinstance(old, Threshold) else None
    left, right = st.columns(2)
    with left:
        of = _column(space, table, old, key, "Yes where")
    sides: tuple[Side, ...] = get_args(Side)
    side = right.selectbox("is", sides, sides.index(held.side) if held else 0, key=f"{key} side")
    left, right = st.columns(2)
    kind = _NUMBER
    if space.analysis.sample:
        at = int(bool(held and held.line is not None))
        kind = left.radio("The line is", (_SHARE, _NUMBER), at, key=f"{key} line is")
    name = f"{'low' if side in ('below', 'at most') else 'high'}_{of}"
    if kind == _SHARE:
        share = right.number_input(
            "Per cent of the weighted median",
            0.1,
            1000.0,
            round(100 * held.median_share, 10) if held and held.median_share else 60.0,
            step=5.0,
            format="%g",
            key=f"{key} share",
        )
        return Threshold(of=of, side=side, median_share=round(share / 100, 12)), name
    line = (right if space.analysis.sample else left).number_input(
        "Line", value=held.line if held else None, step=1.0, format="%g", key=f"{key} line"
    )
    return None if line is None else (Threshold(of=of, side=side, line=line), name)


def _bands(space: Workspace, table: Table, old: Definition | None, key: str) -> Draft:
    held = old if isinstance(old, Bands) else None
    of = _column(space, table, old, key, "Bands of")
    given: list[float | None] = [*held.breaks] if held else []
    breaks = []
    with st.container(horizontal=True):
        # There is always one blank box, for one more band.
        for at in range(_boxes(f"{key} break", len(given))):
            edge = st.number_input(
                f"Band {at + 2} starts at",
                value=given[at] if at < len(given) else None,
                step=1.0,
                format="%g",
                key=f"{key} break {at}",
                width=160,
            )
            breaks += [] if edge is None else [edge]
    names = st.text_input(
        "Names of the bands",
        "; ".join(held.labels) if held else "",
        key=f"{key} labels",
        placeholder="Optional, such as young; middle; old",
    )
    if not breaks:
        return None
    labels = tuple(name.strip() for name in names.split(";")) if names.strip() else ()
    return Bands(of=of, breaks=tuple(sorted(set(breaks))), labels=labels), f"{of}_band"


def _recode(space: Workspace, table: Table, old: Definition | None, key: str) -> Draft:
    of = _column(space, table, old, key, "Categories of")
    groups: dict[str, list[str]] = {}
    for level, new in old.recode.items() if isinstance(old, Recode) and old.of == of else ():
        groups.setdefault(new, []).append(level)
    titles = {level: level for group in groups.values() for level in group} | levels_of(table, of)
    if not titles:
        raise InputError(
            f'"{of}" has too many values to list. Choose another column, or bands.',
            "too-many-values",
            subject=of,
        )
    given = list(groups.items())
    recode: dict[str, str] = {}
    for at in range(_boxes(f"{key} {of} join", len(given))):
        name, levels = given[at] if at < len(given) else ("", [])
        left, right = st.columns([3, 2])
        levels = left.multiselect(
            "And join" if at else "Join",
            list(titles),
            levels,
            format_func=titles.__getitem__,
            key=f"{key} {of} join {at}",
            placeholder="Choose categories",
            select_all=False,
        )
        name = right.text_input(
            "Call them", name, key=f"{key} {of} into {at}", placeholder="Optional"
        )
        if twice := [level for level in levels if level in recode]:
            raise InputError(
                f'"{twice[0]}" is in two groups. Take it out of one.',
                "value-in-two-groups",
                subject=twice[0],
            )
        meanings = table.value_labels.get(table.resolve(of), {})
        name = name.strip() or " or ".join(meanings.get(level, level) for level in levels)
        recode |= dict.fromkeys(levels, name)
    return (Recode(of=of, recode=recode), f"{of}_joined") if recode else None


def _formula(space: Workspace, table: Table, old: Definition | None, key: str) -> Draft:
    def insert() -> None:
        state = st.session_state
        if column := state[f"{key} insert"]:
            state[f"{key} text"] = f"{state[f'{key} text']} {quoted(column)}".lstrip()
            state[f"{key} insert"] = None

    st.session_state.setdefault(f"{key} text", old.text if isinstance(old, Formula) else "")
    text = st.text_input("Formula", key=f"{key} text", placeholder="log(income + 1)")
    st.caption(
        "Use `+ - * / ^`, `< <= > >= == !=`, `and or not`, `log exp sqrt abs`, or "
        '`status in ("a", "b")`. A comparison gives 1 or 0.'
    )
    st.selectbox(
        "Insert a column",
        index=None,
        key=f"{key} insert",
        on_change=insert,
        **column_choices(table),
    )
    return (Formula(text), "new_variable") if text.strip() else None


def _column(space: Workspace, table: Table, old: Definition | None, key: str, label: str) -> str:
    held = space.analysis
    outcome = held.sample.y if held.sample else held.direct.estimate if held.direct else ""
    first = old.inputs[0] if old else roots(outcome, held.derived)[0]
    choices = column_choices(table, first)
    index = choices["options"].index(first)
    return str(st.selectbox(label, index=index, key=f"{key} of {label}", **choices))


def _boxes(key: str, given: int) -> int:
    """One more than the last of the boxes `key 0`, `key 1`, … that holds anything."""
    filled = [at for at in range(200) if st.session_state.get(f"{key} {at}") not in (None, [])]
    return max(given, max(filled, default=-1) + 1) + 1


FORMS: dict[type, tuple[str, Form]] = {
    Threshold: ("Threshold", _threshold),
    Bands: ("Bands", _bands),
    Recode: ("Recode", _recode),
    Formula: ("Formula", _formula),
}
