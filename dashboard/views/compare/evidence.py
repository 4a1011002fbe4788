"""Kott's evidence on whether borrowing helped: one verdict, one picture, and his table."""

import math

import numpy as np
import streamlit as st

from dashboard.charts.evidence import ErrorShare, error_share_chart
from dashboard.charts.style import looks
from dashboard.shared.headline import offer_switch, show_own_warnings, show_same_figures
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current, show_failures
from dashboard.shared.tables import domain_column, download_table
from dashboard.shared.widgets import finding, focus_picker, show_chart, show_grid
from dashboard.wording.evidence import how_sure, tally
from dashboard.wording.text import Scale, domain_title, plain, squared_unit
from estimators.interpretation import evidence_table, no_evidence, objection, true_reduction


def show_evidence(now: Current) -> None:
    results, focus = now.results, now.focus
    every_look = looks(results.estimators.values())
    rows = {
        label: ErrorShare(every_look[label], found, 1 - true_reduction(now.study, results, label))
        for label in sorted(now.working, key=lambda label: label != focus)
        if (found := results.estimates[label].comparison).compared
    }
    comparison = results.estimates[focus].comparison
    verdict = comparison.sentence(now.title(focus), every_look[focus].indirect)
    with st.container(gap="xsmall"):
        finding(verdict)
        if focus in rows and (grounds := how_sure(comparison, rows[focus].truth)):
            st.markdown(plain(grounds))
        proved = [
            label for label in rows if results.estimates[label].comparison.verdict == "better"
        ]
        proved = [label for label in proved if every_look[label].indirect]
        if proved and comparison.verdict == "open":
            st.markdown(
                plain(f"The sample does prove that borrowing helps {now.title(proved[0])}.")
            )
        if doubt := objection(now.study, results, focus):
            offer_switch(now, doubt, f"“{doubt.title}” is probably more accurate.")
        show_own_warnings(now)
        show_same_figures(now)
    show_failures(now)
    if focus not in rows:
        show_message(no_evidence(now.study, results, focus))
    # The direct estimate is the picture's line at 100%.
    if drawn := [row for label, row in rows.items() if results.estimators[label].name != "hajek"]:
        show_chart(
            error_share_chart(drawn),
            f"Each estimator's squared error, as a share of the direct estimate's. {verdict}",
        )
        st.caption(
            "Only a bar wholly on one side of the line is proof. The stabilised figure is steadier, "
            "but rests on a model of the domains' biases."
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        focus_picker(now, "Estimator in focus")
        if focus in rows and comparison.verdict != "same":
            with st.container(width=690):
                st.markdown(plain(tally(comparison)))
    if focus in rows:
        _show_table(now)


def _show_table(now: Current) -> None:
    results, number = now.results, st.column_config.NumberColumn
    table, names = evidence_table(now.study, results, now.focus), results.domains.labels
    scale, (factor, unit) = Scale.of(now.analysis, results), squared_unit(results.is_share)
    shown = table.assign(
        **{name: scale.factor * table[name] for name in ("direct", "estimate")},
        **{name: factor * table[name] for name in ("v_d", "v_e", "difference")},
    )
    shown.insert(0, "domain", names)
    typical = shown["v_d"][shown["v_d"] > 0].quantile(0.25)
    places = min(max(1 - math.floor(math.log10(typical)), 0), 20) if typical > 0 else 0
    squared = f",.{places}f"
    show_grid(
        shown.iloc[np.lexsort((-np.nan_to_num(results.n), shown["left_out"] != ""))],
        column_config={
            "domain": domain_column(domain_title(results, now.study), names),
            "n": number(format="%,d", help="Sampled units", width=50),
            "direct": number("Direct, d", format=scale.cell_format),
            "estimate": number(f"{now.title(now.focus)}, e", format=scale.cell_format),
            "v_d": number(f"Squared error v(d){unit}", format=f"%{squared}"),
            "v_e": number(f"Squared error v(e){unit}", format=f"%{squared}"),
            "difference": number(
                "v(e) − v(d)", format=f"%+{squared}", help="Below 0, e did better."
            ),
            "left_out": st.column_config.TextColumn("Left out"),
        },
        most_height=420,
        alt="Each domain's two estimates, v(d), v(e) and their difference, or why it has none",
    )
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        st.page_link(
            "views/learn/learn.py",
            label="Kott's own example, on Learn",
            icon=":material/school:",
            query_params={"lesson": "5"},
        )
        download_table(
            now,
            "Comparison",
            "comparison",
            lambda: results.side_by_side("estimate", "v_d", "v_e", "note"),
        )
