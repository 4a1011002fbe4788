"""The rule behind each scheme's shares, and the shares themselves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.style import Look
from dashboard.charts.weights import curve_chart
from dashboard.shared.state import Current
from dashboard.shared.tables import domain_column, download_table
from dashboard.shared.widgets import show_chart, show_grid
from dashboard.wording.text import domain_title, plain
from estimators.common import Floats
from estimators.interpretation import off_curve

_MOST_POINTS = 3000


def show_rules(now: Current, shown: Mapping[str, Look]) -> None:
    results, size_ratio = now.results, now.study.size_ratio
    curved = {one: look for one, look in shown.items() if results.estimators[one].method.curve}
    if not curved or size_ratio is None:
        return
    fold = st.expander(
        "The rule: δ, k₀ and h follow the sample against what was expected, not its size",
        key="rules fold",
        on_change="rerun",
    )
    if not fold.open:
        return
    step = -(-len(results.domains) * len(curved) // _MOST_POINTS)
    with fold:
        show_chart(
            curve_chart(results, curved, size_ratio, np.argsort(size_ratio)[::step]),
            "Each scheme's share as a curve against N̂/N, with the domains as points.",
        )
        remarks = [
            "Left of the dashed line, a domain got less sample than expected.",
            *(_off_curve_note(now, label, size_ratio) for label in curved),
            f"One domain in {step} is drawn." if step > 1 else "",
        ]
        st.caption(plain(" ".join(remarks)))


def _off_curve_note(now: Current, label: str, size_ratio: Floats) -> str:
    results = now.results
    off = off_curve(results.estimators[label], size_ratio, results.estimates[label].synthetic_share)
    if not (count := int((off & (results.n > 0)).sum())):
        return ""
    return (
        f"Off the curve of {now.title(label)} are {count:,} whose weight is set by post-stratum, by "
        "an auxiliary's total or in an earlier period."
    )


def show_every_domain(now: Current, shown: Mapping[str, Look]) -> None:
    fold = st.expander("Every domain's share", key="shares fold", on_change="rerun")
    if not fold.open:
        return
    results, number = now.results, st.column_config.NumberColumn
    names = results.domains.labels
    columns = [
        (names, domain_column(domain_title(results, now.study), names)),
        (results.n, number("n", format="%,d", help="Sampled units")),
    ]
    if now.study.size_ratio is not None:
        expected = "The sample's weights over the domain's known size. 1 is as expected."
        columns.append((now.study.size_ratio, number("N̂/N", format="%.2f", help=expected)))
    for label, look in shown.items():
        shares = 100 * results.estimates[label].synthetic_share
        title = results.estimators[label].method.share_title
        columns.append((shares, number(look.title, format="%.0f%%", help=title)))
    rows = np.argsort(-np.nan_to_num(results.n), kind="stable")
    with fold:
        show_grid(
            pd.DataFrame({str(place): values[rows] for place, (values, _) in enumerate(columns)}),
            column_config={str(place): config for place, (_, config) in enumerate(columns)},
            alt="Each domain's sample size and its share by each estimator",
        )
        with st.container(horizontal=True, wrap=False):
            st.caption("– has no estimate.")
            download_table(
                now, "Shares", "shares", lambda: results.side_by_side("synthetic_share", "note")
            )
