"""How every page shows a chart, with a button that saves it as a picture with a heading."""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from urllib.parse import urlsplit

import pandas as pd
import streamlit as st

from dashboard.charts.heading import Heading
from dashboard.charts.style import LATER_DATA, Chart
from dashboard.report.svg import png_bytes
from dashboard.shared.downloads import download
from dashboard.shared.state import workspace
from dashboard.wording.headline import file_stem, proposed, subject_title
from dashboard.wording.text import outcome_title
from estimators import SmallareaError

Saved = Callable[[], Chart] | None


def show_chart(
    chart: Chart, description: str, about: Sequence[str] | None = None, *, saved: Saved = None
) -> None:
    """`description` is the text alternative: what the picture shows, in a sentence.

    It is also the saved picture's title. Beneath it go the lines `about` the data, which name the
    analysis's outcome, domains and period unless they are given. `saved` builds the chart to save,
    where that differs from the one on the page.
    """
    with savable(description, description, about, saved or (lambda: chart)):
        st.altair_chart(chart, width="stretch", alt=description)


def show_kept_chart(
    build: Callable[..., Chart],
    design: tuple[Hashable, ...],
    table: pd.DataFrame,
    description: str,
    about: Sequence[str] | None = None,
    *,
    saved: Saved = None,
    key: str | None = None,
    on_select: Callable[[], None] | None = None,
) -> None:
    """Show `table` in the chart `build(*design)`, whose data are named `LATER_DATA`.

    Altair takes longer to build and check a chart than the rest of a page takes to run, and a
    slider changes only the data. `on_select` finds the selection in the session's state, at `key`.
    """
    # As text, since Streamlit alters the specification that it is given.
    text = workspace().kept("charts", (build, design), lambda: build(*design).to_json(), most=4)
    # Streamlit too leaves out Altair's default sizes, which are all that the config holds.
    spec = {**json.loads(text), "config": {}, "datasets": {LATER_DATA: table}}
    with savable(text, description, about, saved or (lambda: build(*design)), table):
        st.vega_lite_chart(
            spec=spec, width="stretch", alt=description, key=key, on_select=on_select or "ignore"
        )


@contextmanager
def savable(
    identity: str,
    description: str,
    about: Sequence[str] | None,
    chart: Callable[[], Chart],
    table: pd.DataFrame | None = None,
) -> Iterator[None]:
    """Puts the button under the picture that is shown within, and makes the file on the click.

    While `identity` stays the same, so does the button.
    """
    heading = Heading.of(description, _about_the_analysis() if about is None else about)
    digest = sha256(identity.encode(errors="replace")).hexdigest()[:8]
    with st.container(gap=None, horizontal_alignment="right"):
        yield
        download(
            "PNG",
            f"{file_stem('chart', *heading.title)}.png",
            heading,
            lambda: png_bytes(chart(), heading, table),
            key=f"save-chart-{digest}",
            type="tertiary",
        )


def _about_the_analysis() -> list[str]:
    space, page = workspace(), urlsplit(st.context.url or "").path.rpartition("/")[2]
    if page == "plan":  # it has data of its own
        return []
    analysis = space.analysis
    try:
        results = space.results()
    except SmallareaError:
        return [outcome_title(analysis)]
    about = [subject_title(analysis, results, space.study())]
    if page == "diagnostics":  # its charts are all of one estimator, and have no key to name it
        about.append(results.estimators[proposed(analysis, results)].title)
    return about
