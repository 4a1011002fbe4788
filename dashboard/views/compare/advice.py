"""Which estimator to use, with a button that takes the advice."""

from functools import partial
from typing import cast

import streamlit as st

from dashboard.charts.compare_choices import ranking_chart
from dashboard.shared.state import Current
from dashboard.shared.widgets import finding, kept_control, show_chart
from dashboard.wording.text import plain
from estimators.catalogue import BIAS_MULTIPLIER, CV_TARGET, Numbers, Option
from estimators.interpretation import recommend


def show_recommendation(now: Current) -> None:
    space, top = now.workspace, st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom", gap="large")
    with controls:
        cv_target, caution = (
            advice_slider(CV_TARGET, "%.1f%%", 100),
            advice_slider(BIAS_MULTIPLIER, "%.1f×"),
        )
    with top, st.spinner("Weighing the candidates…"):
        advice = space.kept(
            "recommendations",
            (space.data_key(now.analysis), cv_target, caution, now.analysis.request),
            lambda: recommend(now.subject, cv_target, caution, now.analysis.request.target),
        )
    with top:
        finding(advice.headline)
        reasons = "\n".join(f"- {plain(reason)}" for reason in advice.reasons)
        if advice.thin:
            st.warning(f"**Do not lean on this advice.**\n{reasons}", icon=":material/warning:")
        else:
            st.markdown(reasons)
    chosen = {one.label: one for one in now.analysis.estimators}
    held = chosen.get(advice.estimator.label)
    if held == advice.estimator:
        words = f"“{held.title}” is among your estimators"
    else:
        words = f"Update “{held.title}” to this" if held else "Add it to my estimators"
    controls.button(
        plain(words),
        key="adopt",
        type="primary",
        disabled=held == advice.estimator,
        on_click=partial(space.focus_on, advice.estimator),
    )
    if len(ranking := advice.ranking.dropna()):
        told = ", ".join(ranking["candidate"])
        show_chart(ranking_chart(ranking), f"The candidates, least estimated error first: {told}.")
        st.caption(plain(_ranking_caption(advice.basis, caution, bool(ranking["blank"].any()))))


def _ranking_caption(basis: str, caution: float, has_blanks: bool) -> str:
    counting = "included" if caution == 1 else f"counted {caution:g} times"
    blanks = "One with blanks is measured against that estimator in the rest. " * has_blanks
    return (
        f"Shorter is better. A bar is the mean stabilised error, likely bias {counting}, over "
        f"{basis}. {blanks}The candidates are a fixed list, whichever estimators you have chosen."
    )


def advice_slider(option: Option, shown_as: str, scale: int = 1) -> float:
    numbers = cast(Numbers, option.numbers)
    low, high, start, step = (
        round(float(scale * value), 6)
        for value in (numbers.low, numbers.high, cast(float, option.default), numbers.step)
    )
    chosen: float = kept_control(
        st.slider,
        option.title,
        f"advice.{option.name}",
        start,
        min_value=low,
        max_value=high,
        step=step,
        format=shown_as,
        help=option.help,
        width=200,
    )
    return round(chosen / scale, 6)
