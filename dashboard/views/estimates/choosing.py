"""Which domains are on show, in which order, and the one that is seen up close."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.estimates import DomainAxis
from dashboard.charts.style import Look
from dashboard.shared.state import Current
from dashboard.wording.parts import has_parts
from dashboard.wording.text import FLAG_WORDS, Scale, domain_title
from estimators.common import Codes, Floats, Mask, Texts
from estimators.data import natural_order

PICTURE, ONE_DOMAIN, DIFFERENCES = "picture", "One domain", "Differences"

# Each order, and how an axis tells of it.
_ORDERS = {
    "Sample size": "largest sample first",
    "Highest first": "highest first",
    "Lowest first": "lowest first",
    "Name": "by name",
}


@dataclass(frozen=True)
class View:
    """The choices of the page's row of controls."""

    shown: Mapping[str, Look]
    scale: Scale
    domains: str  # their title
    axis: DomainAxis
    order: str
    rows: Codes  # the domains that pass the filter, in that order
    truth: bool
    parts: bool

    def ranked_by(self, values: Floats) -> Codes:
        """The rows, with `values` in place of the estimates where they go by size."""
        return _ranked(self.rows, values, self.order)


def choose_view(now: Current, shown: Mapping[str, Look]) -> View:
    results = now.results
    passing, order = _filter(now), _choose_order(now)
    rows = _by_name(now)
    rows = rows[passing[rows]]
    if order == "Sample size":
        rows = rows[np.argsort(-np.nan_to_num(results.n[rows]), kind="stable")]
    rows = _ranked(rows, results.estimates[now.focus].estimate, order)
    with st.container(width="content", gap="xxsmall"):
        parts = has_parts(results, now.focus) and st.toggle(
            "Its two parts", key="parts", persist_state="session"
        )
        truth = results.truth is not None and st.toggle(
            "True values", key="truth", persist_state="session"
        )
    scale, domains = Scale.of(now.analysis, results), domain_title(results, now.study)
    axis = DomainAxis.of(f"{domains}, {_ORDERS[order]}", results.domains.labels.tolist())
    return View(shown, scale, domains, axis, order, rows, truth, parts)


def open_domain(name: str) -> None:
    st.session_state["domain"], st.session_state[PICTURE] = name, ONE_DOMAIN


def _filter(now: Current) -> Mask:
    results = now.results
    kept = {
        "All domains": np.ones(len(results.domains), dtype=bool),
        "With a sample": results.domains.in_sample,
        "Without a sample": ~results.domains.in_sample,
    } | {words: results.flags[now.focus] == flag for flag, words in FLAG_WORDS.items()}
    names = results.domains.labels
    _clear_stale_search(now)
    wanted = st.text_input(
        "Find a domain",
        key="find",
        placeholder="Name",
        width=125,
        persist_state="session",
        on_change=_follow_search,
        args=(names,),
    )
    which = st.selectbox("Show", list(kept), key="show", width=150, persist_state="session")
    passing: Mask = kept[which] & _holding(names, wanted)
    return passing


def _clear_stale_search(now: Current) -> None:
    """A name that was typed for other data would hide these data's domains."""
    roles = now.analysis.sample or now.analysis.direct
    among = (
        roles and now.workspace.file(roles.file).version,
        hash(tuple(now.results.domains.labels)),
    )
    if st.session_state.setdefault("find among", among) != among:
        st.session_state["find among"], st.session_state["find"] = among, ""


def _holding(names: Texts, wanted: str) -> Mask:
    if not wanted.strip():
        return np.ones(len(names), dtype=bool)
    found = pd.Series(names, dtype="str").str.contains(wanted.strip(), case=False, regex=False)
    return found.to_numpy(dtype=bool)


def _follow_search(names: Texts) -> None:
    """The best match is the name itself, or else the first that starts so, or else the first."""
    wanted = st.session_state["find"].strip()
    if wanted and len(found := names[_holding(names, wanted)]):
        start = wanted.casefold()
        st.session_state["domain"] = min(
            found,
            key=lambda name: (name.casefold() != start, not name.casefold().startswith(start)),
        )


def _choose_order(now: Current) -> str:
    """Crossed domains start in their natural order, which keeps each one's parts together."""
    orders = list(_ORDERS)
    if np.isnan(now.results.n).all():
        orders.remove("Sample size")
    first = "Name" if len(now.results.domains.keys) > 1 or len(orders) < len(_ORDERS) else orders[0]
    return st.selectbox(
        "Order",
        orders,
        orders.index(first),
        key=f"order from {first}",
        width=140,
        persist_state="session",
    )


def _by_name(now: Current) -> Codes:
    """A survey's domains are in natural order already, and published ones are in their file's."""
    domains = now.results.domains
    if now.study.linked:
        return np.arange(len(domains))
    return now.workspace.kept(
        "name order",
        now.workspace.data_key(now.analysis),
        lambda: natural_order(["\t".join(key) for key in zip(*domains.keys.values(), strict=True)]),
    )


def _ranked(rows: Codes, values: Floats, order: str) -> Codes:
    """Blanks come last either way."""
    sign = {"Highest first": -1, "Lowest first": 1}.get(order)
    return rows[np.argsort(sign * values[rows], kind="stable")] if sign else rows
