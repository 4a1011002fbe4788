"""The layer and the properties by which shapes are matched, for the map or for the neighbours."""

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.widgets import bound
from estimators import SmallareaError
from estimators.data import ShapeMatch


def choose_shapes(space: Workspace, section: str, found: ShapeMatch | None = None) -> None:
    chosen = getattr(space.analysis, section)
    try:
        shapes = space.shapes(chosen.shapes)
    except SmallareaError:  # The page has said why.
        return
    if len(shapes.layers) > 1 or chosen.layer:
        bound(
            st.selectbox,
            "Layer",
            f"{section} layer",
            chosen.layer,
            lambda layer: space.change_section(section, layer=layer, shape_key=None),
            options=list(dict.fromkeys([*shapes.layers, *filter(None, [chosen.layer])])),
            index=None,
            placeholder=f"Best match ({found.layer})" if found else "Best match",
        )
    key = [chosen.shape_key] if isinstance(chosen.shape_key, str) else [*(chosen.shape_key or ())]
    bound(
        st.multiselect,
        "Properties that name a shape",
        f"{section} shape_key",
        key,
        lambda new: space.change_section(section, shape_key=new[0] if len(new) == 1 else new),
        options=list(dict.fromkeys([*shapes.properties(chosen.layer), *key])),
        select_all=False,
        placeholder=f"Best match ({', '.join(found.properties)})" if found else "Best match",
        help="For domains of several columns, such as province and district, one for each.",
    )
