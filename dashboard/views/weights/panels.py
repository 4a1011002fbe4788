"""How much each domain borrows: the finding, the pictures and the tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.heading import Heading
from dashboard.charts.style import Look
from dashboard.charts.weights import curve_chart, share_chart, share_histogram, size_chart
from dashboard.shared.state import Current
from dashboard.shared.widgets import download, show_chart, show_grid
from dashboard.wording.csv_text import csv_bytes
from dashboard.wording.headline import subject_title
from dashboard.wording.text import (
    INDIRECT_MARK,
    domain_title,
    percent,
    plain,
    share_is_borrowed,
)
from dashboard.wording.weights import direction
from estimators import Estimator, Results
from estimators.catalogue import Option
from estimators.common import Codes, Floats, counted
from estimators.interpretation import off_curve, share_sweep, summarise, untuned

_MOST_BARS = 64
_MOST_POINTS = 3000


def borrowing(results: Results, label: str) -> str:
    """The page's finding."""
    summary, estimator = summarise(results, label), results.estimators[label]
    title, share_title = estimator.title, estimator.method.share_title
    if not summary.estimated:
        return f"{title} gives no domain an estimate. The Estimates page says why."
    if not share_is_borrowed(estimator.method):
        return f"{title}: the {share_title.lower()} is {percent(summary.mean_share)} on average."
    if summary.borrow_nothing == 1 and not summary.unsampled:
        return f"{title} borrows nothing: no domain takes its level from the others."
    if summary.borrow_nothing == 1:
        text = f"{title} borrows nothing in the sampled domains"
    elif _negative(results.estimates[label].synthetic_share):
        # Shares of both signs cancel, so their mean says little.
        return (
            f"{title} borrows in {percent(summary.borrow_some)} of the sampled domains, and in "
            "others leans away from the synthetic estimate."
        )
    else:
        text = f"{title} borrows {percent(summary.mean_share)} in the average sampled domain"
    if summary.unsampled:
        text += f", and all in the {summary.unsampled:,} with no sample"
    return f"{text}."


def meaning(estimator: Estimator) -> str:
    """What the share is, for a reader who has not met one."""
    if not share_is_borrowed(estimator.method):
        return estimator.method.sentence
    return (
        "The part borrowed from other domains is the synthetic share: the higher, the more is borrowed. "
        "It steadies a small sample, "
        "but misleads where a domain is unlike the others."
    )


def show_shares(now: Current, label: str, look: Look) -> None:
    results, estimator = now.results, now.results.estimators[label]
    shares, title = results.estimates[label].synthetic_share, estimator.method.share_title
    if len(shares) <= _MOST_BARS:
        chart = share_chart(results, label, look, _by_sample(results))
    else:
        chart = share_histogram(shares, title, look)
    show_chart(chart, f"{title} of each domain by {look.title}. The table below has the figures.")
    notes = [direction(estimator)]
    if negative := _negative(shares):
        notes.append(
            f"{counted(negative, 'domain has', 'domains have')} a negative share: the estimate lies "
            "outside its two parts, not between them."
        )
    if unsampled := int(((results.n == 0) & (shares > 1 - 1e-12)).sum()):
        notes.append(f"{counted(unsampled, 'domain has', 'domains have')} no sample, so 100%.")
    if blank := int(np.isnan(shares).sum()):
        notes.append(f"{counted(blank, 'domain has', 'domains have')} no estimate, so no share.")
    _caption(*notes)


