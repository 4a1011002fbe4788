"""The derived variables on the sample's card, and the outcome's label, unit and bounds."""

from functools import partial

import streamlit as st

from dashboard.session.variables import describe, remove_variable
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import refusing, show_refusal
from dashboard.shared.widgets import bound
from dashboard.views.data.editor import open_editor
from dashboard.wording.text import plain
from estimators import InputError
from estimators.data import Bands, Definition, Formula, Table, Threshold, Variable

_REFUSAL = "variables"


def show_variables(space: Workspace) -> None:
    for name, one in space.analysis.derived.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(name)}** · {plain(_in_words(one))}", width="stretch")
            edit, remove = partial(open_editor, name), partial(_remove, space, name)
            st.button("Edit", key=f"edit variable {name}", on_click=edit, type="tertiary")
            st.button("Remove", key=f"remove variable {name}", on_click=remove, type="tertiary")
    show_refusal(_REFUSAL)
    st.button(
        "New variable",
        key="new variable",
        on_click=open_editor,
        type="tertiary",
        icon=":material/add:",
        help="A yes/no from a threshold such as a poverty line, bands, a recode or a formula.",
    )


def describe_outcome(space: Workspace, table: Table) -> None:
    sample, direct = space.analysis.sample, space.analysis.direct
    column = sample.y if sample else direct.estimate if direct else ""
    described = space.analysis.variables
    name = next((key for key in described if key.casefold() == column.casefold()), column)
    held = described.get(name, Variable())

    def set_text(key: str, text: str) -> None:
        describe(space, name, **{key: text.strip() or None})

    def set_bound(key: str, value: float | None) -> None:
        try:
            describe(space, name, **{key: value})
        except InputError:
            raise InputError(
                "The least value must be below the greatest. Correct one.",
                "bounds-out-of-order",
                subject=name,
            ) from None

    texts = {
        "label": (
            f"Label of {plain(column)}",
            table.variable_labels.get(column, "Such as Poverty rate"),
        ),
        "unit": ("Its unit", "Such as € a year"),
    }
    for place, (key, (label, hint)) in zip(st.columns(2), texts.items(), strict=True):
        with place:
            value, apply = getattr(held, key) or "", partial(set_text, key)
            bound(st.text_input, label, f"outcome {key}", value, apply, placeholder=hint)
    bounds = {"lower": "Least possible value", "upper": "Greatest possible value"}
    for place, (key, label) in zip(st.columns(2), bounds.items(), strict=True):
        with place:
            bound(
                st.number_input,
                label,
                f"outcome {key}",
                getattr(held, key),
                partial(set_bound, key),
                step=1.0,
                format="%g",
                placeholder="No limit",
                help="Intervals stop there, as a percentage's do at 0 and 100.",
            )


def _remove(space: Workspace, name: str) -> None:
    with refusing(_REFUSAL):
        remove_variable(space, name)


def _in_words(one: Definition) -> str:
    if isinstance(one, Formula):
        return one.text
    if isinstance(one, Threshold):
        share = one.median_share
        line = f"{100 * share:g}% of its median" if share else f"{one.line:,.10g}"
        return f"{one.of} {one.side} {line}"
    if isinstance(one, Bands):
        return f"{one.of} cut at {'; '.join(f'{edge:,.10g}' for edge in one.breaks)}"
    pairs = [f"{old} as {new}" for old, new in one.recode.items()]
    return f"{one.of}, with {', '.join(pairs[:4])}{', …' * (len(pairs) > 4)}"
