"""What to estimate: the outcome, the domains and the auxiliaries."""

from contextlib import suppress
from typing import Any

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.sidebar.outcome import choose_denominator, choose_outcome, choose_target
from dashboard.shared.sidebar.poverty_line import choose_line
from dashboard.shared.widgets import bound, variable_choices
from dashboard.wording.text import plain
from estimators import InputError, SmallareaError
from estimators.data import Table

# More letters than this do not fit in half the sidebar.
_SHORT = 12


def choose_question(space: Workspace) -> None:
    analysis, table = space.analysis, space.variables()
    roles, section = analysis.sample or analysis.direct, "sample" if analysis.sample else "direct"
    title = st.empty()  # It keeps its slot, or the boxes below would close when the title goes.
    if analysis.report.title:
        title.caption(plain(analysis.report.title))
    if roles is None or table is None:
        return
    domains = variable_choices(table, *roles.domain)
    if analysis.sample:
        choose_outcome(space, analysis.sample, table)
    is_short = len("".join(map(domains["format_func"], roles.domain))) <= _SHORT
    left, right = (
        st.columns(2, gap="xsmall") if analysis.sample and is_short else [st.container()] * 2
    )
    if analysis.sample:
        with left:
            choose_target(space, analysis.sample, table)
    with right:
        bound(
            st.multiselect,
            "Domains",
            "domains",
            list(roles.domain),
            lambda chosen: _set_domains(space, section, chosen),
            **domains,
            help="The groups to estimate for. Several columns are crossed.",
            select_all=False,
            wrap=True,
        )
    if analysis.sample:
        choose_denominator(space, analysis.sample, table)
        choose_line(space)
    bound(
        st.multiselect,
        "Auxiliaries",
        "auxiliaries",
        list(roles.x),
        lambda chosen: space.change_section(section, x=chosen),
        **with_covariates(space, table, *roles.x),
        help="Columns that predict the outcome and are known for the whole population. "
        "One that is “of the area” comes from the population or a joined file alone.",
        placeholder="None",
        select_all=False,
        wrap=True,
    )


def with_covariates(space: Workspace, table: Table, *named: str | None) -> dict[str, Any]:
    """A select box's options: the sample's columns, and then those that only the population has."""
    covariates: list[str] = []
    with suppress(SmallareaError):
        covariates = space.analysis.covariates(space.table)
    choices = variable_choices(table, *covariates, *named)
    own = choices["format_func"]
    return choices | {"format_func": lambda n: f"{n} (of the area)" if n in covariates else own(n)}


def _set_domains(space: Workspace, section: str, columns: list[str]) -> None:
    if not columns:
        raise InputError(
            "Keep one domain column: add the new one first, then remove the old.", "needs-domain"
        )
    keys: dict[str, object] = {"domain": columns}
    if roles := space.analysis.sample:
        keys["merge"] = {name: labels for name, labels in roles.merge.items() if name in columns}
    space.change_section(section, **keys)
