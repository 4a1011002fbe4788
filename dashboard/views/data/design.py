"""The roles of the sample's columns, or of a table of published estimates, beyond the sidebar's."""

from functools import partial

import streamlit as st

from dashboard.session.guesses import revise_replicate_method
from dashboard.session.uploads import set_published
from dashboard.session.workspace import Workspace
from dashboard.shared.sidebar.question import with_covariates
from dashboard.shared.widgets import bound, column_choices
from dashboard.views.data.controls import (
    MOST_LEVELS,
    NONE,
    column_titles,
    levels_of,
    marked,
    role,
    select,
)
from dashboard.views.data.published import published_roles, rare_published_roles
from dashboard.views.data.replicates import choose_replicates
from dashboard.wording.text import plain
from estimators import InputError
from estimators.data import SampleRoles, Table

__all__ = ["main_roles", "published_roles", "rare_roles"]

_REMEDIES = {
    NONE: "No remedy chosen",
    "centre": "Centre it on the grand mean (cautious)",
    "collapse": "Collapse it with the next stratum",
    "certainty": "Take it as sampled with certainty (adds no variance)",
}


def main_roles(space: Workspace, roles: SampleRoles, table: Table) -> None:
    if table.design_roles:
        st.caption(
            "The weights and the structure are those of the design that R saved in this file."
        )
    else:
        _choose_design(space, roles, table)
    if roles.period:
        _choose_periods(space, roles, table)


def _choose_design(space: Workspace, roles: SampleRoles, table: Table) -> None:
    choose, columns = partial(role, space, "sample"), column_titles(table)
    left, right = st.columns(2)
    with left:
        if roles.probability:
            _choose_probability(space, table)
        else:
            select(
                marked(space, "sample", "weight", "Weight"),
                "sample weight",
                roles.weight,
                column_titles(table, "None: all weigh the same"),
                partial(_set_weight, space),
            )
    if roles.replicates:
        with right:
            choose_replicates(space, roles)
    else:
        with right:
            choose("stratum", "Stratum", columns)
        left, right = st.columns(2)
        with left:
            choose(
                "psu", "PSU", columns, "The cluster drawn first. None if units were drawn singly."
            )
        with right:
            choose("fpc", "fpc", columns, "The stratum's number of PSUs, or its sampling fraction.")


def _set_weight(space: Workspace, column: str | None) -> None:
    space.change_section("sample", weight=column)
    revise_replicate_method(space)


def _choose_single_psu(space: Workspace) -> None:
    select(
        "A stratum with one PSU",
        "sample single_psu",
        space.analysis.sample.single_psu if space.analysis.sample else None,
        _REMEDIES,
        lambda remedy: space.change_section("sample", single_psu=remedy),
    )


def rare_roles(space: Workspace, table: Table) -> None:
    sample = space.analysis.sample
    select(
        "Each row is",
        "rows are",
        "sample" if sample else "direct",
        {"sample": "A sampled unit", "direct": "A domain's published estimate"},
        lambda section: set_published(space, section == "direct"),
    )
    if (roles := sample or space.analysis.direct) and (roles.x or roles.categorical):
        bound(
            st.multiselect,
            "Auxiliaries whose numbers are categories",
            "categorical",
            list(roles.categorical),
            lambda x: space.change_section("sample" if sample else "direct", categorical=x),
            options=list(dict.fromkeys([*roles.x, *roles.categorical])),
            placeholder="None",
            select_all=False,
        )
    if roles:
        choices = with_covariates(space, table)
        titles = {NONE: "None"} | {
            name: choices["format_func"](name) for name in choices["options"]
        }
        about = "A larger area that holds whole domains. The multilevel model borrows within it."
        role(space, "sample" if sample else "direct", "region", "Region", titles, about)
    if sample:
        _rare_sample_roles(space, sample, table)
    elif space.analysis.direct:
        rare_published_roles(space, space.analysis.direct, table)


