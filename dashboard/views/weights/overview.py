"""Every borrowing estimator in one picture, beside what each costs and gains."""

from collections.abc import Mapping
from html import escape

import numpy as np
import streamlit as st

from dashboard.charts.style import NEUTRAL, Look
from dashboard.charts.weights import (
    SizeAxis,
    dot_step,
    is_wide,
    share_table,
    share_title,
    size_chart,
)
from dashboard.shared.chart import show_kept_chart
from dashboard.shared.headline import show_same_figures
from dashboard.shared.sidebar.estimators import offer_schemes
from dashboard.shared.state import Current, show_failures
from dashboard.shared.widgets import finding
from dashboard.wording.headline import direct_results
from dashboard.wording.text import percent, plain, printable, share_is_borrowed
from dashboard.wording.weights import small_domains, who_borrows_most
from estimators.common import counted
from estimators.interpretation import SampleSizes, mean_errors, summarise

_COSTS = """<table class="costs"><thead>
<tr><th rowspan="2">Estimator</th><th colspan="2">Borrowed</th><th rowspan="2">Mean error</th>
<th rowspan="2">Can be published</th></tr><tr><th>Small domains</th><th>All sampled</th></tr>
</thead><tbody>{}</tbody></table>"""


def show_overview(now: Current, working: Mapping[str, Look]) -> None:
    results, sizes = now.results, SampleSizes.of(now.results)
    shown = {label: look for label, look in working.items() if look.indirect}
    sentence = who_borrows_most(results, list(shown), sizes)
    with st.container(gap="xsmall"):
        finding(sentence)
        st.markdown(
            "The synthetic share is the part borrowed from other domains. "
            "It steadies a small sample, but biases an unusual domain."
        )
        show_same_figures(now)
    show_failures(now)
    if not len(sizes.rows):
        return
    picture, beside = st.columns([6, 5], gap="medium")
    with beside:
        _show_costs(now, working, sizes)
        offer_schemes(now.workspace, now.study, "schemes on Weights", type="primary")
    with picture:
        table = share_table(results, shown, sizes)
        if table.empty:
            st.info("To see it here, add an estimator that borrows in the sidebar.")
            return
        title, colours = share_title(results, shown), tuple((k, v.colour) for k, v in shown.items())
        design = SizeAxis.of(sizes), title, is_wide(table["share"])
        titled = tuple((look.title, look.colour) for look in shown.values())
        show_kept_chart(
            size_chart,
            (colours, *design),
            table,
            f"{title} against sample size, by each estimator. {sentence}",
            saved=lambda: size_chart(titled, *design, keyed=True),
        )
    st.caption(plain(" ".join(_remarks(now, shown, sizes))))


def _show_costs(now: Current, working: Mapping[str, Look], sizes: SampleSizes) -> None:
    """The picture's key too. The direct estimate is always a row, since the gain is against it."""
    rows = {label: (now.results, label, look) for label, look in working.items()}
    direct, own = direct_results(now.study, now.results)
    if not direct.failures.get(own) and all(
        now.results.estimators[one].name != own for one in rows
    ):
        rows[""] = direct, own, Look(direct.estimators[own].title, NEUTRAL, False)
    estimates = {key: results.estimates[label] for key, (results, label, _) in rows.items()}
    errors = mean_errors(estimates, sizes)
    small = {key: sizes.mean(one.synthetic_share, sizes.small) for key, one in estimates.items()}
    lines = []
    # In the order of the lines, which start from the small domains.
    for key in sorted(
        rows, key=lambda key: (not rows[key][2].indirect, -np.nan_to_num(small[key]))
    ):
        results, label, look = rows[key]
        found, star = (
            summarise(results, label),
            "*" * (not share_is_borrowed(results.estimators[label].method)),
        )
        figures = (
            percent(small[key]) + star,
            percent(found.mean_share) + star,
            percent(errors[key], 1),
            f"{found.publish:,} of {found.domains:,}",
        )
        name = escape(printable(look.title)).replace(" = ", "&nbsp;=&nbsp;")
        colour = look.colour if look.indirect else "transparent"
        lines.append(
            f'<tr><th scope="row" style="border-left-color: {colour}">{name}</th>'
            f"{''.join(f'<td>{figure}</td>' for figure in figures)}</tr>"
        )
    with st.container(gap="xsmall"):
        st.html(_COSTS.format("".join(lines)))
        textbook = now.results.request.errors == "textbook"
        bias = "textbook errors may leave out the bias" if textbook else "likely bias included"
        st.caption(f"Mean error is relative to the estimate; {bias}.")


def _remarks(now: Current, shown: Mapping[str, Look], sizes: SampleSizes) -> list[str]:
    results = now.results
    remarks = ["Dots are domains, and lines are averages.", small_domains(sizes)]
    if (step := dot_step(sizes, len(shown))) > 1:
        remarks.append(f"One domain in {step} has a dot; the lines are of all.")
    if unsampled := max(summarise(results, label).unsampled for label in shown):
        remarks.append(f"Not drawn: {unsampled:,} with no sample.")
    for label, look in shown.items():
        method = results.estimators[label].method
        if not share_is_borrowed(method):
            remarks.append(f"* For {look.title}, this is the {method.share_title.lower()}.")
        if negative := int((results.estimates[label].synthetic_share < 0).sum()):
            remarks.append(
                f"By {look.title}, {counted(negative, 'domain has', 'domains have')} a negative "
                "share: the estimate lies outside its two parts."
            )
    return remarks
