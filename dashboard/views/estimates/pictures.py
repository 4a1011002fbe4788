"""The pictures above the table of estimates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st

from dashboard.charts.estimates import cv_chart, interval_chart, interval_table, with_parts
from dashboard.shared.state import Current
from dashboard.shared.widgets import show_chart
from dashboard.views.estimates.choosing import View
from dashboard.views.estimates.clickable import show_clickable_chart
from dashboard.wording.parts import parts_remark
from dashboard.wording.text import plain
from estimators.common import Codes

MOST_DOMAINS = 40
_MOST_INTERVALS = 120
_MOST_POINTS = 2000


def in_pages(rows: Codes, most: int, key: str, draw: Callable[[Codes], None]) -> None:
    """Draw the rows that fit one chart, with a control beneath it for the others."""
    pages = -(-len(rows) // most)
    size, key = -(-len(rows) // pages), f"{key} page of {pages}"
    start = size * (st.session_state.get(key, 1) - 1)
    with st.container(gap=None):
        draw(rows[start : start + size])
        if pages > 1:
            # On the left, since the table's own buttons hover over the right.
            with st.container(horizontal=True, vertical_alignment="center"):
                st.pagination(pages, key=key, width=90 + 40 * min(pages, 7))
                last = min(start + size, len(rows))
                st.caption(f"The chart has {start + 1:,} to {last:,} of {len(rows):,}.")


def show_intervals(now: Current, view: View) -> None:
    """With its parts on show, the estimator in focus has the chart to itself."""
    results, focus = now.results, now.focus
    shown = {focus: view.shown[focus]} if view.parts else view.shown
    parts = results.estimators[focus].method.part_titles if view.parts else ()
    series = tuple(replace(look, title=label) for label, look in shown.items())

    def draw(rows: Codes) -> None:
        table = interval_table(results, shown, rows)
        show_clickable_chart(
            interval_chart,
            (series, view.axis, view.scale, view.truth, parts),
            with_parts(table, results, focus, rows) if parts else table,
            f"Estimates with {results.request.confidence:.0%} intervals, for {len(rows)} "
            f"domains by {'one estimator and its two parts' if parts else 'each estimator'}. "
            "The table below has the figures.",
        )

    if parts:
        st.caption(plain(parts_remark(now.analysis, results, focus)))
    most = min(max(_MOST_INTERVALS // max(len(view.shown), len(parts) + 1), 4), MOST_DOMAINS)
    in_pages(view.rows, most, "intervals", draw)


def show_cvs(now: Current, view: View) -> None:
    if np.isnan(now.results.n).all():
        st.info("The table has no sample sizes. Name their column on the Data page.")
        return
    rows = view.rows[np.argsort(-np.nan_to_num(now.results.n[view.rows]), kind="stable")]
    step = -(-len(rows) * len(view.shown) // _MOST_POINTS)
    show_chart(
        cv_chart(now.results, view.shown, rows[::step]),
        "Each domain's CV against its sample size, by each estimator. The table below has the figures.",
    )
    if step > 1:
        st.caption(f"One domain in {step}, in order of sample size. The table has them all.")