def _rare_sample_roles(space: Workspace, roles: SampleRoles, table: Table) -> None:
    about = "The other rows stay in the design, so the variances are right."
    choose_filter(space, "sample", table, "Limit to a subpopulation by", about)
    is_free = not table.design_roles
    left, right = st.columns(2)
    with left:
        about = "Groups within a domain, such as age bands, whose sizes the population gives."
        role(space, "sample", "group", "Post-strata", column_titles(table), about)
        if is_free and not roles.probability:
            _choose_probability(space, table)
        drawn = {NONE: "Any other way", "lahiri": "By Lahiri's method"}
        about = "Lahiri's method lets convex weighting use exact joint probabilities."
        role(space, "sample", "selection", "Units were drawn", drawn, about)
    with right:
        if not roles.period:
            _choose_period(space, table)
        if is_free and not roles.replicates:
            choose_replicates(space, roles)
        _choose_single_psu(space)
    if is_free and roles.psu:
        _choose_second_stage(space, table)
    if roles.weight or roles.probability:
        select(
            "Scale the weights to the population",
            "sample scale_weights",
            None if roles.scale_weights is None else str(roles.scale_weights),
            {NONE: "If they are relative, as with a mean of 1", "True": "Always", "False": "Never"},
            lambda told: space.change_section("sample", scale_weights=told and told == "True"),
        )
        bound(
            st.toggle,
            "Leave out rows with no weight",
            "sample skip_missing_weights",
            bool(roles.skip_missing_weights),
            lambda on: space.change_section("sample", skip_missing_weights=on or None),
        )
    bound(
        st.toggle,
        "Keep apart names that differ only in letter case or spaces",
        "sample exact_keys",
        roles.exact_keys,
        lambda on: space.change_section("sample", exact_keys=on),
    )


def _choose_second_stage(space: Workspace, table: Table) -> None:
    left, right = st.columns(2)
    with left:
        about = "The unit drawn within each PSU. None if that is the row itself."
        role(space, "sample", "ssu", "Second-stage unit", column_titles(table), about)
    with right:
        about = "The PSU's number of second-stage units, or its sampling fraction."
        role(space, "sample", "ssu_fpc", "Second-stage fpc", column_titles(table), about)


def _choose_probability(space: Workspace, table: Table) -> None:
    label, about = "Inclusion probability", "In place of a weight, which is then its inverse."
    role(space, "sample", "probability", label, column_titles(table), about, ("weight",))


def _choose_period(space: Workspace, table: Table) -> None:
    about = "For a repeated survey with several periods in one file."
    clears = ("current_period", "pooled_periods")
    role(space, "sample", "period", "Period", column_titles(table), about, clears)


def _choose_periods(space: Workspace, roles: SampleRoles, table: Table) -> None:
    periods = levels_of(table, roles.period or "")
    left, right = st.columns(2)
    with left:
        _choose_period(space, table)
        role(space, "sample", "current_period", "Estimate for", {NONE: "The latest"} | periods)
    with right:
        about = "The unit or rotation group that links a row to its rows in other periods."
        role(space, "sample", "unit", "Unit", column_titles(table), about)
        bound(
            st.number_input,
            "Periods to pool",
            "sample pooled_periods",
            roles.pooled_periods or 1,
            lambda count: space.change_section("sample", pooled_periods=count),
            min_value=1,
            help="Pooling gives an average over that many periods, up to the one estimated for.",
        )


def choose_filter(space: Workspace, section: str, table: Table, label: str, about: str) -> None:
    roles = getattr(space.analysis, section)

    def choose_columns(columns: list[str]) -> None:
        # A new column starts with all its values, and so leaves nothing out yet.
        kept = {name: roles.filter.get(name) or tuple(levels_of(table, name)) for name in columns}
        if not all(kept.values()):
            raise InputError(
                f"A filter needs a column with 1 to {MOST_LEVELS} distinct values.",
                "unusable-filter",
            )
        space.change_section(section, filter=kept)

    def choose_levels(column: str, levels: list[str]) -> None:
        if not levels:
            raise InputError(
                "Keep at least one value, or remove the column from the filter.", "unusable-filter"
            )
        space.change_section(section, filter={**roles.filter, column: levels})

    bound(
        st.multiselect,
        label,
        f"{section} filter",
        list(roles.filter),
        choose_columns,
        **column_choices(table, *roles.filter),
        placeholder="No column: use every row",
        help=about,
        select_all=False,
    )
    for column, levels in roles.filter.items():
        titles = {level: level for level in levels} | levels_of(table, column)
        bound(
            st.multiselect,
            f"Values of {plain(column)} to keep",
            f"{section} filter {column}",
            list(levels),
            partial(choose_levels, column),
            options=sorted(titles),
            format_func=titles.get,
        )
