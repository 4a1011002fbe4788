"""One domain up close: its direct part, its synthetic part, the weight between them, and its past."""

from dataclasses import replace

import numpy as np
import streamlit as st

from dashboard.charts.estimates import parts_chart
from dashboard.charts.origins import origins_chart
from dashboard.charts.style import Look
from dashboard.shared.state import Current
from dashboard.shared.widgets import show_chart
from dashboard.views.estimates.over_time import show_over_time
from dashboard.wording.flags import full_reason
from dashboard.wording.parts import has_parts, parts_remark
from dashboard.wording.text import FLAG_WORDS, Scale, percent, plain, telling_decimals
from estimators.interpretation import explanation, origins


def _domain_picker(now: Current) -> int:
    """It starts on a typical small one."""
    labels, n = now.results.domains.labels.tolist(), np.nan_to_num(now.results.n)
    if st.session_state.get("domain") not in labels:
        share = now.results.estimates[now.focus].synthetic_share
        st.session_state["domain"] = labels[
            int(np.nan_to_num(np.abs(share - 0.5) + (n < 2), nan=9).argmin())
        ]
    width = min(max(260, 8 * max(map(len, labels))), 520)
    chosen = st.selectbox("Domain", labels, key="domain", width=width, persist_state="session")
    return int(labels.index(chosen))


def show_domain(now: Current, look: Look, scale: Scale, truth: bool) -> None:
    domain = _show_parts(now, look, scale, truth)
    if "periods" in now.study.features:
        show_over_time(now, domain)


def _show_parts(now: Current, look: Look, scale: Scale, truth: bool) -> int:
    """Gives the domain that is chosen."""
    results, label = now.results, now.focus
    one, method = results.estimates[label], results.estimators[label].method
    # A long name needs more room than the column has.
    is_long = max(map(len, results.domains.labels)) > 40
    above, (words, picture) = st.container(), st.columns([2, 3], gap="large")
    with above if is_long else words:
        domain = _domain_picker(now)
    with words:
        st.markdown(plain(explanation(results, label, domain, now.study.size_ratio)))
        st.caption(plain(f"{method.sentence} {one.note[domain]}"))
    if np.isnan(one.estimate[domain]):
        return domain
    parts = {"Estimate": one.estimate[domain]}
    if has_parts(results, label):
        first, second = method.part_titles
        parts = {first: one.direct_part[domain], **parts, second: one.synthetic_part[domain]}
    if truth and results.truth is not None:
        parts["True value"] = results.truth[domain]
    shown = [scale.factor * value for value in parts.values()]
    scale = replace(scale, places=telling_decimals(shown, scale.places))
    with picture:
        with st.container(horizontal=True):
            st.metric("Estimate", scale.text(one.estimate[domain]))
            st.metric(method.share_title, percent(one.synthetic_share[domain]))
            st.metric(
                "CV",
                percent(one.cv[domain], 1),
                help=f"From the {one.error_kind[domain] or 'error'}.",
            )
            st.metric("Flag", FLAG_WORDS[results.flags[label][domain]])
        st.markdown(plain(full_reason(results, label, domain)))
        if moves := origins(now.study, results, label, domain):
            name = f"{results.domains.labels[domain]}, by {look.title}"
            _show_origins(moves, name, look, scale, parts.get("True value"))
            return domain
        told = ", ".join(f"{name.lower()} {scale.text(value)}" for name, value in parts.items())
        chart = parts_chart(parts, look.colour, scale)
        show_chart(chart, f"{results.domains.labels[domain]}, by {look.title}: {told}.")
        if has_parts(results, label):
            st.caption(plain(parts_remark(now.analysis, results, label)))
    return domain


def _show_origins(
    moves: dict[str, float], name: str, look: Look, scale: Scale, truth: float | None
) -> None:
    # Rounded as the estimate is, the moves would not seem to add up to it.
    scale = replace(scale, places=scale.places + 1)
    (first, start), *rest = moves.items()
    told = ", ".join(f"{title.lower()} {scale.gap(move)}" for title, move in rest)
    chart = origins_chart(moves, look.colour, scale, truth)
    show_chart(chart, f"{name}: {first.lower()} {scale.text(start)}, then {told}.")
    st.caption(
        "Where the estimate came from. It starts at what the auxiliaries suggest, and each bar "
        "moves it to the mark at its end. Those before “Its own sample” are fitted without it."
    )
