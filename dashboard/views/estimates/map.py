"""The map of the estimator in focus, on shapes that the user supplies."""

from pathlib import PurePath

import streamlit as st

from dashboard.charts.map import Figure, map_chart
from dashboard.report.contents import placed, shapes_in
from dashboard.report.words import mismatches
from dashboard.session.workspace import File, Workspace, file_names
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import bound, show_chart
from dashboard.wording.text import Scale, plain, shared_decimals
from estimators import InputError
from estimators.data import Placement, Shapes

_AUTOMATIC = "\0"


def show_map(now: Current) -> None:
    space, name = now.workspace, now.analysis.report.shapes
    if not name:
        st.info(
            "Upload the outlines of your domains as GeoJSON or a zipped shapefile. The map uses no other site."
        )
        _uploader(space)
        return
    file = space.files.get(name)
    key = name, file and file.version
    try:
        shapes = space.kept("shapes", key, lambda: shapes_in(file, name), most=1)
    except InputError as error:
        show_message(error)
        _uploader(space)
        return
    picture, controls = st.columns([3, 1])
    with controls:
        try:
            placement = space.kept(
                "placements", (key, now.version), lambda: placed(shapes, now.analysis, now.results)
            )
        except InputError as error:
            with picture:
                show_message(error)
            _shape_controls(space, shapes, None)
            return
        if placement.match.features:
            figure, title, layer = _choose_figure(now, placement)
        _shape_controls(space, shapes, placement)
    with picture:
        if placement.match.features:
            _draw(now, placement, layer, figure, title)
        else:
            st.warning("No shape matches a domain. Choose another property, or another file.")
        for note in (*mismatches(placement.match), *shapes.notes):
            st.caption(plain(note))


def _choose_figure(now: Current, placement: Placement) -> tuple[Figure, str, str]:
    titles: dict[Figure, str] = {
        "estimate": "Estimate",
        "cv": "CV",
        "flag": "Flag",
        "synthetic_share": now.results.estimators[now.focus].method.share_title,
    }
    figure = st.radio(
        "Colour by",
        list(titles),
        format_func=titles.__getitem__,
        key="map figure",
        persist_state="session",
    )
    layer = placement.layers[0]
    if others := [name for name in now.results.domains.keys if name != placement.column]:
        layer = st.selectbox(plain(" × ".join(others)), placement.layers, key="map layer")
    title = Scale.of(now.analysis, now.results).title if figure == "estimate" else titles[figure]
    return figure, title, layer


def _draw(now: Current, placement: Placement, layer: str, figure: Figure, title: str) -> None:
    places = shared_decimals(now.results)
    show_chart(
        map_chart(now.results, now.focus, placement, layer, figure, title, places),
        f"A map of each domain by “{now.title(now.focus)}”: {title}. The table has the figures.",
    )
    st.caption(plain(f"{now.title(now.focus)}. ! Caution, ✕ Suppress. Grey has no value."))


def _shape_controls(space: Workspace, shapes: Shapes, placement: Placement | None) -> None:
    chosen = space.analysis.report.shape_key
    found = f"Best match ({placement.match.property})" if placement and not chosen else "Best match"
    bound(
        st.selectbox,
        "Property that names a shape",
        "shape key",
        chosen or _AUTOMATIC,
        lambda key: space.change_section("report", shape_key=None if key == _AUTOMATIC else key),
        options=list(dict.fromkeys([_AUTOMATIC, *shapes.properties, chosen or _AUTOMATIC])),
        format_func=lambda key: found if key == _AUTOMATIC else key,
    )
    with st.expander("Other shapes", type="compact"):
        _uploader(space)


def _uploader(space: Workspace) -> None:
    def keep() -> None:
        if upload := st.session_state["shapes upload"]:
            use_shapes(space, upload.name, upload.getvalue())

    st.file_uploader(
        "GeoJSON or zipped shapefile",
        ["geojson", "json", "zip"],
        key="shapes upload",
        on_change=keep,
    )


def use_shapes(space: Workspace, name: str, content: bytes) -> None:
    """An upload never takes the place of a data file that happens to share its name."""
    space.change_section("report", shapes=None, shape_key=None)
    name = PurePath(name).name
    while name in file_names(space.analysis):
        name = f"shapes-{name}"
    space.files[name] = File(content)
    space.change_section("report", shapes=name)
