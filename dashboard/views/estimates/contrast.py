"""What each domain is compared with. The choice is part of the analysis, and is saved with it."""

from dataclasses import replace

import numpy as np
import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.state import Current
from dashboard.shared.widgets import bound
from dashboard.views.estimates.choosing import DIFFERENCES, PICTURE
from estimators.settings import Contrast

_WHOLE, _DOMAIN, _PERIOD = "The whole", "One domain", "Another period"


def choose_contrast(now: Current) -> Contrast:
    space, names, periods = now.workspace, now.results.domains.labels.tolist(), now.study.periods
    offered = _offered(now)
    kind, contrast = _standing(now, offered)

    def pick(label: str, key: str, options: list[str], width: int) -> None:
        bound(
            st.selectbox,
            label,
            f"differences {key}",
            getattr(contrast, key),
            lambda chosen: space.change(differences=replace(contrast, **{key: chosen})),
            options=options,
            width=width,
        )

    bound(
        st.radio,
        "Compare with",
        "compare with",
        kind,
        lambda chosen: space.change(differences=offered[chosen]),
        options=list(offered),
        horizontal=True,
        help=None if _PERIOD in offered else "A change over time needs data from two periods.",
    )
    if kind == _DOMAIN:
        pick(
            "Domain to compare with", "against", names, min(max(200, 8 * max(map(len, names))), 420)
        )
    elif kind == _PERIOD:
        pick("From", "since", list(periods), 150)
        pick("To", "until", list(periods), 150)
    return contrast


def open_change(space: Workspace, periods: tuple[str, ...]) -> None:
    st.session_state[PICTURE] = DIFFERENCES
    if not (space.analysis.differences and space.analysis.differences.since):
        space.change(differences=_latest_change(periods))


def _latest_change(periods: tuple[str, ...]) -> Contrast:
    return Contrast(since=periods[-2], until=periods[-1])


def _offered(now: Current) -> dict[str, Contrast]:
    """Where each kind starts. The largest sample, since the least CV would pick a lucky estimate."""
    has_estimate = ~np.isnan(now.results.estimates[now.focus].estimate)
    best = now.results.domains.labels[
        np.where(has_estimate, np.nan_to_num(now.results.n), -1).argmax()
    ]
    offered = {_WHOLE: Contrast(), _DOMAIN: Contrast(against=best)}
    if len(now.study.periods) > 1:
        offered[_PERIOD] = _latest_change(now.study.periods)
    return offered


def _standing(now: Current, offered: dict[str, Contrast]) -> tuple[str, Contrast]:
    """The analysis's choice, as far as the data still allow it, or else one that can be made."""
    asked, periods = now.analysis.differences, now.study.periods
    if asked and asked.against:
        is_known = asked.against in now.results.domains.labels
        return _DOMAIN, asked if is_known else offered[_DOMAIN]
    if asked and asked.since and _PERIOD in offered:
        asked = replace(asked, until=asked.until or periods[-1])
        return _PERIOD, asked if {asked.since, asked.until} <= set(periods) else offered[_PERIOD]
    has_whole = now.study.linked and now.results.request.target != "total"
    kind = _WHOLE if has_whole or asked == Contrast() else list(offered)[-1]
    return kind, offered[kind]
