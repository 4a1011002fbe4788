"""The outcome or outcomes, the one on show, and the target."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from dashboard.session.outcomes import on_show, split_columns, unshown
from dashboard.session.workspace import Workspace
from dashboard.shared.widgets import bound, variable_choices
from estimators import SmallareaError
from estimators.data import Outcome, SampleRoles, Table, guessing, titled
from estimators.settings import Target

_TARGETS: dict[Target, str] = {
    "mean": "Mean or share",
    "total": "Total",
    "ratio": "Ratio",
    "poverty-rate": "Poverty rate",
    "poverty-gap": "Poverty gap",
    "median": "Median",
    "gini": "Gini",
}
_MOST_LEVELS = 30
_NUMBER, _EVERY, _SEVERAL = "\0", "\0every", "\0several"


def choose_outcome(space: Workspace, roles: SampleRoles, table: Table) -> None:
    if roles.outcomes:
        bound(
            st.multiselect,
            "Outcomes",
            "outcomes",
            list(roles.outcomes),
            lambda columns: _set_outcomes(space, table, columns),
            **variable_choices(table, *roles.outcomes),
            help="All share the domains, the auxiliaries and the estimators.",
            select_all=False,
            wrap=True,
        )
    else:
        choices = variable_choices(table, roles.y)
        bound(
            st.selectbox,
            "Outcome",
            "outcome",
            roles.y,
            lambda y: _set_outcome(space, table, y),
            options=[*choices["options"], _SEVERAL],
            format_func=lambda y: (
                "Several outcomes…" if y == _SEVERAL else choices["format_func"](y)
            ),
        )
    _choose_level(space, unshown(roles), table)
    if roles.has_several:
        with suppress(SmallareaError):
            _choose_on_show(space, roles, table)


def choose_target(space: Workspace, roles: SampleRoles, table: Table) -> None:
    bound(
        st.selectbox,
        "Target",
        "target",
        space.analysis.request.target,
        lambda target: _set_target(space, roles, table, target),
        options=list(_TARGETS),
        format_func=_TARGETS.get,
    )


def choose_denominator(space: Workspace, roles: SampleRoles, table: Table) -> None:
    if roles.denominator:
        bound(
            st.selectbox,
            "Denominator",
            "denominator",
            roles.denominator,
            lambda column: space.change_section("sample", denominator=column),
            **variable_choices(table, roles.denominator),
        )


def _set_outcome(space: Workspace, table: Table, y: str) -> None:
    roles = space.analysis.sample
    if roles and y == _SEVERAL:
        # One level would be looked for in every column, so its column is split instead.
        shown, split = Outcome(roles.y, roles.level), (roles.y,) if roles.level else None
        space.change_section("sample", outcomes=(roles.y,), level=None, every_level=split)
        space.show(shown)
    else:
        space.change_section("sample", y=y, level=_first_level(table, y), every_level=None)


def _set_outcomes(space: Workspace, table: Table, columns: list[str]) -> None:
    """A column of text is split into its categories. One column, or none, ends the list."""
    if (roles := space.analysis.sample) is None:
        return
    columns, level = columns or [roles.y], unshown(roles).level
    added = [column for column in columns if column not in roles.outcomes]
    split = [column for column in split_columns(roles) if column in columns]
    split += [column for column in added if level is None and _first_level(table, column)]
    y = added[-1] if added else roles.y if roles.y in columns else columns[0]
    listed = tuple(columns) if len(columns) > 1 else ()
    space.change_section("sample", y=y, outcomes=listed, every_level=tuple(split) or None)


def _choose_level(space: Workspace, roles: SampleRoles, table: Table) -> None:
    levels, is_numeric = _levels(table, roles.y), _first_level(table, roles.y) is None
    others = tuple(column for column in split_columns(roles) if column != roles.y)
    chosen = _EVERY if roles.y in split_columns(roles) else roles.level or _NUMBER
    # A 0/1 outcome is a share already, and a number with many values is no category.
    if chosen == _NUMBER and (not levels or (is_numeric and set(levels) <= {"0", "1"})):
        return
    # Among several columns, a single level would be looked for in them all.
    single = [roles.level] if roles.level else []
    if not roles.outcomes:
        single = [*levels, *single]
    options = list(dict.fromkeys([*[_NUMBER] * is_numeric, *single, _EVERY, chosen]))
    if len(options) == 1:
        return

    def choose(level: str) -> None:
        if level == _EVERY:
            kept = roles.level if roles.outcomes else None
            space.change_section("sample", level=kept, every_level=(*others, roles.y))
        else:
            one = None if level == _NUMBER else level
            space.change_section("sample", level=one, every_level=others or None)

    labels = table.value_labels.get(table.find(roles.y) or "", {})
    words = {_NUMBER: "None: use the numbers", _EVERY: "Every category"}
    bound(
        st.selectbox,
        "Category to count",
        "level",
        chosen,
        choose,
        options=options,
        format_func=lambda code: words.get(code) or titled(code, labels),
    )


def _choose_on_show(space: Workspace, roles: SampleRoles, table: Table) -> None:
    outcomes = {one.name: one for one in space.outcomes()}
    if len(outcomes) < 2:
        return
    labels = {
        name: Outcome.of(table, one.column, one.level, None, False).label
        if table.find(one.column)
        else name
        for name, one in outcomes.items()
    }
    if len(set(labels.values())) < len(labels):
        labels = {name: f"{label} ({name})" for name, label in labels.items()}
    bound(
        st.selectbox,
        "On show",
        "on show",
        on_show(roles, list(outcomes.values())).name,
        lambda name: space.show(outcomes[name]),
        options=list(outcomes),
        format_func=labels.get,
    )


def _levels(table: Table, column: str) -> list[str]:
    """The categories of a column that has few enough to be categorical."""
    try:
        if table.codes(column).max(initial=0) >= (
            _MOST_LEVELS if table.kind(column) == "text" else 10
        ):
            return []
        return sorted(table.keys(column).labels)
    except SmallareaError:
        return []


def _first_level(table: Table, column: str) -> str | None:
    try:
        table.numbers(column)
    except SmallareaError:
        levels = _levels(table, column)
        return levels[0] if levels and table.kind(column) == "text" else None
    return None


def _set_target(space: Workspace, roles: SampleRoles, table: Table, target: Target) -> None:
    denominator = guessing.guess_denominator(table, roles) if target == "ratio" else None
    space.change(
        sample=replace(roles, denominator=denominator),
        request=replace(space.analysis.request, target=target),
    )
