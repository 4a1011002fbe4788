"""The roles of the population file's columns."""

from contextlib import suppress
from functools import partial

import streamlit as st

from dashboard.session.guesses import joined_tables
from dashboard.session.joins import supplied_names
from dashboard.session.workspace import Workspace
from dashboard.shared.widgets import bound, column_choices
from dashboard.views.data.controls import NONE, choose_subtotals, column_titles, role, select
from dashboard.views.data.design import choose_filter
from dashboard.wording.text import plain
from estimators import SmallareaError
from estimators.common import counted
from estimators.data import PopulationRoles, SampleRoles, Table, guessing, roots

_VALUES = {NONE: "Whichever fits the sample", "means": "Means", "totals": "Totals"}
_COVARIATES = {
    NONE: "As its file says",
    "means": "As it stands",
    "totals": "A total, to be divided by the size",
}


def main_roles(space: Workspace, sample: SampleRoles, roles: PopulationRoles, table: Table) -> None:
    choose = partial(role, space, "population")
    is_wide = _is_wide(space, table)
    left, right = st.columns(2)
    with left:
        none = "None: the sum of its counts" if is_wide else "None: a row per unit"
        choose("size", "Size", column_titles(table, none), clears=("weight",))
    with right:
        if roles.weight or not (roles.size or roles.values or sample.group or is_wide):
            _choose_weight(space, table)
        elif sample.x:
            choose("values", "The auxiliaries are", _VALUES)
    names = _in_doubt(space, sample, roles, table)
    for position, name in enumerate(names):
        if position % 2 == 0:
            pair = st.columns(2)
        with pair[position % 2]:
            _choose_counterpart(space, roles, table, name)
    if accepted := sum(map(len, roles.matches.values())):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"{counted(accepted, 'match', 'matches')} of names accepted.")
            undo = partial(space.change_section, "population", matches={})
            st.button("Undo", key="undo matches", on_click=undo, type="tertiary")


def rare_roles(space: Workspace, sample: SampleRoles, roles: PopulationRoles, table: Table) -> None:
    names = [*sample.domain, *sample.x, sample.group, sample.period, sample.y, sample.denominator]
    shown = _in_doubt(space, sample, roles, table)
    names += [
        root for name in space.analysis.derived for root in roots(name, space.analysis.derived)
    ]
    for name in dict.fromkeys([*names, *sample.filter, *roles.columns]):
        if name and name not in shown:
            _choose_counterpart(space, roles, table, name)
    if not (roles.weight or roles.size) and (
        roles.values or sample.group or _is_wide(space, table)
    ):
        _choose_weight(space, table)
    if not roles.weight:
        bound(
            st.multiselect,
            "Add the rows up over",
            "population sum_over",
            list(roles.sum_over),
            lambda columns: space.change_section("population", sum_over=columns),
            **column_choices(table, *roles.sum_over),
            placeholder="No column",
            help="The columns by which this table is finer than the sample, such as tenure.",
            select_all=False,
        )
    _choose_totals(space, sample, roles)
    about = "For a file that holds several years, say, or a row for the total of a category."
    choose_filter(space, "population", table, "Use only some rows, by", about)
    about = "Each unit's chance of being sampled, in a file with a row per unit."
    role(space, "population", "probability", "Inclusion probability", column_titles(table), about)
    about = "The outcome's categories at an earlier census, for structure-preserving estimation."
    wide = {name: name for column in table.columns if (name := column.rpartition("=")[0])}
    role(space, "population", "census", "Earlier census", column_titles(table) | wide, about)
    choose_subtotals(space, "population")


def _choose_weight(space: Workspace, table: Table) -> None:
    about = "In a census of households, the number of people, so that the estimates are about them."
    role(
        space, "population", "weight", "Each row counts as", column_titles(table, "One unit"), about
    )


def _choose_totals(space: Workspace, sample: SampleRoles, roles: PopulationRoles) -> None:
    own = space.variables()
    for name in (n for n in sample.x if own and not own.find(n) and n not in sample.categorical):
        select(
            f"Covariate {plain(name)}",
            f"population covariate {name}",
            roles.covariates.get(name),
            _COVARIATES,
            partial(_set_covariate, space, roles, name),
        )


def _set_covariate(space: Workspace, roles: PopulationRoles, name: str, holds: str | None) -> None:
    others = {key: value for key, value in roles.covariates.items() if key != name}
    space.change_section("population", covariates=others | ({name: holds} if holds else {}))


def _is_wide(space: Workspace, table: Table) -> bool:
    sample = space.table_in("sample")
    # A frame has more rows than the sample, and is not worth a search for counts.
    with suppress(SmallareaError):
        if sample and table.rows < sample.rows:
            return bool(guessing.counted_categories(sample, [table]))
    return False


def _in_doubt(
    space: Workspace, sample: SampleRoles, roles: PopulationRoles, table: Table
) -> list[str]:
    """The columns that the population should have, and does not have under the same name."""
    wide = {column.partition("=")[0].strip().casefold() for column in table.columns}
    # What is derived, counted side by side or joined needs no column of its own here.
    wide |= {name.casefold() for name in (*space.analysis.derived, *supplied_names(space))}
    wide |= {column.casefold() for joined in joined_tables(space) for column in joined.columns}
    derived = {name.casefold() for name in space.analysis.derived}
    return [
        name
        for name in dict.fromkeys([*sample.domain, *sample.x])
        if name in roles.columns
        or not (table.find(name) or name.casefold() in (wide if name in sample.x else derived))
    ]


def _choose_counterpart(space: Workspace, roles: PopulationRoles, table: Table, name: str) -> None:
    def apply(column: str | None) -> None:
        columns = {key: value for key, value in roles.columns.items() if key != name}
        columns |= {name: column} if column else {}
        # The matches accepted for the old column mean nothing in the new one.
        matches = {key: pairs for key, pairs in roles.matches.items() if key != name}
        space.change_section("population", columns=columns, matches=matches)

    is_guess = name in roles.columns and space.is_guess("population", "columns")
    select(
        f"Column for {plain(name)}{' :orange-badge[guessed]' * is_guess}",
        f"population column {name}",
        roles.columns.get(name),
        column_titles(table, "The same name" if table.find(name) else "None"),
        apply,
    )