def show_rules(now: Current, shown: Mapping[str, Look]) -> None:
    """The chosen estimators that mix two parts: against N̂/N if that is their rule, else n."""
    results, size_ratio = now.results, now.study.size_ratio
    methods = {label: results.estimators[label].method for label in shown}
    mixing = [label for label in shown if methods[label].family in ("composite", "model")]
    if not mixing:
        st.info("These estimators borrow all or nothing. Add a composite in the sidebar.")
        return
    curved = {one: shown[one] for one in mixing if methods[one].curve and size_ratio is not None}
    others = {one: shown[one] for one in mixing if one not in curved}
    step = -(-len(results.domains) * len(mixing) // _MOST_POINTS)
    rows = _by_sample(results)[::step]
    columns = st.columns(bool(curved) + bool(others), gap="medium")
    if curved and size_ratio is not None:
        with columns[0]:
            show_chart(
                curve_chart(results, curved, size_ratio, rows),
                "Each scheme's share as a curve against N̂/N, with the domains as points.",
            )
            _caption(
                "Each line is a rule, and each point a domain. Left of the dashed line, a domain "
                "got less sample than expected.",
                "Rules that agree hide one another." if len(curved) > 1 else "",
                *(_off_curve_note(now, label) for label in curved),
            )
    if others:
        with columns[-1]:
            _show_against_size(results, others, rows)
    if step > 1:
        st.caption(f"One domain in {step}, in order of sample size. The table has them all.")


def show_sweep(now: Current, shown: Mapping[str, Look]) -> None:
    """The share at every setting of one slider. Moving that slider only moves the mark."""
    from dashboard.charts.sweep import MOST_ROWS, sweep_figure

    results, space, target = now.results, now.workspace, now.results.request.target
    methods = {label: results.estimators[label].method for label in shown}
    # A design estimator's slider moves no share.
    sliders = {
        label: one.slider for label, one in methods.items() if one.slider and one.family != "design"
    }
    if not sliders:
        st.info(no_slider(now))
        return
    label = first_to_vary(now, sliders)
    estimator, option = results.estimators[label], sliders[label]
    key = space.data_key(now.analysis), untuned(estimator), results.request
    sweep = space.kept("sweeps", key, lambda: share_sweep(now.subject, estimator, target), most=4)
    title, setting = estimator.method.share_title, estimator.options[option.name]
    told = (
        f"{estimator.short_title}: as {option.symbol} goes from {sweep.values[0]:g} to "
        f"{sweep.values[-1]:g}, the sampled domains' mean {title.lower()} goes from "
        f"{percent(sweep.mean[0])} to {percent(sweep.mean[-1])}."
    )
    instead = f"{now.title(now.focus)} has no slider for its share. " if label != now.focus else ""
    st.markdown(plain(instead + told))
    heading = Heading(
        (f"{estimator.short_title}: {title.lower()} at each {option.symbol}",),
        (subject_title(now.analysis, results, now.study),),
    )
    st.plotly_chart(
        sweep_figure(sweep, results.domains.labels, option, setting, title, shown[label], heading),
        config={"displaylogo": False, "showSendToCloud": False},
        alt=f"A heat map of each domain's share at each setting. {told}",
        key="sweep",
    )
    thinned = (
        f"An even selection of at most {MOST_ROWS:,} is drawn; the mean is of all sampled ones."
    )
    _caption(
        "A row is a domain. Drag to zoom, and double-click to go back.",
        thinned if len(results.domains) > MOST_ROWS else "",
        direction(estimator),
    )


def first_to_vary(now: Current, sliders: Mapping[str, Option]) -> str:
    """The estimator in focus if it has a slider, else the first whose slider is in use."""

    def preference(label: str) -> tuple[bool, bool]:
        setting = now.results.estimators[label].options[sliders[label].name]
        return label == now.focus, isinstance(setting, float)

    return max(sliders, key=preference)


def no_slider(now: Current) -> str:
    if now.analysis.direct:
        return "The weighting schemes need the respondents' rows. Load the sample on the Data page."
    return "None of these estimators has a weighting to vary. Add a scheme in the sidebar."


def show_summaries(now: Current, shown: Mapping[str, Look]) -> None:
    summaries = [summarise(now.results, label) for label in shown]
    titles = [now.results.estimators[label].method.share_title for label in shown]
    table = pd.DataFrame(
        {
            "Estimator": [look.marked_title for look in shown.values()],
            "Domains with an estimate": [one.estimated for one in summaries],
            "With no sample": [one.unsampled for one in summaries],
            "Borrow nothing": [100 * one.borrow_nothing for one in summaries],
            "Mean share": [100 * one.mean_share for one in summaries],
            "Largest share": [100 * one.largest_share for one in summaries],
        }
    )
    if not all(share_is_borrowed(now.results.estimators[label].method) for label in shown):
        table["The share is"] = titles
    number = st.column_config.NumberColumn
    nothing = "Of the sampled domains, those whose share is 0."
    show_grid(
        table,
        column_config={
            "Domains with an estimate": number(format="%,d"),
            "Borrow nothing": number(format="%.0f%%", help=nothing),
            "With no sample": number(format="%,d", help="These borrow all of their estimate."),
            "Mean share": number(format="%.0f%%", help="Over the sampled domains."),
            "Largest share": number(format="%.0f%%", help="Among the sampled domains."),
        },
        alt="For each estimator, the domains that borrow nothing, the mean share and the largest",
    )


def show_every_domain(now: Current, shown: Mapping[str, Look]) -> None:
    fold = st.expander("Every domain's share", key="shares fold", on_change="rerun")
    if not fold.open:
        return
    results, number = now.results, st.column_config.NumberColumn
    columns = [
        (
            results.domains.labels,
            st.column_config.TextColumn(domain_title(results, now.study), pinned=True),
        ),
        (results.n, number("n", format="%,d", help="Sampled units")),
    ]
    if now.study.size_ratio is not None:
        expected = "The sample's weights over the domain's known size. 1 is as expected."
        columns.append((now.study.size_ratio, number("N̂/N", format="%.2f", help=expected)))
    for label, look in shown.items():
        shares = 100 * results.estimates[label].synthetic_share
        title = results.estimators[label].method.share_title
        columns.append((shares, number(look.marked_title, format="%.0f%%", help=title)))
    rows = _by_sample(results)
    with fold:
        show_grid(
            pd.DataFrame({str(place): values[rows] for place, (values, _) in enumerate(columns)}),
            column_config={str(place): config for place, (_, config) in enumerate(columns)},
            alt="Each domain's sample size and its share by each estimator",
        )
        with st.container(horizontal=True, wrap=False):
            st.caption(f"{INDIRECT_MARK} borrows from other domains. – has no estimate.")
            download(
                "Shares",
                "shares.csv",
                now.version,
                lambda: csv_bytes(results.side_by_side("synthetic_share", "note")),
            )


def _show_against_size(results: Results, shown: Mapping[str, Look], rows: Codes) -> None:
    if np.isnan(results.n).all():
        st.info("The table has no sample sizes. Name their column on the Data page.")
        return
    show_chart(size_chart(results, shown, rows), "Each domain's share against its sample size.")
    st.caption("Each point is a domain. These weights follow no single curve in N̂/N.")


def _off_curve_note(now: Current, label: str) -> str:
    results, size_ratio = now.results, now.study.size_ratio
    if size_ratio is None:
        return ""
    off = off_curve(results.estimators[label], size_ratio, results.estimates[label].synthetic_share)
    unsampled, sampled = int((off & (results.n == 0)).sum()), int((off & (results.n > 0)).sum())
    reasons = []
    if unsampled:
        reasons.append(f"{unsampled:,} with no sample, where all is borrowed")
    if sampled:
        reasons.append(
            f"{sampled:,} whose weight is set by post-stratum, by an auxiliary's total or in an "
            "earlier period, and not by the whole domain's N̂/N"
        )
    return f"Domains off the curve of {now.title(label)}: {'; '.join(reasons)}." if reasons else ""


def _negative(shares: Floats) -> int:
    return int((shares < -1e-12).sum())


def _by_sample(results: Results) -> Codes:
    return np.argsort(-np.nan_to_num(results.n), kind="stable")


def _caption(*sentences: str) -> None:
    if any(sentences):
        st.caption(plain(" ".join(sentences)))
