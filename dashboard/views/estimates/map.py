"""The direct estimates and those in focus, side by side on shapes that the user supplies."""

from functools import partial
from pathlib import PurePath

import numpy as np
import streamlit as st

from dashboard.charts.map import Figure, Panel, map_chart, shared_span, side_by_side
from dashboard.report.words import mismatches
from dashboard.session.workspace import File, Workspace, file_names
from dashboard.shared.chart import show_chart
from dashboard.shared.messages import show_message
from dashboard.shared.shapes import choose_shapes
from dashboard.shared.state import Current
from dashboard.wording.headline import subject_title
from dashboard.wording.text import Scale, plain, shared_decimals
from estimators import Estimator, InputError
from estimators.data import SHAPE_FORMATS, Placement

_HEIGHT = 380


def show_map(now: Current) -> None:
    space, report = now.workspace, now.analysis.report
    if not report.shapes:
        st.info("Upload the outlines of your domains. The map uses no other site.")
        _uploader(space)
        return
    placement = None
    try:
        shapes = space.shapes(report.shapes)
        merge = now.analysis.sample.merge if now.analysis.sample else {}
        place = partial(shapes.place, now.results.domains.keys, merge)
        key = space.file(report.shapes).version, space.data_key(now.analysis), report
        placement = space.kept("placements", key, lambda: place(report.shape_key, report.layer))
    except InputError as error:
        show_message(error)
    is_drawn = placement is not None and bool(placement.match.features)
    if placement and is_drawn:
        _draw(now, placement)
    elif placement:
        st.warning("No shape matches a domain. Choose another property, or another file.")
    for note in (*mismatches(placement.match), *placement.match.notes) if placement else ():
        st.caption(plain(note))
    with st.expander("Boundaries", expanded=not is_drawn, type="compact"):
        choose_shapes(space, "report", placement.match if placement else None)
        _uploader(space)


def _draw(now: Current, placement: Placement) -> None:
    heading, pictures = st.empty(), st.container()
    figure, title, layer = _choose_figure(now, placement)
    panels = [*_direct(now), (now.results, now.focus)]
    span, places = shared_span(panels, placement), shared_decimals(now.results)
    charts = [
        map_chart(*panel, placement, layer, figure, title, places, _HEIGHT, span)
        for panel in panels
    ]
    titles = [
        (one.estimators[at].title, _tally(one.flags[at], placement, layer, figure))
        for one, at in panels
    ]
    subject = subject_title(now.analysis, now.results, now.study)
    subject += f": {layer}" * bool(layer)
    if figure != "estimate":
        subject = f"{title} of the estimates of {subject}"
    subject = subject[:1].upper() + subject[1:]
    heading.markdown(f"**{plain(subject)}**")
    # On a phone, the columns go one above the other.
    for column, chart, (name, tally) in zip(
        pictures.columns(len(charts)), charts, titles, strict=True
    ):
        with column:
            st.markdown(f"{plain(name)}  \n:small[{tally}]")
            if chart is charts[-1]:
                show_chart(chart, subject, [], saved=lambda: side_by_side(charts, titles))
            else:
                st.altair_chart(chart, width="stretch", alt=f"{subject}, by {name}")


def _direct(now: Current) -> list[Panel]:
    """What the survey says without borrowing, unless that is in focus or cannot be had."""
    results = now.results
    names = ["hajek", "expansion"] if results.request.target == "total" else ["hajek"]
    if results.estimators[now.focus].name in names:
        return []
    keys = results.request.to_keys()
    direct = now.workspace.kept(
        "direct map",
        (now.workspace.data_key(now.analysis), results.request, results.release),
        lambda: now.study.estimate(map(Estimator, names), **keys, release=results.release),
        most=1,
    )
    return [(direct, name) for name in names if name not in direct.failures][:1]


def _tally(flags: np.ndarray, placement: Placement, layer: str, figure: Figure) -> str:
    """It is also the key to the grey and the dots."""
    drawn = flags[np.setdiff1d(placement.domains(layer), [-1])]
    withheld, cautions = ((drawn == flag).sum() for flag in ("suppress", "caution"))
    grey, dot = (" (grey)", " (dot)") if figure == "estimate" else ("", "")
    return f"Of {len(drawn):,}: {withheld:,} withheld{grey}, {cautions:,} with a caution{dot}"


def _choose_figure(now: Current, placement: Placement) -> tuple[Figure, str, str]:
    titles: dict[Figure, str] = {
        "estimate": "Estimate",
        "cv": "CV",
        "flag": "Flag",
        "synthetic_share": now.results.estimators[now.focus].method.share_title,
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        figure = st.radio(
            "Colour by",
            list(titles),
            format_func=titles.__getitem__,
            key="map figure",
            horizontal=True,
            persist_state="session",
        )
        layer = placement.layers[0]
        if placement.crossed:
            label = plain(" × ".join(placement.crossed))
            layer = st.selectbox(label, placement.layers, key="map layer", width=240)
    title = Scale.of(now.analysis, now.results).title if figure == "estimate" else titles[figure]
    return figure, title, layer


def _uploader(space: Workspace) -> None:
    def keep() -> None:
        if upload := st.session_state["shapes upload"]:
            use_shapes(space, upload.name, upload.getvalue())

    st.file_uploader(SHAPE_FORMATS, key="shapes upload", on_change=keep)


def use_shapes(space: Workspace, name: str, content: bytes) -> None:
    """An upload never takes the place of a data file that happens to share its name."""
    space.change_section("report", shapes=None, shape_key=None, layer=None)
    name = PurePath(name).name
    while name in file_names(space.analysis):
        name = f"shapes-{name}"
    space.files[name] = File(content)
    space.change_section("report", shapes=name)
