"""One slider at every setting: where the error is least, and what each domain then borrows."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from dashboard.charts.compare_choices import setting_chart
from dashboard.charts.style import Look
from dashboard.shared.chart import savable
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import show_chart
from dashboard.views.compare.advice import advice_slider
from dashboard.wording.text import percent, plain
from dashboard.wording.weights import direction
from estimators import Estimator, SmallareaError
from estimators.catalogue import BIAS_MULTIPLIER, Option
from estimators.interpretation import best_setting, share_sweep, untuned


def show_every_setting(now: Current, looks: Mapping[str, Look]) -> None:
    estimators = now.results.estimators
    sliders = {
        label: option
        for label in now.working
        if (option := estimators[label].method.slider) and not estimators[label].is_pinned
    }
    if not sliders:
        return
    fold = st.expander("Find the best setting", key="settings fold", on_change="rerun")
    if not fold.open:
        return
    # The estimator in focus if it has a slider, else the first whose slider is in use.
    labels = list(sliders)
    first = max(labels, key=lambda one: (one == now.focus, bool(estimators[one].setting)))
    with fold:
        controls = st.container(horizontal=True, vertical_alignment="bottom", gap="large")
        with controls:
            label = st.selectbox(
                "Estimator to tune",
                labels,
                labels.index(first),
                lambda one: estimators[one].short_title,
                width=215,
            )
            caution = advice_slider(BIAS_MULTIPLIER, "%.1f×")
        estimator, option = estimators[label], sliders[label]
        try:
            with st.spinner("Trying each setting…"):
                best = now.workspace.kept(
                    "best settings",
                    (
                        now.workspace.data_key(now.analysis),
                        untuned(estimator),
                        caution,
                        now.analysis.request,
                    ),
                    lambda: best_setting(now.subject, estimator, caution),
                    most=4,
                )
        except SmallareaError as error:
            show_message(error, severity="warning")
            return
        setting, named = estimator.options[option.name], f"{option.symbol} = {best.value:g}"
        controls.button(
            f"{named} is in use" if setting == best.value else f"Use {named}",
            key="tune",
            type="primary",
            disabled=setting == best.value,
            on_click=partial(
                now.workspace.focus_on, estimator.with_options(label, **{option.name: best.value})
            ),
        )
        st.markdown(f"**{plain(best.sentence)}**")
        # A design estimator's slider moves no share.
        errors, *shares = st.columns(1 + looks[label].indirect, gap="medium")
        with errors:
            show_chart(
                setting_chart(best.curve, best.value, setting, option, looks[label]),
                f"The estimated error of {estimator.short_title} at each {option.symbol}. {best.sentence}",
            )
            st.caption(
                "The mean stabilised error of all domains, likely bias included. Where the curve is "
                f"flat, the choice hardly matters. {direction(estimator)}"
            )
        for column in shares:
            with column:
                _show_sweep(now, estimator, option, looks[label])


def _show_sweep(now: Current, estimator: Estimator, option: Option, look: Look) -> None:
    """Moving the slider only moves the mark."""
    from dashboard.charts.sweep import MOST_ROWS, saved_sweep, sweep_figure

    results, space, target = now.results, now.workspace, now.results.request.target
    key = space.data_key(now.analysis), untuned(estimator), results.request
    sweep = space.kept("sweeps", key, lambda: share_sweep(now.subject, estimator, target), most=4)
    title, setting = estimator.method.share_title, estimator.options[option.name]
    names = results.domains.labels
    told = (
        f"{estimator.short_title}: each domain's {title.lower()} at each {option.symbol}. The "
        f"sampled domains' mean goes from {percent(sweep.mean[0])} to {percent(sweep.mean[-1])}."
    )
    with savable("sweep", told, None, lambda: saved_sweep(sweep, names, option, title)):
        st.plotly_chart(
            sweep_figure(sweep, names, option, setting, title, look),
            config={"displaylogo": False, "showSendToCloud": False},
            alt=told,
            key="sweep",
        )
    thinned = f" At most {MOST_ROWS:,} are drawn." * (len(results.domains) > MOST_ROWS)
    st.caption(f"A row is a domain.{thinned} Drag to zoom, and double-click to go back.")
