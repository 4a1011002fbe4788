"""Kott's evidence on whether borrowing helped: on the user's data, and on his own."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.compare import kott_chart
from dashboard.charts.style import Look, looks
from dashboard.csv_text import csv_bytes
from dashboard.state import Current, show_failures
from dashboard.text import domain_title, percent, plain
from dashboard.widgets import download, finding, focus_picker, show_chart
from estimators import Estimator
from estimators.arrays import Floats, Texts
from estimators.assessment.kott import Comparison, compare, kott_table
from estimators.errors import counted

_MOST_POINTS = 3000
_SIGN_TEST = (
    "How often a count this lopsided would arise if neither estimator were better. "
    "Below 0.05, chance is an unlikely explanation."
)
_MSE = "Mean squared error (MSE) against the direct estimate's, summed over the domains compared."
_SE = "The same change, in the units of the estimate. Blank if the summed v(e) is negative."


def show_evidence(now: Current) -> None:
    results, focus = now.results, now.focus
    every_look = looks(results.estimators.values())
    comparisons = {
        label: compare(results.estimates[label].v_d, results.estimates[label].v_e)
        for label in now.working
    }
    one, comparison = results.estimates[focus], comparisons[focus]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container():
            finding(comparison.sentence(now.title(focus)))
        focus_picker(now, "Estimator in focus")
    show_failures(now)
    if not comparison.compared:
        st.info(
            "The comparison needs domains whose own sample spans two or more PSUs, and for totals "
            "their sizes. Choose larger domains, or add a population file on the Data page."
        )
        return
    _show_picture(results.domains.labels, one.v_d, one.v_e, every_look[focus], comparison)
    _show_summaries(
        "Estimator", [every_look[label].marked_title for label in comparisons], comparisons
    )
    _show_every_domain(now)


def show_worked_example() -> None:
    table = kott_table()
    v_d, v_e = table["v_d"].to_numpy(), table["v_e"].to_numpy()
    whole, estimator = compare(v_d, v_e), Estimator("kott")
    finding(whole.sentence("In Kott's study of milk, his estimator"))
    st.markdown(
        "Kott (1989), Table 1: US women's daily intake of milk in 1985, in 12 areas and two age "
        "groups. The summary is worked out from his printed columns, just as it is for your data."
    )
    names = (table["domain"] + ", aged " + table["age_group"]).to_numpy(dtype=object)
    _show_picture(names, v_d, v_e, looks([estimator])[estimator.label], whole)
    comparisons = {"Both": whole} | {
        str(ages): compare(rows["v_d"].to_numpy(), rows["v_e"].to_numpy())
        for ages, rows in table.groupby("age_group")
    }
    _show_summaries("Age group", list(comparisons), comparisons)
    number = st.column_config.NumberColumn
    with st.expander("His table"):
        st.dataframe(
            table,
            hide_index=True,
            column_config={
                "age_group": "Age group",
                "domain": "Domain",
                "d": number("Direct, d", format="%.1f"),
                "e": number("Kott, e", format="%.1f"),
                "v_d": number("v(d)", format="%,.1f"),
                "v_e": number("v(e)", format="%,.1f"),
                "alpha": number("Synthetic share (Kott's α)", format="%.3f"),
            },
            row_height=28,
            alt="Kott's Table 1",
        )
        st.caption(
            "A domain is a region (Northeast, Midwest, South, West) and a kind of place (central "
            "city, suburban, rural). Kott's α is the weight on the synthetic part, whereas the "
            "sidebar's α is the weight on the direct part."
        )


def _show_picture(
    domains: Texts, v_d: Floats, v_e: Floats, look: Look, comparison: Comparison
) -> None:
    picture, figures = st.columns([2, 1], gap="medium")
    step = -(-comparison.compared // _MOST_POINTS)
    rows = np.flatnonzero(~np.isnan(v_d + v_e))[::step]
    with picture:
        show_chart(
            kott_chart(domains[rows], v_d[rows], v_e[rows], look),
            f"Each domain's v(e) against its v(d). {comparison.sentence(look.title)}",
        )
    with figures:
        left, right = st.columns(2, gap="xsmall")
        left.metric(
            "Domains better", f"{comparison.better:,}", help="Domains with v(e) below v(d)."
        )
        right.metric("Sign test, p", _p_value(comparison.p_value), help=_SIGN_TEST)
        change = "rise" if comparison.mse_reduction < 0 else "cut"
        left.metric(f"Squared error {change}", percent(abs(comparison.mse_reduction), 1), help=_MSE)
        right.metric(f"Standard error {change}", percent(abs(comparison.se_reduction), 1), help=_SE)
        notes = [
            "Each point is a domain. Below the dashed line, the estimator did better than the "
            "domain's own sample. One point is noisy, so judge them together."
        ]
        if comparison.negative:
            notes.append(
                f"That noise takes {comparison.negative:,} below 0, where they are kept so that "
                "the sum stays fair."
            )
        if comparison.left_out:
            notes.append(
                f"{counted(comparison.left_out, 'domain is', 'domains are')} left out, with too "
                "little sample to compare or no estimate."
            )
        if step > 1:
            notes.append(f"One domain in {step} is drawn; the figures are of all.")
        st.caption(plain(" ".join(notes)))


def _show_summaries(heading: str, names: list[str], comparisons: Mapping[str, Comparison]) -> None:
    rows = list(comparisons.values())
    counts = "Compared", "Better", "Worse", "Negative v(e)", "Left out"
    number = st.column_config.NumberColumn
    st.dataframe(
        pd.DataFrame(
            {
                heading: names,
                "Compared": [one.compared for one in rows],
                "Better": [one.better for one in rows],
                "Worse": [one.worse for one in rows],
                "Sign test, p": [_p_value(one.p_value) for one in rows],
                "Change in squared error": [-100 * one.mse_reduction for one in rows],
                "In standard error": [-100 * one.se_reduction for one in rows],
                "Negative v(e)": [one.negative for one in rows],
                "Left out": [one.left_out for one in rows],
            }
        ),
        hide_index=True,
        column_config={
            **dict.fromkeys(counts, number(format="%,d")),
            "Sign test, p": st.column_config.TextColumn(help=_SIGN_TEST, alignment="right"),
            "Change in squared error": number(format="%+,.1f%%", help=_MSE),
            "In standard error": number(format="%+,.1f%%", help=_SE),
        },
        placeholder="–",
        row_height=28,
        alt=f"The comparison with the direct estimate, by {heading.lower()}",
    )


def _show_every_domain(now: Current) -> None:
    fold = st.expander("Every domain, and why some are left out", key="v fold", on_change="rerun")
    if not fold.open:
        return
    results, one = now.results, now.results.estimates[now.focus]
    number = st.column_config.NumberColumn
    reason = np.select(
        [results.n == 0, np.isnan(one.estimate), np.isnan(one.v_d), np.isnan(one.v_e)],
        ["No sample", "No estimate", "No direct variance", "No v(e)"],
        "",
    )
    table = pd.DataFrame(
        {
            "domain": results.domains.labels,
            "n": results.n,
            "v(d)": one.v_d,
            "v(e)": one.v_e,
            "Left out": reason,
        }
    )
    with fold:
        st.dataframe(
            table.sort_values("n", ascending=False, kind="stable"),
            hide_index=True,
            column_config={
                "domain": st.column_config.TextColumn(domain_title(results)),
                "n": number(format="%,d", help="Sampled units"),
                "v(d)": number(format="%.4g"),
                "v(e)": number(format="%.4g"),
            },
            placeholder="–",
            row_height=28,
            alt="Each domain's v(d) and v(e), or the reason why it has none",
        )
        download(
            "Comparison",
            "comparison.csv",
            now.version,
            lambda: csv_bytes(results.side_by_side("v_d", "v_e", "note")),
        )


def _p_value(p: float) -> str:
    if np.isnan(p):
        return "–"
    return "< 0.001" if p < 0.001 else f"{p:.3f}"
