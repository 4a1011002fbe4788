"""The domains' neighbours. They stay in a fold until there are some."""

from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from dashboard.session.neighbours import awaited, remove_neighbours, upload_neighbours, use_map
from dashboard.session.workspace import Workspace
from dashboard.shared.shapes import choose_shapes
from dashboard.shared.widgets import bound
from dashboard.views.data.controls import uploader
from dashboard.views.data.reading import choose_sheet, reading_options
from dashboard.wording.text import plain
from estimators import Estimator
from estimators.data import ORDERS, SHAPE_FORMATS, NeighbourRoles, list_columns

# The models that use them, by their buttons' keys. The first is the one that the advice uses.
_MODELS = {
    "add multilevel": Estimator("multilevel"),
    "add spatial": Estimator("spatial-fay-herriot"),
}
_FORMS = (
    "A table with a pair of neighbouring domains in each row, a square matrix, a .gal or .gwt "
    f"file, or the domains' outlines as {SHAPE_FORMATS}."
)
_DETECT = ""


def offer_neighbours(space: Workspace) -> None:
    if space.analysis.neighbours is None:
        _uploader(space, "**Neighbours** · optional, for models that borrow from them")
        _offer_map(space)


def show_neighbours(space: Workspace) -> None:
    if (roles := space.analysis.neighbours) is None:
        return
    name = plain(PurePath(roles.file or roles.shapes or "their file").name)
    if awaited(space):
        _uploader(space, f"**Neighbours** · upload {name} here")
    else:
        _uploader(space, f"**Neighbours** · {'shared borders in ' * bool(roles.shapes)}{name}")
        if roles.shapes:
            choose_shapes(space, "neighbours")
        else:
            choose_sheet(space, "neighbours")
    with st.container(horizontal=True, vertical_alignment="center"):
        estimators = space.analysis.estimators
        for key, model in _MODELS.items():
            if all(one.name != model.name for one in estimators):
                add = partial(space.change, estimators=(*estimators, model))
                st.button(f"Add {model.method.title}", key=key, on_click=add)
        if roles.shapes != space.analysis.report.shapes:
            _offer_map(space)
        st.button(
            "Remove neighbours",
            key="remove neighbours",
            on_click=partial(remove_neighbours, space),
            type="tertiary",
        )
    if roles.file:
        fold = st.expander(
            "Reading options of the neighbours", key="neighbours fold", on_change="rerun"
        )
        if fold.open:
            with fold:
                _table_options(space, roles)
                reading_options(space, "neighbours")


def _uploader(space: Workspace, label: str) -> None:
    uploader(label, "upload neighbours", partial(upload_neighbours, space), help=_FORMS)


def _offer_map(space: Workspace) -> None:
    if space.analysis.report.shapes in space.files:
        st.button(
            "Use the map's boundaries",
            key="neighbours from map",
            on_click=partial(use_map, space),
            help="Domains that share a border on the map become neighbours.",
        )


def _table_options(space: Workspace, roles: NeighbourRoles) -> None:
    change = partial(space.change_section, "neighbours")
    table, first = space.table_in("neighbours"), space.analysis.sample or space.analysis.direct
    columns = list_columns(table) if table else []
    lists = {
        "area": ("Columns of the area", columns),
        "neighbour": ("Columns of its neighbours", columns),
        "domain": ("Domain columns that it names", [*(first.domain if first else ())]),
    }
    left, right = st.columns(2)
    for key, (label, options) in lists.items():
        with left:
            bound(
                st.multiselect,
                label,
                f"neighbours {key}",
                list(held := getattr(roles, key)),
                partial(lambda key, chosen: change(**{key: chosen}), key),
                options=list(dict.fromkeys([*options, *held])),
                select_all=False,
                placeholder="Detect",
            )
    choices: dict[str, tuple[str, dict[Any, str]]] = {
        "weight": ("Column in which 0 means no pair", {False: "None"} | {c: c for c in columns}),
        "fill_down": ("A row with no area", {True: "Takes the one above", False: "Is left out"}),
        "order": ("If it has no names, take", ORDERS),
    }
    for key, (label, titles) in choices.items():
        titles = {_DETECT: "Detect"} | titles
        value = _DETECT if getattr(roles, key) is None else getattr(roles, key)
        with right:
            bound(
                st.selectbox,
                label,
                f"neighbours {key}",
                value,
                partial(lambda key, one: change(**{key: None if one == _DETECT else one}), key),
                options=list(dict.fromkeys([*titles, value])),
                format_func=partial(lambda titles, one: titles.get(one, one), titles),
            )
