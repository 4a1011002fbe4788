"""One domain of a repeated survey over time."""

import pandas as pd
import streamlit as st

from dashboard.charts.over_time import over_time_chart
from dashboard.charts.style import looks
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import show_chart
from dashboard.views.estimates.contrast import open_change
from dashboard.wording.headline import subject_title
from dashboard.wording.text import Scale, plain
from estimators.common import SmallareaError, listed

_FIGURES = ["estimator", "n", "estimate", "lower", "upper", "cv", "note"]


def show_over_time(now: Current, domain: int) -> None:
    """For a survey, or published estimates, with periods."""
    results, roles = now.results, now.analysis.sample
    pooled = (roles.pooled_periods or 1) if roles else 1
    try:
        table, scale = _domain_table(now, domain), Scale.of(now.analysis, results)
    except SmallareaError as error:
        show_message(error, "The chart needs every period, and one fails. ", severity="note")
        return
    name, every_look = results.domains.labels[domain], looks(results.estimators.values())
    if table["estimate"].notna().any():
        chart = over_time_chart(
            table,
            (every_look[label] for label in now.working),
            f"Last of {pooled} pooled periods" if pooled > 1 else "Period",
            scale,
        )
        show_chart(
            chart,
            f"{name}, period by period, with {results.request.confidence:.0%} intervals.",
            [subject_title(now.analysis, results, now.study, period="")],
        )
    else:
        st.info(plain(f"No chosen estimator gives {name} an estimate in any period."))
    _warn_about_change(now, pooled)
    st.caption(plain(" ".join(_remarks(now, table))))
    if len(now.study.periods) > 1:
        st.button(
            "Did it change? Test it under Differences",
            key="to change",
            on_click=open_change,
            args=(now.workspace, now.study.periods),
            type="tertiary",
            icon=":material/arrow_forward:",
        )


def _domain_table(now: Current, domain: int) -> pd.DataFrame:
    """A row per period and estimator."""
    chosen = [now.results.estimators[label] for label in now.working]
    with st.spinner("Estimating every period…"):
        every = now.workspace.kept(
            "over time", now.version, lambda: now.study.over_time(chosen, now.results.request)
        )
    # By position, since a domain column may have any name, "period" included.
    rows = every[every.index // len(chosen) % len(now.results.domains) == domain]
    return rows[_FIGURES].assign(period=rows.iloc[:, 0], estimator=rows["estimator"].map(now.title))


def _warn_about_change(now: Current, pooled: int) -> None:
    borrowing = [
        now.title(label)
        for label in now.working
        if now.results.estimators[label].method.only_with == "periods"
    ]
    if pooled > 1:
        st.warning(
            f"Each point is an average over time, of {pooled} periods. Neighbouring points share "
            "data, so a change shows late and spread out."
        )
    elif borrowing:
        verb = "borrows" if len(borrowing) == 1 else "borrow"
        st.warning(
            plain(
                f"{' and '.join(borrowing)} {verb} across time, which can damp or delay a real "
                "change. A smooth line is no evidence of a steady domain."
            )
        )


def _remarks(now: Current, table: pd.DataFrame) -> list[str]:
    remarks = [
        f"The {now.results.request.confidence:.0%} intervals are for each period's level. Errors "
        "in neighbouring periods may be correlated, so their overlap is no test of change."
    ]
    unsampled = table["n"].astype(float) == 0  # published estimates may have no sample sizes
    if len(absent := table.loc[unsampled, "period"].unique()):
        remarks.append(f"This domain has no sample in {listed(absent)}.")
    blanks = table[table["estimate"].isna() & ~unsampled]
    for (title, note), rows in blanks.groupby(["estimator", "note"], sort=False):
        remarks.append(f"{title} is blank in {listed(rows['period'])}. {note}")
    if now.analysis.benchmark:
        remarks.append("These estimates are not benchmarked.")
    return remarks
