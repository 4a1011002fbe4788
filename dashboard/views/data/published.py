"""The roles of the columns in a table of published estimates."""

from functools import partial

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.views.data.controls import (
    NONE,
    choose_subtotals,
    column_titles,
    levels_of,
    marked,
    role,
    select,
)
from estimators.data import ERROR_TITLES, DirectRoles, Table, error_kind, stated_confidence

_KINDS = {
    "se": "Standard error",
    "variance": "Variance",
    "moe": "Margin of error",
    "lower": "Pair of confidence limits",
    "cv": "CV",
}
_LEVELS = {NONE: "Not chosen", "0.9": "90%", "0.95": "95%", "0.99": "99%"}
_ANSWERS = {NONE: "As the figures suggest", "True": "Yes", "False": "No"}


def published_roles(space: Workspace, roles: DirectRoles, table: Table) -> None:
    choose, columns = partial(role, space, "direct"), column_titles(table, None)
    left, right = st.columns(2)
    with left:
        choose("estimate", "Estimate", columns)
        choose(roles.error_key, "Lower limit" if roles.lower else "Its error", columns)
        if roles.lower:
            choose("upper", "Upper limit", columns)
    with right:
        choose("n", "Sample size", column_titles(table))
        apply = partial(_set_kind, space, roles, table)
        select("The error is a", "direct kind", roles.error_key, _KINDS, apply)
        if roles.moe or roles.lower:
            select(
                marked(space, "direct", "confidence", "Its confidence level"),
                "direct confidence",
                str(roles.confidence or NONE),
                _LEVELS,
                lambda level: space.change_section("direct", confidence=level and float(level)),
                help="The source says which. The US Census Bureau uses 90%, and most others 95%.",
            )
    if roles.period:
        left, right = st.columns(2)
        with left:
            _choose_period(space, table)
        with right:
            periods = {NONE: "The latest"} | levels_of(table, roles.period)
            choose("current_period", "Estimate for", periods)


def _choose_period(space: Workspace, table: Table) -> None:
    about = "For a table with a row per domain and period."
    role(space, "direct", "period", "Period", column_titles(table), about, ("current_period",))


def rare_published_roles(space: Workspace, roles: DirectRoles, table: Table) -> None:
    left, right = st.columns(2)
    with left:
        about = "A share's interval is kept within 0 and 1. Figures in per cent become proportions."
        _ask(space, "share", "The estimates are shares", roles.share, about)
    with right:
        about = "As in 16.1% with an error of 0.9, or a CV of 12 that means 12%."
        _ask(space, "points", "The error is in percentage points", roles.points, about)
    if not roles.period:
        _choose_period(space, table)
    choose_subtotals(space, "direct")


def _ask(space: Workspace, key: str, label: str, value: bool | None, about: str) -> None:
    select(
        label,
        f"direct {key}",
        None if value is None else str(value),
        _ANSWERS,
        lambda answer: space.change_section("direct", **{key: answer and answer == "True"}),
        help=about,
    )


def _set_kind(space: Workspace, roles: DirectRoles, table: Table, kind: str) -> None:
    def named(wanted: str) -> str:
        columns = (roles.error_column, *table.columns)
        return next((c for c in columns if error_kind(c) == wanted), roles.error_column)

    keys: dict[str, object] = dict.fromkeys((*ERROR_TITLES, "confidence", "points"))
    keys |= {key: named(key) for key in (("lower", "upper") if kind == "lower" else (kind,))}
    if kind in ("moe", "lower"):
        keys["confidence"] = roles.confidence or stated_confidence(named(kind))
    space.change_section("direct", **keys)
